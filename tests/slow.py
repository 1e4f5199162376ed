"""Says which tests are slow, so that `scripts/test --quick` can leave them out.

The quick run should take under a minute on two cores, and touch every package. `--durations 30` shows where
its time goes. A single test can also be marked with `pytest.mark.slow`.
"""

from pathlib import Path

import pytest

TESTS = Path(__file__).parent

# Folders and modules, relative to tests/.
SLOW = (
    "api/test_docstrings.py",
    "batch",
    "gui",
    "io/test_fuzzing.py",
    "io/test_system_limits.py",
    "project",
    "solvers",
    "tasks",
    "test_docs.py",
    "test_packaging.py",
    "test_platforms.py",
)
# These stand for their slow folders in the quick run.
QUICK = (
    "batch/test_reruns.py",
    "gui/canvas/test_drawing.py",
    "gui/tasks/test_corrections.py",
    "gui/test_units.py",
    "project/test_notes.py",
    "project/test_regions.py",
    "solvers/test_greedy.py",
    "solvers/test_matching.py",
    "tasks/classification/test_baselines.py",
    "tasks/classification/test_training.py",
    "tasks/compressive",
    "tasks/detection/test_commands.py",
    "tasks/exploration",
    "tasks/superresolution",
    "tasks/unmixing/test_commands.py",
)


def _is_among(path, names):
    return any(path.is_relative_to(TESTS / name) for name in names)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out the slow tests.")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: --quick leaves it out")
    missing = [name for name in SLOW + QUICK if not (TESTS / name).exists()]
    if missing:
        raise pytest.UsageError(f"tests/slow.py names what does not exist: {', '.join(missing)}")


# The marks must be in place before pytest applies -m.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if _is_among(item.path, SLOW) and not _is_among(item.path, QUICK):
            item.add_marker("slow")
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
