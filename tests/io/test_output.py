"""No write costs a file: not one that fails, and not one that has an unlucky name."""

import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer import DataError, UsageError
from hsiviewer.core import LabelMap
from hsiviewer.io.files import output
from hsiviewer.io.raster.cube_writer import CUBE_TITLES
from hsiviewer.io.raster.map_writer import MAP_FORMATS
from hsiviewer.io.spectra.library_writer import LIBRARY_TITLES
from hsiviewer.io.vector.regions import REGION_TITLES
from hsiviewer.render.figure import FIGURE_TITLES
from hsiviewer.tasks.detection.hits_file import HIT_FORMATS
from tests.platforms import not_on_windows
from tests.support import contents, file_size_limit, placed, smooth_scene, write_envi


@cache
def things(seed):
    cube = placed(hsiviewer.open_cube(smooth_scene(23, 31, seed=seed)[0], range_nm=(400, 620)))
    unmixed = hsiviewer.unmix(cube, count=3)
    return {
        "cube": cube,
        "classes": unmixed.class_map,
        "abundances": unmixed,
        "scores": hsiviewer.detect(cube, at=(3, 4 + seed), method="sam"),
        "spectra": unmixed.endmembers,
        "pattern": hsiviewer.make_pattern([(0, 0), (1, 2)], unmixed.endmembers.values[:2]),
        "measurements": hsiviewer.sense(cube, 0.3),
    }


WRITES = [
    *(("save_map", "classes", ending) for ending in (*MAP_FORMATS, *REGION_TITLES)),
    *(("save_map", "scores", ending) for ending in MAP_FORMATS),
    *(("save_map", "abundances", ending) for ending in (*CUBE_TITLES, ".png")),
    *(("save_cube", "cube", ending) for ending in CUBE_TITLES),
    *(("save_library", "spectra", ending) for ending in LIBRARY_TITLES),
    *(("save_hits", "scores", ending) for ending in HIT_FORMATS),
    *(("save_figure", "classes", ending) for ending in FIGURE_TITLES),
    ("save_model", "scores", ".npz"),
    ("save_pattern", "pattern", ".json"),
    ("save_measurements", "measurements", ".npz"),
    ("save_project", "abundances", ".hsiproj"),
    ("save_report", "cube", ".html"),
]
every_write = pytest.mark.parametrize(("function", "what", "ending"), WRITES)


def save(function, what, path, seed):
    options = {"dpi": 72, "width_mm": 60} if function == "save_figure" else {}
    getattr(hsiviewer, function)(things(seed)[what], path, **options)


def test_every_public_writer_is_listed():
    assert {name for name in hsiviewer.__all__ if name.startswith("save_")} == {each[0] for each in WRITES}


def test_nothing_else_writes_a_file():
    writes = re.compile(r"""\.(write_bytes|tofile)\(|(?<!draft)\.write_text\(.*utf-8|\.open\(["'][wax]""")
    package = Path(hsiviewer.__file__).parent
    found = {path.name for path in package.rglob("*.py") if writes.search(path.read_text("utf-8"))}
    # The log, and the damaged copy with which a plugin's reader is checked.
    # members.py unpacks from an archive into a temporary folder of its own.
    # disk_cache.py writes only what can be computed again, in the cache folder.
    assert found <= {"logs.py", "contract.py", "members.py", "disk_cache.py"}


@every_write
def test_a_write_that_fails_at_its_start_middle_or_end_leaves_the_old_files(
    tmp_path, capfd, function, what, ending
):
    for name, seed in (("old", 0), ("new", 1)):
        (tmp_path / name).mkdir()
        save(function, what, tmp_path / name / f"x{ending}", seed)
    before, sizes = contents(tmp_path / "old"), [len(each) for each in contents(tmp_path / "new").values()]
    assert before != contents(tmp_path / "new")
    # Dates and names make some formats vary by a few bytes.
    slack = 40 if ending in (".pdf", ".svg", ".hsiproj", ".html") else 1
    for limit in {0, *(size // 2 for size in sizes), *(size - slack for size in sizes)}:
        with pytest.raises(DataError, match="Cannot write"), file_size_limit(limit):
            save(function, what, tmp_path / "old" / f"x{ending}", 1)
        assert contents(tmp_path / "old") == before
    assert capfd.readouterr().err == ""


@every_write
@pytest.mark.parametrize("failing", ["fsync", "replace"])
def test_a_failing_flush_or_rename_leaves_the_old_files(
    tmp_path, monkeypatch, failing, function, what, ending
):
    save(function, what, path := tmp_path / f"x{ending}", 0)
    if ending in MAP_FORMATS and ending != ".hdr":
        (tmp_path / f"x{ending}.ovr").write_text("overviews")
    before, real = contents(tmp_path), getattr(os, failing)

    def fail(*arguments):
        # Of the renames, the last: the others must then be taken back.
        if failing == "fsync" or (Path(arguments[1]) == path and "old" not in Path(arguments[0]).name):
            raise OSError(5, "Input/output error")
        return real(*arguments)

    monkeypatch.setattr(os, failing, fail)
    with pytest.raises(DataError, match="Input/output error"):
        save(function, what, path, 1)
    assert contents(tmp_path) == before


@every_write
def test_a_read_only_file_is_refused_and_home_is_understood(tmp_path, monkeypatch, function, what, ending):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    save(function, what, f"~/x{ending}", 0)
    (tmp_path / f"x{ending}").chmod(0o444)
    before = contents(tmp_path)
    with pytest.raises(DataError, match="read-only"):
        save(function, what, f"~/x{ending}", 1)
    assert contents(tmp_path) == before


def test_every_byte_is_flushed_before_the_rename(tmp_path, monkeypatch):
    flushed, real = [], os.fsync

    def fsync(descriptor):
        flushed.append((os.fstat(descriptor).st_size, (tmp_path / "x.hdr").exists()))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    save("save_map", "scores", tmp_path / "x.hdr", 0)
    assert flushed[:2] == [((tmp_path / name).stat().st_size, False) for name in ("x.img", "x.hdr")]


@not_on_windows("A file has no such mode there.")
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    output.write_bytes(path := tmp_path / "private.csv", b"old")
    path.chmod(0o600)
    output.write_bytes(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o600)


@pytest.mark.parametrize(
    ("what", "ending"),
    [*(("classes", ending) for ending in MAP_FORMATS), *(("cube", ending) for ending in CUBE_TITLES)],
)
def test_stale_sidecars_go_with_the_old_file(tmp_path, what, ending):
    function, path = "save_map" if what == "classes" else "save_cube", tmp_path / f"x{ending}"
    save(function, what, path, 1)
    expected = set(contents(tmp_path))
    save("save_map", "classes", path, 0)
    raster = path.with_suffix(".img") if ending == ".hdr" else path
    for added in (".ovr", ".aux.xml", ".msk", ".hdr", ".OVR"):
        Path(f"{raster}{added}").write_text("stale")
    (tmp_path / "x.txt").write_text("notes")
    save(function, what, path, 1)
    assert set(contents(tmp_path)) == expected | {"x.txt"}
    assert b"stale" not in contents(tmp_path).values()


def test_an_old_world_file_does_not_place_a_new_map(tmp_path):
    labels = LabelMap.from_array(np.ones((2, 3)))
    hsiviewer.save_map(labels, tmp_path / "x.tif")
    (tmp_path / "x.tfw").write_text("2\n0\n0\n-3\n100\n700\n")
    hsiviewer.save_map(labels, tmp_path / "x.tif")
    with rasterio.open(tmp_path / "x.tif") as dataset:
        assert dataset.transform.is_identity


@pytest.mark.parametrize(
    ("header", "binary", "target"),
    [
        ("UP.HDR", "UP.IMG", "UP.hdr"),
        ("UP.HDR", "UP.DAT", "up.hdr"),
        ("a.hdr", "a.dat", "a.dat.hdr"),
        ("a.img.hdr", "a.img", "a.hdr"),
    ],
)
def test_no_output_changes_how_an_input_is_read(tmp_path, command, header, binary, target):
    write_envi(tmp_path, things(0)["cube"].to_array(), header=header, binary=binary)
    before = contents(tmp_path)
    for named in (header, binary):
        assert command("pca", tmp_path / named, "-o", tmp_path / target)[0] == 2
    with pytest.raises(UsageError):
        hsiviewer.save_cube(hsiviewer.transform(tmp_path / header, "pca"), tmp_path / target)
    assert contents(tmp_path) == before


def test_an_upper_case_pair_is_replaced_as_a_pair(tmp_path):
    write_envi(tmp_path, np.ones((2, 3, 4), "u1"), header="UP.HDR", binary="UP.IMG")
    hsiviewer.save_cube(things(0)["cube"], tmp_path / "UP.HDR")
    assert set(contents(tmp_path)) == {"UP.HDR", "UP.IMG"}
    np.testing.assert_array_equal(
        hsiviewer.open_cube(tmp_path / "UP.IMG").to_array(), things(0)["cube"].to_array()
    )


def test_a_figure_does_not_replace_the_labels_that_its_map_came_from(tmp_path):
    hsiviewer.save_map(replace(things(0)["classes"], georeference=None), labels := tmp_path / "labels.png")
    with pytest.raises(UsageError, match="is an input"):
        hsiviewer.save_figure(hsiviewer.classify(things(0)["cube"], labels, method="sam"), labels)
