"""Regions, the estimate's range, probabilities, and what becomes of painted pixels."""

import json

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, cohen_kappa_score, precision_score

import hsiviewer
from hsiviewer import DataError, HsiWarning, classify, estimate
from hsiviewer.core import LabelMap
from hsiviewer.learning import regions
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.splits import split_labels
from hsiviewer.tasks.classification.calibration import USUAL
from hsiviewer.tasks.registry import methods_of
from tests.support import FROZEN, NUMBERS, striped_scene
from tests.tasks.classification.test_honesty import patches

CUBE, TRUTH, _ = striped_scene(noise=0.3)
TRAIN = patches(TRUTH)


@pytest.mark.parametrize("most", [0, 10_000])
@pytest.mark.parametrize("seed", range(3))
def test_regions_are_the_pixels_of_a_class_within_four_of_each_other(monkeypatch, most, seed):
    monkeypatch.setattr(regions, "_MOST_LINKED_PIXELS", most)
    rng = np.random.default_rng(seed)
    labels = rng.choice([0, 3, 900], (31, 47), p=[0.94, 0.03, 0.03])
    labels[4:15, 20:33] = 3
    rows, columns = np.nonzero(labels)
    places, classes = np.c_[rows, columns], labels[rows, columns]
    expected = connected_components((cdist(places, places) <= 4) & (classes[:, None] == classes))[1][::2]
    found = regions.regions_at(labels, rows[::2], columns[::2])
    np.testing.assert_array_equal(found[:, None] == found, expected[:, None] == expected)


def test_the_fragments_of_a_stroke_give_no_estimate():
    train = np.zeros_like(TRUTH)
    train[2:12:3, 2::12] = TRUTH[2:12:3, 2::12]
    with pytest.raises(DataError, match="for: Class 2, Class 7, Class 300"):
        estimate(classify(CUBE, train))
    train[24, 2::12] = [NUMBERS[0], NUMBERS[1], 0]
    assert "only one region: Class 300" in estimate(classify(CUBE, train)).notes[0]


def test_classes_count_by_their_areas():
    rng = np.random.default_rng(0)
    truth = rng.choice([1, 2, 5], 200, p=[0.6, 0.3, 0.1])
    mapped, areas = (
        np.where(rng.random(200) < 0.15 * truth, rng.choice([1, 2, 5], 200), truth),
        [0.1, 0.2, 0.7],
    )
    plain = Accuracy.of(truth, mapped, LabelMap.from_array(truth[None]).classes)
    weighted = Accuracy(plain.classes, plain.confusion, np.array(areas))
    weights = {"sample_weight": (areas / plain.confusion.sum(axis=1))[np.searchsorted([1, 2, 5], truth)]}
    assert weighted.overall == pytest.approx(accuracy_score(truth, mapped, **weights))
    assert weighted.kappa == pytest.approx(cohen_kappa_score(truth, mapped, **weights))
    np.testing.assert_allclose(weighted.users, precision_score(truth, mapped, average=None, **weights))


def test_calibration_is_logistic_regression():
    rng = np.random.default_rng(0)
    confidence = rng.random(3000)
    right = rng.random(3000) < 1 / (1 + np.exp(2 - 7 * confidence))
    ours = USUAL.refined(confidence, right, np.ones(3000), np.arange(3000), np.zeros(3000, int), 100)
    peer = LogisticRegression(C=1e6, tol=1e-8).fit(confidence[:, None], right)
    assert [ours.intercept, ours.slope] == pytest.approx([peer.intercept_[0], peer.coef_[0, 0]], abs=0.01)


def test_calibration_makes_up_for_the_region_that_was_left_out():
    # With one of two regions the odds are 3 to 2. With both they should be twice that.
    right = np.arange(3000) % 5 < 3
    confidence = np.full(3000, 0.4)
    ours = USUAL.refined(confidence, right, np.ones(3000), np.arange(3000) % 2, np.zeros(3000, int), 100)
    assert ours(confidence)[0] == pytest.approx(0.75, abs=0.005)


def test_on_indian_pines_the_claims_hold(pines, pines_labels):
    split = split_labels(pines_labels.array, "drawn", 0.1, 0)
    result, tested = classify(pines, split.train), split.test > 0
    right, chance = (result.labels == split.test)[tested], result.probability[tested]
    low, high = estimate(result).range
    assert low < right.mean() < high < low + 0.4
    assert abs(chance.mean() - right.mean()) < 0.12
    assert right[chance > 0.9].mean() > 0.8 > 0.6 > right[chance < 0.5].mean()


@pytest.mark.parametrize("method", [method.name for method in methods_of("classify")])
def test_every_method_has_probabilities_and_can_reject_by_them(method):
    fast = {"epochs": 2} if method == "asdn" else {}
    result = classify(CUBE, TRAIN, method=method, **fast)
    order = np.argsort(result.confidence, axis=None)
    chances = result.probability.ravel()[order]
    assert 0 <= chances[0] <= chances[-1] <= 1
    assert (np.diff(chances) >= 0).all()
    strict = classify(CUBE, TRAIN, method=method, least_probability=1, keep_painted=True, **fast)
    kept = (TRAIN > 0) | (strict.probability == 1)
    np.testing.assert_array_equal(strict.labels[TRAIN > 0], TRAIN[TRAIN > 0])
    assert not strict.labels[~kept].any()


def test_probabilities_travel_with_the_model_and_say_when_they_are_unchecked(tmp_path):
    level = float(np.median((result := classify(CUBE, TRAIN)).probability))
    strict = classify(CUBE, TRAIN, least_probability=level)
    np.testing.assert_array_equal(strict.labels == 0, result.probability < level)
    hsiviewer.save_model(strict, tmp_path / "model.npz")
    np.testing.assert_array_equal(
        hsiviewer.apply(tmp_path / "model.npz", CUBE).probability, strict.probability
    )
    released = hsiviewer.apply(FROZEN / "model-v1" / "svm.npz", CUBE)
    for unchecked in (classify(CUBE, patches(TRUTH, rows=(2,))), released):
        with pytest.warns(HsiWarning, match="usual in other scenes"):
            assert np.isfinite(unchecked.probability).all()


@pytest.mark.parametrize("method", ["multiscale", "sam"])
def test_a_stroke_in_the_wrong_class_is_pointed_out(method):
    cube, train = striped_scene()[0], TRAIN.copy()
    assert classify(cube, train, method=method).slips == ()
    train[20:22, 21:23] = NUMBERS[0]
    result = classify(cube, train, method=method, keep_painted=True)
    (slip,) = result.slips
    assert (slip.drawn.number, slip.likely.number, train[slip.row, slip.column]) == (2, 7, 2)
    assert "Class 2 at row 21, column 21 looks like Class 7" in result.notes[-1]
    np.testing.assert_array_equal(result.labels[train > 0], train[train > 0])


@pytest.mark.parametrize("method", ["multiscale", "knn"])
def test_the_command_writes_the_probability_and_the_range(tmp_path, monkeypatch, command, method):
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", CUBE)
    np.save("train.npy", TRAIN)
    line = "classify cube.npy --train train.npy -o m.npy --probability p.npy --estimate --json"
    status, output, _ = command(*line.split(), "--method", method)
    result = classify(CUBE, TRAIN, method=method)
    assert (status, json.loads(output)["estimate"]["range"]) == (0, list(estimate(result).range))
    np.testing.assert_array_equal(np.load("p.npy"), result.probability)
