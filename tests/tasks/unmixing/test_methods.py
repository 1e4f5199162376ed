import numpy as np
import pytest
from scipy.io import loadmat

import hsiviewer
from hsiviewer import DataError, UsageError, recover, sense, unmix
from hsiviewer.tasks.unmixing import pixelwise
from tests.support import FROZEN, mixed_scene, patchwork, public_data

MIXED, ABUNDANCES, SPECTRA = mixed_scene()
PATCHES, LABELS, SOURCES = patchwork()
for_cubes = pytest.mark.parametrize("method", ["fcls", "nnls", "sparse"])
schemes = pytest.mark.parametrize("scheme", ["uniform", "dense", "decorrelating"])


@for_cubes
def test_abundances_come_back_in_any_units_and_tiling(method, monkeypatch, tmp_path):
    values = MIXED * 1e4
    values[5, 5] = np.nan
    result = unmix(values, SPECTRA, scale=1e4, method=method, threads=1)
    valid = ~np.isnan(values[:, :, 0])
    np.testing.assert_allclose(
        result.abundances[valid], ABUNDANCES[valid], atol=0.01 if method == "sparse" else 1e-5
    )
    assert np.isnan(result.abundances[5, 5]).all()
    assert np.isnan(result.residual[5, 5])
    assert np.array_equal(result.class_map.array == 0, ~valid)
    np.testing.assert_allclose(result.cube.to_array(), values, rtol=0.02)
    hsiviewer.save_model(result, tmp_path / "m.npz")
    monkeypatch.setattr(pixelwise, "_ENDMEMBER_PIXELS", 1)
    np.testing.assert_array_equal(
        hsiviewer.apply(tmp_path / "m.npz", values, threads=2).abundances, result.abundances
    )


def test_a_model_of_format_version_1_still_works():
    np.testing.assert_allclose(
        hsiviewer.apply(FROZEN / "model-v1" / "unmix-fcls.npz", MIXED), ABUNDANCES, atol=1e-5
    )


def test_sparse_picks_the_few_from_more_spectra_than_bands():
    library = np.vstack([SPECTRA, SPECTRA[:1] * 0, np.random.default_rng(1).uniform(0.1, 0.9, (100, 30))])
    found = unmix(mixed_scene(noise=0.001)[0], library, method="sparse")
    assert sorted(found.shares.argsort()[-4:]) == [0, 1, 2, 3]
    assert np.abs(found.abundances[:, :, :4] - ABUNDANCES).mean() < 0.01


@pytest.mark.parametrize("extractor", ["n-findr", "vca"])
@pytest.mark.parametrize(("sources", "noise"), [(2, 0), (4, 0), (4, 0.003), (7, 0.003)])
def test_the_pure_pixels_and_their_number_are_found(extractor, sources, noise):
    values, _, spectra = mixed_scene(30, 30, sources=sources, noise=noise)
    np.testing.assert_allclose(
        unmix(values, count="auto", extractor=extractor).endmembers.values, spectra, atol=0.015
    )


def test_endmembers_from_labels_keep_their_numbers():
    labels = np.array([9, 4, 300])[LABELS]
    for data in (PATCHES, sense(PATCHES, 0.2)):
        result = unmix(data, labels=labels)
        np.testing.assert_allclose(result.endmembers.values, SOURCES[[1, 0, 2]], atol=1e-4)
        assert np.array_equal(result.class_map.array, labels)
    assert unmix(sense(PATCHES, 0.3), count="auto", truth=labels).accuracy > 0.99


@schemes
@pytest.mark.parametrize(("method", "least"), [("ss-tv", 1), ("ss-l1", 0.99), ("ss-iht", 0.9)])
def test_every_method_separates_under_every_scheme(scheme, method, least, tmp_path):
    values = PATCHES[:47, :39].copy()
    values[:2, :7] = np.nan
    hsiviewer.save_measurements(sense(values, 0.25, scheme=scheme, endmembers=SOURCES), tmp_path / "m.npz")
    given = None if scheme == "decorrelating" else SOURCES
    result = unmix(tmp_path / "m.npz", given, method=method, truth=LABELS[:47, :39] + 1, original=values)
    assert result.accuracy >= least
    assert result.snr_db > (60 if method == "ss-tv" else 15)
    np.testing.assert_allclose(result.abundances.sum(axis=2), values[:, :, 0] * 0 + 1, atol=1e-5)


@schemes
def test_the_tolerance_follows_the_noise(scheme):
    measured = sense(PATCHES, 0.25, scheme=scheme, endmembers=SOURCES, snr_db=15)
    estimated, exact = (
        unmix(measured, SOURCES, original=PATCHES, slack=slack, iterations=150) for slack in (1, 0)
    )
    assert estimated.snr_db > exact.snr_db + 1


def test_both_solvers_and_no_decorrelation_agree():
    measured = sense(PATCHES, 0.15, snr_db=25, operator="gaussian")
    ours, papers = (
        unmix(measured, SOURCES, solver=name).details["objective"] for name in ("primal-dual", "ppxa")
    )
    assert ours == pytest.approx(papers, rel=0.01)
    assert unmix(measured, SOURCES, decorrelate=False, truth=LABELS + 1).accuracy > 0.98


def test_the_foreground_limits_the_simplex():
    inside = LABELS < 2
    for data in (PATCHES, sense(PATCHES * inside[:, :, None], 0.2)):
        result = unmix(data, SOURCES[:2], foreground=inside)
        assert np.array_equal(result.class_map.array, (LABELS + 1) * inside)
        assert not result.abundances[~inside].any()


@schemes
@pytest.mark.parametrize(("method", "least"), [("tvdn", 35), ("bpdn", 18)])
def test_cubes_are_recovered_without_endmembers(scheme, method, least):
    result = recover(sense(PATCHES, 0.35, scheme=scheme, endmembers=SOURCES), method=method, original=PATCHES)
    error = np.linalg.norm(result.cube.to_array() - PATCHES) / np.linalg.norm(PATCHES)
    assert result.snr_db == pytest.approx(-20 * np.log10(error), abs=0.01)
    assert result.snr_db > least


def test_band_by_band_recovery_and_detection_in_other_schemes():
    assert recover(sense(PATCHES, 0.35), components=0, original=PATCHES).snr_db > 35
    found = hsiviewer.detect(
        sense(PATCHES, 0.3, scheme="decorrelating", endmembers=SOURCES), SOURCES[0], truth=LABELS == 0
    )
    assert found.accuracy.average_precision > 0.99
    with pytest.raises(DataError, match="dense measurements"):
        hsiviewer.detect(sense(PATCHES, 0.3, scheme="dense"), SOURCES[0])


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize(
    ("spectra", "message"),
    [
        (SOURCES[[0, 1, 0]], "'Spectrum 0', 'Spectrum 2' are duplicates"),
        (np.vstack([SOURCES, SOURCES[:2].mean(axis=0)]), "'Spectrum 3' are linearly dependent"),
        (np.random.default_rng(0).random((15, 14)), r"more endmembers \(15\) than usable bands \(14\)"),
        (SOURCES[:, :9], "9 bands in the endmembers, but 14"),
        (SOURCES * [[1], [np.nan], [1]], "'Spectrum 1' has no value"),
        (SOURCES * [[0], [0], [1]], "zero in every band"),
    ],
)
def test_bad_endmembers_are_named(measured, spectra, message):
    with pytest.raises(DataError, match=message):
        unmix(sense(PATCHES, 0.2) if measured else PATCHES, spectra)


def test_warnings_and_other_refusals():
    assert "--scale 10000." in unmix(PATCHES * 5000, SOURCES).notes[0]
    assert "sum to 5," in unmix(PATCHES * 5, SOURCES).notes[0]
    assert "--scale 0.01." in unmix(sense(PATCHES, 0.2), SOURCES * 100, iterations=5).notes[0]
    assert (
        "ill-conditioned" in unmix(PATCHES, np.vstack([SOURCES, SOURCES[0] + 1e-4 * np.arange(14)])).notes[0]
    )
    for given, message in (
        ({}, "Give one of"),
        ({"count": 1}, "from 2"),
        ({"count": 3, "method": "ss-tv"}, "is a cube"),
    ):
        with pytest.raises(UsageError, match=message):
            unmix(PATCHES, **given)
    with pytest.raises(DataError, match="mixtures of only 3"):
        unmix(PATCHES, count=5)
    with pytest.raises(UsageError, match="needs the endmembers"):
        sense(PATCHES, 0.2, scheme="decorrelating")
    with pytest.raises(DataError, match="is a cube already"):
        recover(PATCHES)


@pytest.mark.parametrize("scheme", ["dense", "decorrelating"])
def test_measurements_of_format_version_1_still_separate(scheme):
    _, labels, spectra = patchwork(16, 12, 5)
    assert unmix(FROZEN / "measurements-v1" / f"{scheme}.npz", spectra, truth=labels + 1).accuracy == 1


def test_six_sources_at_the_papers_size():
    labels = (
        loadmat(public_data("label_maps/Salinas_gt.mat"))["salinas_gt"][::2, np.arange(256) * 217 // 256] % 6
    )
    spectra = hsiviewer.open_library(
        public_data("lib_usgs1995/USGS_1995_Library.mat"), entries=range(30, 498, 80)
    ).values
    cube = hsiviewer.open_cube(spectra.astype(np.float32)[labels])
    exact = unmix(sense(cube, 1 / 16), spectra, truth=labels + 1, original=cube)
    assert (exact.accuracy, exact.snr_db > 60) == (1, True)
    assert unmix(sense(cube, 1 / 32), spectra, truth=labels + 1).accuracy >= 0.99
    assert unmix(sense(cube, 1 / 8, snr_db=10), spectra, truth=labels + 1).accuracy >= 0.97


def test_jasper_ridge_from_a_quarter():
    cube, given = (
        hsiviewer.open_cube(public_data("jasper_ridge/jasperRidge2_R198.mat")),
        public_data("jasper_ridge/end4.mat"),
    )
    whole, separated = (unmix(data, given, scale=5000).abundances for data in (cube, sense(cube, 0.25)))
    assert np.sqrt(np.mean((whole - separated) ** 2)) < 0.085
