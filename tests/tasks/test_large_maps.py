"""Previews, the order of the tiles, and the features on disk."""

import gc
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core import LabelMap, Window, large_arrays
from hsiviewer.jobs import screen_first
from hsiviewer.jobs.job import View, foreground
from hsiviewer.learning import block_features, disk_cache
from hsiviewer.tasks.classification.methods import context_features
from hsiviewer.tasks.classification.methods.context_features import ContextSpace
from hsiviewer.tasks.classification.run import run_classification
from hsiviewer.tasks.classification.training_data import TrainingData
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.run import run_detection
from hsiviewer.tasks.detection.targets import from_examples
from hsiviewer.tasks.registry import find_method
from tests.support import striped_scene

VALUES, TRUTH, TRAIN = striped_scene(171, 330, 8)
VALUES[160:, :9] = np.nan
TRAIN[12:] = 0
LONG = np.tile(VALUES, (4, 1, 1))
SEEN = Window(203, 17, 611, 301)


def painted_previews(tiles, dtype):
    """The map as it is when the first finished tile comes."""
    first = next(index for index, tile in enumerate(tiles) if tile.step == 1)
    picture = np.full(LONG.shape[:2], -1, dtype)
    for tile in tiles[:first]:
        tile.paint(picture)
    assert tiles[0].window.overlap(SEEN) == tiles[0].window
    assert tiles[first].window.overlap(SEEN).area
    return picture


@pytest.mark.parametrize("name", ["multiscale", "sam"])
def test_a_class_map_is_previewed_whether_or_not_its_features_are_there(name):
    cube, method = hsiviewer.open_cube(LONG), find_method("classify", name)
    data = TrainingData.of(cube, LabelMap.from_array(np.vstack([TRAIN, *[0 * TRAIN] * 3])))
    for _ in range(2):
        tiles = []
        with foreground(1, None, tiles.append) as job:
            job.view = lambda: View(SEEN, 1)
            result = run_classification(data, None, method, method.configure({}), 0, job)
        assert (painted_previews(tiles, np.int32) == result.labels).mean() > 0.98
    np.testing.assert_array_equal(result.labels, hsiviewer.apply(result.model, LONG).labels)


@pytest.mark.parametrize("name", ["examples", "mf"])
def test_scores_are_previewed(name):
    cube, method, tiles = hsiviewer.open_cube(LONG), find_method("detect", name), []
    with foreground(1, None, tiles.append) as job:
        job.view = lambda: View(SEEN, 1)
        target = from_examples(cube, Examples(((5, 150), (50, 170), (90, 120)), ((5, 5),)), None, job)
        run_detection(cube, target, method, method.configure({}), job)
    rough = painted_previews(tiles, np.float32)[:150]
    assert rough[:, 115:215].mean() > max(rough[:, :105].mean(), rough[:, 225:].mean()) + 0.05


def test_features_at_hand_are_those_of_the_pixels_that_the_step_picks():
    result = hsiviewer.classify(VALUES, TRAIN)
    stored = result.model.classifier.space.on(result.model.scene_of(result.cube))
    window = Window(7, 3, 168, 329)
    tile, missing = stored.read_stored_features(window, 7)
    np.testing.assert_array_equal(tile.values, stored.read(window).values[::7, ::7])
    assert not missing.any()
    assert not tile.valid[-1, 0]
    assert tile.valid[-1, 1]


def test_the_work_follows_the_view(monkeypatch):
    monkeypatch.setattr(screen_first, "_STEADY_SECONDS", 0)
    tiles, order = list(Window.whole((900, 20)).tiles(30)), []
    with foreground(1) as job:
        job.view = lambda: View(Window(0, 0, 30, 20) if len(order) < 3 else Window(850, 0, 900, 20), 1)
        order += (tile.top for tile, _ in screen_first.nearest_first(id, tiles, job, ""))
    assert order[:5] == [0, 30, 60, 870, 840]
    assert sorted(order) == list(range(0, 900, 30))


class Disk:
    """A cube in a file, whose features go to a folder of their own, and a count of the computed blocks."""

    def __init__(self, folder, monkeypatch):
        self.cache, self.file, self.computed = folder / "cache", folder / "cube.npy", 0
        monkeypatch.setenv(disk_cache.FOLDER_VARIABLE, str(self.cache))
        monkeypatch.setattr(block_features, "FEWEST_PIXELS_ON_DISK", 1)
        monkeypatch.setattr(block_features, "_MOST_MEMORY_BYTES", 0)
        monkeypatch.setattr(large_arrays, "_MAP_IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(context_features, "_BLOCK_SIDE", 160)
        compute = ContextSpace._compute

        def counting(*given):
            self.computed += 1
            return compute(*given)

        monkeypatch.setattr(ContextSpace, "_compute", counting)
        np.save(self.file, VALUES)

    def run(self, cube=None):
        self.computed = 0
        return hsiviewer.classify(self.file if cube is None else cube, TRAIN).confidence


@pytest.fixture(scope="module")
def expected():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(context_features, "_BLOCK_SIDE", 160)
        return hsiviewer.classify(VALUES, TRAIN).confidence


@pytest.fixture
def disk(tmp_path, monkeypatch, expected):
    return Disk(tmp_path, monkeypatch)


def test_features_are_computed_once_and_damaged_ones_again(disk, expected):
    np.testing.assert_array_equal(disk.run(), expected)
    assert disk.computed == 6
    first, second, third, *_ = sorted(disk.cache.glob("*/*"))
    first.write_bytes(bytes(first.stat().st_size))
    second.write_bytes(second.read_bytes()[:1001])
    third.unlink()
    np.testing.assert_array_equal(disk.run(), expected)
    assert disk.computed == 3


def test_a_cube_that_changed_in_one_pixel_and_kept_its_date_is_not_taken_for_the_old_one(disk, monkeypatch):
    disk.run()
    # As in a large cube, whose statistics and fingerprint see only a sample.
    model, about = hsiviewer.classify(disk.file, TRAIN).model, disk.file.stat()
    monkeypatch.setattr(hsiviewer.Cube, "fingerprint", lambda cube: "")

    def mapped():
        block_features.keep_features(cube := hsiviewer.open_cube(disk.file))
        return hsiviewer.apply(model, cube).labels[100:103, 20:23]

    assert (mapped() == 2).all()
    np.load(disk.file, "r+")[100:103, 20:23] = VALUES[100:103, 300:303]
    os.utime(disk.file, ns=(about.st_atime_ns, about.st_mtime_ns))
    assert (mapped() == 300).all()


@pytest.mark.parametrize("fault", ["no folder", "full", "limit", "deleted meanwhile"])
def test_a_cache_that_fails_costs_only_time(disk, expected, monkeypatch, fault):
    cube = hsiviewer.open_cube(disk.file)
    if fault == "no folder":
        disk.cache.write_text("a file is in the way")
    elif fault == "full":
        monkeypatch.setattr(disk_cache, "_RESERVE_BYTES", 10**18)
    elif fault == "limit":
        monkeypatch.setenv(disk_cache.LIMIT_VARIABLE, "0.002")
    else:
        disk.run(cube)
        shutil.rmtree(disk.cache)
    np.testing.assert_array_equal(disk.run(cube), expected)
    written = sum(path.stat().st_size for path in disk.cache.glob("*/*"))
    assert fault == "deleted meanwhile" or written <= (2e6 if fault == "limit" else 0)


def test_two_instances_share_the_folder(disk, expected):
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(lambda _: disk.run(), range(2)):
            np.testing.assert_array_equal(found, expected)
    assert len(list(disk.cache.glob("*/*"))) == 6


def test_cleaning_takes_the_oldest_of_its_own_and_an_array_leaves_nothing(disk, monkeypatch):
    monkeypatch.setenv(disk_cache.LIMIT_VARIABLE, "0.011")
    names = ["features-" + "a" * 32, "features-" + "b" * 32, "features-of-mine"]
    for age, name in zip((2000, 1000, 3000), names, strict=True):
        (disk.cache / name).mkdir(parents=True)
        (disk.cache / name / "0-0").write_bytes(bytes(4_000_000))
        os.utime(disk.cache / name, (time.time() - age,) * 2)
    disk.run(VALUES)
    gc.collect()
    assert sorted(path.name for path in disk.cache.iterdir()) == names[1:]
