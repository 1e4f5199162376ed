"""k-means clustering. With training labels, each cluster is named after the class that is commonest in it.

After Lloyd (1982), "Least squares quantization in PCM", IEEE Transactions on Information Theory 28(2).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.core.notes import warning
from hsiviewer.core.scene import sample_spectra
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.kernel_ridge import squared_distances
from hsiviewer.statistics.feature_spaces import FeatureSpace, unit_space
from hsiviewer.tasks.classification.methods import UNSUPERVISED, base
from hsiviewer.tasks.classification.training_set import Training

# This many of the scene's pixels are clustered, from this many starts. Both were chosen by hand.
_SAMPLED = 10_000
_STARTS = 4


@dataclass(frozen=True)
class Settings(base.Settings):
    clusters: int = parameter(8, "Number of clusters. With labels, at least one for each class.", 2, 200)
    features: str = base.feature_choice("mnf")
    components: int = base.component_count(10)
    training_limit: int = base.training_limit(base.MOST_TRAINING_PIXELS)


@dataclass(frozen=True, eq=False)
class Kmeans(base.PixelwiseClassifier):
    space: FeatureSpace
    centres: np.ndarray
    spectra: np.ndarray
    """Each cluster's mean."""
    owners: np.ndarray
    """Each cluster's class."""
    class_count: int

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        distances = np.sqrt(squared_distances(self.space(spectra), self.centres))
        own = (distances[:, self.owners == number] for number in range(self.class_count))
        return np.stack([part.min(axis=1, initial=np.inf) for part in own], axis=1)

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        nearest = squared_distances(self.space(spectrum), self.centres).argmin()
        return base.without_members(self.spectra[nearest], "It is compared with each cluster's mean.")


def _cluster(features: np.ndarray, count: int, seed: int) -> tuple[float, np.ndarray]:
    """Run k-means once. Return the sum of squared distances to the centres, and the centres."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    # The limit holds for this thread only. More threads would sum in another order.
    with threadpool_limits(1, "openmp"):
        fitted = KMeans(count, n_init=1, max_iter=100, random_state=seed).fit(features)
    return fitted.inertia_, fitted.cluster_centers_


def fit(training: Training, settings: Settings, job: Job) -> Kmeans:
    spectra = sample_spectra(training.scene, _SAMPLED, job.check)
    space = unit_space(settings.features, settings.components, training.scene, spectra, job)
    features = space(spectra)
    wanted = max(settings.clusters, len(training.classes))
    count = min(wanted, len(np.unique(features.round(3), axis=0)))
    seeds = np.random.default_rng(training.seed).integers(2**31, size=_STARTS).tolist()
    runs = job.map(lambda seed: _cluster(features, count, seed), seeds, "Clustering")
    _, centres = min(runs, key=lambda run: run[0])
    nearest = squared_distances(features, centres).argmin(axis=1)
    by_size = [cluster for cluster in np.argsort(-np.bincount(nearest), kind="stable") if cluster in nearest]
    centres = centres[by_size]
    means = np.array([spectra[nearest == cluster].mean(axis=0) for cluster in by_size])
    if len(centres) < wanted:
        training.notes.append(
            warning(
                "fewer-clusters",
                f"The scene has too few distinct spectra for more than {len(centres)} clusters.",
            )
        )
    if not training.classes:
        return Kmeans(space, centres, means, np.arange(len(centres)), wanted)
    distances = squared_distances(space(training.spectra), centres)
    votes = np.zeros((len(centres), len(training.classes)))
    np.add.at(votes, (distances.argmin(axis=1), training.targets), 1)
    # A cluster without training pixels takes the class of the nearest one.
    owners = np.where(votes.any(axis=1), votes.argmax(axis=1), training.targets[distances.argmin(axis=0)])
    return Kmeans(space, centres, means, owners, len(training.classes))


METHOD = Method(
    "kmeans",
    "k-means clusters",
    UNSUPERVISED,
    "Groups similar pixels when you have no labels. Any classes that you draw give the groups their names.",
    Settings,
    fit,
    needs_labels=False,
)
