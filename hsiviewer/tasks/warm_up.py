"""The scene on which tasks compile their kernels ahead of the first real run."""

import numpy as np

from hsiviewer.core import Cube, LabelMap


def made_up_scene() -> tuple[Cube, LabelMap]:
    """Return a tiny cube of two materials, and its labels."""
    labels = np.repeat([1, 2], 32).reshape(8, 8)
    values = np.random.default_rng(0).random((8, 8, 6)) + labels[:, :, None]
    return Cube.from_array(values), LabelMap.from_array(labels)
