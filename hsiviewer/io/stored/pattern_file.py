"""Reads and writes patterns as JSON."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Pattern, Recipe
from hsiviewer.core.quantity import QUANTITIES
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.files.output import write_bytes
from hsiviewer.io.files.read_errors import read_errors, require_file
from hsiviewer.io.stored.archive import listed
from hsiviewer.io.stored.map_record import require_version

FORMAT_VERSION = 1


def pattern_json(pattern: Pattern) -> dict[str, Any]:
    """Return a pattern in its stored form, in which None stands for NaN."""
    cells = [
        {
            "offset": offset,
            "name": name,
            "pixels": pixels,
            "spectrum": [None if np.isnan(value) else value for value in spectrum],
        }
        for offset, name, pixels, spectrum in zip(
            pattern.offsets.tolist(),
            pattern.names,
            pattern.pixels.tolist(),
            pattern.spectra.tolist(),
            strict=True,
        )
    ]
    stored = {"version": FORMAT_VERSION, "wavelengths_nm": listed(pattern.wavelengths_nm), "cells": cells}
    return stored | {"quantity": pattern.quantity} if pattern.quantity else stored


def pattern_from_json(stored: Any, path: Path) -> Pattern:
    """Check a pattern's stored form and build the pattern. `path` names it in errors."""
    cells = stored.get("cells") if isinstance(stored, dict) else None
    if isinstance(stored, dict):
        require_version(stored.get("version", 1), FORMAT_VERSION, path)
    if not isinstance(cells, list) or not cells:
        raise DataError(f"{path} is not a pattern: it needs a list of one or more 'cells'.")
    for index, cell in enumerate(cells):
        if not isinstance(cell, dict) or not all(
            isinstance(cell.get(k), list) for k in ("offset", "spectrum")
        ):
            raise DataError(f"Cell {index} of {path} needs an 'offset' and a 'spectrum', both lists.")
        if len(cell["spectrum"]) != len(cells[0]["spectrum"]):
            raise DataError(
                f"Cell {index} of {path} has {len(cell['spectrum'])} bands, but the first has "
                f"{len(cells[0]['spectrum'])}."
            )
    try:
        pattern = Pattern.of(
            [cell["offset"] for cell in cells],
            [cell["spectrum"] for cell in cells],
            stored.get("wavelengths_nm"),
            [str(cell.get("name") or "") for cell in cells],
            [int(cell.get("pixels", 0)) for cell in cells],
            stored["quantity"] if stored.get("quantity") in QUANTITIES else "",
        )
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    if cells[0]["offset"] != [0, 0]:
        raise DataError(
            f"The first offset of {path} must be [0, 0], not {cells[0]['offset']}: scores lie there."
        )
    return pattern


def read_pattern(path: Path) -> Pattern:
    with read_errors(path, "pattern"):
        require_file(path)
        stored = json.loads(text.decode(path.read_bytes()))
        return pattern_from_json(stored, path).with_recipe(Recipe.of(path))


def write_pattern(path: Path, pattern: Pattern, inputs: Iterable[Path] = ()) -> None:
    write_bytes(path, (json.dumps(pattern_json(pattern)) + "\n").encode(), inputs)
