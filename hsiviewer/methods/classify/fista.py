"""Classification by lasso codes, found by accelerated proximal gradient steps."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify import CONVEX
from hsiviewer.methods.classify.dictionary import Dictionary, LassoClassifier, LassoSettings
from hsiviewer.methods.classify.training import Training
from hsiviewer.methods.declaration import Method
from hsiviewer.solvers.lasso import fista


@dataclass(frozen=True, eq=False)
class Fista(LassoClassifier):
    def code(self, signals: np.ndarray) -> np.ndarray:
        return fista(self.dictionary.atoms, signals, self.weight, self.iterations)


def fit(training: Training, settings: LassoSettings, job: Job) -> Fista:
    return Fista(Dictionary.of(training, settings, job), settings.weight, settings.iterations)


METHOD = Method(
    "fista",
    "Lasso by FISTA",
    CONVEX,
    "Steadier than the greedy methods on single pixels, but slower.",
    LassoSettings,
    fit,
)
