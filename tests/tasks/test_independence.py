"""import-linter keeps the tasks apart, but only those that its contract lists."""

import tomllib
from pathlib import Path

import pytest

from hsiviewer.tasks import PACKAGES


@pytest.mark.parametrize("tree", ["hsiviewer.tasks", "hsiviewer.gui.tasks"])
def test_the_import_contract_lists_every_task(tree):
    root = Path(__file__).parents[2]
    settings = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = settings["tool"]["importlinter"]["contracts"]
    protected = {module for contract in contracts for module in contract.get("protected_modules", [])}
    present = {
        f"{tree}.{name}" for name in PACKAGES.values() if root.joinpath(*tree.split("."), name).is_dir()
    }
    assert present - protected == set()
