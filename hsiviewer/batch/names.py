"""The name of each cube's output."""

import hashlib
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hsiviewer.core import Recipe
from hsiviewer.errors import UsageError
from hsiviewer.io.files.companions import require_others_untouched
from hsiviewer.io.raster.cube_writer import cube_files
from hsiviewer.io.raster.map_writer import map_files
from hsiviewer.io.registry import recorded_provenance


def _stem(recipe: Recipe) -> str:
    """Join the cube's file name and variable, without the characters that Windows forbids."""
    parts = Path(recipe.file.removeprefix("sample:")).stem, recipe.variable
    return re.sub(r'[\\/:*?"<>|]+', "-", "-".join(filter(None, parts)))


def _distinct_stem(recipe: Recipe) -> str:
    """Return the stem with the cube's folder, and with a digest that other cubes do not change."""
    digest = hashlib.sha256(os.fsencode(str(recipe))).hexdigest()
    folder = Path(recipe.file).parent.name.replace(":", "-")
    return f"{folder}-{_stem(recipe)}-{digest[:6]}"


def _holds_another_cube(output: Path, recipe: Recipe, ledger: dict[str, Any]) -> bool:
    """Return whether an earlier run wrote that output for another cube of the same name."""
    if not output.exists():
        return False
    entries = [entry for name, entry in ledger.items() if name.casefold() == output.name.casefold()]
    sources = [entry.get("cube") for entry in entries]
    if not sources:
        origin = recorded_provenance(output)
        if origin:
            sources = [origin.inputs.get("cube")]
    return any(isinstance(source, str) and not Recipe.of(source).same_as(recipe) for source in sources)


def output_paths(recipes: Sequence[Recipe], folder: Path, suffix: str, ledger: dict[str, Any]) -> list[Path]:
    """Name each output after its cube. Cubes of one name are told apart, also from those of earlier runs."""
    stems = [_stem(recipe).casefold() for recipe in recipes]
    paths = []
    for recipe, stem in zip(recipes, stems, strict=True):
        path = folder / (_stem(recipe) + suffix)
        if stems.count(stem) > 1 or _holds_another_cube(path, recipe, ledger):
            path = folder / (_distinct_stem(recipe) + suffix)
        paths.append(path)
    return paths


def numbered(usual: Path) -> Iterator[Path]:
    """Yield an output's usual path, and then without end those that it takes if that one is in use."""
    yield usual
    for number in itertools.count(2):
        yield usual.with_stem(f"{usual.stem}-{number}")


def is_writable_name(path: Path) -> bool:
    """Return whether an output there would leave alone the files of other names."""
    try:
        require_others_untouched(map_files(path), ())
    except UsageError:
        return False
    return True


def is_free(path: Path) -> bool:
    """Return whether an output there would replace nothing."""
    return is_writable_name(path) and not any(map(os.path.lexists, cube_files(path)))
