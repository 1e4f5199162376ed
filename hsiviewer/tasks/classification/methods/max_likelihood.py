"""Gaussian maximum likelihood with equal priors, and covariances that are shrunk twice.

The pooled covariance is shrunk towards its diagonal by the oracle approximating rule. Each class's covariance
is then shrunk towards the pooled one, by the amount that does best in cross-validation.

After Friedman (1989), "Regularized discriminant analysis", Journal of the American Statistical Association
84(405).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import project
from hsiviewer.statistics.feature_spaces import FeatureSpace, unit_space
from hsiviewer.tasks.classification.methods import BASELINES, base
from hsiviewer.tasks.classification.training_set import Training

# These shares of the pooled covariance are tried. The first of equally good ones is taken.
_SHRINKAGES = (1.0, 0.9, 0.7, 0.5, 0.3, 0.1)
_FOLDS = 3
# The floor is a share of the features' mean variance, which `unit_space` makes 1 over their number.
_VARIANCE_FLOOR = 1e-6


@dataclass(frozen=True)
class Settings(base.Settings):
    features: str = base.feature_choice("standardised")
    components: int = base.component_count()
    training_limit: int = base.training_limit(6000)


@dataclass(frozen=True, eq=False)
class Gaussians:
    means: np.ndarray
    whiteners: np.ndarray
    """Matrices of shape (class, feature, feature). Each turns its class's covariance into the identity."""
    log_determinants: np.ndarray

    def costs(self, points: np.ndarray) -> np.ndarray:
        """Return minus twice the log-likelihood, as (point, class). It is 0 at the tightest class's mean."""
        distances = [
            np.square(project(points - mean, whitener), dtype=np.float64).sum(axis=1)
            for mean, whitener in zip(self.means, self.whiteners, strict=True)
        ]
        return np.column_stack(distances) + (self.log_determinants - self.log_determinants.min())


@dataclass(frozen=True, eq=False)
class MaxLikelihood(base.PixelwiseClassifier):
    space: FeatureSpace
    gaussians: Gaussians
    shrinkage: float
    points: np.ndarray
    """The training pixels' features."""
    targets: np.ndarray

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        """Return the roots of the costs, which are Mahalanobis distances if all covariances are equal."""
        return np.sqrt(self.gaussians.costs(self.space(spectra)))

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        offsets = project(self.points - self.space(spectrum), self.gaussians.whiteners[winner])
        nearness = (self.targets == winner) / (1 + np.linalg.norm(offsets, axis=1))
        return base.strongest(nearness, "nearness in the class's Mahalanobis distance")


def pooled_covariance(groups: list[np.ndarray]) -> np.ndarray:
    """Return the covariance of the points about their own class's mean. It can always be inverted."""
    from sklearn.covariance import oas

    deviations = np.vstack([group - group.mean(axis=0) for group in groups])
    floor = _VARIANCE_FLOOR / deviations.shape[1]
    scale = np.sqrt(np.square(deviations).mean(axis=0) + floor)
    correlation = oas(deviations / scale, assume_centered=True)[0]
    return correlation * np.outer(scale, scale) + floor * np.eye(len(scale))


def _gaussians(groups: list[np.ndarray], pooled: np.ndarray, shrinkage: float) -> Gaussians:
    """Fit a Gaussian to each class, with that share of the pooled covariance mixed into its own."""
    own = np.array([np.atleast_2d(np.cov(group.T)) if len(group) > 1 else pooled for group in groups])
    factors = np.linalg.cholesky((1 - shrinkage) * own + shrinkage * pooled)
    return Gaussians(
        np.array([group.mean(axis=0) for group in groups], np.float32),
        np.ascontiguousarray(np.linalg.inv(factors).transpose(0, 2, 1), np.float32),
        2 * np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1),
    )


def _best_shrinkage(groups: list[np.ndarray], job: Job) -> float:
    """Choose the shrinkage with the best mean of the classes' accuracies in a cross-validation.

    A fold is a run of pixels, since neighbours are near copies.
    """

    def scores(fold: int) -> list[float]:
        kept = list(groups)
        held = {}
        for target, group in enumerate(groups):
            if len(group) >= _FOLDS:
                out = np.arange(len(group)) * _FOLDS // len(group) == fold
                kept[target] = group[~out]
                held[target] = group[out]
        pooled = pooled_covariance(kept)
        found = []
        for shrinkage in _SHRINKAGES:
            job.check()
            costs = _gaussians(kept, pooled, shrinkage).costs
            found.append(sum((costs(held[target]).argmin(axis=1) == target).mean() for target in held))
        return found

    totals = np.sum(job.map(scores, range(_FOLDS), "Fitting"), axis=0)
    return _SHRINKAGES[totals.argmax()]


def fit(training: Training, settings: Settings, job: Job) -> MaxLikelihood:
    space = unit_space(settings.features, settings.components, training.scene, training.spectra, job)
    points = space(training.spectra)
    in_order = np.lexsort((training.columns, training.rows))
    members = [in_order[training.targets[in_order] == target] for target in range(len(training.classes))]
    groups = [points[each].astype(np.float64) for each in members]
    shrinkage = _best_shrinkage(groups, job)
    gaussians = _gaussians(groups, pooled_covariance(groups), shrinkage)
    return MaxLikelihood(space, gaussians, shrinkage, points, training.targets)


METHOD = Method(
    "max-likelihood",
    "Maximum likelihood",
    BASELINES,
    "The classic: one Gaussian for each class. Shrinkage keeps it sound with few training pixels.",
    Settings,
    fit,
)
