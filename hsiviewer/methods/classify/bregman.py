"""Classification by codes that fit more closely with each round of the lasso."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify import CONVEX
from hsiviewer.methods.classify.dictionary import Dictionary, LassoClassifier, LassoSettings
from hsiviewer.methods.classify.training import Training
from hsiviewer.methods.declaration import Method, parameter
from hsiviewer.solvers.lasso import fista


@dataclass(frozen=True)
class Settings(LassoSettings):
    weight: float = parameter(0.3, "Of the l1 norm in each round.", 1e-5, 0.9)
    iterations: int = parameter(50, "Steps of the solver in each round.", 1, 2000)
    rounds: int = parameter(3, "Times that the residual is added back. More gives a closer fit.", 1, 50)


@dataclass(frozen=True, eq=False)
class Bregman(LassoClassifier):
    rounds: int

    @property
    def steps(self) -> int:
        return self.iterations * self.rounds

    def code(self, signals: np.ndarray) -> np.ndarray:
        return fista(self.dictionary.atoms, signals, self.weight, self.iterations, self.rounds)


def fit(training: Training, settings: Settings, job: Job) -> Bregman:
    return Bregman(
        Dictionary.of(training, settings, job), settings.weight, settings.iterations, settings.rounds
    )


METHOD = Method(
    "bregman",
    "Bregman iteration",
    CONVEX,
    "Fits the pixel more closely than the lasso, so it suits data with little noise.",
    Settings,
    fit,
)
