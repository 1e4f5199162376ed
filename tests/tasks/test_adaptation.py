"""A saved model of every task on cubes in other light, with bad bands, and of other ground."""

import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError
from hsiviewer.tasks.registry import all_tasks
from tests.support import FROZEN, public_data, spotted_scene, striped_scene
from tests.tasks.unmixing.test_methods import MIXED

BANDS = 40
PLACE = np.linspace(-1, 1, BANDS)
WAVELENGTHS = np.linspace(420, 990, BANDS)
CUBE, SPOTS, _ = spotted_scene(bands=BANDS)


def opened(values, **options):
    return hsiviewer.open_cube(values.astype(np.float32), wavelengths_nm=WAVELENGTHS, **options)


def with_band(value, band=9):
    values = CUBE.copy()
    values[:, :, band] = value
    return values


@pytest.fixture(scope="module")
def results():
    cube = opened(CUBE)
    clusters = hsiviewer.classify(cube, method="kmeans", clusters=4).labels
    return {
        "classify": hsiviewer.classify(cube, clusters * (np.indices(clusters.shape)[0] % 4 == 0)),
        "detect": hsiviewer.detect(cube, at=(6, 8), method="mf"),
        "unmix": hsiviewer.unmix(cube, count=5),
    }


def agreement(result, first):
    close = np.isclose(np.asarray(result), np.asarray(first), rtol=0, atol=0.04)
    return close.reshape(*CUBE.shape[:2], -1).all(axis=2).mean()


def test_every_task_with_a_model_is_covered(results):
    assert {task.model.task for task in all_tasks() if task.model} == {*results, "superres"}


CHANGES = {
    "darker and tilted": (CUBE * (0.7 + 0.1 * PLACE), "gain of 0.6"),
    "other units": (CUBE * 1e4, "gain of 10,000"),
    "haze": (1.1 * CUBE + 0.2 * np.exp(-2 * (PLACE + 1)), "offset of up to"),
    "haze in other units": (50 * (CUBE + 0.2 * np.exp(-2 * (PLACE + 1))), "offset of up to"),
    "empty band": (with_band(np.nan), "from the others: 9."),
    "constant band": (with_band(0), "from the others: 9."),
    "noisy band": (0.8 * with_band(np.random.default_rng(1).uniform(0, 2, CUBE.shape[:2])), "others: 9."),
}


@pytest.mark.parametrize("task", ["classify", "detect", "unmix"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_model_adapts_and_says_so(results, task, change, tmp_path):
    values, note = CHANGES[change]
    hsiviewer.save_model(results[task], tmp_path / "model.npz")
    adapted = hsiviewer.apply(tmp_path / "model.npz", opened(values))
    assert agreement(adapted, results[task]) > 0.96
    assert note in " ".join(adapted.notes)
    assert not adapted.flag
    assert adapted.unlike < 0.05


@pytest.mark.parametrize("task", ["classify", "detect", "unmix"])
def test_without_adaptation_other_light_is_flagged(results, task):
    result = hsiviewer.apply(results[task].model, opened(CHANGES["haze"][0] * (1 + 0.3 * PLACE)), adapt=False)
    assert "unlike the training data" in result.flag
    assert result.notes[0] == result.flag
    assert "--no-adapt" in result.origin.command()


@pytest.mark.parametrize("task", ["classify", "detect", "unmix"])
def test_the_same_light_changes_nothing_whatever_the_mix_of_materials(results, task):
    brightest = CUBE.sum(axis=2) > np.quantile(CUBE.sum(axis=2), 0.8)
    for values in (CUBE[25:, :17], np.where(brightest[:, :, None], CUBE, np.nan), CUBE[5:8, 7:10]):
        adapted, plain = (
            hsiviewer.apply(results[task].model, opened(values), adapt=each) for each in (True, False)
        )
        np.testing.assert_array_equal(np.asarray(adapted), np.asarray(plain))
        assert not adapted.flag


def test_an_empty_map_is_flagged(results):
    assert "empty" in hsiviewer.apply(results["classify"].model, opened(with_band(np.nan)), adapt=False).flag


def test_a_new_material_is_unlike_and_its_absorption_is_no_bad_band(results):
    values = CUBE.copy()
    values[:15] *= 1 - 0.7 * np.exp(-(((np.arange(BANDS) - 22) / 2.0) ** 2))
    result = hsiviewer.apply(results["classify"].model, opened(values))
    unlike = result.novelty() > 1
    assert unlike[:15].mean() > 0.95
    assert unlike[15:].mean() < 0.02
    assert result.unlike == pytest.approx(15 / 40, abs=0.03)
    assert not result.flag
    assert "predicted" not in " ".join(result.notes)


def test_too_many_missing_bands_are_refused(results):
    with pytest.raises(DataError, match=r"needs 12 bands .* marks as bad: 3-14"):
        hsiviewer.apply(results["classify"].model, opened(CUBE, bad_bands="3-14"))


def test_inferred_spectra_follow_the_image_s_light():
    cube = opened(CUBE)
    seen = hsiviewer.resample(cube, "even-8")
    first = hsiviewer.superres(seen, cube, "even-8", method="kernel")
    darker = seen.to_array() * 0.6
    errors = [
        np.abs(np.asarray(hsiviewer.apply(first.model, darker, adapt=each)) / 0.6 - np.asarray(first)).mean()
        for each in (True, False)
    ]
    assert errors[0] < 0.004 < errors[1] / 3


@pytest.mark.parametrize("name", ["multiscale", "svm", "omp", "detect-ace", "unmix-fcls"])
def test_released_models_know_when_they_are_lost(name):
    model = FROZEN / "model-v1" / f"{name}.npz"
    own = {"detect-ace": spotted_scene()[0], "unmix-fcls": MIXED}.get(name, striped_scene()[0])
    assert not hsiviewer.apply(model, own[len(own) // 2 :]).flag
    assert hsiviewer.apply(model, np.random.default_rng(0).uniform(0, 1.2, own.shape)).flag


def test_the_model_of_indian_pines_is_lost_on_jasper_ridge_but_not_on_its_darker_half(pines, pines_labels):
    values, truth = pines.to_array(), pines_labels.array
    model = hsiviewer.classify(values, truth * (np.random.default_rng(0).random(truth.shape) < 0.1)).model
    darker, known = hsiviewer.apply(model, 0.9 * values[72:]), truth[72:] > 0
    assert not darker.flag
    assert (darker.labels == truth[72:])[known].mean() > 0.98
    ridge = hsiviewer.open_cube(public_data("jasper_ridge/jasperRidge2_R198.mat")).to_array()
    assert hsiviewer.apply(model, np.pad(ridge, ((0, 0), (0, 0), (0, 2)), "edge")).flag
