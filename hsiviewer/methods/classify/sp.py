"""Sparse-representation classification by subspace pursuit."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify import GREEDY
from hsiviewer.methods.classify.dictionary import Dictionary, GreedyClassifier, GreedySettings
from hsiviewer.methods.classify.training import Training
from hsiviewer.methods.declaration import Method
from hsiviewer.solvers.greedy import subspace_pursuit


@dataclass(frozen=True, eq=False)
class SubspacePursuit(GreedyClassifier):
    def code(self, correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return subspace_pursuit(self.dictionary.gram, correlations, self.sparsity, self.tolerance)


def fit(training: Training, settings: GreedySettings, job: Job) -> SubspacePursuit:
    return SubspacePursuit(Dictionary.of(training, settings, job), settings.sparsity, settings.tolerance)


METHOD = Method(
    "sp",
    "Subspace pursuit",
    GREEDY,
    "Like omp, but it can swap out an atom that was a poor choice.",
    GreedySettings,
    fit,
)
