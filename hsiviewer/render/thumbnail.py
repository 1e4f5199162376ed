"""A map in small, with what a shared legend needs to know of it."""

import math
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Colour

# The limits of a thumbnail's area and of its longer side. Both were chosen by hand.
_MOST_PIXELS = 2**18
_LONGEST = 1600


@dataclass(frozen=True, eq=False)
class Thumbnail:
    values: np.ndarray
    """uint8 (row, column, RGBA); or float32 (row, column) scores, which are coloured when they are drawn."""
    entries: tuple[tuple[str, Colour], ...] = ()
    limits: tuple[float, float] | None = None
    """The range of the scores that is worth colouring."""
    caption: str = ""


def thumbnail_step(size: tuple[int, ...]) -> int:
    """Return the step that thins a map of that size to a thumbnail."""
    return math.ceil(max(math.sqrt(size[0] * size[1] / _MOST_PIXELS), max(size[:2]) / _LONGEST))


def resized(values: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Resize a thumbnail's values.

    Colours are picked and never mixed. Of scores the highest is kept, so that a small target stays.
    """
    down, across = (
        np.arange(new) * old // new for new, old in zip((rows, columns), values.shape, strict=False)
    )
    if values.ndim == 3:
        return values[down][:, across]
    return np.fmax.reduceat(np.fmax.reduceat(values, down, axis=0), across, axis=1)
