"""The class of the nearest training spectrum, by a distance that suits spectra from another instrument.

The spectral angle ignores brightness even where that is all that tells water from asphalt, and a few strong
directions decide it. Here dark spectra keep their darkness, and the scene's weak directions are lifted a
little. Lifting them fully, as MNF does, would lift the differences between the instruments too.

The method is our own.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, Size, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.solvers.kernel_ridge import squared_distances
from hsiviewer.statistics.feature_spaces import FeatureSpace, statistics
from hsiviewer.tasks.classification.methods import RECOMMENDED, base
from hsiviewer.tasks.classification.methods.context_features import flattened
from hsiviewer.tasks.classification.training_set import Training

# Both were chosen by hand. Directions with less than this share of the top variance are lifted no further.
_FLOOR = 1e-3
# This is the weight of the training spectra's covariance, beside the scene's.
_TRAINING_SHARE = 0.3


@dataclass(frozen=True)
class Settings(base.Settings):
    whitening: float = parameter(
        0.5, "How far weak directions are lifted. Lower tolerates a worse calibration; 1 is in full.", 0, 1
    )
    training_limit: int = base.training_limit(3000)


@dataclass(frozen=True, eq=False)
class NearestSpectrum(base.PixelwiseClassifier):
    space: FeatureSpace
    brightness: float
    points: np.ndarray
    targets: np.ndarray

    def tile_side(self, size: Size) -> int:
        return base.side_for(2 * (self.points.size + self.space.matrix.size))

    def _distances(self, spectra: np.ndarray) -> np.ndarray:
        return squared_distances(self.space(flattened(spectra, self.brightness)), self.points)

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        starts = np.unique(self.targets, return_index=True)[1]
        return np.sqrt(np.minimum.reduceat(self._distances(spectra), starts, axis=1))

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        distances = np.sqrt(self._distances(spectrum)[0])
        nearness = (self.targets == winner) * (distances.min() + 1e-9) / (distances + 1e-9)
        return base.strongest(nearness, "nearness", 3)


def fit(training: Training, settings: Settings, job: Job) -> NearestSpectrum:
    brightness = statistics(training.scene, job).brightness
    sample = flattened(scene_sample(training.scene, job), brightness).astype(np.float64)
    known = flattened(training.spectra, brightness)
    # In a scene of one material, the training spectra alone tell which directions are strong.
    powers, axes = np.linalg.eigh(
        np.atleast_2d(np.cov(sample.T, bias=True) + _TRAINING_SHARE * np.cov(known.T))
    )
    lifts = (powers.clip(0) / (powers[-1] or 1) + _FLOOR) ** (-settings.whitening / 2)
    space = FeatureSpace.of(sample.mean(axis=0), axes * lifts)
    return NearestSpectrum(space, brightness, space(known), training.targets)


METHOD = Method(
    "nearest-spectrum",
    "Nearest spectrum",
    RECOMMENDED,
    "For classes from a library or from field spectra. It tolerates another instrument.",
    Settings,
    fit,
)
