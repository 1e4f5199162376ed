"""The matched filter, applied to the measurements, and that one image recovered by total variation.

The filter is linear across bands and the operator across pixels, so the two commute.

This combination is our own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from hsiviewer.core import Measurements, Method, Window, parameter
from hsiviewer.core.blocks import strips
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.back_projection import centred
from hsiviewer.sensing.operators import by_band
from hsiviewer.sensing.shifted import stack_places
from hsiviewer.solvers.operators import Convolution, Identity, Operator
from hsiviewer.solvers.total_variation import penalised
from hsiviewer.tasks import convergence
from hsiviewer.tasks.detection.methods import FOR_MEASUREMENTS
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.methods.terms import filter_terms
from hsiviewer.tasks.detection.search import Scores, Search, best_layout


@dataclass(frozen=True)
class Settings(CellSettings):
    weight: float = parameter(
        0.07, "Of the total variation, in deviations of the filter's output.", 1e-4, 100
    )
    iterations: int = convergence.most_iterations(300)
    precision: float = convergence.precision(0.0005)


def _filtered(search: Search, whitened: np.ndarray, job: Job) -> tuple[Operator, np.ndarray]:
    """Return the sensing operator, and its values of each distinct spectrum's filtered image.

    The values have the shape (distinct spectra, measurements). For a cube, the operator is the identity.
    """
    if isinstance(search.data, Measurements):
        filters = whitened @ search.background.whitening.T
        return by_band(search.data, job).operator, filters @ centred(search.data, job).values[search.channels]
    pixels = search.pixels
    terms = filter_terms(search, search.background)

    def apply(strip: Window) -> np.ndarray:
        tile = pixels.read(strip)
        return terms(tile.values, strip)[0] * tile.valid[:, :, None]

    images = np.vstack(job.map(apply, strips(search.size), "Filtering"))
    return Identity(search.size), images.reshape(-1, len(whitened)).T


def _combiner(search: Search, weakest: bool, energies: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that turns an image for each distinct spectrum into scores for each layout."""

    def combine(images: np.ndarray) -> np.ndarray:
        planes = np.full((len(search.layouts), *search.size), np.inf if weakest else 0, np.float32)
        for plane, layout in zip(planes, search.layouts.values(), strict=True):
            for index, offset in zip(search.spectrum_of, layout.offsets, strict=True):
                shifted = np.roll(images[index], -offset, (0, 1))
                if weakest:
                    np.minimum(plane, shifted / energies[index], out=plane)
                else:
                    plane += shifted / energies[search.spectrum_of].sum()
        return planes

    return combine


def run(search: Search, settings: Settings, job: Job) -> Scores:
    whitened = search.whitened(search.background)
    energies = np.square(whitened).sum(axis=1)
    weakest = settings.by_weakest(len(search.pattern))
    operator, values = _filtered(search, whitened, job)
    combine = _combiner(search, weakest, energies)
    if not weakest and isinstance(operator, Convolution):
        offsets = np.concatenate([layout.offsets for layout in search.layouts.values()])
        stacked, index = stack_places(operator, offsets)
        # Shifted measurements give the whole stack's filter, which leaves one image for each layout.
        if 2 * stacked.count > operator.count:
            cells = index.reshape(len(search.layouts), len(search.pattern), -1)
            values = (
                values[search.spectrum_of[:, None], cells].sum(axis=1) / energies[search.spectrum_of].sum()
            )
            operator = stacked
            combine = cast(Callable[[np.ndarray], np.ndarray], np.asarray)
    # Each image is solved for at a root mean square of 1, so that one weight suits any data.
    scale = np.maximum(np.sqrt(np.square(values).mean(axis=1)), 1e-30)[:, None]
    allowed = search.allowed()

    def best(images: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        planes = combine(images * scale[:, :, None].astype(np.float32))
        return best_layout(np.where(allowed, planes, np.nan), list(search.layouts))

    scaled = np.ascontiguousarray(values / scale, np.float32)
    steps = penalised(operator, scaled, settings.weight)
    images, residuals = convergence.converge(steps, settings, job, lambda images: best(images)[0])
    if len(search.pattern) > 1 and search.data.is_compressed:
        # Total variation flattens single pixels, such as a pattern's cells. The misfit still holds them.
        images = images + operator.adjoint(scaled - operator.forward(images)) / settings.weight
    scores, turns = best(images)
    return Scores(scores, turns, match=1.0, residuals=residuals)


METHOD = Method(
    "mf-tv",
    "Matched filter, recovered",
    FOR_MEASUREMENTS,
    "Filters the measurements, and recovers only the score image. On a cube, a lightly smoothed mf.",
    Settings,
    run,
    spatial=True,
    quantity="Filter output (template = 1)",
)
