import json

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core import Scene, Window, screening
from hsiviewer.core.scene import survey_windows
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.jobs.job import foreground
from hsiviewer.project.magic_wand import wand
from hsiviewer.render.picture import Display, render_picture
from hsiviewer.statistics.covariance import noise_covariance
from hsiviewer.statistics.feature_spaces import statistics
from hsiviewer.tasks import PACKAGES

NM = np.linspace(420, 980, 20)
SPOTS = [3, 17, 30], [41, 9, 22]


def fields(rows=36, columns=45, noise=0.01):
    rng = np.random.default_rng(5)
    truth = np.broadcast_to(1 + np.arange(columns) * 3 // columns, (rows, columns)).astype(np.uint8)
    spectra = rng.uniform(0.1, 0.6, (4, len(NM)))
    return (spectra[truth] + rng.normal(0, noise, (rows, columns, len(NM)))).astype(np.float32), truth


def spoiled():
    values = fields()[0]
    values[:2], values[:, :1], values[20, 30], values[9, 12, 7] = -9999, 0, 6.5535, 1e30
    bad = np.zeros(values.shape[:2], bool)
    bad[:2] = bad[:, :1] = bad[20, 30] = bad[9, 12] = True
    return values, bad


def left_out(values, **steps):
    scene = Scene.of(hsiviewer.open_cube(values, **steps))
    return ~scene.read(Window.whole(scene.size)).valid


@pytest.mark.parametrize("shape", ["corner", "spots", "most"])
@pytest.mark.parametrize(
    ("dtype", "scale", "fill"),
    [
        ("f4", 1, -3.4e38),
        ("f4", 1, -1),
        ("f8", 1, 9.97e36),
        ("f8", 1e-6, 0),
        ("i2", 1e4, -9999),
        ("i2", 1e4, 12345),
        ("u2", 9e4, 65535),
        ("u1", 200, 0),
    ],
)
def test_fill_is_left_out(dtype, scale, fill, shape):
    values = (fields()[0] * scale).astype(dtype)
    rows, columns = np.indices(values.shape[:2])
    bad = {"corner": rows + 2 * columns < 25, "spots": rows * 45 + columns == 700, "most": columns > 5}[shape]
    values[bad] = fill
    black_spot = fill == 0 and shape == "spots"
    assert np.array_equal(left_out(values), bad & (not black_spot))
    assert not left_out(values, bad_pixels="none").any()
    assert np.array_equal(hsiviewer.open_cube(values).to_array(), values.astype(np.float32))


def test_honest_pixels_stay():
    values, truth = fields()
    values[SPOTS] *= np.array([[3], [20], [-0.01]], np.float32)
    values[5:9, 5:9] = np.maximum(values[5:9, 5:9] - 0.5, 0)
    drawn = fields(noise=0)[0]
    drawn[:9], drawn[20:22, 4:9] = 0, 1
    shares = np.random.default_rng(0).dirichlet(np.ones(6), truth.shape)
    shares[:4] = 0
    photograph = (fields()[0][:, :, :3] * 200).astype(np.uint8)
    photograph[:5], photograph[-3:] = 0, 255
    for honest in (values, drawn, shares, photograph, truth - 1, np.exp(40 * fields()[0][:, :, 0])):
        assert not left_out(honest).any()
        assert not bad_pixel_notes(hsiviewer.open_cube(honest))


def test_clipped_pixels_are_data_but_not_in_statistics():
    values = fields()[0]
    values[(*SPOTS, slice(4, 9))] = 4
    assert not left_out(values).any()
    clipped, clean = (hsiviewer.transform(each, "pca") for each in (values, fields()[0]))
    np.testing.assert_allclose(clipped.variances, clean.variances, rtol=0.02)
    assert "kept 3 pixels clipped" in clipped.notes[0]


def test_a_large_cube_loses_the_bad_pixels_that_its_sample_misses(monkeypatch):
    monkeypatch.setattr(screening, "LARGE_BYTES", 1000)
    values = fields(420, 390)[0]
    values[:, :200], values[333, 301, 2], values[77, 388] = 0, 1e9, -9999
    cube = hsiviewer.open_cube(values)
    assert all(window.right > 200 for window in survey_windows(cube))
    assert np.argwhere(left_out(cube)[:, 200:]).tolist() == [[77, 188], [333, 101]]
    assert "at least 84,001 pixels of undeclared fill" in bad_pixel_notes(cube)[0]


def classified(cube):
    train = np.zeros(cube.size, np.uint8)
    train[12:16] = fields()[1][12:16]
    return hsiviewer.classify(cube, train)


def enhanced(cube):
    return hsiviewer.superres(hsiviewer.resample(cube, "even-5"), cube, "even-5", method="linear")


RUNS = {
    "classify": classified,
    "detect": lambda cube: hsiviewer.detect(cube, at=(14, 20)),
    "unmix": lambda cube: hsiviewer.unmix(cube, count=3),
    "recover": lambda cube: hsiviewer.recover(hsiviewer.sense(cube, 0.5)),
    "superres": enhanced,
    "transform": lambda cube: hsiviewer.transform(cube, "denoise"),
}


@pytest.mark.parametrize("task", PACKAGES)
def test_every_task_treats_bad_pixels_as_declared_no_data(task):
    values, bad = spoiled()
    declared = np.where(bad[:, :, None], np.float32(np.nan), values)
    found, wanted = (RUNS[task](hsiviewer.open_cube(each, wavelengths_nm=NM)) for each in (values, declared))
    np.testing.assert_allclose(np.asarray(found), np.asarray(wanted), atol=1e-5)
    if task not in ("recover", "superres"):
        assert found.notes[1:] == wanted.notes
        assert "124 pixels of undeclared fill" in found.notes[0]
        assert "1 pixel saturated" in found.notes[0]


def test_the_stretch_ignores_bad_pixels():
    values, bad = spoiled()
    picture = render_picture(hsiviewer.open_cube(values), Display("single", (7,), stretch="min-max"))
    assert picture.stretches[0].limits == (values[~bad, 7].min(), values[~bad, 7].max())
    assert np.array_equal(picture.rgba[:, :, 3] == 0, bad)


def test_commands_tell_and_can_be_overruled(tmp_path, command):
    path, output = tmp_path / "cube.npy", tmp_path / "out.npy"
    np.save(path, spoiled()[0])
    assert json.loads(command("info", path, "--json")[1])["notes"][-1].startswith("Bad pixels: ")
    for words in (
        ("pca", path, "-o", output),
        ("sense", path, "--rate", "0.5", "-o", tmp_path / "m.npz"),
        ("learn", path, "--wavelengths", "420..980", "--set", "atoms=3", "-o", tmp_path / "model.npz"),
    ):
        assert command(*words)[2].count("Bad pixels: ") == 1
    assert "Bad pixels: " not in command("info", path, "--bad-pixels", "none")[2]
    assert "auto" in command("info", path, "--bad-pixels", "some")[2]
    kept = hsiviewer.open_cube(path, area="3:8,0:40", bad_pixels="none")
    assert "::bad-pixels=none" in hsiviewer.transform(kept, "pca").origin.command()


@pytest.mark.parametrize(("down", "across"), [(2, 2), (1, 3), (1.4, 1.7)])
def test_copies_do_not_lower_the_noise(down, across):
    values = fields()[0][:, :15]
    enlarged = values[(np.arange(36 * down) / down).astype(int)][
        :, (np.arange(15 * across) / across).astype(int)
    ]
    scene = Scene.of(hsiviewer.open_cube(enlarged))
    with foreground() as job:
        for noise in (statistics(scene, job).noise, noise_covariance(scene, job)):
            assert np.sqrt(noise.diagonal().mean()) == pytest.approx(0.01, rel=0.04)
        assert wand(scene, 20, 8, 2, job).mask.mean() > 0.9


def test_the_wand_stops_at_the_edges_of_a_scene_without_noise():
    values, truth = fields(noise=0)
    with foreground() as job:
        assert np.array_equal(wand(Scene.of(hsiviewer.open_cube(values)), 20, 13, 3, job).mask, truth == 1)
