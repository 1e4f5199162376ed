"""Masks that were painted in colours, one for each class."""

import numpy as np

from hsiviewer.core import Cube, LabelClass, Window
from hsiviewer.errors import DataError

# A picture with more colours than this, besides black, is not taken for a mask. Chosen by hand.
MOST_COLOURS = 64


def is_colour_picture(cube: Cube) -> bool:
    """Return whether a cube is three bands of 8-bit colour.

    A picture with transparent pixels is read as floats, with NaN at those pixels.
    """
    if cube.shape[2] != 3:
        return False
    if cube.dtype == np.uint8:
        return True
    values = cube.to_array()
    return bool(np.isnan(values).any() and np.isin(values[~np.isnan(values)], np.arange(256)).all())


def colour_classes(cube: Cube) -> tuple[np.ndarray, list[LabelClass]]:
    """Turn a colour picture into class numbers of shape (rows, columns), and a class for each colour.

    Black and transparent pixels are unlabelled. If all colours are greys, their levels are the class numbers,
    and no classes are listed.
    """
    values = np.nan_to_num(cube.read_stored(Window.whole(cube.size))).astype(np.int32)
    values[np.isnan(cube.to_array()).all(axis=2)] = 0
    if (values == values[:, :, :1]).all():
        return values[:, :, 0], []
    # Each colour becomes one number, 0xRRGGBB. Black is always listed, so that it gets class number 0.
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
