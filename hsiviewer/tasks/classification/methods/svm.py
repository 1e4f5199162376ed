"""A support vector machine with a Gaussian kernel.

scikit-learn fits it. The map comes from our own kernel expansion, which is much faster than LIBSVM's and
can be stored without pickle.

After Cortes and Vapnik (1995), "Support-vector networks", Machine Learning 20(3).
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.kernel_ridge import GaussianExpansion
from hsiviewer.statistics.feature_spaces import FeatureSpace, unit_space
from hsiviewer.tasks.classification.methods import BASELINES, base
from hsiviewer.tasks.classification.training_set import Training


@dataclass(frozen=True)
class Settings(base.Settings):
    cost: float = parameter(
        100.0, "Of a training pixel on the wrong side (C). Lower gives smoother borders.", 1e-3, 1e6
    )
    gamma: float = parameter(1.0, "Of the kernel, over the training pixels' total variance.", 1e-3, 1000)
    features: str = base.feature_choice("standardised")
    components: int = base.component_count()
    training_limit: int = base.training_limit(6000)


@dataclass(frozen=True, eq=False)
class Svm(base.PixelwiseClassifier):
    space: FeatureSpace
    margins: GaussianExpansion
    """One output for each of `pairs`, positive for the pair's first class."""
    intercepts: np.ndarray
    pairs: np.ndarray
    support: np.ndarray

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        """Return residuals from each class's narrowest margin against another class.

        They are near 0 for a class that wins all of its contests by far, 1/2 at a tie, and 1 for a clear
        loss.
        """
        margins = self.margins(self.space(spectra)) + self.intercepts
        narrowest, losses = np.empty((2, len(spectra), self.pairs.max() + 1))
        for number in range(losses.shape[1]):
            own = np.hstack([margins[:, self.pairs[:, 0] == number], -margins[:, self.pairs[:, 1] == number]])
            narrowest[:, number] = own.min(axis=1)
            losses[:, number] = (own < 0).sum(axis=1)
        residuals = (1 - np.tanh(narrowest)) / 2
        # Where every class loses somewhere, the fewest losses decide, as in LIBSVM.
        fewest = losses == losses.min(axis=1, keepdims=True)
        best = np.where(fewest, residuals, 1).min(axis=1, keepdims=True)
        return np.where(fewest, residuals, np.maximum(residuals, best + 1e-9))

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        sides = (self.pairs[:, 0] == winner).astype(float) - (self.pairs[:, 1] == winner)
        pushes = np.zeros(self.support.max() + 1)
        pushes[self.support] = self.margins.similarities(self.space(spectrum))[0] * (
            self.margins.weights @ sides
        )
        return base.strongest(pushes, "support vector's push towards this class")


def fit(training: Training, settings: Settings, job: Job) -> Svm:
    from sklearn.svm import SVC

    space = unit_space(settings.features, settings.components, training.scene, training.spectra, job)
    features = space(training.spectra)
    count = len(training.classes)
    machine = SVC(C=settings.cost, gamma=settings.gamma, max_iter=2_000_000)
    job.map(lambda _: machine.fit(features, training.targets), [None], "Fitting")
    # With two classes, scikit-learn turns LIBSVM's signs around.
    sign = -1 if count == 2 else 1
    owners = training.targets[machine.support_]
    pairs = np.array(list(combinations(range(count), 2)))
    weights = np.zeros((len(owners), len(pairs)), np.float32)
    # `dual_coef_` has a row for each class other than the support vector's own. Here a pair gets a column.
    for column, (first, second) in enumerate(pairs):
        for own, row in ((owners == first, second - 1), (owners == second, first)):
            weights[own, column] = sign * machine.dual_coef_[row, own]
    margins = GaussianExpansion(features[machine.support_], settings.gamma, weights)
    return Svm(space, margins, (sign * machine.intercept_).astype(np.float32), pairs, machine.support_)


METHOD = Method(
    "svm",
    "Support vector machine",
    BASELINES,
    "The usual yardstick. Sound on single pixels, with little to tune.",
    Settings,
    fit,
)
