"""Scene statistics, and the linear feature spaces that are made from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.scene import survey_windows
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import multiply, pack, read_only
from hsiviewer.solvers.pixel_passes import scatter
from hsiviewer.solvers.repeated_pixels import steps_without_copies

# Added to the noise variance, as a share of each band's variance, so that noise-free and duplicate
# bands cannot be amplified without bound.
_NOISE_FLOOR = 1e-6
# So many values are centred and projected at a time. It was chosen by hand.
_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Statistics:
    """The mean of (band,), and the covariances of (band, band), of so many `pixels`."""

    mean: np.ndarray
    covariance: np.ndarray
    noise: np.ndarray
    """The noise covariance, estimated as half that of the differences between neighbouring pixels."""
    pixels: int

    @property
    def brightness(self) -> float:
        """The root of a spectrum's mean squared length, or 1 if all is black."""
        return float(np.sqrt(self.mean @ self.mean + np.trace(self.covariance))) or 1.0

    @property
    def deviation(self) -> np.ndarray:
        """The standard deviation of each band, or 1 where a band is constant."""
        variance = np.diag(self.covariance)
        return np.sqrt(np.where(variance > 0, variance, 1))


def statistics(scene: Scene, job: Job) -> Statistics:
    """Return the statistics of the valid pixels in the scene's survey blocks, cached with the cube."""
    return scene.cube.cache.get(("statistics", scene.key), lambda: _statistics(scene, job))


def _statistics(scene: Scene, job: Job) -> Statistics:
    def moments(window: Window) -> tuple[int, np.ndarray, np.ndarray, int, np.ndarray]:
        """Return a block's count, mean and scatter, and its neighbour differences' count and scatter."""
        tile = scene.read_unclipped(window)
        values = tile.values
        valid = tile.valid
        across = (values[:, 1:] - values[:, :-1])[valid[:, 1:] & valid[:, :-1]]
        down = (values[1:] - values[:-1])[valid[1:] & valid[:-1]]
        steps = np.vstack([across, down], dtype=np.float64)
        steps = steps_without_copies(steps)
        block_mean, block_scatter = scatter(values[valid])
        return int(valid.sum()), block_mean, block_scatter, len(steps), steps.T @ steps

    blocks = job.map(moments, survey_windows(scene.cube), "Measuring the scene")
    counts, means, scatters, pairs, differences = zip(*blocks, strict=True)
    total = sum(counts)
    if not total:
        raise DataError(f"No pixel of {scene.cube.name} has data in all of its usable bands.")
    mean = np.average(means, axis=0, weights=counts)
    # The whole scatter is that within the blocks, plus that of their means.
    shifts = np.array(means) - mean
    covariance = (sum(scatters) + (shifts.T * counts) @ shifts) / max(total - 1, 1)
    noise = np.sum(differences, axis=0) / max(2 * sum(pairs), 1)
    return Statistics(mean, covariance, noise, total)


@dataclass(frozen=True, eq=False)
class FeatureSpace:
    """A linear map from spectra to features: (spectrum - offset) @ matrix.

    If `matrix` is a vector, it scales each band instead.
    """

    offset: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of(cls, offset: np.ndarray, matrix: np.ndarray) -> "FeatureSpace":
        return cls(offset.astype(np.float32), np.ascontiguousarray(matrix, np.float32))

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        if self.matrix.ndim == 1:
            return (spectra - self.offset) * self.matrix
        if spectra.ndim == 1:
            return self(spectra[None])[0]
        # In parts, since a centred copy of it all would not stay in the processor's cache.
        found = np.empty((*spectra.shape[:-1], self.matrix.shape[1]), np.float32)
        rows = max(_VALUES_AT_ONCE * len(spectra) // max(spectra.size, 1), 1)
        for start in range(0, len(spectra) if found.size else 0, rows):
            centred = read_only(spectra[start : start + rows] - self.offset, np.float32)
            multiply(centred, self._panels, found[start : start + rows].reshape(len(centred), -1))
        return found

    @cached_property
    def _panels(self) -> np.ndarray:
        return pack(self.matrix)


def minimum_noise_fraction(stats: Statistics, components: int) -> FeatureSpace:
    """Return the directions of the best signal-to-noise ratio, best first, scaled to unit noise.

    This is the MNF transform of Green, Berman, Switzer and Craig (1988).
    """
    from scipy.linalg import eigh

    scale = np.outer(stats.deviation, stats.deviation)
    noise = stats.noise / scale + _NOISE_FLOOR * np.eye(len(scale))
    directions = eigh(stats.covariance / scale, noise)[1][:, ::-1][:, :components]
    return FeatureSpace.of(stats.mean, directions / stats.deviation[:, None])


def feature_space(name: str, components: int, scene: Scene, job: Job) -> FeatureSpace:
    """Return the scene's space of that name: `spectra`, `standardised`, or `mnf` with `components`."""
    if name == "spectra":
        return FeatureSpace.of(np.zeros(len(scene.bands)), np.ones(len(scene.bands)))
    stats = statistics(scene, job)
    if name == "standardised":
        return FeatureSpace.of(stats.mean, 1 / stats.deviation)
    return scene.cube.cache.get(
        ("mnf", components, scene.key), lambda: minimum_noise_fraction(stats, components)
    )


def unit_space(name: str, components: int, scene: Scene, spectra: np.ndarray, job: Job) -> FeatureSpace:
    """Return `feature_space`, moved and scaled so that `spectra` have mean 0 and a total variance of 1."""
    matrix = feature_space(name, components, scene, job).matrix
    centred = FeatureSpace.of(spectra.mean(axis=0, dtype=np.float64), matrix)
    return FeatureSpace.of(centred.offset, matrix / total_deviation(centred(spectra)))


def total_deviation(samples: np.ndarray) -> float:
    """Return the root of the summed variances of (sample, feature), or 1 if they do not vary."""
    return float(np.sqrt(samples.var(axis=0, dtype=np.float64).sum())) or 1.0


def principal_axes(centred: np.ndarray, count: int) -> np.ndarray:
    """Return the strongest `count` axes of centred (sample, feature), as (feature, axis) in that order."""
    return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :count]
