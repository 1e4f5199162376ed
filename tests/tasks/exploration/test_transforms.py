import contextlib
import json
import shlex

import numpy as np
import pytest
import spectral
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import savgol_filter

import hsiviewer
from hsiviewer import HsiError, band_math, transform
from hsiviewer.preprocessing.band_math import PRESETS
from tests.support import on_wavelengths, smooth_scene

CUBE, SPECTRA = smooth_scene(noise=0.01)
CLEAN, VALUES, NM = smooth_scene(noise=0)[0].to_array(), CUBE.to_array().astype(float), CUBE.wavelengths_nm


def test_pca_and_mnf_agree_with_spectral_python(pines):
    values = pines.to_array().astype(float)
    principal = spectral.principal_components(values)
    fraction = spectral.mnf(spectral.calc_stats(values), spectral.noise_from_diffs(values))
    expected = {
        "pca": (principal.reduce(num=12).transform(values), principal.eigenvalues),
        "mnf": (fraction.reduce(values, num=12), fraction.napc.eigenvalues),
    }
    for kind, (theirs, variances) in expected.items():
        result = transform(pines, kind, 12)
        ours = np.asarray(result)
        np.testing.assert_allclose(result.variances, variances.real, rtol=1e-6)
        assert (
            np.abs(ours * np.sign((ours * theirs).sum(axis=(0, 1))) - theirs) / theirs.std(axis=(0, 1))
        ).max() < 1e-3
    np.testing.assert_allclose(transform(pines, "denoise", 12), fraction.denoise(values, num=12), atol=0.05)


def test_denoising_copes_with_holes_and_duplicate_bands():
    values = np.dstack([VALUES, VALUES[:, :, :1], np.ones(CUBE.size)])
    values[3, 4] = np.nan
    result = transform(values, "denoise")
    found = np.asarray(result)
    assert (result.kept, result.cube.bad_bands, np.isnan(found).any(axis=2).sum()) == (3, [61], 1)
    assert np.nanstd(found[:, :, :60] - CLEAN) < 0.35 * (VALUES - CLEAN).std()


def band(nm):
    return VALUES[:, :, np.abs(NM - nm).argmin()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ndvi", (band(860) - band(660)) / (band(860) + band(660))),
        ("B0 - b(1) - 2 * b2 / 4", band(400) - band(420) - band(440) / 2),
        ("-b0 ^ 2 + 2 ** -1 + 2^3^2", 512.5 - band(400) ** 2),
        ("w(500, 540) - b(5, 6)", (band(500) + band(520) + band(540)) / 3 - (band(500) + band(520)) / 2),
        (
            "where(b0 > .3 and not b9 >= 0.4, max(b1, 3e-1), abs(-1))",
            np.where((band(400) > 0.3) & (band(580) < 0.4), band(420).clip(0.3), 1),
        ),
        ("depth(600, 700, 1000)", 1 - band(700) / (0.75 * band(600) + 0.25 * band(1000))),
        ("(b0 / 0 > 1) + (sqrt(-1) < b0)", np.full(CUBE.size, np.nan)),
        ("+".join(["b0"] * 600), 600 * band(400)),
    ],
    ids=range(8),
)
def test_band_math(text, expected):
    np.testing.assert_allclose(band_math(CUBE, text), expected, rtol=1e-5, atol=1e-7)


def test_every_preset_runs_on_the_sample(pines):
    assert all(np.isfinite(np.asarray(band_math(pines, name))).mean() > 0.9 for name in PRESETS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown name"),
        ("b0.real", "character 3"),
        ("b0 +", "its end"),
        ("(b0", r"'\)'"),
        ("1 + 1", "no band"),
        ("b(60)", "0 to 59"),
        ("w(2200)", "nearest is at 1580"),
        ("0 < b0 < 1", "chained"),
        ("min(b0)", "takes 2"),
        ("(" * 900 + "b0", "nested"),
        ("-" * 900 + "b0", "nested"),
    ],
    ids=range(11),
)
def test_wrong_expressions_are_explained(text, message):
    with pytest.raises(HsiError, match=message):
        band_math(CUBE, text)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [
                *"()+-*/^,<.² ",
                "b1",
                "b1",
                "w(500)",
                "w",
                "1e999",
                "0",
                "not ",
                "min(",
                "where(",
                "depth(",
                "b(",
            ]
        ),
        max_size=7,
    )
)
def test_any_text_gives_a_map_or_a_clear_error(parts):
    with contextlib.suppress(HsiError):
        assert np.asarray(band_math(CUBE, "".join(parts))).shape == CUBE.size


def test_treatments_match_independent_ones():
    spectra = hsiviewer.profile(CUBE, (2, 3), (8, 6))
    np.testing.assert_array_equal(spectra.values[[0, 2, -1]], VALUES[[2, 4, 8], [3, 4, 6]])
    expected = {
        ("continuum", 1): spectral.remove_continuum(spectra.values.astype(float), NM),
        ("none", 9): savgol_filter(spectra.values, 9, 2),
        ("derivative", 1): np.gradient(spectra.values, 20, axis=1),
        ("normalised", 1): spectra.values / np.linalg.norm(spectra.values, axis=1, keepdims=True) * 60**0.5,
    }
    for (treatment, smoothing), values in expected.items():
        np.testing.assert_allclose(
            hsiviewer.treat(spectra, treatment, smoothing=smoothing).values, values, atol=1e-5
        )


@pytest.mark.parametrize("treatment", ["none", "continuum"])
def test_a_pixel_is_identified_in_a_library_on_other_wavelengths(tmp_path, command, treatment):
    fine = np.arange(400, 1500, 3.0)
    np.savetxt(
        tmp_path / "lib.csv",
        np.c_[fine, np.transpose([np.interp(fine, NM, each) for each in SPECTRA])],
        delimiter=",",
        header="nm,a,b,c,d",
    )
    hsiviewer.save_cube(on_wavelengths(1e4 * SPECTRA[None], NM), tmp_path / "x.hdr")
    status, output, _ = command(
        "identify",
        tmp_path / "x.hdr",
        "--at",
        "0,2",
        "--library",
        tmp_path / "lib.csv",
        "--treatment",
        treatment,
        "--json",
    )
    best, second = json.loads(output)["matches"][:2]
    assert (status, best["name"], best["bands"]) == (0, "c", 55)
    assert 3 * best["angle"] < second["angle"]


def test_each_results_command_repeats_it(tmp_path, command):
    hsiviewer.save_cube(CUBE, source := tmp_path / "x.hdr")
    for result in (
        *(transform(source, kind, 3) for kind in ("pca", "mnf", "denoise")),
        band_math(source, "-w(860) / b3"),
    ):
        assert command(*shlex.split(result.origin.command(str(tmp_path / "out.npy")))[1:])[0] == 0
        np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), result)
    assert command("threshold", tmp_path / "out.npy", "--above", -1, "-o", tmp_path / "mask.tif")[0] == 0
    np.testing.assert_array_equal(hsiviewer.open_labels(tmp_path / "mask.tif"), np.asarray(result) >= -1)
