"""Finds out whether another library's image is just a file, as we would read it."""

from pathlib import Path

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.window import Window
from hsiviewer.errors import HsiError
from hsiviewer.io.products.locations import file_alone
from hsiviewer.io.readers.cubes import read_cube


def _equal(first: np.ndarray | float | None, second: np.ndarray | float | None) -> bool:
    if first is None or second is None:
        return first is second
    return np.array_equal(first, second, equal_nan=True)


def _description(cube: Cube) -> tuple[np.ndarray | float | None, ...]:
    bands = cube.bands
    return cube.nodata, cube.gains, cube.offsets, bands.good, bands.wavelengths_nm, bands.fwhm_nm


def _sample(cube: Cube) -> np.ndarray:
    """Read the middle row, which would show another interleave, offset or byte order."""
    rows, columns = cube.size
    return cube.read_stored(Window(rows // 2, 0, rows // 2 + 1, columns))


def as_file(cube: Cube, path: Path) -> Cube:
    """Return the file's own cube if it is the same, since that has a recipe, and otherwise the one given."""
    try:
        own = read_cube(file_alone(path))
        same = (
            (own.shape, own.dtype, own.georeference) == (cube.shape, cube.dtype, cube.georeference)
            and all(map(_equal, _description(own), _description(cube)))
            and _equal(_sample(own), _sample(cube))
        )
    except HsiError:
        return cube
    return own if same else cube
