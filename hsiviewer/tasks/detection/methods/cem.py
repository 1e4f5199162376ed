"""Constrained energy minimisation: the filter of least output that gives 1 for the template.

After Harsanyi (1993), "Detection and classification of subpixel spectral signatures in hyperspectral image
sequences", PhD thesis, University of Maryland Baltimore County.
"""

import numpy as np

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.detection.methods import FILTERS
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.methods.cellwise import score_cells
from hsiviewer.tasks.detection.methods.terms import filter_terms
from hsiviewer.tasks.detection.search import Scores, Search


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    terms = filter_terms(search, search.background.about_zero)
    values, turns = score_cells(search, terms, np.divide, settings, job)
    return Scores(values, turns, match=1.0)


METHOD = Method(
    "cem",
    "Constrained energy minimisation",
    FILTERS,
    "A matched filter that keeps the mean, so the template's scale does not change the ranking.",
    CellSettings,
    run,
    quantity="Filter output (template = 1)",
)
