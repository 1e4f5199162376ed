"""Stands in for Windows and macOS. With `pytest --as-windows`, every test runs under Windows' rules."""

import errno
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from hsiviewer import system

not_on_windows = pytest.mark.not_on_windows
"""With the reason, as its argument."""
_rules_hold = False


def _mapped():
    lines = Path("/proc/self/maps").read_bytes().splitlines()
    return {os.fsdecode(line.split(maxsplit=5)[-1]) for line in lines}


def _in_use(path):
    names = _mapped()
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            names.add(str(link.readlink()))
    return os.path.realpath(path) in names and Path(path).is_file()


def _in(folder_descriptor, name):
    return name if folder_descriptor in (None, -1) else Path(f"/proc/self/fd/{folder_descriptor}", name)


def _apply_rules(event, arguments):
    """Files that are open or mapped stay where they are, and some characters are in no name."""
    if not _rules_hold or event not in ("os.rename", "os.remove", "os.mkdir", "open"):
        return
    if isinstance(arguments[0], int):
        return
    made, refused = None, False
    if event == "os.rename":
        made, refused = arguments[1], _in_use(arguments[0]) or _in_use(arguments[1])
    elif event == "os.remove":
        refused = _in_use(_in(arguments[1], os.fsdecode(arguments[0])))
    elif event == "os.mkdir":
        made = arguments[0]
    elif arguments[2] & os.O_CREAT:
        made = arguments[0]
        refused = arguments[2] & os.O_TRUNC and os.path.realpath(made) in _mapped()
    if refused:
        raise PermissionError(errno.EACCES, "Access is denied", os.fspath(arguments[0]))
    if made and re.search(r'[<>:"|?*\x00-\x1f]', Path(os.fsdecode(made)).name):
        raise OSError(errno.EINVAL, "Invalid argument", os.fspath(made))


sys.addaudithook(_apply_rules)


def _open(path, mode="r", buffering=-1, encoding=None, errors=None, newline=None, real=Path.open):
    if "b" not in mode:
        encoding = "cp1252" if encoding in (None, "locale") else encoding
        newline = "\r\n" if newline is None and "r" not in mode else newline
    return real(path, mode, buffering, encoding, errors, newline)


@pytest.fixture
def windows(monkeypatch):
    if sys.platform == "darwin":
        pytest.skip("The simulation finds open files in /proc.")
    monkeypatch.setattr(system, "PLATFORM", "win32")
    monkeypatch.setattr("hsiviewer.io.files.output._RETRY_SECONDS", (0.01, 0.01))
    monkeypatch.setattr(Path, "open", _open)
    monkeypatch.setitem(globals(), "_rules_hold", sys.platform == "linux")


@pytest.fixture
def macos(monkeypatch):
    monkeypatch.setattr(system, "PLATFORM", "darwin")
    monkeypatch.delattr(os, "posix_fallocate", raising=False)


def pytest_addoption(parser):
    parser.addoption("--as-windows", action="store_true", help="Simulate Windows' rules for files.")


def pytest_configure(config):
    config.addinivalue_line("markers", "not_on_windows(reason): it cannot hold there")


@pytest.fixture(autouse=True)
def _platform(request):
    simulated = request.config.getoption("--as-windows")
    if (simulated or sys.platform == "win32") and (mark := request.node.get_closest_marker("not_on_windows")):
        pytest.skip(*mark.args)
    if simulated:
        request.getfixturevalue("windows")
