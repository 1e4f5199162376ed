"""Finds the pixels that are 0 in every band of their file, from a read of only some bands."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hsiviewer.core.cache import Cache
from hsiviewer.core.source import Source
from hsiviewer.core.window import Window

_VALUES_AT_ONCE = 2**22
# Suspects that are more columns apart are read separately, such as the fill on both sides of a flight line.
_WIDEST_GAP = 32


def _boxes(suspects: np.ndarray, height: int) -> Iterator[Window]:
    """Cover the suspects with boxes of at most that height."""
    for top in range(0, len(suspects), height):
        strip = suspects[top : top + height]
        columns = np.flatnonzero(strip.any(axis=0))
        if not len(columns):
            continue
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > _WIDEST_GAP) + 1):
            yield Window.around(top + np.flatnonzero(strip[:, run].any(axis=1)), run)


def confirm_zero(source: Source, cache: Cache, suspects: np.ndarray, window: Window, step: int) -> np.ndarray:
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
        confirmed[box.slices] &= cache.get(key, partial(source.are_zero, *place.every(step)))
    return confirmed
