"""The matched filter: 0 at the scene's mean, and 1 at the template."""

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.detect import FILTERS
from hsiviewer.methods.detect.base import CellSettings
from hsiviewer.methods.detect.cellwise import score_cells
from hsiviewer.methods.detect.search import Scores, Search
from hsiviewer.methods.detect.terms import filter_terms


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    terms = filter_terms(search, search.background)
    return Scores(*score_cells(search, terms, np.divide, settings, job), match=1.0)


METHOD = Method(
    "mf",
    "Matched filter",
    FILTERS,
    "Estimates how much of each pixel the target fills. Odd pixels of any kind can score high.",
    CellSettings,
    run,
)
