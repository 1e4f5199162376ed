import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import hsiviewer
from hsiviewer.evaluate.splits import split_labels

ROOT = Path(__file__).parents[1]
METHOD_PAGES = {
    "classify": "classifiers.md",
    "detect": "detectors.md",
    "unmix": "unmixers.md",
    "recover": "unmixers.md",
    "superres": "enhancers.md",
}
SCRIPTING = (ROOT / "docs" / "scripting.md").read_text("utf-8")


@pytest.fixture
def folder(tmp_path, monkeypatch, pines_labels):
    monkeypatch.chdir(tmp_path)
    np.save("train.npy", split_labels(pines_labels.array, "drawn", 0.1, 0).train)
    return tmp_path


@pytest.mark.parametrize("line", re.findall(r"^hsiviewer (.*)", SCRIPTING, re.MULTILINE))
def test_commands_run(folder, command, line):
    status, output, _ = command(*shlex.split(line))
    assert (status, bool(output)) == (0, True)


def test_python_example_runs(folder):
    exec(re.search(r"```python\n(.*?)```", SCRIPTING, re.DOTALL)[1], {})
    assert (folder / "map.tif").exists()


def test_every_public_name_and_method_is_documented():
    assert [name for name in hsiviewer.__all__ if f"`{name}`" not in SCRIPTING] == []
    for task, methods in hsiviewer.list_methods().items():
        page = (ROOT / "docs" / METHOD_PAGES[task]).read_text("utf-8")
        assert [method["name"] for method in methods if f"`{method['name']}`" not in page] == []


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
