"""Minus the spectral information divergence; for a stack, minus the mean of its cells'.

After Chang (2000), "An information-theoretic approach to spectral variability, similarity, and discrimination
for hyperspectral image analysis", IEEE Transactions on Information Theory 46(5).
"""

import numpy as np

from hsiviewer.core import Method, Window
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.divergence import Divergences
from hsiviewer.tasks.detection.methods import SHAPES
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.methods.cellwise import score_cells
from hsiviewer.tasks.detection.search import Scores, Search


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    search.require_shape()
    divergences = Divergences(search.spectra)

    def terms(values: np.ndarray, window: Window) -> tuple[np.ndarray, ...]:
        return -np.array([divergences(row) for row in values]), np.ones(1, np.float32)

    values, turns = score_cells(search, terms, np.divide, settings, job)
    return Scores(values, turns, normalised="log closeness", match=0.0)


METHOD = Method(
    "sid",
    "Spectral information divergence",
    SHAPES,
    "Like the angle, but dark bands count as much as bright ones.",
    CellSettings,
    run,
    quantity="Minus the divergence",
)
