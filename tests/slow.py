"""Says which tests are slow, so that `scripts/test --quick` can leave them out.

The quick run should take under a minute on two cores, and touch most packages. `--durations 30` shows where
its time goes. A single test can also be marked with `pytest.mark.slow`.
"""

import os
from pathlib import Path

import pytest

TESTS = Path(__file__).parent

# Each seed of the tests that use the window at random takes most of a minute.
RANDOM_USE_SEEDS = range(int(os.environ.get("HSIVIEWER_TEST_SEEDS", "1")))

# Folders and modules, relative to tests/.
SLOW = (
    "api",
    "batch",
    "cli/test_outputs.py",
    "core/test_fingerprint.py",
    "gui",
    "io/products/test_products.py",
    "io/test_companions.py",
    "io/test_cubes.py",
    "io/test_fuzzing.py",
    "io/test_output.py",
    "io/test_system_limits.py",
    "plugins",
    "preprocessing/test_band_pairing.py",
    "project",
    "solvers",
    "tasks",
    "test_docs.py",
    "test_packaging.py",
    "test_platforms.py",
)
# These stand for their slow folders in the quick run.
QUICK = (
    "gui/app/test_plugins.py",
    "gui/canvas/test_drawing.py",
    "project/test_notes.py",
    "project/test_regions.py",
    "solvers/test_greedy.py",
    "tasks/classification/test_baselines.py",
    "tasks/classification/test_training.py",
    "tasks/compressive",
    "tasks/detection/test_commands.py",
    "tasks/exploration",
    "tasks/unmixing/test_commands.py",
)


def _is_among(path, names):
    return any(path.is_relative_to(TESTS / name) for name in names)


def _is_slow(module):
    return _is_among(module, SLOW) and not _is_among(module, QUICK)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out the slow tests.")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: --quick leaves it out")
    missing = [name for name in SLOW + QUICK if not (TESTS / name).exists()]
    if missing:
        raise pytest.UsageError(f"tests/slow.py names what does not exist: {', '.join(missing)}")


def pytest_ignore_collect(collection_path, config):
    """Importing the slow modules would take several seconds of the quick run."""
    if config.getoption("--quick") and collection_path.is_file() and _is_slow(collection_path):
        return True
    return None


# The marks must be in place before pytest applies -m.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if _is_slow(item.path):
            item.add_marker("slow")
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
