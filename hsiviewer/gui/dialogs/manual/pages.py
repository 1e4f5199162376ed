"""Where the manual's pages are, and their order."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[3]
# A build puts docs/ inside the package. In a clone, and so in an editable install, it lies beside it.
FOLDER = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent / "docs"

TUTORIAL = "tutorial.md"
FIRST = "window.md"
CONTENTS = {
    "Getting started": (TUTORIAL, FIRST, "glossary.md", "installing.md", "upgrading.md"),
    "Data": ("opening.md", "products.md", "formats.md", "exploring.md"),
    "Tasks": (
        "choosing.md",
        "classifying.md",
        "accuracy.md",
        "sample-check.md",
        "detecting.md",
        "unmixing.md",
        "superresolution.md",
    ),
    "Keeping and repeating": ("projects.md", "campaigns.md", "bands.md", "batches.md"),
    "Methods": (
        "classifiers.md",
        "detectors.md",
        "unmixers.md",
        "superresolution-methods.md",
        "benchmarks.md",
        "public-data.md",
    ),
    "Programming": ("scripting.md", "api.md", "plugins.md", "stored.md", "architecture.md"),
}
PAGES = tuple(page for pages in CONTENTS.values() for page in pages)


@cache
def text_of(page: str) -> str:
    """Return a page's Markdown without its comments, or a notice if the page is missing."""
    try:
        return re.sub(r"<!--.*?-->", "", (FOLDER / page).read_text("utf-8"), flags=re.DOTALL).lstrip()
    except OSError:
        return f"# {page}\n\nThis page is missing from `{FOLDER}`. Installing hsiviewer again restores it."


def title_of(page: str) -> str:
    return text_of(page).partition("\n")[0].removeprefix("# ")


def anchor_of(heading: str) -> str:
    """Return the name by which a link reaches a heading, as on GitHub."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@cache
def _searchable(page: str) -> str:
    """Return a page's text in lower case, without pictures, links' targets, marks of style or line breaks."""
    plain = re.sub(r"!\[[^]]*\]\([^)]*\)|\]\([^)]*\)|[\[`*]", "", text_of(page))
    return " ".join(plain.lower().split())


def mentions(page: str, phrase: str) -> bool:
    return phrase.lower() in _searchable(page)
