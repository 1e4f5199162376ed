"""Constrained energy minimisation: the filter of least output that gives 1 for the template."""

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.detect import FILTERS
from hsiviewer.methods.detect.base import CellSettings
from hsiviewer.methods.detect.cellwise import score_cells
from hsiviewer.methods.detect.search import Scores, Search
from hsiviewer.methods.detect.terms import filter_terms


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    terms = filter_terms(search, search.background.about_zero)
    return Scores(*score_cells(search, terms, np.divide, settings, job), match=1.0)


METHOD = Method(
    "cem",
    "Constrained energy minimisation",
    FILTERS,
    "A matched filter that keeps the mean, so the template's scale does not change the ranking.",
    CellSettings,
    run,
)
