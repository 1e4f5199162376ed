"""Finds the pixels that are 0 in every band of their file, from a read of only some bands."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from hsiviewer.core.cache import Cache
from hsiviewer.core.window import Window

_VALUES_AT_ONCE = 2**22
# Suspects that are more columns apart are read separately, such as the fill on both sides of a flight line.
_WIDEST_GAP = 32


def are_zero(source: Any, rows: slice, columns: slice) -> np.ndarray:
    """Return whether each pixel is 0 in every band. A source that hides bands has its own `are_zero`."""
    if own := getattr(source, "are_zero", None):
        return np.asarray(own(rows, columns))
    return np.asarray(~source.read(rows, columns, None).any(axis=2))


def _boxes(suspects: np.ndarray, height: int) -> Iterator[Window]:
    """Cover the suspects with boxes of at most that height."""
    for top in range(0, len(suspects), height):
        strip = suspects[top : top + height]
        columns = np.flatnonzero(strip.any(axis=0))
        if not len(columns):
            continue
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > _WIDEST_GAP) + 1):
            yield Window.around(top + np.flatnonzero(strip[:, run].any(axis=1)), run)


def confirm_zero(source: Any, cache: Cache, suspects: np.ndarray, window: Window, step: int) -> np.ndarray:
    """Return which of the suspects, among every `step`-th pixel of the window, are 0 in every band."""
    confirmed = suspects.copy()
    height = max(_VALUES_AT_ONCE // (suspects.shape[1] * source.shape[2] * step), 1)
    for box in _boxes(suspects, height):
        scaled = Window(
            box.top * step, box.left * step, (box.bottom - 1) * step + 1, (box.right - 1) * step + 1
        )
        place = scaled.moved(window.top, window.left)
        # Fill looks the same in each band, so stepping through the bands asks for the same boxes again.
        key = "zero pixels", place, step
        confirmed[box.slices] &= cache.get(key, partial(are_zero, source, *place.every(step)))
    return confirmed
