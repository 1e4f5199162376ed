"""The matched filter: 0 at the scene's mean, and 1 at the template.

As described by Manolakis and Shaw (2002), "Detection algorithms for hyperspectral imaging applications", IEEE
Signal Processing Magazine 19(1).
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
    terms = filter_terms(search, search.background)
    values, turns = score_cells(search, terms, np.divide, settings, job)
    return Scores(values, turns, match=1.0)


METHOD = Method(
    "mf",
    "Matched filter",
    FILTERS,
    "Estimates how much of each pixel the target fills. Odd pixels of any kind can score high.",
    CellSettings,
    run,
    quantity="Filter output (template = 1)",
)
