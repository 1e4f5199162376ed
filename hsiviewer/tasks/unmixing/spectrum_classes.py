"""Groups spectra into classes: those of one name are one class."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.core.class_matching import class_key


def class_indices(names: Sequence[str]) -> np.ndarray:
    """Return each spectrum's class, counted from 0 in the order in which the classes first appear."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(class_key(name), len(numbers)) for name in names], np.int64)


def first_of_each(names: Sequence[str]) -> list[int]:
    """Return the position of each class's first spectrum."""
    return np.unique(class_indices(names), return_index=True)[1].tolist()


def class_means(spectra: Spectra) -> Spectra:
    """Return the mean spectrum of each class, under the name of its first one."""
    classes = class_indices(spectra.names)
    means = [spectra.values[classes == index].mean(axis=0) for index in range(classes.max() + 1)]
    return replace(spectra.pick(first_of_each(spectra.names)), values=np.array(means))
