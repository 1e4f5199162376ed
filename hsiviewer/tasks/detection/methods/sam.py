"""Minus the spectral angle, in degrees.

After Kruse et al. (1993), "The Spectral Image Processing System (SIPS)", Remote Sensing of Environment 44.
"""

import numpy as np

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.detection.methods import SHAPES
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.methods.cellwise import score_cells
from hsiviewer.tasks.detection.methods.terms import angle_terms, cosine
from hsiviewer.tasks.detection.search import Scores, Search


def run(search: Search, settings: CellSettings, job: Job) -> Scores:
    search.require_shape()
    cosines, turns = score_cells(search, angle_terms(search), cosine, settings, job, check_values=False)
    return Scores(-np.degrees(np.arccos(cosines)), turns, normalised="log closeness", match=0.0)


METHOD = Method(
    "sam",
    "Spectral angle",
    SHAPES,
    "Ignores brightness and the background. For materials that fill their pixels or much of the scene.",
    CellSettings,
    run,
    quantity="Minus the spectral angle (°)",
)
