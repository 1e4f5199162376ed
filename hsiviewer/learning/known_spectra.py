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
# These were chosen by hand. The sample is cut into runs of neighbours, and every fourth is held out.
_RUNS = 20
_HELD_OUT_EVERY = 4
# This quantile of the held-out distances stands for nearly all of the scene's own pixels.
_ORDINARY = 0.99
# A pixel is unlike the scene if it lies this many times as far as nearly all of the scene's own.
_MARGIN = 1.5


def thinned(spectra: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` evenly spaced rows of an array."""
    return spectra[np.linspace(0, len(spectra) - 1, min(most, len(spectra))).astype(int)]


def scene_sample(scene: Scene, job: Job) -> np.ndarray:
    """Return a cached, even sample of float32 (pixels, bands), in the order of the survey blocks."""
    return scene.cube.cache.get(
        ("sample", scene.key),
        lambda: thinned(sample_spectra(scene, 2 * SAMPLED_PIXELS, job.check), SAMPLED_PIXELS),
    )


@dataclass(frozen=True, eq=False)
class TrainingScene:
    """A sample of the spectra of a model's scene, by which other scenes are judged and adapted."""

    spectra: np.ndarray
    """The shape is (pixels, bands). Neighbours in this list should be neighbours on the ground."""
    measured: bool = True
    """False if they were made up from a model's parameters, and so are too rough to tell the light by."""

    @cached_property
    def mixture(self) -> GaussianMixture:
        return GaussianMixture.fit(self.spectra)

    @cached_property
    def _limit(self) -> float:
        """The squared distance beyond which a pixel is unlike the scene, from held-out runs of spectra."""
        runs = np.arange(len(self.spectra)) * _RUNS // len(self.spectra)
        held = runs % _HELD_OUT_EVERY == 1
        distances = GaussianMixture.fit(self.spectra[~held]).nearest(self.spectra[held])[1]
        ordinary = float(np.quantile(distances, _ORDINARY)) if held.any() else 0.0
        # The number of bands is a Gaussian's expected squared distance, and so serves as a floor.
        return _MARGIN**2 * max(ordinary, self.spectra.shape[1])

    def novelty(self, spectra: np.ndarray) -> np.ndarray:
        """Return a value for each spectrum of (pixels, bands), which is above 1 if it is unlike the scene."""
        return np.sqrt(self.mixture.nearest(spectra)[1] / self._limit)

    def novelty_map(self, scene: Scene, job: Job) -> np.ndarray:
        """Return the `novelty` of every pixel as float32 (rows, columns), with NaN for no data."""
        mixture = self.mixture
        limit = self._limit

        def measure(strip: Window) -> np.ndarray:
            tile = scene.read(strip)
            found = np.full(strip.size, np.nan, np.float32)
            found[tile.valid] = np.sqrt(mixture.nearest(tile.values[tile.valid])[1] / limit)
            return found

        return np.vstack(job.map(measure, strips(scene.size), "Looking for unlike pixels", portable=True))

    def regression(self, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the matrix and the offset that predict the other bands from those of the mask `known`."""
        mean = self.spectra.mean(axis=0, dtype=np.float64)
        centred = self.spectra - mean
        given = centred[:, known]
        # The noise of each band is a ridge that suits its scale.
        noise = 1 / np.square(self.mixture.whitening).sum(axis=1)[known]
        matrix = np.linalg.solve(given.T @ given + np.diag(len(noise) * noise), given.T @ centred[:, ~known])
        return matrix, mean[~known] - mean[known] @ matrix
