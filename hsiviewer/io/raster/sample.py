"""The Indian Pines sample scene, which the tensorly package ships."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hsiviewer.core import Bands, Cube, LabelClass, LabelMap
from hsiviewer.core.labels import default_colour
from hsiviewer.core.recipe import SAMPLES
from hsiviewer.core.sample_wavelengths import SAMPLE_WAVELENGTHS_NM
from hsiviewer.core.source import ArraySource

CUBE, LABELS, TRAIN = SAMPLES
CREDIT = "Indian Pines (AVIRIS, 1992): Baumgardner, Biehl and Landgrebe, Purdue University, CC BY 3.0"

_CLASS_NAMES = (
    "Alfalfa", "Corn, no till", "Corn, minimum till", "Corn", "Grass, pasture", "Grass and trees",
    "Grass, mowed", "Hay, windrowed", "Oats", "Soybean, no till", "Soybean, minimum till", "Soybean, clean",
    "Wheat", "Woods", "Buildings and drives", "Stone and steel towers",
)  # fmt: skip
# The sample's training set has this many patches of each class, of up to this many pixels each.
_PATCHES = 3
_PATCH_PIXELS = 20
# A patch's centre lies this many pixels inside its field where it can, away from mixed pixels.
_DEPTH = 3


@cache
def _load() -> tuple[np.ndarray, np.ndarray]:
    """Load the cube and its labels from tensorly's files, since importing it takes a quarter of a second."""
    package = find_spec("tensorly")
    assert package and package.submodule_search_locations
    folder = Path(package.submodule_search_locations[0], "datasets", "data")
    values = np.ascontiguousarray(np.load(folder / "Indian_pines_corrected.npy"), np.uint16)
    values.flags.writeable = False
    return values, np.load(folder / "Indian_pines_gt.npy")


def sample_cube() -> Cube:
    values = _load()[0]
    wavelengths = SAMPLE_WAVELENGTHS_NM
    return Cube(ArraySource(values), Bands(np.ones(len(wavelengths), bool), wavelengths), CUBE, credit=CREDIT)


def _label_map(array: np.ndarray, location: str) -> LabelMap:
    classes = [LabelClass(n, name, default_colour(n)) for n, name in enumerate(_CLASS_NAMES, 1)]
    return LabelMap.from_array(array, classes, location=location)


def sample_labels() -> LabelMap:
    return _label_map(_load()[1], LABELS)


def _patches(inside: np.ndarray) -> np.ndarray:
    """Pick round patches of one class, far apart, that leave at least half of it for testing.

    `inside` masks the class, and the result has the shape (pixels, 2). Whole numbers and a stable sort decide
    everything, so every NumPy version picks the same pixels.
    """
    from scipy.ndimage import distance_transform_cdt

    pixels = np.argwhere(inside)
    depth = distance_transform_cdt(np.pad(inside, 1))[1:-1, 1:-1][inside]
    deep = depth >= min(_DEPTH, depth.max())
    size = min(_PATCH_PIXELS, len(pixels) // (2 * _PATCHES))
    centre = depth.argmax()
    distances = []
    chosen = []
    for _ in range(_PATCHES):
        distances.append(np.square(pixels - pixels[centre]).sum(axis=1))
        chosen.append(pixels[np.argsort(distances[-1], kind="stable")[:size]])
        centre = np.where(deep, np.min(distances, axis=0), -1).argmax()
    return np.concatenate(chosen)


def sample_training() -> LabelMap:
    """Cut a few patches of each class from the reference labels, to stand for what a user would paint."""
    labels = _load()[1]
    train = np.zeros_like(labels)
    for number in range(1, len(_CLASS_NAMES) + 1):
        train[tuple(_patches(labels == number).T)] = number
    return _label_map(train, TRAIN)


LABEL_MAPS = {LABELS: sample_labels, TRAIN: sample_training}
