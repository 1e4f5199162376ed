"""Opens a project's cube as it was read when the project was saved, though the readers have changed since."""

import re
from contextlib import suppress
from dataclasses import replace

from hsiviewer.core import Cube, Recipe
from hsiviewer.core.sample_wavelengths import EARLIER_WAVELENGTHS_NM, SAMPLE_WAVELENGTHS_NM
from hsiviewer.errors import HsiError
from hsiviewer.io.products.locations import alone, is_product
from hsiviewer.io.raster import sample
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.registry import earlier_readings


def _with_corrected_range(recipe: Recipe) -> Recipe:
    """Correct a recipe's range of the sample, so that it selects the bands that it did in version 0.1.0."""

    def corrected(text: str) -> str:
        low, high = map(float, re.findall(r"\d+(?:\.\d+)?", text)[:2])
        kept = SAMPLE_WAVELENGTHS_NM[(low <= EARLIER_WAVELENGTHS_NM) & (high >= EARLIER_WAVELENGTHS_NM)]
        return f"{kept.min():g}-{kept.max():g}" if len(kept) and high > SAMPLE_WAVELENGTHS_NM[102] else text

    return replace(
        recipe, steps=tuple((key, corrected(text) if key == "range" else text) for key, text in recipe.steps)
    )


def _candidates(recipe: Recipe, is_first_version: bool) -> list[Recipe]:
    """List the recipes that may give the cube as it was saved, with the likeliest first."""
    if recipe.file == sample.CUBE and "wavelengths" not in dict(recipe.steps):
        earlier = _with_corrected_range(recipe)
    elif is_product(str(recipe)):
        earlier = alone(recipe)
    else:
        earlier = recipe
    first = [earlier, recipe] if is_first_version else [recipe, earlier]
    return list(dict.fromkeys([*first, *earlier_readings(earlier)]))


def cube_as_saved(recipe: Recipe, shape: tuple[int, ...], fingerprint: str | None) -> Cube:
    """Open the reading that has the saved shape and fingerprint.

    Failing that, open one that has the shape, or else the present one. The first projects have no
    fingerprints.
    """
    same_shape = None
    for candidate in _candidates(recipe, is_first_version=fingerprint is None):
        with suppress(HsiError):
            cube = read_cube(str(candidate))
            if cube.shape == shape and fingerprint in (None, cube.fingerprint()):
                return cube
            if same_shape is None and cube.shape == shape:
                same_shape = cube
    return same_shape or read_cube(str(recipe))
