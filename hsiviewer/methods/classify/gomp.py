"""Sparse-representation classification by generalised matching pursuit."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify import GREEDY, base
from hsiviewer.methods.classify.dictionary import Dictionary, GreedyClassifier, GreedySettings
from hsiviewer.methods.classify.training import Training
from hsiviewer.methods.declaration import Method, parameter
from hsiviewer.solvers.greedy import generalised_pursuit


@dataclass(frozen=True)
class Settings(GreedySettings):
    sparsity: int = base.atom_count(6)
    step: int = parameter(2, "Atoms taken a step.", 1, 20)


@dataclass(frozen=True, eq=False)
class Gomp(GreedyClassifier):
    step: int

    def code(self, correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return generalised_pursuit(
            self.dictionary.gram, correlations, self.sparsity, self.tolerance, self.step
        )


def fit(training: Training, settings: Settings, job: Job) -> Gomp:
    return Gomp(Dictionary.of(training, settings, job), settings.sparsity, settings.tolerance, settings.step)


METHOD = Method(
    "gomp",
    "Generalised matching pursuit",
    GREEDY,
    "Takes several atoms a step, so it needs fewer steps than omp.",
    Settings,
    fit,
)
