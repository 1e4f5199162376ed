"""The declared versions, and what would be built for each system."""

import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from hsiviewer.system import portable_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = {
    each.name.lower(): each.specifier
    for each in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"])
}


def pins(name):
    lines = (ROOT / name).read_text("utf-8").lower().splitlines()
    return {name: Version(pin) for name, pin in (line.split("==") for line in lines if line[0] != "#")}


def bound(name, operator):
    return next(Version(each.version) for each in DECLARED[name] if each.operator == operator)


def test_the_lowest_constraints_are_the_declared_bounds():
    assert pins("constraints-lowest.txt") == {name: bound(name, ">=") for name in DECLARED}


@pytest.mark.parametrize("name", ["llvmlite", "numba", "rasterio", "scipy", "tensorly"])
def test_private_parts_come_from_no_later_release_than_was_tested(name):
    tested = pins("constraints.txt")[name]
    assert bound(name, "<") == Version(f"{tested.major}.{tested.minor + 1}")


def test_the_window_has_a_command_without_a_console():
    assert PROJECT["gui-scripts"] == {"hsiviewer-window": PROJECT["scripts"]["hsiviewer"]}


def test_every_file_can_be_checked_out_on_windows_and_macos():
    folders = ("docs", "hsiviewer", "resources", "tests")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*")]
    paths = [path for path in paths if "__pycache__" not in path.parts]
    assert [path for path in paths if portable_name(path.name) != path.name] == []
    assert len({str(path).lower() for path in paths}) == len(paths)


@pytest.mark.parametrize(
    ("system", "programs"),
    [
        ("linux", {"hsiviewer": True}),
        ("win32", {"hsiviewer": True, "hsiviewer-window": False}),
        ("darwin", {"hsiviewer": False}),
    ],
)
def test_the_recipe_makes_each_systems_programs(tmp_path, monkeypatch, qapp, system, programs):
    # What the recipe imports must have seen the real system.
    import hsiviewer.project.project_file  # noqa: F401

    fake = mock.MagicMock(CONF={"specpath": ROOT / "packaging", "workpath": tmp_path})
    for name in ("building.api", "building.build_main", "building.osx", "config", "utils.hooks"):
        monkeypatch.setitem(sys.modules, f"PyInstaller.{name}", fake)
    with mock.patch.object(sys, "platform", system):
        runpy.run_path(str(ROOT / "packaging" / "hsiviewer.spec"))
    made = [call.kwargs for call in fake.EXE.call_args_list]
    assert {each["name"]: each["console"] for each in made} == programs
    # It would take the events that the window opens files by.
    assert not any(each.get("argv_emulation") for each in made)
    assert fake.BUNDLE.called == (system == "darwin")
    if fake.BUNDLE.called:
        own, other = fake.BUNDLE.call_args.kwargs["info_plist"]["CFBundleDocumentTypes"]
        assert own["CFBundleTypeExtensions"] == ["hsiproj"]
        assert {"hdr", "tif"} <= set(other["CFBundleTypeExtensions"])


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("linux", {"program", "install", "share"}),
        ("win32", {"program"}),
        ("darwin", {"hsiviewer.app"}),
    ],
)
def test_an_archive_holds_the_application_and_its_licence(tmp_path, monkeypatch, system, expected):
    def ditto(words, check):
        shutil.make_archive(words[-1].removesuffix(".zip"), "zip", tmp_path, words[-2].name)

    for name in ("hsiviewer", "hsiviewer.app"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "program").touch()
    if sys.platform != "darwin":
        monkeypatch.setattr(subprocess, "run", ditto)
    monkeypatch.setattr("platform.machine", lambda: "any")
    archive = runpy.run_path(str(ROOT / "packaging" / "make_archive.py"))["make_archive"](tmp_path, system)
    shutil.unpack_archive(archive, tmp_path / "out")
    found = {path.name for path in (tmp_path / "out" / "hsiviewer").iterdir()}
    assert found == expected | {"LICENSE", "CREDITS.md"}
