"""Minus the spectral angle, in degrees."""

import numpy as np

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.detect import SHAPES
from hsiviewer.methods.detect.base import CellSettings
from hsiviewer.methods.detect.cellwise import score_cells
from hsiviewer.methods.detect.search import Scores, Search
from hsiviewer.methods.detect.terms import angle_terms, cosine


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    search.require_shape()
    cosines, turns = score_cells(search, angle_terms(search), cosine, settings, job, checked=False)
    return Scores(-np.degrees(np.arccos(cosines)), turns, "log closeness", 0.0)


METHOD = Method(
    "sam",
    "Spectral angle",
    SHAPES,
    "Ignores brightness and the background. For materials that fill their pixels or much of the scene.",
    CellSettings,
    run,
)
