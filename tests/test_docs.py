import re
import runpy
import shlex
from pathlib import Path

import click
import pytest

import hsiviewer
from hsiviewer import cli
from hsiviewer.version import VERSION
from tests.written import WRITTEN, summary

ROOT = Path(__file__).parents[1]
METHOD_PAGES = {
    "classify": "classifiers.md",
    "detect": "detectors.md",
    "unmix": "unmixers.md",
    "recover": "unmixers.md",
    "superres": "superresolution-methods.md",
}
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def each_example(language, having=""):
    """The examples of api.md are the docstrings', which tests/api/test_docstrings.py runs."""
    blocks = [
        pytest.param(block, WRITTEN.get((page.name, language), {}), id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL), 1
        )
        if re.search(having, block, re.MULTILINE)
    ]
    return pytest.mark.parametrize(("example", "expected"), blocks)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_written(example, expected):
    words = set(re.findall(r"[\w.-]+", example))
    found = {path.name: summary(path) for path in Path.cwd().iterdir() if path.name in words}
    assert found == {name: expected[name] for name in expected.keys() & words}, "See tests/written.py."


@each_example("sh", having="^hsiviewer ")
def test_commands_write_what_they_should(empty_folder, command, example, expected):
    for line in re.findall(r"^hsiviewer (.*)", example.replace("\\\n", ""), re.MULTILINE):
        status, output, errors = command(*shlex.split(line, comments=True))
        assert (status, bool(output)) == (0, True), (line, errors)
    assert_written(example, expected)


@each_example("python")
def test_python_writes_what_it_should(empty_folder, monkeypatch, example, expected):
    if "hsiviewer.view(" in example:
        # As if the user closed the window at once.
        monkeypatch.setattr("hsiviewer.viewer.require_screen", lambda: None)
        monkeypatch.setattr("hsiviewer.gui.app.script_window.show_until_closed", lambda document: document)
    exec(example, {"__name__": "__main__"})
    assert_written(example, expected)


def test_the_api_reference_is_up_to_date():
    page = runpy.run_path(str(ROOT / "scripts" / "api_reference.py"))["page"]()
    assert text_of("api.md") == page, "Run scripts/api_reference.py."


def test_every_public_name_and_method_is_documented():
    assert set(hsiviewer.__all__) <= set(
        re.findall(r"^### (?:class )?(\w+)$", text_of("api.md"), re.MULTILINE)
    )
    for task, methods in hsiviewer.list_methods().items():
        page = text_of(METHOD_PAGES[task])
        assert [method["name"] for method in methods if f"`{method['name']}`" not in page] == []


def test_shared_options_name_the_commands_that_take_them():
    group = next(each for each in vars(cli).values() if isinstance(each, click.Group))
    context = click.Context(group)
    options = {
        name: {flag for each in group.get_command(context, name).params for flag in each.opts}
        for name in group.list_commands(context)
        if name != "view"
    }
    table = text_of("scripting.md").split("### Shared options")[1].split("\n#")[0]
    rows = re.findall(r"^\| (`--.*) \| .* \| (.*) \|$", table, re.MULTILINE)
    assert rows
    for flags, commands in rows:
        named = set(re.findall(r"`([\w-]+)`", commands))
        expected = set(options) - named if commands.startswith("All except") else named
        for flag in re.findall(r"--[\w-]+", flags):
            assert {name for name in options if flag in options[name]} == expected, flag


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / (file or page.name)
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ \[?([^]\n]*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [each.lower().replace(" ", "-").replace("`", "") for each in headings], (
                    page.name,
                    anchor,
                )


def test_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES if page.name != "README.md" and f"{page.name})" not in readme] == []


def test_citation_has_the_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
