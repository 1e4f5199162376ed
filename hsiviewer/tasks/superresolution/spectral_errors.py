"""How inferred spectra differ from the true ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Scene, Spectra, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.cube import require_same_shape
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.statistics.feature_spaces import statistics
from hsiviewer.tasks.superresolution.problem import angles

COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class SpectralErrors:
    """How the inferred spectra differ from the true ones.

    Attributes
    ----------
    angles : ndarray of float32, of shape (rows, columns)
        The spectral angle at each pixel, in degrees. It is NaN where either cube has no data.
    relative_mse : ndarray of float32, of shape (rows, columns)
        Each pixel's sum of squared errors, divided by the sum of its squared true values.
    mean_angle, median_angle : float
        The mean and median of `angles`, in degrees.
    mean_relative_mse, median_relative_mse : float
        The mean and median of `relative_mse`.
    by_band : ndarray of shape (bands,)
        Each band's root-mean-square error, divided by the root mean square of its true values. It is NaN for
        a band that was not compared.
    best, worst : (int, int)
        The row and column of the pixels with the smallest and the largest angle.
    """

    angles: np.ndarray
    relative_mse: np.ndarray
    by_band: np.ndarray
    bands: Bands
    examples: Spectra
    """The true and the inferred spectrum of the best pixel, and then of the worst."""
    components: Spectra
    """The leading principal components: each true one, and then the inferred one."""

    def _place(self, index: Any) -> tuple[int, int]:
        return int(index // self.angles.shape[1]), int(index % self.angles.shape[1])

    @property
    def best(self) -> tuple[int, int]:
        return self._place(np.nanargmin(self.angles))

    @property
    def worst(self) -> tuple[int, int]:
        return self._place(np.nanargmax(self.angles))

    @property
    def mean_angle(self) -> float:
        return float(np.nanmean(self.angles, dtype=np.float64))

    @property
    def median_angle(self) -> float:
        return float(np.nanmedian(self.angles))

    @property
    def mean_relative_mse(self) -> float:
        return float(np.nanmean(self.relative_mse, dtype=np.float64))

    @property
    def median_relative_mse(self) -> float:
        return float(np.nanmedian(self.relative_mse))

    def cumulative(self) -> tuple[np.ndarray, np.ndarray]:
        """Return ascending angles in degrees, and the percentage of the pixels within each."""
        percent = np.linspace(0, 100, 201)
        return np.nanpercentile(self.angles, percent), percent

    def describe(self) -> dict[str, Any]:
        names = "mean_angle", "median_angle", "mean_relative_mse", "median_relative_mse", "best", "worst"
        return {name: getattr(self, name) for name in names} | {
            "by_band": [None if np.isnan(v) else v for v in self.by_band.tolist()]
        }

    def summary(self) -> str:
        return (
            f"Spectral angle: mean {self.mean_angle:.2f}°, median {self.median_angle:.2f}°. Relative "
            "squared error: "
            f"mean {self.mean_relative_mse:.2%}, median {self.median_relative_mse:.2%}."
        )


def _components(scenes: tuple[Scene, Scene], job: Job) -> Spectra:
    """Return the leading principal components of the true and the inferred scene, in alternation."""
    true, inferred = (
        np.linalg.eigh(statistics(scene, job).covariance)[1][:, : -COMPONENTS - 1 : -1].T for scene in scenes
    )
    # A component's sign is arbitrary, so each true one is made to sum above 0, and the inferred one follows.
    true = true * np.sign(true.sum(axis=1, keepdims=True))
    values = np.full((2 * len(true), scenes[0].cube.shape[2]), np.nan)
    values[0::2, scenes[0].bands] = true
    values[1::2, scenes[0].bands] = inferred * np.where(
        (true * inferred).sum(axis=1, keepdims=True) < 0, -1, 1
    )
    names = tuple(f"{index}, {kind}" for index in range(1, len(true) + 1) for kind in ("true", "inferred"))
    return Spectra(values, names, scenes[1].cube.bands)


def spectral_errors(original: Cube, inferred: Cube, job: Job) -> SpectralErrors:
    """Compare the inferred cube with the original, on the bands that are good in both."""
    require_same_shape(original, inferred.shape)
    bands = np.flatnonzero(original.bands.good & inferred.bands.good)
    scenes = (Scene(original, bands), Scene(inferred, bands))
    maps = np.empty((2, *original.size), np.float32)

    def compare(strip: Window) -> np.ndarray:
        tiles = [scene.read(strip) for scene in scenes]
        true, found = (tile.values.astype(np.float64) for tile in tiles)
        known = tiles[0].valid & tiles[1].valid & true.any(axis=2)
        squares = np.square([found - true, true]) * known[:, :, None]
        totals = squares.sum(axis=3)
        maps[:, *strip.slices] = np.where(
            known, [angles(true, found), totals[0] / np.where(known, totals[1], 1)], np.nan
        )
        return squares.sum(axis=(1, 2))

    error, signal = np.sum(job.map(compare, strips(original.size), "Comparing"), axis=0)
    if not signal.any():
        raise DataError(f"The result and {original.name} have no data in common.")
    by_band = np.full(original.shape[2], np.nan)
    by_band[bands] = np.sqrt(error / np.where(signal > 0, signal, np.nan))
    places = [divmod(int(pick(maps[0])), original.size[1]) for pick in (np.nanargmin, np.nanargmax)]
    names = tuple(
        f"Row {row}, column {column}, {kind}" for row, column in places for kind in ("true", "inferred")
    )
    examples = Spectra(
        np.array([cube.spectrum(*place) for place in places for cube in (original, inferred)]),
        names,
        inferred.bands,
    )
    return SpectralErrors(maps[0], maps[1], by_band, inferred.bands, examples, _components(scenes, job))
