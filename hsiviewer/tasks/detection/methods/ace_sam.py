"""The whitened cosine, less a multiple of the spectral angle that grows with the template's noise.

Whitening amplifies the noise of a template from one or a few pixels until little else matches it. The
angle hardly sees that noise, but tells materials apart less well.

This combination of `ace` and `sam` is our own.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, Window, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.detection.methods import RECOMMENDED
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.methods.cellwise import score_cells
from hsiviewer.tasks.detection.methods.terms import angle_terms, coherence_terms, cosine, typical_cosine
from hsiviewer.tasks.detection.search import Scores, Search

# Both constants were chosen by hand. The first is the least weight of the angle in a pattern, whose cells
# fill their pixels, so that the angle is of use even where their spectra are clean.
_LEAST_IN_A_PATTERN = 0.25
# Two pixels of one material differ by this share of the usual angle between the template and the scene.
_ANGLE_WITHIN_A_MATERIAL = 0.1


@dataclass(frozen=True)
class Settings(CellSettings):
    angle_weight: float = parameter(
        1.0, "Of the angle, for a template of one pixel. It falls with the root of the pixel count.", 0.0, 100
    )


def _usual_angles(search: Search) -> np.ndarray:
    """Return the typical angle, in radians, between each distinct spectrum and the scene's pixels.

    Its squared cosine is the share of the scene's energy that lies along the spectrum.
    """
    spectra = search.spectra
    moments = search.background.about_zero.covariance
    energy_along = np.einsum("ij,jk,ik->i", spectra, moments, spectra) / (spectra**2).sum(axis=1)
    return np.arccos(np.sqrt((energy_along / moments.trace()).clip(0, 1)))


def run(search: Search, settings: Settings, job: Job) -> Scores:
    coherence = coherence_terms(search)
    # The noise of a mean falls with the root of the number of its pixels.
    weights = 1 / np.sqrt(np.maximum(search.averaged, 1))
    if len(search.pattern) > 1:
        weights = settings.angle_weight * np.maximum(weights, _LEAST_IN_A_PATTERN)
    else:
        # A spectrum from elsewhere may fill only part of a pixel, where the angle would hide it.
        weights *= settings.angle_weight * (search.averaged > 0)
    if not weights.any():
        values, turns = score_cells(search, coherence, cosine, settings, job)
        return Scores(values, turns, match=typical_cosine(search))
    slopes = (weights / np.maximum(_usual_angles(search), 1e-3)).astype(np.float32)
    angle = angle_terms(search)

    def terms(values: np.ndarray, window: Window) -> tuple[np.ndarray, ...]:
        return *coherence(values, window), *angle(values, window), slopes, np.ones(1, np.float32)

    def score(*sums: np.ndarray) -> np.ndarray:
        whitened_cosine = cosine(*sums[:3])
        spectral_angle = np.arccos(cosine(*sums[3:6]))
        slope_sum, cell_count = sums[6:]
        return whitened_cosine - slope_sum / cell_count * spectral_angle

    match = typical_cosine(search) - _ANGLE_WITHIN_A_MATERIAL * float(weights[0])
    values, turns = score_cells(search, terms, score, settings, job)
    return Scores(values, turns, match=match)


METHOD = Method(
    "ace-sam",
    "Coherence and angle",
    RECOMMENDED,
    "For a library spectrum or a pattern. It averages several clicks into one template.",
    Settings,
    run,
    quantity="Coherence less weighted angle",
)
