"""The pixels that a threshold or a line selects."""

import numpy as np

from hsiviewer.core import Cube, Georeference, LabelClass, LabelMap, Spectra
from hsiviewer.core.scene import clusters

MASK = LabelClass(1, "Mask", (255, 45, 120))
_LONGEST_PROFILE = 2000


def mask_between(values: np.ndarray, low: float, high: float, place: Georeference | None) -> LabelMap:
    """Return the mask of the values from `low` to `high`. Both ends count as inside."""
    return LabelMap(((values >= low) & (values <= high)).astype(np.int32), (MASK,), place)


def line_profile(cube: Cube, start: tuple[int, int], end: tuple[int, int]) -> tuple[np.ndarray, Spectra]:
    """Return the distance of each pixel along a line from its start, in pixels, and their spectra."""
    for place in (start, end):
        cube.require_pixel(*place)
    count = min(int(np.abs(np.subtract(end, start)).max()) + 1, _LONGEST_PROFILE)
    rows, columns = np.linspace(start, end, count).round().astype(int).T
    values = np.empty((count, cube.shape[2]), np.float32)
    for members, window in clusters(rows, columns, 8):
        values[members] = cube.read(window)[rows[members] - window.top, columns[members] - window.left]
    values[:, ~cube.bands.good] = np.nan
    names = tuple(f"row {row}, column {column}" for row, column in zip(rows, columns, strict=True))
    return np.linspace(0, np.hypot(*np.subtract(end, start)), count), Spectra.of_cube(cube, values, names)
