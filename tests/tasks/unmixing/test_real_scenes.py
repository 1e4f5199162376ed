"""Shade, outliers, rare materials, and libraries with classes."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.optimize import linear_sum_assignment, nnls

import hsiviewer
from hsiviewer import UsageError, unmix
from hsiviewer.tasks.unmixing import pixel_sample, pixelwise
from tests.support import FROZEN, class_mixtures, mixed_scene, public_data

CUBE, LIBRARY, FRACTIONS, CHOSEN, BRIGHTNESS = class_mixtures()


def paired(spectra, result):
    unit = [each / np.linalg.norm(each, axis=1)[:, None] for each in (spectra, result.endmembers.values)]
    angles = np.degrees(np.arccos((unit[0] @ unit[1].T).clip(-1, 1)))
    pairs = linear_sum_assignment(angles)
    return angles[pairs], result.abundances[..., pairs[1]]


def spoiled_scene(seed, count):
    rng = np.random.default_rng(seed)
    spectra, abundances = rng.uniform(0.1, 0.9, (count, 41)), np.zeros((5600, count))
    abundances[:, :-1] = rng.dirichlet(np.full(count - 1, 0.3), 5600)
    abundances[rng.choice(5600, 28, replace=False)] = np.eye(count)[-1]
    values = abundances @ spectra * rng.uniform(0.5, 1.1, (5600, 1)) + rng.normal(0, 0.013, (5600, 41))
    values[rng.choice(5600, 5)] = rng.uniform(0, 1.5, (5, 41))
    return values.reshape(70, 80, 41), spectra, abundances.reshape(70, 80, count)


@pytest.mark.parametrize(("seed", "count", "sampled"), [(0, 3, 9000), (1, 5, 9000), (2, 4, 400), (3, 6, 900)])
def test_a_rare_material_is_found_among_shade_and_outliers(seed, count, sampled, monkeypatch):
    monkeypatch.setattr(pixel_sample, "_PIXELS", sampled)
    values, spectra, abundances = spoiled_scene(seed, count)
    result = unmix(values, count="auto", fractions="area")
    angles, found = paired(spectra, result)
    assert (len(result.endmembers), angles.max() < 1.5) == (count, True)
    assert np.sqrt(np.mean((found - abundances) ** 2)) < 0.05


@pytest.mark.parametrize(
    ("given", "extractor", "method"),
    [
        ({}, "robust", "scaled"),
        ({"extractor": "vca"}, "vca", "fcls"),
        ({"method": "fcls"}, "n-findr", "fcls"),
        ({"method": "scaled"}, "robust", "scaled"),
        ({"method": "nnls", "extractor": "robust"}, "robust", "nnls"),
    ],
)
def test_lone_pure_pixels_are_kept_and_named_steps_mean_what_they_did(given, extractor, method):
    values, _, spectra = mixed_scene()
    result = unmix(values, count=4, **given)
    assert (result.origin.inputs["extractor"], result.origin.method) == (extractor, method)
    np.testing.assert_allclose(result.endmembers.values, spectra, atol=1e-4)


def test_the_materials_of_a_few_pixels_stay_apart():
    assert unmix(np.random.default_rng(0).random((2, 3, 9)), count=2).condition < 100


@pytest.mark.parametrize("fractions", ["signal", "area"])
def test_scaled_is_non_negative_least_squares_divided_by_its_sum(fractions):
    spectra = LIBRARY.values[:3] * [[1], [0.2], [1]]
    result = unmix(CUBE, spectra, method="scaled", fractions=fractions)
    amounts = np.array([nnls(spectra.T, pixel)[0] for pixel in CUBE[3]])
    counted = amounts * (spectra.max(axis=1) if fractions == "signal" else 1)
    np.testing.assert_allclose(result.abundances[3], counted / counted.sum(axis=1)[:, None], atol=1e-5)
    np.testing.assert_allclose(result.shade[3], 1 - amounts.sum(axis=1), atol=1e-5)
    np.testing.assert_allclose(result.cube.to_array()[3], amounts @ spectra, atol=1e-5)


def test_mesma_gives_classes_spectra_shade_and_the_pixels_that_nothing_fits(tmp_path, monkeypatch):
    values, good = CUBE.copy(), np.ones(CUBE.shape[:2], bool)
    values[0, 0], values[0, 1], good[0, :2] = np.nan, np.arange(CUBE.shape[2]) % 2, False
    result = unmix(values, replace(LIBRARY, values=LIBRARY.values * 1e4), method="mesma")
    assert result.endmembers.names == ("soil", "leaf", "tar")
    np.testing.assert_allclose(result.abundances[good], FRACTIONS[good], atol=1e-5)
    np.testing.assert_allclose(result.shade[good], 1 - BRIGHTNESS[good], atol=1e-5)
    np.testing.assert_allclose(result.cube.to_array()[good], CUBE[good], atol=1e-5)
    assert np.array_equal(result.chosen, np.where(good[..., None], CHOSEN, -1))
    assert np.argwhere(result.unmodelled).tolist() == [[0, 1]]
    assert "No model fits 1 pixel" in result.lines()[1]
    hsiviewer.save_model(result, tmp_path / "m.npz")
    hsiviewer.save_project(result, tmp_path / "p.hsiproj")
    monkeypatch.setattr(pixelwise, "_ENDMEMBER_PIXELS", 1)
    for again in (
        hsiviewer.apply(tmp_path / "m.npz", values),
        hsiviewer.open_project(tmp_path / "p.hsiproj").results[0],
    ):
        for name in ("abundances", "chosen", "shade"):
            np.testing.assert_array_equal(getattr(again, name), getattr(result, name))


def test_models_of_format_version_1_still_work():
    np.testing.assert_allclose(
        hsiviewer.apply(FROZEN / "model-v1" / "unmix-mesma.npz", CUBE), FRACTIONS, atol=1e-5
    )
    values, abundances, _ = mixed_scene()
    np.testing.assert_allclose(
        hsiviewer.apply(FROZEN / "model-v1" / "unmix-scaled.npz", values), abundances, atol=1e-5
    )


def test_only_a_close_match_gives_its_name():
    values, _, spectra = mixed_scene()
    library = replace(hsiviewer.open_library(spectra[[2, 0]] * 100), names=("clay", "oak"))
    names = unmix(values, count=4, library=library).endmembers.names
    assert (names[0], names[2]) == ("oak (0.0°)", "clay (0.0°)")
    assert names[1].startswith("Row 0, column 1 (no match; ")
    with pytest.raises(UsageError, match="give count too"):
        unmix(values, spectra, library=library)


@pytest.mark.parametrize(
    "options", ["--endmembers lib.csv --method mesma --chosen c.hdr", "--count 3 --library lib.csv"]
)
def test_the_command_writes_shade_and_can_be_repeated(command, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", CUBE)
    hsiviewer.save_library(LIBRARY, "lib.csv")
    assert command(*f"unmix cube.npy {options} -o a.hdr --shade s.npy --project p.hsiproj".split())[0] == 0
    result = hsiviewer.open_project("p.hsiproj").results[0]
    np.testing.assert_array_equal(np.load("s.npy"), result.shade)
    if "mesma" in options:
        assert np.array_equal(hsiviewer.open_cube("c.hdr").to_array(), CHOSEN)
    assert command(*shlex.split(result.origin.command("b.npy"))[1:])[0] == 0
    np.testing.assert_array_equal(np.load("b.npy"), result.abundances)
    assert command(*["unmix", "cube.npy", "--count", "3", "-o", "x.npy", "--chosen", "y.npy"])[0] == 2


def test_jasper_ridge_with_found_endmembers():
    known = loadmat(public_data("jasper_ridge/end4.mat"))
    angles, found = paired(known["M"].T, unmix(public_data("jasper_ridge/jasperRidge2_R198.mat"), count=4))
    assert angles.mean() < 3
    assert np.sqrt(np.mean((found - known["A"].T.reshape(100, 100, 4, order="F")) ** 2)) < 0.04
