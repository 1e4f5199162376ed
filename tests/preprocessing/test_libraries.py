"""One rule puts a library on a cube, whichever task it is for."""

from dataclasses import replace

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core import Bands, Spectra
from hsiviewer.core.notes import has_code
from tests.support import on_wavelengths

FINE = np.arange(400.0, 2450, 2)
COARSE = np.arange(421.0, 2400, 13)
WET = (COARSE > 1340) & (COARSE < 1460)


def materials(wavelengths):
    bumps = np.exp(-(((wavelengths - np.array([[600], [1150], [2100]])) / 260) ** 2))
    return 0.12 + 0.4 * bumps


LIBRARY = Spectra(materials(FINE), ("soil", "leaf", "tar"), Bands.at(FINE, len(FINE)), "field.csv")
TRUTH = np.broadcast_to(np.arange(17) * 3 // 17, (14, 17))


def scene():
    """Its reflectance is times 10,000, and the air has swallowed the bands around 1,400 nm."""
    rng = np.random.default_rng(0)
    values = materials(COARSE)[TRUTH] + rng.normal(0, 0.002, (*TRUTH.shape, len(COARSE)))
    values[:, :, WET] = rng.normal(0.002, 0.01, (*TRUTH.shape, WET.sum()))
    return on_wavelengths(1e4 * values, COARSE)


TASKS = {
    "classify": lambda cube, library, **given: hsiviewer.classify(cube, library, **given),
    "detect": lambda cube, library, **given: hsiviewer.detect(cube, spectrum=library, entry=1, **given),
    "pattern": lambda cube, library, **given: hsiviewer.detect(
        cube,
        pattern=hsiviewer.make_pattern([(0, 0), (0, 6)], library.values[:2], library.wavelengths_nm),
        **given,
    ),
    "unmix": lambda cube, library, **given: hsiviewer.unmix(cube, library, **given),
    "mesma": lambda cube, library, **given: hsiviewer.unmix(cube, library, method="mesma", **given),
    "sense": lambda cube, library, **given: hsiviewer.sense(
        cube, 0.5, scheme="decorrelating", endmembers=library, **given
    ),
}


def notes_by_code(result):
    return {note.code: note for note in result.notes}


@pytest.mark.parametrize("task", TASKS)
def test_every_task_scales_a_library_and_leaves_out_water_vapour(task):
    notes = notes_by_code(TASKS[task](scene(), LIBRARY))
    assert "multiplied by 10000." in notes["library-scaled"]
    assert notes["water-vapour"].endswith(": 12.")
    assert "bands-left-out" not in notes


@pytest.mark.parametrize("task", TASKS)
def test_a_scale_that_the_user_gives_is_kept(task):
    assert (
        not {"library-scaled", "scale-mismatch"}
        & notes_by_code(TASKS[task](scene(), LIBRARY, scale=9000)).keys()
    )
    assert notes_by_code(TASKS[task](scene(), LIBRARY, scale=100))["scale-mismatch"].remedy.startswith(
        "--scale 10000 "
    )


@pytest.mark.parametrize("task", [*TASKS, "identify"])
@pytest.mark.parametrize(
    ("cube_holds", "library_holds", "warns"),
    [
        ("radiance", "reflectance", True),
        ("radiance", "", True),
        ("reflectance", "reflectance", False),
        ("", "radiance", False),
    ],
)
def test_another_quantity_gets_a_warning(task, cube_holds, library_holds, warns):
    run = TASKS.get(task, lambda cube, library: hsiviewer.identify(cube, library, (3, 4)))
    result = run(replace(scene(), quantity=cube_holds), replace(LIBRARY, quantity=library_holds))
    assert has_code(result.notes, "quantity-mismatch") == warns


def test_the_abundances_are_those_of_the_scaled_library():
    np.testing.assert_allclose(hsiviewer.unmix(scene(), LIBRARY).abundances, np.eye(3)[TRUTH], atol=0.02)


def test_identify_leaves_out_the_bands_that_classify_does():
    matches = hsiviewer.identify(scene(), LIBRARY, (3, 9))
    assert (matches[0].name, matches[0].bands) == (
        "leaf",
        len(hsiviewer.classify(scene(), LIBRARY).model.bands),
    )
    assert matches[0].angle < 1


def test_zeros_where_the_air_absorbs_are_no_values():
    zeroed = np.where((FINE > 1790) & (FINE < 1950), 0, LIBRARY.values)
    assert hsiviewer.identify(scene(), replace(LIBRARY, values=zeroed), (3, 9))[0].angle < 1


def test_a_dark_band_that_the_library_shares_stays():
    dark = np.where((FINE > 1340) & (FINE < 1460), 0.002, LIBRARY.values)
    cube = on_wavelengths(dark[TRUTH], FINE)
    assert not has_code(hsiviewer.identify(cube, replace(LIBRARY, values=dark), (3, 9)).notes, "water-vapour")


def test_a_library_is_resampled_to_a_sensor_as_an_image_is(tmp_path, command):
    gappy = LIBRARY.values.copy()
    gappy[2, FINE > 2000] = np.nan
    hsiviewer.save_library(replace(LIBRARY, values=gappy), tmp_path / "field.csv")
    status, _, error = command(
        "resample", tmp_path / "field.csv", "--sensor", "landsat-8", "-o", tmp_path / "seen.csv"
    )
    expected = hsiviewer.resample(on_wavelengths(materials(FINE)[None], FINE), "landsat-8").to_array()[0]
    expected[2, 6] = np.nan
    assert status == 0
    assert "B7 (2200 nm)" in error
    np.testing.assert_allclose(hsiviewer.open_library(tmp_path / "seen.csv").values, expected, rtol=1e-5)


@pytest.mark.parametrize(("kind", "title"), [("denoise", "Radiance (W/m2/sr/nm)"), ("pca", ""), ("mnf", "")])
def test_only_denoising_keeps_the_quantity(kind, title):
    cube = replace(scene(), quantity="radiance", value_unit="W/m2/sr/nm")
    assert hsiviewer.transform(cube, kind).cube.value_title == title


def test_a_thermal_model_serves_a_spectrometer_that_has_drifted():
    values = scene().to_array()[:, :, :60]
    centres = 7500 + 60.0 * np.arange(60)
    model = hsiviewer.classify(on_wavelengths(values, centres), TRUTH + 1, method="knn").model
    np.testing.assert_array_equal(
        hsiviewer.apply(model, on_wavelengths(values, centres + 20)).labels, TRUTH + 1
    )


def test_a_band_where_only_the_library_is_bright_is_not_water_vapour():
    bright = np.where((FINE > 1340) & (FINE < 1460), 5, 1) * LIBRARY.values
    cube = on_wavelengths(materials(COARSE)[TRUTH], COARSE)
    assert not has_code(
        hsiviewer.identify(cube, replace(LIBRARY, values=bright), (3, 9)).notes, "water-vapour"
    )


@pytest.mark.parametrize(("scale", "word"), [(2000, "darker"), (50_000, "brighter")])
def test_endmembers_of_another_brightness_get_a_warning(scale, word):
    assert word in notes_by_code(hsiviewer.unmix(scene(), LIBRARY, scale=scale))["abundance-sum"]


def test_a_saved_pattern_keeps_its_quantity(tmp_path):
    pattern = hsiviewer.detect(replace(scene(), quantity="reflectance"), at=(3, 9)).model.pattern
    hsiviewer.save_pattern(pattern, tmp_path / "leaf.json")
    result = hsiviewer.detect(replace(scene(), quantity="radiance"), pattern=tmp_path / "leaf.json")
    assert has_code(result.notes, "quantity-mismatch")
