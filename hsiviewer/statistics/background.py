"""What a target has to stand out from: the scene's mean and covariance."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Measurements, Scene
from hsiviewer.core.notes import Note, warning
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.back_projection import centred
from hsiviewer.sensing.operators import by_band
from hsiviewer.statistics.covariance import moments
from hsiviewer.statistics.feature_spaces import statistics

# A sample covariance pins down about one direction for this many samples. The rest are underestimated.
_SAMPLES_PER_DIRECTION = 10
# The variance that rounding to float32 leaves in a value of 1, with a wide margin.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Background:
    """The mean of (band,) and covariance of (band, band) of so many `samples`."""

    mean: np.ndarray
    covariance: np.ndarray
    samples: int

    @cached_property
    def key(self) -> bytes:
        """A digest of the mean and covariance, for use in the keys of caches."""
        return hashlib.sha256(self.mean.tobytes() + self.covariance.tobytes()).digest()

    @cached_property
    def whitening(self) -> np.ndarray:
        """The matrix of (band, direction) that gives the background unit variance, the strongest first.

        Directions in which the scene does not vary are dropped.
        """
        variance = np.diag(self.covariance)
        power = variance + self.mean**2
        varying = variance > _ROUNDING * power
        # The bands are standardised first, so that rounding in bright ones does not hide faint ones.
        scale = np.divide(1, np.sqrt(variance), out=np.zeros_like(variance), where=varying)
        values, vectors = np.linalg.eigh(self.covariance * np.outer(scale, scale))
        values = values[::-1]
        vectors = vectors[:, ::-1] * scale[:, None]
        above_rounding = values > np.maximum(_ROUNDING * (power @ vectors**2), 1e-13 * values[0])
        # The variances past the last trusted one are raised to it, or their directions would be overweighted.
        trusted = min(self.samples // _SAMPLES_PER_DIRECTION, len(values) - 1)
        return vectors[:, above_rounding] / np.sqrt(np.maximum(values[above_rounding], values[trusted]))

    @cached_property
    def about_zero(self) -> "Background":
        """The same pixels, with their second moments in place of the covariance."""
        return Background(0 * self.mean, self.covariance + np.outer(self.mean, self.mean), self.samples)

    def whiten(self, spectra: np.ndarray) -> np.ndarray:
        return (spectra - self.mean) @ self.whitening

    def notes(self) -> list[Note]:
        """Return warnings if the covariance is singular, or rests on few samples."""
        bands, directions = self.whitening.shape
        found = []
        if directions < bands:
            found.append(
                warning(
                    "covariance-singular",
                    f"The covariance is singular: the scene varies in {directions} of {bands} "
                    f"directions, and only those are used.",
                )
            )
        if self.samples < _SAMPLES_PER_DIRECTION * directions // 2:
            found.append(
                warning(
                    "covariance-regularised",
                    f"{self.samples:,} samples are few for {bands} bands, so the covariance was regularised.",
                )
            )
        return found


def background_of(scene: Scene, job: Job) -> Background:
    """Return the background of every valid pixel of the scene. It is cached with the cube."""

    def compute() -> Background:
        whole = moments(scene, job)
        return Background(whole.mean, whole.covariance, whole.count)

    return scene.cube.cache.get(("background", scene.key), compute)


def survey_background(scene: Scene, job: Job) -> Background:
    """Return the background of the survey blocks only, which spares a pass over a large cube."""
    stats = statistics(scene, job)
    key = "survey background", scene.key
    return scene.cube.cache.get(key, lambda: Background(stats.mean, stats.covariance, stats.pixels))


def measured_background(measurements: Measurements, channels: np.ndarray, job: Job) -> Background:
    """Return the background of the back-projection in those channels, without making it.

    A random operator keeps the covariance's shape, and scales it.
    """

    def compute() -> Background:
        parts = centred(measurements, job)
        rate = by_band(measurements, job).rate
        values = parts.values[channels]
        covariance = values @ values.T / (rate**2 * measurements.support.sum())
        return Background(parts.mean[channels], covariance, values.shape[1])

    return measurements.cache.get(("background", channels.tobytes()), compute)
