"""How alike multispectral pixels are, and how far one lies from the training data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.solvers.matrix_product import project, unit_length
from hsiviewer.tasks.superresolution.problem import Problem

_ORDINARY_QUANTILE = 0.99


def _shape_and_brightness(pixels: np.ndarray, darkest: float) -> np.ndarray:
    """Return each pixel at length 1, with the log of its length as a last column. `darkest` is its floor."""
    lengths = np.sqrt(np.square(pixels).sum(axis=1))
    return np.c_[unit_length(pixels), np.log(np.maximum(lengths, darkest))]


@dataclass(frozen=True, eq=False)
class Space:
    """The features in which multispectral pixels are compared: their shape and their log brightness.

    They are only half whitened. Weak directions tell much about the missing bands, but are also the noisiest.
    """

    mean: np.ndarray
    matrix: np.ndarray
    darkest: float

    @classmethod
    def of(cls, pixels: np.ndarray) -> "Space":
        darkest = 1e-3 * float(np.median(np.linalg.norm(pixels, axis=1)))
        raw = _shape_and_brightness(pixels, darkest)
        deviation = np.maximum(raw.std(axis=0), 1e-6)
        variances, axes = np.linalg.eigh(np.cov((raw / deviation).T))
        return cls(raw.mean(axis=0), axes / np.maximum(variances, 1e-3) ** 0.25 / deviation[:, None], darkest)

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return project(_shape_and_brightness(pixels, self.darkest) - self.mean, self.matrix)


@dataclass(frozen=True, eq=False)
class Novelty:
    """Measures how unlike the training data a pixel is.

    The measure is the distance to the nearest example, divided by the distance that 99% of the held-out
    examples keep within.
    """

    space: Space
    points: np.ndarray
    unit: float

    @classmethod
    def of(cls, problem: Problem) -> "Novelty":
        fitting, held = (image.values[image.valid] for image, _ in map(problem.part, (False, True)))
        space = Space.of(fitting)
        unscaled = cls(space, space(fitting), 1.0)
        unit = float(np.quantile(unscaled(held), _ORDINARY_QUANTILE))
        return cls(space, space(np.vstack([fitting, held])), max(unit, 1e-3))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points)

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return self._tree.query(self.space(pixels.astype(np.float64)))[0] / self.unit
