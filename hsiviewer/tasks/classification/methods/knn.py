"""The k nearest neighbours, with votes weighted by the inverse of their distance.

After Dudani (1976), "The distance-weighted k-nearest-neighbor rule", IEEE Transactions on Systems, Man, and
Cybernetics 6(4).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.kernel_ridge import squared_distances
from hsiviewer.statistics.feature_spaces import FeatureSpace, unit_space
from hsiviewer.tasks.classification.methods import BASELINES, base
from hsiviewer.tasks.classification.training_set import Training


@dataclass(frozen=True)
class Settings(base.Settings):
    neighbours: int = parameter(5, "Training pixels that vote.", 1, 100)
    features: str = base.feature_choice("mnf")
    components: int = base.component_count()
    training_limit: int = base.training_limit(6000)


@dataclass(frozen=True, eq=False)
class Knn(base.PixelwiseClassifier):
    space: FeatureSpace
    points: np.ndarray
    targets: np.ndarray
    neighbours: int

    def _votes(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each pixel's nearest training pixels and their shares of the vote, as (pixel, neighbour)."""
        squared = squared_distances(self.space(spectra), self.points)
        nearest = np.argpartition(squared, self.neighbours - 1, axis=1)[:, : self.neighbours]
        votes = 1 / np.sqrt(np.take_along_axis(squared, nearest, 1).astype(np.float64) + 1e-12)
        return nearest, votes / votes.sum(axis=1, keepdims=True)

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        nearest, votes = self._votes(spectra)
        shares = np.zeros((len(spectra), self.targets.max() + 1))
        np.add.at(shares, (np.arange(len(spectra))[:, None], self.targets[nearest]), votes)
        return base.distances_to_ideal(shares)

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        nearest, votes = self._votes(spectrum)
        return base.Evidence(nearest[0], votes[0], "share of the vote")


def fit(training: Training, settings: Settings, job: Job) -> Knn:
    space = unit_space(settings.features, settings.components, training.scene, training.spectra, job)
    return Knn(
        space, space(training.spectra), training.targets, min(settings.neighbours, len(training.targets))
    )


METHOD = Method(
    "knn",
    "Nearest neighbours",
    BASELINES,
    "Simple to explain: the most similar training pixels vote.",
    Settings,
    fit,
)
