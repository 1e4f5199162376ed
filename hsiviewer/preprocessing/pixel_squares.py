"""Finds the squares of pixels that are averaged around clicks."""

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.errors import UsageError

LARGEST_AVERAGE = 15


def around(places: list[tuple[int, int]], side: int, scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns of the squares of `side` pixels about some places, with no repeats."""
    if side not in range(1, LARGEST_AVERAGE + 1, 2):
        raise UsageError(f"average must be an odd number from 1 to {LARGEST_AVERAGE}, not {side!r}.")
    squares = []
    for row, column in places:
        scene.cube.require_pixel(row, column)
        square = Window.at(row, column).grown(side // 2, scene.size)
        squares.append(np.mgrid[square.slices].reshape(2, -1))
    rows, columns = np.unique(np.hstack(squares), axis=1)
    return rows, columns
