"""What Windows and macOS do differently, by simulation."""

import errno
import gc
import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError, UsageError, system
from hsiviewer.__main__ import main
from hsiviewer.core import LabelClass, LabelMap, large_arrays
from hsiviewer.io.files import output
from hsiviewer.io.products import members
from hsiviewer.io.vector.geopackage import holds_only_rasters
from hsiviewer.learning.disk_cache import DiskCache
from hsiviewer.terminal import streams
from tests.io.products import made
from tests.platforms import not_on_windows
from tests.support import contents, placed, smooth_scene

CUBE = placed(hsiviewer.open_cube(smooth_scene(9, 11)[0], range_nm=(400, 900)))
LABELS = LabelMap.from_array(np.ones(CUBE.size), [LabelClass(1, "Ελιά", (0, 99, 0))], CUBE.georeference)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("ending", [".tif", ".hdr", ".gpkg", ".shp"])
def test_gdals_own_names_get_no_drive_letter(folder, windows, monkeypatch, ending):
    def absolute(path, real=Path.absolute):
        return Path(f"C:{path}") if path.as_posix().startswith("/vsi") else real(path)

    monkeypatch.setattr(Path, "absolute", absolute)
    for _ in range(2):
        hsiviewer.save_map(LABELS, f"map{ending}")
    assert hsiviewer.open_labels(f"map{ending}", CUBE).array.all()


def test_a_folder_that_an_access_list_protects_is_refused_at_once(folder, windows, monkeypatch):
    """`os.access` knows nothing of such lists, so `tempfile` goes on to try name after name."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        assert len(tries) < 5
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(output.io, "FileIO", refuse)
    for name in ("mkdtemp", "mkstemp"):
        monkeypatch.setattr(tempfile, name, lambda *_, **__: pytest.fail("It would never return."))
    with pytest.raises(DataError, match=r"Cannot write map\.tif: Access is denied"):
        hsiviewer.save_map(LABELS, "map.tif")


def test_an_output_gets_the_rights_of_any_new_file(folder):
    hsiviewer.save_map(LABELS, "map.tif")
    Path("plain").touch()
    assert len({path.stat().st_mode for path in folder.iterdir()}) == 1


@pytest.mark.parametrize("ending", [".hdr", ".tif", ".npy"])
def test_a_file_that_is_open_is_refused_before_the_work_and_replaced_once_closed(folder, windows, ending):
    hsiviewer.save_cube(CUBE, name := f"x{ending}")
    before, opened = contents(folder), hsiviewer.open_cube(name)
    with pytest.raises(DataError, match="open here or in another program"):
        hsiviewer.save_cube(CUBE, name, progress=lambda state: state.fraction and pytest.fail("It began."))
    with pytest.raises(DataError, match="open here or in another program"):
        output.check_outputs([list(opened.files)])
    assert contents(folder) == before
    cycle = [opened]
    cycle.append(cycle)
    del opened, cycle
    hsiviewer.save_cube(CUBE, name)


def test_a_file_that_is_opened_during_the_write_stays_and_nothing_is_left_over(folder, windows):
    paths = [Path("x.img"), Path("x.hdr")]
    for path in paths:
        path.write_bytes(b"old")
    with pytest.raises(DataError, match="another program"), output.staged(paths):
        viewer = paths[0].open("rb")
    viewer.close()
    assert contents(folder) == {"x.img": b"old", "x.hdr": b"old"}


def test_a_virus_scanner_is_waited_for(folder, windows, monkeypatch):
    with output.staged([Path("x.csv")]) as (draft,):
        draft.write(b"new")
        scanner = draft.path.open("rb")
        monkeypatch.setattr(output.time, "sleep", lambda seconds: scanner.close())
    assert contents(folder) == {"x.csv": b"new"}


@pytest.mark.parametrize("name", ["12:30.tif", "what?.tif", "nul.tif", "COM1.map.tif"])
def test_a_name_that_windows_forbids_is_refused(folder, windows, name):
    with pytest.raises(UsageError, match="Windows does not allow"):
        hsiviewer.save_map(LABELS, name)
    hsiviewer.save_map(LABELS, system.portable_name(name))


def test_a_member_of_an_archive_is_unpacked_whatever_its_name(folder, windows):
    with tarfile.open("a.tgz", "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("scene/12:30.tif"))
    assert members.in_archive(Path("a.tgz"))[0].unpack(_scratch := members.Scratch()).is_file()


@pytest.fixture
def temporary(folder, monkeypatch):
    (place := folder / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(place))
    return place


@pytest.mark.parametrize("make", [made.landsat, made.prisma])
def test_what_was_unpacked_goes_with_its_cube(folder, temporary, windows, make):
    make(product := made.folder(folder))
    cube = hsiviewer.open_cube(made.pack(product, "gztar"))
    assert list(temporary.iterdir())
    del cube
    gc.collect()
    assert not list(temporary.iterdir())


def test_a_temporary_folder_that_was_in_use_goes_with_the_next(temporary, windows):
    first, kept = members.Scratch(), members.Scratch()
    with (first.path / "band.tif").open("wb"):
        del first
    later = members.Scratch()
    assert set(temporary.iterdir()) == {kept.path, later.path}


def test_a_mapped_block_does_not_end_the_caching_of_others(folder, windows, monkeypatch):
    monkeypatch.setenv("HSIVIEWER_CACHE_DIR", str(folder))
    first, second, block = DiskCache("a" * 32, 99), DiskCache("a" * 32, 99), np.ones(4, np.int16)
    first.write("0-0", block)
    mapped = first.read("0-0", (4,))
    for name in ("0-0", "0-1"):
        second.write(name, block)
    np.testing.assert_array_equal(first.read("0-1", (4,)), mapped)
    assert not list(folder.rglob("*.part"))


def test_the_cache_keeps_its_limit_when_mapped_files_cannot_go(folder, windows, monkeypatch):
    monkeypatch.setenv("HSIVIEWER_CACHE_DIR", str(folder))
    monkeypatch.setenv("HSIVIEWER_CACHE_GB", "3e-6")
    first, second, block = DiskCache("a" * 32, 2000), DiskCache("b" * 32, 2000), np.ones(1000, np.int16)
    first.write("0-0", block)
    _mapped = first.read("0-0", (1000,))
    second.write("0-0", block)
    assert second.read("0-0", (1000,)) is None


def test_a_full_disk_is_noticed_where_room_cannot_be_reserved(macos, monkeypatch):
    monkeypatch.setattr(large_arrays, "IN_MEMORY_BYTES", 0)
    assert large_arrays.large_array((50, 50)).shape == (50, 50)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=9999))
    with pytest.raises(DataError, match="The result needs"):
        large_arrays.large_array((50, 50))


@pytest.mark.parametrize("names", [("map.png", "MAP.png"), ("caf\u00e9.png", "cafe\u0301.png")])
def test_two_spellings_of_one_name_are_one_output(folder, macos, names):
    with pytest.raises(UsageError, match="Two outputs"):
        output.check_outputs([[Path(name)] for name in names])


def test_files_differ_on_a_drive_that_does_not_number_them(folder, monkeypatch):
    def stat(path, real=Path.stat, **options):
        about = real(path, **options)
        return os.stat_result((about.st_mode, 0, *about[2:]))

    for name in ("input.csv", "output.csv"):
        Path(name).touch()
    monkeypatch.setattr(Path, "stat", stat)
    output.write_bytes(Path("output.csv"), b"new", [Path("input.csv")])
    with pytest.raises(UsageError, match="is an input"):
        output.write_bytes(Path("input.csv"), b"new", [folder / "input.csv"])


@not_on_windows("It would need a real share.")
def test_a_geopackage_is_read_on_a_network_share(folder):
    class OnShare(PureWindowsPath):
        def absolute(self):
            return self

    path = OnShare(r"\\server\share\50% a#b.gpkg")
    # Here that is the name of a file in the working folder.
    with closing(sqlite3.connect(str(path))) as database:
        database.execute("CREATE TABLE gpkg_contents AS SELECT 'tiles' AS data_type")
    assert holds_only_rasters(path)


def test_a_project_whose_cube_was_on_another_drive_finds_it_beside_itself(folder, monkeypatch):
    def relpath(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    hsiviewer.save_cube(CUBE, "cube.npy")
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", relpath)
        hsiviewer.save_project(hsiviewer.open_cube("cube.npy"), "here.hsiproj")
    assert hsiviewer.open_project("here.hsiproj").cubes[0].shape == CUBE.shape
    here, there = (json.dumps(str(path)).encode() for path in (folder / "cube.npy", r"Q:\scans\cube.npy"))
    with zipfile.ZipFile("here.hsiproj") as old, zipfile.ZipFile("sent.hsiproj", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(here, there))
    assert hsiviewer.open_project("sent.hsiproj").cubes[0].shape == CUBE.shape


def test_a_drive_letter_is_not_the_name_of_a_variable(windows):
    recipe = hsiviewer.core.Recipe.parse(r"Q:\a b\x.h5::group/cube::white=R:\w.hdr::area=0:9,3:")
    assert (recipe.variable, recipe.files) == ("group/cube", [r"Q:\a b\x.h5", r"R:\w.hdr"])


def test_wildcards_in_lists_of_files_are_expanded(folder, windows, command, monkeypatch):
    Path("[1]").mkdir()
    paths = [Path("[1]", name) for name in ("a.mat", "b.mat")]
    for path in paths:
        path.touch()
    expanded = [f"{path}::cube" for path in paths]
    assert command("[1]/*.mat::cube", "none?.tif")[1] == f"{[*expanded, 'none?.tif']}\n"
    given = []
    monkeypatch.setattr("hsiviewer.api.apply_many", lambda model, cubes, *_, **__: given.extend(cubes))
    command("apply", "model.npz", "[1]/?.mat::cube", "--out-dir", "out")
    assert given == expanded


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("sample:indian-pines", "sample:indian-pines"),
        (r"C:\R&D\Ann's cube.hdr::area=0:9,3:", r'''"C:\R&D\Ann's cube.hdr::area=0:9,3:"'''),
        ("(b1-b2)/b3^2", '"(b1-b2)/b3^2"'),
        ("-0.5", '"-0.5"'),
        ("C:\\my maps\\", r'"C:\my maps\\"'),
        ("$HOME.tif", '--% "$HOME.tif"'),
        ('6" pipe', '--% "6"" pipe"'),
    ],
)
def test_a_command_suits_both_shells_of_windows(windows, word, expected):
    assert system.command_line(["hsiviewer", word]) == f"hsiviewer {expected}"


def test_a_copied_command_is_quoted_for_windows(folder, windows, command):
    hsiviewer.save_cube(CUBE, "my cube.npy")
    line = hsiviewer.transform("my cube.npy", "pca").origin.command("$1.npy")
    assert line.startswith('hsiviewer --% pca "my cube.npy"')
    # As cmd.exe hands it on.
    assert command("--%", "pca", "my cube.npy", "-o", "$1.npy")[0] == 0


@pytest.mark.skipif(sys.platform != "win32", reason="It needs the real shells.")
@pytest.mark.parametrize("shell", ["cmd", "powershell"])
@pytest.mark.parametrize("words", [[r"C:\R&D\Ann's cube.hdr", "3,4", "-0.5", "(b1)^2"], ["$HOME.tif"]])
def test_the_shells_of_windows_read_a_command_back(folder, shell, words):
    Path("show.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))", "utf-8")
    line = system.command_line(["hsiviewer", *words]).replace("hsiviewer", "python show.py")
    Path("line.ps1").write_text(line, "utf-8")
    line = line if shell == "cmd" else "powershell -NoProfile -ExecutionPolicy Bypass -File line.ps1"
    shown = json.loads(subprocess.run(line, shell=True, capture_output=True, check=True).stdout)
    assert [word for word in shown if word != "--%"] == words


def run_main(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["hsiviewer", *arguments])
    with pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code


@pytest.mark.parametrize("errors", ["strict", "surrogateescape"])
def test_a_greek_name_is_printed_to_a_western_code_page(folder, monkeypatch, errors):
    hsiviewer.save_cube(CUBE, "Ελιά.npy")
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252", errors))
    assert run_main(monkeypatch, "pca", "Ελιά.npy", "-o", "Ελιές.npy") == 0
    assert rb"\u0395\u03bb" in stream.buffer.getvalue()


def test_without_a_console_commands_run_and_a_failure_is_shown_in_a_box(folder, windows, monkeypatch):
    hsiviewer.save_cube(CUBE, "cube.npy")
    monkeypatch.setattr(streams, "_show_error", (boxes := []).append)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    assert (run_main(monkeypatch, "pca", "cube.npy", "-o", "pca.npy"), boxes) == (0, [])
    monkeypatch.setitem(sys.modules, "hsiviewer.gui", None)
    assert run_main(monkeypatch, "--sample") == 1
    assert "hsiviewer.log" in boxes[0]
