import os
import threading

import platformdirs.unix
import pytest
from hypothesis import settings

import hsiviewer

pytest_plugins = ["tests.platforms", "tests.plugged", "tests.slow"]
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def private_log(tmp_path_factory, monkeypatch):
    # Windows and macOS may not heed these variables by themselves.
    monkeypatch.setattr(platformdirs, "PlatformDirs", platformdirs.unix.Unix)
    for name in ("XDG_STATE_HOME", "XDG_DATA_HOME", "HSIVIEWER_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path_factory.getbasetemp()))


@pytest.fixture(autouse=True)
def no_leaked_threads():
    yield
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("hsiviewer")]


@pytest.fixture(scope="session")
def pines():
    return hsiviewer.open_cube("sample:indian-pines")


@pytest.fixture(scope="session")
def pines_labels():
    return hsiviewer.open_labels("sample:indian-pines-labels")


@pytest.fixture
def command(capsys):
    """Runs the command line in this process, and returns its status, output and error text."""
    from hsiviewer import cli

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments], lambda files: print(files))
        return status, *capsys.readouterr()

    return run
