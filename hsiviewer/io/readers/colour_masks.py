"""Masks that were painted in colours, one for each class."""

import numpy as np

from hsiviewer.core import Cube, LabelClass, Window
from hsiviewer.errors import DataError

MOST_COLOURS = 64


def is_colour_picture(cube: Cube) -> bool:
    """One with transparent pixels is read as floats, with NaN there."""
    if cube.shape[2] != 3 or cube.dtype == np.uint8:
        return cube.shape[2] == 3
    values = cube.to_array()
    return bool(np.isnan(values).any() and np.isin(values[~np.isnan(values)], np.arange(256)).all())


def colour_classes(cube: Cube) -> tuple[np.ndarray, list[LabelClass]]:
    """Black is unlabelled. If all colours are greys, their levels are the class numbers."""
    values = np.nan_to_num(cube.read_stored(Window.whole(cube.size))).astype(np.int32)
    values[np.isnan(cube.to_array()).all(axis=2)] = 0
    if (values == values[:, :, :1]).all():
        return values[:, :, 0], []
    packed = values @ np.array([2**16, 2**8, 1], np.int32)
    colours = np.union1d(packed, [0])
    if len(colours) > MOST_COLOURS + 1:
        raise DataError(
            f"{cube.location} has 3 bands with {len(colours) - 1:,} colours, so it is not a label map, "
            f"which has up to {MOST_COLOURS}. Paint without smoothed edges, and save as PNG, not JPEG."
        )
    classes = [
        LabelClass(number, f"#{colour:06x}", (colour >> 16, colour >> 8 & 255, colour & 255))
        for number, colour in enumerate(colours[1:].tolist(), 1)
    ]
    return np.searchsorted(colours, packed), classes
