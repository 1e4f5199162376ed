"""The examples as the sensor would see them, with the image's noise: where methods fit and choose weights."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hsiviewer.core import parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.solvers.repeated_pixels import without_copies
from hsiviewer.tasks.superresolution.training_patches import TrainingPatches, learn_dictionary

T = TypeVar("T")
AUTO = -1.0
"""The value of a parameter that is to be estimated, or chosen on the held-out pixels."""
LARGEST_WINDOW = 15


@dataclass(frozen=True)
class Settings:
    noise: float = parameter(
        AUTO, "The deviation of the image's noise, in its units. -1 estimates it.", AUTO, 1e12, shared=True
    )


@dataclass(frozen=True, eq=False)
class Image:
    """Multispectral pixels."""

    values: np.ndarray
    """The pixels, as float64 of shape (rows, columns, bands). They are zero where they are not valid."""
    valid: np.ndarray
    roughness: float
    """The usual squared distance between neighbours' `shapes`, over the whole image."""
    noise: float

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.sqrt(np.square(self.values).sum(axis=2, keepdims=True))

    @cached_property
    def doubt(self) -> np.ndarray:
        """The `roughness` to expect at each pixel. Noise raises it most at the dark ones."""
        bands = self.values.shape[2]
        squares = np.maximum(self.lengths[:, :, 0] ** 2, 1e-60)
        return np.maximum(self.roughness, np.minimum(2 * bands * self.noise**2 / squares, 2))

    @cached_property
    def shapes(self) -> np.ndarray:
        """The pixels scaled to length 1."""
        return unit_length(self.values)


@dataclass(frozen=True, eq=False)
class Predictor:
    """What a method returns: the way from multispectral pixels to spectra.

    `halo` is how many pixels around a tile `codes` needs. `chosen` holds the weights that the method used,
    and `held_out_angle` their mean error on the held-out pixels, in degrees.
    """

    codes: Callable[[Image], np.ndarray]
    """Returns an array of shape (rows, columns, codes). A pixel's spectrum is its codes times `basis`."""
    basis: np.ndarray
    halo: int = 0
    chosen: dict[str, float] = field(default_factory=dict)
    held_out_angle: float = 0.0


def angles(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the angles between spectra along the last axis, in degrees. They are 90 where one is zero."""
    return np.degrees(np.arccos((unit_length(first) * unit_length(second)).sum(axis=-1).clip(-1, 1)))


def steps_between(values: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the differences between valid neighbours, of shape (pairs, bands)."""
    across = valid[:, 1:] & valid[:, :-1]
    down = valid[1:] & valid[:-1]
    return np.concatenate([np.diff(values, axis=1)[across], np.diff(values, axis=0)[down]])


def roughness_of(steps: np.ndarray) -> float:
    """Return the median squared length of the steps between neighbours, or a tiny floor if that is more."""
    if not len(steps):
        return 1e-8
    squared_lengths = without_copies(np.square(steps).sum(axis=1))
    return max(float(np.median(squared_lengths)), 1e-8)


def mosaic(patches: np.ndarray, gap: int) -> tuple[np.ndarray, np.ndarray]:
    """Stack the patches into one image with `gap` invalid rows after each. Return its values and validity."""
    spaced = np.pad(patches, ((0, 0), (0, gap), (0, 0), (0, 0)), constant_values=np.nan)
    values = spaced.reshape(-1, *patches.shape[2:]).astype(np.float64)
    return np.nan_to_num(values), ~np.isnan(values[:, :, 0])


class Problem:
    """What a method is given: the examples, and how the sensor would see them with the image's noise.

    `matrix` is the sensor's response, of shape (sensor bands, bands).
    """

    def __init__(
        self, examples: TrainingPatches, dictionary: np.ndarray, matrix: np.ndarray, noise: float, seed: int
    ) -> None:
        self.examples = examples
        self.dictionary = dictionary
        self.matrix = matrix
        self.noise = noise
        self.seed = seed
        seen = examples.patches @ matrix.T
        self._seen = seen + noise * np.random.default_rng(seed).standard_normal(seen.shape)
        values, valid = mosaic(self._seen, 1)
        self._roughness = roughness_of(steps_between(unit_length(values), valid))
        self.spatial = examples.patches.shape[1] > 1

    def part(self, held_out: bool, radius: int = 0) -> tuple[Image, np.ndarray]:
        """Return an image of the held-out or of the other examples, and its valid pixels' true spectra.

        The patches lie `radius` rows apart, so that a window of that radius never mixes two of them.
        """
        chosen = self.examples.held_out == held_out
        values, valid = mosaic(self._seen[chosen], radius)
        return Image(values, valid, self._roughness, self.noise), self.examples.spectra(chosen)

    def atoms(self, settings: Any, job: Job) -> np.ndarray:
        """Return the dictionary, which is learned now if no model brought one."""
        if not len(self.dictionary):
            self.dictionary = learn_dictionary(
                self.examples, settings.atoms, settings.dictionary_weight, self.seed, job
            )
        return self.dictionary

    def best(self, candidates: Iterable[T], predict: Callable[[T], np.ndarray], job: Job) -> tuple[T, float]:
        """Return the candidate with the least mean angle on the held-out pixels, and that angle."""
        listed = list(candidates)
        truth = self.examples.spectra(self.examples.held_out)
        errors = job.map(
            lambda each: float(angles(predict(each), truth).mean()), listed, "Choosing the weights"
        )
        return listed[int(np.argmin(errors))], min(errors)


def options(given: float, usual: Iterable[float]) -> list[float]:
    """Return the values of a parameter to try: the `usual` ones if it is `AUTO`, or else the given one."""
    return list(usual) if given < 0 else [given]
