"""Colour maps, and the colouring of label and score maps."""

from functools import cache

import numpy as np

from hsiviewer.core import Colour, LabelClass
from hsiviewer.core.labels import default_colour

COLOUR_MAPS = ("grey", "viridis", "magma", "cividis", "turbo", "coolwarm")
CHANNEL_COLOURS: tuple[Colour, ...] = ((220, 60, 60), (40, 160, 70), (60, 110, 230))
# The numbers of the default class colours, in the order in which curves take them.
_LINE_NUMBERS = (5, 6, 3, 7, 1, 2, 12, 13, 15, 18, 17, 19, 20, 16, 8, 10, 14, 9, 11, 4)
# Class numbers below this are coloured through a table, and larger ones by a search.
_LARGEST_LOOKUP = 2**16
EDGE_COLOUR = (0, 235, 255)
"""The colour of a mask's outline. No level of magma is near it."""


@cache
def colour_table(name: str) -> np.ndarray:
    """Return the colours of one of `COLOUR_MAPS`, as uint8 (256, RGBA)."""
    if name == "grey":
        ramp = np.arange(256, dtype=np.uint8)
        return np.stack([ramp, ramp, ramp, np.full_like(ramp, 255)], axis=1)
    from matplotlib import colormaps

    return colormaps[name](np.linspace(0, 1, 256), bytes=True)


def paint_labels(labels: np.ndarray, classes: tuple[LabelClass, ...]) -> np.ndarray:
    """Colour class numbers as uint8 (row, column, RGBA). A pixel in none of the classes is transparent."""
    numbers = np.array([0] + [entry.number for entry in classes])
    table = np.array([(0, 0, 0, 0)] + [(*entry.colour, 255) for entry in classes], np.uint8)
    if numbers.max() < _LARGEST_LOOKUP:
        lookup = np.zeros((numbers.max() + 2, 4), np.uint8)
        lookup[numbers] = table
        # Each colour is fetched as one 32-bit word. Larger numbers are clipped to the last, transparent row.
        return lookup.view(np.uint32).take(labels, mode="clip")[..., None].view(np.uint8)
    positions = np.searchsorted(numbers, labels).clip(max=len(classes))
    return table[np.where(numbers[positions] == labels, positions, 0)]


def outline(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return x and y of the edges between unlike pixels. Each pair of consecutive points is one segment."""
    padded = np.pad(labels, 1)
    y_upright, x_upright = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    y_level, x_level = np.nonzero(padded[1:, 1:-1] != padded[:-1, 1:-1])
    x = np.concatenate([np.c_[x_upright, x_upright], np.c_[x_level, x_level + 1]])
    y = np.concatenate([np.c_[y_upright, y_upright + 1], np.c_[y_level, y_level]])
    return x.ravel().astype(float), y.ravel().astype(float)


def line_colour(index: int) -> Colour:
    """Return the colour of a curve, counted from 0. Those faint on a dark or a white plot come last."""
    return default_colour(_LINE_NUMBERS[index % len(_LINE_NUMBERS)])
