"""Rousseau et al.'s shifted measurements, from which those of a pattern's stacked images follow."""

import numpy as np

from hsiviewer.core import Size
from hsiviewer.core.measurements import Shifts
from hsiviewer.solvers.operators import Convolution


def plan_shifts(offsets: np.ndarray, count: int, size: Size) -> Shifts:
    """Choose the rectangle of `count` places that grows least when swept by the pattern's bounding box."""
    rows, columns = np.ptp(offsets, axis=0)
    heights = np.arange(-(-count // size[1]), min(count, size[0]) + 1)
    widths = -(-count // heights)
    height = heights[np.argmin(rows * widths + columns * heights)]
    return Shifts(tuple((row, column) for row, column in offsets.tolist()), count, int(height))


def shifted_places(shifts: Shifts, size: Size) -> np.ndarray:
    """Return the places to measure, as indices into the flattened image.

    They are the rectangle E moved by each of the pattern's offsets P, cyclically: the paper's E + P.
    """
    columns, rows = np.divmod(np.arange(shifts.count), shifts.height)
    taken = np.zeros(size, bool)
    for row, column in shifts.offsets:
        taken[(rows + row) % size[0], (columns + column) % size[1]] = True
    return np.flatnonzero(taken)


def stack_places(operator: Convolution, offsets: np.ndarray) -> tuple[Convolution, np.ndarray]:
    """Return the operator at every place e where all of e + offsets were measured.

    With it comes an index of (cell, place): `measured[index[p]]` is what that operator gives for the image
    shifted by offset p.
    """
    index = np.full(operator.shape, -1, np.int32)
    index.flat[operator.places] = np.arange(operator.count)
    complete = np.ones(operator.shape, bool)
    for offset in offsets:
        complete &= np.roll(index, -offset, (0, 1)) >= 0
    places = np.flatnonzero(complete)
    return operator.at(places), np.array([np.roll(index, -offset, (0, 1)).flat[places] for offset in offsets])
