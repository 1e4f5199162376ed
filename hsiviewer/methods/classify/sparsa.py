"""Classification by lasso codes, found by proximal gradient steps of adaptive length."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify import CONVEX
from hsiviewer.methods.classify.dictionary import Dictionary, LassoClassifier, LassoSettings
from hsiviewer.methods.classify.training import Training
from hsiviewer.methods.declaration import Method, parameter
from hsiviewer.solvers.lasso import sparsa


@dataclass(frozen=True)
class Settings(LassoSettings):
    iterations: int = parameter(100, "Steps of the solver for each pixel.", 1, 2000)


@dataclass(frozen=True, eq=False)
class Sparsa(LassoClassifier):
    def code(self, signals: np.ndarray) -> np.ndarray:
        return sparsa(self.dictionary.atoms, signals, self.weight, self.iterations)


def fit(training: Training, settings: Settings, job: Job) -> Sparsa:
    return Sparsa(Dictionary.of(training, settings, job), settings.weight, settings.iterations)


METHOD = Method(
    "sparsa",
    "Lasso by SpaRSA",
    CONVEX,
    "The same codes as fista, by steps that adapt their length. Mainly for comparisons.",
    Settings,
    fit,
)
