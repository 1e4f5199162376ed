"""What a model knows of the scene that it was fitted on, and how far other pixels lie from that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.scene import sample_spectra
from hsiviewer.jobs.job import Job
from hsiviewer.statistics.gaussian_mixture import GaussianMixture

SAMPLED_PIXELS = 2000
_RUNS, _HELD_OUT_EVERY = 20, 4
_ORDINARY = 0.99
# A pixel is unlike the scene if it lies this many times as far as nearly all of the scene's own.
_MARGIN = 1.5


def thinned(spectra: np.ndarray, most: int) -> np.ndarray:
    """At most so many, evenly spaced."""
    return spectra[np.linspace(0, len(spectra) - 1, min(most, len(spectra))).astype(int)]


def scene_sample(scene: Scene, job: Job) -> np.ndarray:
    """float32 (pixel, band), spread evenly and in the order of the survey blocks. Cached with the cube."""
    return scene.cube.cache.get(
        ("sample", scene.key),
        lambda: thinned(sample_spectra(scene, 2 * SAMPLED_PIXELS, job.check), SAMPLED_PIXELS),
    )


@dataclass(frozen=True, eq=False)
class TrainingScene:
    spectra: np.ndarray
    """(pixel, band). Neighbours in this list should be neighbours on the ground."""
    measured: bool = True
    """False if they were made up from a model's parameters, and so are too rough to tell the light by."""

    @cached_property
    def mixture(self) -> GaussianMixture:
        return GaussianMixture.fit(self.spectra)

    @cached_property
    def _limit(self) -> float:
        """The squared distance from which a pixel is unlike, from runs of the spectra that are left out."""
        runs = np.arange(len(self.spectra)) * _RUNS // len(self.spectra)
        held = runs % _HELD_OUT_EVERY == 1
        distances = GaussianMixture.fit(self.spectra[~held]).nearest(self.spectra[held])[1]
        ordinary = float(np.quantile(distances, _ORDINARY)) if held.any() else 0.0
        return _MARGIN**2 * max(ordinary, self.spectra.shape[1])

    def novelty(self, spectra: np.ndarray) -> np.ndarray:
        """For spectra of (pixel, band): above 1 where one is unlike the scene."""
        return np.sqrt(self.mixture.nearest(spectra)[1] / self._limit)

    def novelty_map(self, scene: Scene, job: Job) -> np.ndarray:
        """float32 (row, column), and NaN without data."""
        mixture, limit = self.mixture, self._limit

        def measure(strip: Window) -> np.ndarray:
            tile, found = scene.read(strip), np.full(strip.size, np.nan, np.float32)
            found[tile.valid] = np.sqrt(mixture.nearest(tile.values[tile.valid])[1] / limit)
            return found

        return np.vstack(job.map(measure, strips(scene.size), "Looking for unlike pixels", portable=True))

    def regression(self, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The matrix and the offset that predict the other bands from those where `known` is true."""
        mean = self.spectra.mean(axis=0, dtype=np.float64)
        centred = self.spectra - mean
        given = centred[:, known]
        # The noise of each band is a ridge that suits its scale.
        noise = 1 / np.square(self.mixture.whitening).sum(axis=1)[known]
        matrix = np.linalg.solve(given.T @ given + np.diag(len(noise) * noise), given.T @ centred[:, ~known])
        return matrix, mean[~known] - mean[known] @ matrix
