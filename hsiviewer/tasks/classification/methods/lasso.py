"""Classification by lasso codes, found by an active set.

The lasso is from Tibshirani (1996), "Regression shrinkage and selection via the lasso", Journal of the Royal
Statistical Society B 58(1).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.signed_set import lasso
from hsiviewer.tasks.classification.methods import CONVEX, base
from hsiviewer.tasks.classification.methods.dictionary import Dictionary, GreedyClassifier, l1_weight
from hsiviewer.tasks.classification.training_set import Training


@dataclass(frozen=True)
class Settings(base.Settings):
    weight: float = l1_weight()
    precision: float = parameter(0.002, "The objective ends within this share of its minimum.", 0, 0.5)
    features: str = base.feature_choice("mnf")
    components: int = base.component_count()
    training_limit: int = base.training_limit(2000)


@dataclass(frozen=True, eq=False)
class Lasso(GreedyClassifier):
    """A lasso whose `sparsity` is the number of features, and whose `tolerance` is the precision."""

    weight: float

    def code(self, correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return lasso(self.dictionary.gram, correlations, self.sparsity, self.weight, self.tolerance)


def fit(training: Training, settings: Settings, job: Job) -> Lasso:
    dictionary = Dictionary.of(training, settings, job)
    return Lasso(dictionary, len(dictionary.atoms), settings.precision, settings.weight)


METHOD = Method(
    "lasso",
    "Lasso by an active set",
    CONVEX,
    "The codes that the other convex methods approach, at the speed of a greedy one.",
    Settings,
    fit,
    recommended=True,
)
