import numpy as np
import pytest
import spectral

import hsiviewer
from hsiviewer import DataError, classify
from hsiviewer.core import Scene
from hsiviewer.jobs.job import foreground
from hsiviewer.statistics.feature_spaces import minimum_noise_fraction, statistics
from hsiviewer.tasks.classification.training_set import select_training
from tests.support import striped_scene, write_envi


def test_large_regions_give_a_balanced_sample_of_all_their_ground():
    cube, truth, _ = striped_scene(500, 420, bands=3)
    truth = np.where((truth == 2) & (np.arange(500) > 0)[:, None], 0, truth)
    with foreground() as job:
        training = select_training(
            Scene.of(hsiviewer.open_cube(cube)), hsiviewer.open_labels(truth), 1000, 0, job
        )
    assert np.bincount(training.targets).tolist() == [140, 430, 430]
    assert np.histogram(training.rows[training.targets == 1], 10)[0] == pytest.approx(np.full(10, 43), abs=2)
    assert np.array_equal(training.spectra, cube[training.rows, training.columns])
    assert "1,000 of the 140,140" in training.notes[0]


def test_class_that_lies_on_no_data_is_named():
    cube, _, train = striped_scene()
    cube[:, :12] = np.nan
    assert "leaves none for Class 2" in classify(cube, train, method="omp").notes[0]
    cube[:, :24] = np.nan
    with pytest.raises(DataError, match=r"only one class \(Class 300\).*no data"):
        classify(cube, train, method="omp")


def test_statistics_and_mnf_equal_spectral_pythons():
    cube = striped_scene(70, 80, noise=0.05)[0]
    with foreground() as job:
        stats = statistics(Scene.of(hsiviewer.open_cube(cube)), job)
    signal = spectral.calc_stats(cube.astype(float))
    np.testing.assert_allclose(stats.covariance, signal.cov, atol=1e-10)
    peer = spectral.mnf(signal, spectral.GaussianStats(np.zeros(12), stats.noise)).reduce(cube, num=2)
    np.testing.assert_allclose(np.abs(minimum_noise_fraction(stats, 2)(cube)), np.abs(peer), atol=0.01)


def test_noise_estimate_recovers_the_added_noise():
    cube = np.random.default_rng(0).normal(0, [1, 2, 3], (90, 90, 3)) + np.linspace(0, 5, 90)[:, None]
    with foreground() as job:
        noise = statistics(Scene.of(hsiviewer.open_cube(cube)), job).noise
    assert np.diag(noise) == pytest.approx([1, 4, 9], rel=0.05)


def test_model_refuses_other_bands(tmp_path):
    cube, _, train = striped_scene(bands=3)
    model = classify(
        write_envi(tmp_path, cube, extra="wavelength = {400, 500, 600}"), train, method="omp"
    ).model
    with pytest.raises(DataError, match="model has 3 bands"):
        hsiviewer.apply(model, cube[:, :, :2])
    with pytest.raises(DataError, match=r"lacks or marks as bad: band 0 \(400 nm\)"):
        hsiviewer.apply(model, write_envi(tmp_path, cube, extra="wavelength = {500, 600, 700}"))
