"""One fingerprint tells open cubes, projects and batches that an input has changed."""

import hashlib
import os
import shutil

import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer.core import fingerprint
from hsiviewer.core.notes import has_code
from hsiviewer.render.contact_sheet import ContactSheet
from tests import changes
from tests.changes import CHANGES, MIRRORED, STATISTICS, TRAIN, TRUTH, VALUES, classify
from tests.support import smooth_scene

pytestmark = pytest.mark.filterwarnings(
    "ignore::rasterio.errors.NotGeoreferencedWarning", "ignore::hsiviewer.HsiWarning"
)
every_change = pytest.mark.parametrize("prepare", CHANGES)
CHANGED = "changed-while-open"


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """Return a function that runs a batch over one cube, and gives its outcome."""
    monkeypatch.setattr(ContactSheet, "png", lambda sheet, page: b"page")
    model = classify(VALUES).model
    return lambda location: hsiviewer.apply_many(model, [location], tmp_path / "out")[0]


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(fingerprint, "_MOST_BYTES_READ", 0)


@every_change
def test_a_batch_redoes_a_cube_only_once_it_has_changed(data, batch, prepare):
    location, change = prepare(data)
    first = batch(location)
    assert batch(location).status == "skipped"
    change()
    again = batch(location)
    assert again.seconds > 0
    assert again.output == first.output


@pytest.mark.skipif(os.name == "nt", reason="Windows has no time of the last change.")
def test_a_batch_redoes_a_large_cube_that_kept_its_size_and_time(data, batch, all_large):
    location, change = changes.same_time(data)
    batch(location)
    change()
    assert batch(location).status == "done"


def test_a_rerun_does_not_read_large_files(data, batch, all_large, monkeypatch):
    location = changes.header(data)[0]
    batch(location)
    read = []
    file_digest = hashlib.file_digest
    monkeypatch.setattr(
        hashlib, "file_digest", lambda file, name: read.append(file.name) or file_digest(file, name)
    )
    assert batch(location).status == "skipped"
    assert not [name for name in read if name.endswith((".img", ".tif"))]


def test_a_batch_notices_a_new_side_file(data, batch):
    changes.write_tiff(data / "cube.tif", VALUES)
    batch(data / "cube.tif")
    (data / "cube.tif.aux.xml").write_text(changes.PLACE.format(400000))
    assert hsiviewer.open_cube(batch(data / "cube.tif").output).georeference is not None


def test_the_statistics_that_a_gis_leaves_are_no_change(data, batch):
    changes.write_tiff(data / "cube.tif", VALUES)
    batch(data / "cube.tif")
    (data / "cube.tif.aux.xml").write_text(STATISTICS)
    assert batch(data / "cube.tif").status == "skipped"


@every_change
def test_a_result_warns_only_once_its_open_cube_has_changed(data, prepare):
    location, change = prepare(data)
    cube = hsiviewer.open_cube(location)
    assert not has_code(classify(cube).notes, CHANGED)
    change()
    assert has_code(classify(cube).notes, CHANGED)


SMOOTH = smooth_scene(23, 31)[0]
RUNS = {
    "detect": lambda cube: hsiviewer.detect(cube, at=(3, 4)),
    "unmix": lambda cube: hsiviewer.unmix(cube, count=3),
    "transform": lambda cube: hsiviewer.transform(cube, "pca", 3),
    "band math": lambda cube: hsiviewer.band_math(cube, "ndvi"),
    "apply": lambda cube: hsiviewer.apply(classify(SMOOTH).model, cube),
    "sense": lambda cube: hsiviewer.sense(cube, 0.3),
    "resample": lambda cube: hsiviewer.resample(cube, "worldview-2"),
    "compare": lambda cube: hsiviewer.compare(cube, TRUTH, methods=["sam"], repeats=1),
    "a part of it": lambda cube: hsiviewer.unmix(hsiviewer.open_cube(cube, area=":20,:25"), count=3),
    "its components": lambda cube: classify(hsiviewer.transform(cube, "pca", 3).cube),
}


@pytest.mark.parametrize("name", RUNS)
def test_every_task_warns_of_a_changed_cube(data, name):
    np.save(data / "cube.npy", SMOOTH.to_array())
    cube = hsiviewer.open_cube(data / "cube.npy", wavelengths_nm=SMOOTH.wavelengths_nm)
    changes.rewrite_keeping_its_time(data / "cube.npy", SMOOTH.to_array()[::-1])
    assert [note.code for note in RUNS[name](cube).notes].count(CHANGED) == 1


def test_a_reference_that_is_added_later_is_watched(data):
    change = changes.white_reference(data)[1]
    cube = hsiviewer.open_cube(hsiviewer.open_cube(data / "cube.npy"), white=data / "white.npy")
    change()
    assert has_code(classify(cube).notes, CHANGED)


def test_the_file_of_another_librarys_image_is_watched(data):
    location, change = changes.world_file(data)
    with rasterio.open(location) as dataset:
        cube = hsiviewer.open_cube(dataset)
        change()
        assert has_code(classify(cube).notes, CHANGED)


def test_a_small_file_that_is_only_touched_has_not_changed(data):
    cube = hsiviewer.open_cube(changes.same_time(data)[0])
    os.utime(data / "cube.npy", (1e9, 1e9))
    assert cube.changed_files() == []


@every_change
def test_a_project_warns_of_a_change_but_not_of_a_copy(tmp_path, data, prepare):
    location, change = prepare(data)
    hsiviewer.save_project(classify(location), data / "work.hsiproj")
    shutil.copytree(data, tmp_path / "copy", copy_function=shutil.copyfile)
    change()
    assert not has_code(hsiviewer.open_project(tmp_path / "copy" / "work.hsiproj").notes, "input-changed")
    assert has_code(hsiviewer.open_project(data / "work.hsiproj").notes, "input-changed")


def test_a_project_saved_after_its_cube_changed_says_so(data, all_large):
    np.save(data / "cube.npy", VALUES)
    result = hsiviewer.classify(data / "cube.npy", TRAIN, method="sam")
    np.load(data / "cube.npy", "r+")[:] = MIRRORED
    os.utime(data / "cube.npy", (1e9, 1e9))
    hsiviewer.save_project(result, data / "work.hsiproj")
    assert has_code(hsiviewer.open_project(data / "work.hsiproj").notes, "input-changed")
