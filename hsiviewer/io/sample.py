"""The Indian Pines sample scene, which the tensorly package ships."""

from functools import cache

import numpy as np

from hsiviewer.data.bands import Bands
from hsiviewer.data.cube import ArraySource, Cube
from hsiviewer.data.labels import LabelClass, LabelMap, default_colour

CUBE = "sample:indian-pines"
LABELS = "sample:indian-pines-labels"
CREDIT = "Indian Pines (AVIRIS, 1992): Baumgardner, Biehl and Landgrebe, Purdue University, CC BY 3.0"

_CLASS_NAMES = (
    "Alfalfa", "Corn, no till", "Corn, minimum till", "Corn", "Grass, pasture", "Grass and trees",
    "Grass, mowed", "Hay, windrowed", "Oats", "Soybean, no till", "Soybean, minimum till", "Soybean, clean",
    "Wheat", "Woods", "Buildings and drives", "Stone and steel towers",
)  # fmt: skip


@cache
def _load() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from tensorly.datasets import load_indian_pines

    bunch = load_indian_pines()
    # The sensor's counts are 16-bit integers, which tensorly widens to floats.
    values = np.ascontiguousarray(bunch.tensor, np.uint16)
    values.flags.writeable = False
    return values, np.asarray(bunch.ticks[0]), np.array(bunch.ticks[1])


def sample_cube() -> Cube:
    values, _, wavelengths = _load()
    return Cube(ArraySource(values), Bands(np.ones(len(wavelengths), bool), wavelengths), CUBE, credit=CREDIT)


def sample_labels() -> LabelMap:
    classes = [LabelClass(n, name, default_colour(n)) for n, name in enumerate(_CLASS_NAMES, 1)]
    return LabelMap.from_array(_load()[1], classes, location=LABELS)
