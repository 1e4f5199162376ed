"""The adaptive coherence estimator: the squared cosine in the whitened space, with the cosine's sign.

After Kraut and Scharf (1999), "The CFAR adaptive subspace detector is a scale-invariant GLRT", IEEE
Transactions on Signal Processing 47(9).
"""

import numpy as np

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.detection.methods import FILTERS
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.methods.cellwise import score_cells
from hsiviewer.tasks.detection.methods.terms import coherence_terms, cosine, typical_cosine
from hsiviewer.tasks.detection.search import Scores, Search


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    cosines, turns = score_cells(search, coherence_terms(search), cosine, settings, job)
    return Scores(
        cosines * np.abs(cosines), turns, normalised="square root", match=typical_cosine(search) ** 2
    )


METHOD = Method(
    "ace",
    "Adaptive coherence estimator",
    FILTERS,
    "For a clean spectrum, from a library or a large region. Finds targets smaller than a pixel.",
    CellSettings,
    run,
    quantity="Coherence (signed cos²)",
)
