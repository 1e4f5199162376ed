import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.ensemble import RandomForestClassifier

from hsiviewer import classify
from hsiviewer.tasks.classification.methods.max_likelihood import pooled_covariance
from tests.support import striped_scene


def test_the_forest_equals_scikit_learns():
    cube, _, train = striped_scene(noise=0.7)
    result = classify(cube, train, method="random-forest", trees=25, seed=3)
    forest, examples = result.model.classifier, result.model.examples
    peer = RandomForestClassifier(25, random_state=3).fit(forest.space(examples.spectra), examples.targets)
    shares = peer.predict_proba(forest.space(cube.reshape(-1, 12)))
    distances = np.linalg.norm(shares[:, None] - np.eye(3), axis=2)
    assert np.allclose(forest.pixel_residuals(cube.reshape(-1, 12)), distances)


def test_maximum_likelihood_equals_scipys_and_tells_classes_by_their_spread():
    truth = np.repeat([1, 2], [12, 18])[:, None].repeat(20, axis=1)
    rng = np.random.default_rng(0)
    cube = rng.normal(size=(30, 20, 4)) @ rng.normal(size=(4, 4)) * truth[..., None] ** 2 + 50
    result = classify(cube, truth, method="max-likelihood", features="standardised")
    fitted, pixels = result.model.classifier, cube.reshape(-1, 4).astype(np.float32)
    points, share = fitted.space(pixels).astype(float), fitted.shrinkage
    groups = [points[truth.ravel() == number] for number in (1, 2)]
    first, second = (
        multivariate_normal(g.mean(axis=0), (1 - share) * np.cov(g.T) + share * pooled_covariance(groups))
        for g in groups
    )
    costs = fitted.pixel_residuals(pixels) ** 2
    assert np.allclose(
        costs[:, 1] - costs[:, 0], 2 * (first.logpdf(points) - second.logpdf(points)), atol=1e-3
    )
    assert share < 1
    assert (result.labels == truth).mean() > 0.85


@pytest.mark.parametrize("features", ["standardised", "mnf"])
@pytest.mark.parametrize("counts", [(1, 1, 1), (1, 2, 5)])
def test_maximum_likelihood_needs_few_pixels_and_no_spread(counts, features):
    cube, truth, _ = striped_scene(noise=0.02)
    train = np.zeros_like(truth)
    for number, count in zip(np.unique(truth), counts, strict=True):
        train.flat[np.flatnonzero(truth == number)[:count]] = number
    cube[..., 4] = np.random.default_rng(1).normal(1, 0.02, truth.shape)
    cube[train > 0, 4] = 1
    result = classify(cube, train, method="max-likelihood", features=features)
    assert np.isfinite(result.confidence).all()
    assert np.array_equal(result.labels[train > 0], train[train > 0])
    assert (result.labels == truth).mean() > 0.8
