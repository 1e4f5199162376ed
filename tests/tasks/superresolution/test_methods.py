import json
from dataclasses import replace

import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError, UsageError, learn, resample, superres
from hsiviewer.io.spectra.sensors import PRESETS
from hsiviewer.tasks.superresolution import inferred_cube
from hsiviewer.tasks.superresolution.problem import angles
from tests.support import FROZEN, jasper_ridge, on_wavelengths, smooth_scene

(TRAIN, SPECTRA), (TRUTH, _) = smooth_scene(), smooth_scene(seed=1)
WAVELENGTHS, SENSOR = TRAIN.wavelengths_nm, "worldview-2"
METHODS = [method["name"] for method in hsiviewer.list_methods()["superres"]]


@pytest.fixture(scope="module")
def model():
    return learn(TRAIN, atoms=12)


@pytest.fixture(scope="module")
def seen():
    return resample(TRUTH, SENSOR)


def test_a_band_is_the_mean_of_those_in_its_range(seen):
    for band, (low, high) in enumerate(PRESETS[SENSOR][1].values()):
        inside = (low <= WAVELENGTHS) & (high >= WAVELENGTHS)
        np.testing.assert_allclose(
            seen.to_array()[:, :, band], TRUTH.to_array()[:, :, inside].mean(axis=2), rtol=1e-5
        )
    noise = resample(TRUTH, SENSOR, snr_db=20).to_array() - seen.to_array()
    assert np.square(noise).mean() / np.square(seen.to_array()).mean() == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(
    "text",
    [
        "low_nm,high_nm\n490,530\n690,730\n",
        "My camera\r\n\r\nname;Low (nm);High (nm)\r\ngreen;490,5;529,5\r\nred;690;730\r\n",
        "center_nm\tfwhm_nm\n510\t20\n710\t20\n",
        "nm,green,red\n480,0,0\n500,1,0\n520,1,0\n540,0,0\n680,0,0\n700,0,1\n720,0,1\n740,0,0\n",
    ],
)
def test_sensor_files(tmp_path, text):
    (tmp_path / "sensor.csv").write_text(text, newline="")
    ramp = on_wavelengths(WAVELENGTHS * np.array([[[1], [2]]]), WAVELENGTHS)
    made = resample(ramp, tmp_path / "sensor.csv")
    np.testing.assert_allclose([made.spectrum(0, 0), made.wavelengths_nm], [[510, 710]] * 2, atol=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_close_and_the_same_in_any_tiles(model, seen, method, monkeypatch):
    holed = seen.to_array()
    holed[5:8, 9] = np.nan
    whole = superres(holed, model, SENSOR, method=method, original=TRUTH)
    expected = np.asarray(whole)
    assert np.array_equal(np.isnan(expected).any(axis=2), np.isnan(holed[:, :, 0]))
    assert whole.errors.mean_angle == pytest.approx(
        np.nanmean(angles(expected, TRUTH.to_array())[~np.isnan(holed[:, :, 0])]), abs=0.01
    )
    assert whole.errors.mean_angle < 1.5
    monkeypatch.setattr(inferred_cube, "TILE_SIDE", 7)
    np.testing.assert_array_equal(
        np.asarray(superres(holed, model, SENSOR, method=method, threads=1)), expected
    )


@pytest.mark.parametrize("snr_db", [None, 30])
def test_a_single_pixel_target_survives_the_spatial_filter(model, snr_db):
    values = np.tile(SPECTRA[0], (21, 21, 1)) * np.random.default_rng(0).uniform(0.98, 1.02, (21, 21, 1))
    values[10, 10] = target = 2 * max(model.atoms.values, key=lambda atom: angles(atom, SPECTRA[0]))
    result = superres(
        resample(on_wavelengths(values, WAVELENGTHS), SENSOR, snr_db=snr_db), model, SENSOR, method="rwl1-sf"
    )
    assert angles(result.cube.spectrum(10, 10), target) < 1 < 25 < angles(SPECTRA[0], target)


def test_inferred_bands_and_unlike_pixels_are_flagged(model, seen, tmp_path):
    values = seen.to_array()
    values[3, 4] = [0.9, 0.05] * 4
    result = superres(values, model, SENSOR, method="bpdn")
    assert result.novelty()[3, 4] > 3
    assert (result.novelty() > 1).mean() < 0.2
    np.testing.assert_allclose(
        result.coefficients.to_array() @ model.atoms.values, np.asarray(result), atol=1e-4
    )
    for name in ("x.hdr", "x.tif", "x.mat"):
        hsiviewer.save_cube(result, tmp_path / name)
        assert hsiviewer.open_cube(tmp_path / name).bands.unmeasured_spans()[-1] == (1050, 1580)


def test_atoms_and_their_coefficients_rebuild_the_cube(model):
    assert model.atoms.values.min() >= 0
    rebuilt = model.coefficients(TRUTH).to_array() @ model.atoms.values
    assert angles(rebuilt, TRUTH.to_array()).mean() < 1.5


def test_a_library_or_a_region_can_be_the_training_data(seen):
    library = replace(learn(TRAIN, atoms=20).atoms)
    assert superres(seen, library, method="bpdn", scale=1, original=TRUTH).errors.mean_angle < 3
    region = np.zeros(TRAIN.size, int)
    region[3:20, 5:15] = 1
    assert sorted(learn(TRAIN, region=region).examples.spectra()[:, 0]) == sorted(
        TRAIN.to_array()[region > 0][:, 0]
    )


def test_faults_are_named(model, seen):
    with pytest.raises(DataError, match=r"Band B12? of sentinel-2.*outside"):
        resample(on_wavelengths(TRAIN.to_array()[:, :, 6:], WAVELENGTHS[6:]), "sentinel-2")
    with pytest.raises(DataError, match=r"Band B[67] of landsat-8.*outside the bands of the training data"):
        superres(seen.to_array()[:, :, :7], model, "landsat-8")
    with pytest.raises(DataError, match="no wavelengths"):
        superres(seen, TRAIN.to_array(), SENSOR)
    with pytest.raises(DataError, match="has 8 bands, but the sensor rededge has 5"):
        superres(seen, model, "rededge")
    with pytest.raises(UsageError, match="sentinel-2"):
        resample(TRAIN, "sentinel")
    with pytest.raises(DataError, match=r"scale.*--scale 0\.0001"):
        superres(seen.to_array() * 1e4, model, SENSOR)
    assert (
        superres(
            seen.to_array() * 1e4, model, SENSOR, scale=1e-4, method="linear", original=TRUTH
        ).errors.mean_angle
        < 1.5
    )


def test_the_frozen_model_still_applies(seen):
    result = hsiviewer.apply(FROZEN / "model-v1" / "superres-rwl1-sf.npz", seen)
    assert angles(np.asarray(result), TRUTH.to_array()).mean() < 4


def test_commands(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hsiviewer.save_cube(TRAIN, "train.hdr")
    hsiviewer.save_cube(TRUTH, "truth.tif")
    assert command("resample", "truth.tif", "--sensor", SENSOR, "--snr", 40, "-o", "ms.tif")[0] == 0
    assert command("learn", "train.hdr", "--set", "atoms=9", "--coefficients", "c.npy", "-o", "m.npz")[0] == 0
    assert np.load("c.npy").shape == (40, 44, 9)
    run = "superres", "ms.tif", "--model", "m.npz", "--sensor", SENSOR, "--method", "rwl1", "-o", "out.npy"
    status, output, _ = command(
        *run, "--original", "truth.tif", "--errors", "e.npy", "--plot", "e.svg", "--json"
    )
    mean = angles(np.load("out.npy"), TRUTH.to_array()).mean()
    assert status == 0
    assert [json.loads(output)["errors"]["mean_angle"], np.load("e.npy").mean()] == pytest.approx(
        [mean] * 2, abs=0.01
    )
    assert command(*run, "--errors", "e.npy")[0] == 2
    assert (
        command("superres", "ms.tif", "--train", "train.hdr", "--sensor", "rededge", "-o", "no.npy")[0] == 1
    )
    assert not (tmp_path / "no.npy").exists()


@pytest.mark.parametrize("snr_db", [None, 30])
def test_jasper_ridge(snr_db):
    train, truth = jasper_ridge()
    seen, model = resample(truth, "eight-band", snr_db=snr_db), learn(train)
    found = {
        name: superres(seen, model, "eight-band", method=name, original=truth).errors.mean_angle
        for name in ("bpdn", "rwl1-sf", None)
    }
    assert found[None] < found["rwl1-sf"] < min(found["bpdn"], 5.2)
    assert snr_db or found[None] <= 4
