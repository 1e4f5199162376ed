"""Sets up the sparse template problem for `l1` and `tv-l1`."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Window, parameter, size_text
from hsiviewer.core.blocks import strips
from hsiviewer.core.notes import remark, warning
from hsiviewer.core.recipe import CROP_ADVICE
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.bregman import Problem, match
from hsiviewer.solvers.iteration import length
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.solvers.pattern_stack import Stack
from hsiviewer.statistics.feature_spaces import FeatureSpace
from hsiviewer.tasks import convergence
from hsiviewer.tasks.detection.methods import base
from hsiviewer.tasks.detection.search import Scores, Search, best_layout

# These limits were chosen by hand. The first bounds the memory that one search may take.
MOST_BYTES = 4 * 2**30
# The cells of a pattern together have at most this many features.
LONGEST_STACK = 2000
# The estimate of memory allows the solver this many float32 images for each layout.
_WORKING_PLANES = 24


@dataclass(frozen=True)
class Settings(base.Settings):
    space: str = parameter(
        "whitened",
        "Pixels are whitened and then scaled to length 1, only scaled (unit), or left as they are (raw).",
        choices=("whitened", "unit", "raw"),
    )
    tolerance: float = parameter(
        0.2, "The misfit allowed, as a share of the template's distance from the scene's mean.", 1e-4, 0.99
    )
    spread: float = parameter(
        0.02,
        "Spreads the weight over like pixels. With 0, a few pixels take it all, as in the paper.",
        0.0,
        10,
    )
    iterations: int = convergence.most_iterations(300)
    precision: float = convergence.precision(0.003)


def _space(search: Search, name: str, kept: int) -> FeatureSpace:
    """Return the space in which pixels are matched, which has at most `kept` leading directions."""
    background = search.background
    bands = len(search.bands)
    if kept < bands:
        search.notes.append(
            remark(
                "components-used",
                f"Each of the {len(search.pattern)} cells is matched in {kept} principal components.",
            )
        )
    if name == "whitened":
        search.whitened(background)  # This refuses a template that is the scene's mean.
        return FeatureSpace.of(background.mean, background.whitening[:, :kept])
    scale = 1 / np.linalg.norm(search.spectra, axis=1).mean()
    leading = np.linalg.eigh(background.about_zero.covariance)[1][:, : -kept - 1 : -1]
    return FeatureSpace.of(np.zeros(bands), scale * (leading if kept < bands else np.ones(bands)))


def pose(search: Search, settings: Settings, weight: float, job: Job) -> Problem:
    """Read the whole image as features, and set up the problem. `weight` is that of the total variation."""
    kept = min(LONGEST_STACK // len(search.pattern), len(search.bands))
    per_pixel = 4 * (kept + len(search.pattern) + _WORKING_PLANES * len(search.layouts))
    if per_pixel * search.size[0] * search.size[1] > MOST_BYTES:
        raise DataError(
            f"This method holds the whole image, and {size_text(search.size)} pixels would take more than "
            f"{MOST_BYTES >> 30} GB of memory. Up to {MOST_BYTES // per_pixel:,} pixels would fit. "
            f"{CROP_ADVICE} ace has no such limit."
        )
    space = _space(search, settings.space, kept)
    scene = search.scene

    def features(spectra: np.ndarray) -> np.ndarray:
        return space(spectra) if settings.space == "raw" else unit_length(space(spectra))

    template = features(search.spectra[search.spectrum_of].astype(np.float32)).astype(np.float64)
    image = np.empty((*search.size, template.shape[1]), np.float32)

    def fill(strip: Window) -> None:
        tile = scene.read(strip)
        image[strip.slices] = features(tile.values) * tile.valid[:, :, None]

    job.map(fill, strips(search.size), "Reading")
    allowed = search.allowed()
    centre = 0 if settings.space == "whitened" else features(search.background.mean.astype(np.float32))
    tolerance = settings.tolerance * max(length(template - centre), 1e-4 * length(template))
    offsets = np.array([layout.offsets for layout in search.layouts.values()])
    ridge = settings.spread * int(allowed.any(axis=0).sum())
    return Problem(Stack(image, offsets), template, allowed, tolerance, weight, ridge)


def solve(search: Search, settings: Settings, weight: float, job: Job) -> Scores:
    """Solve the problem. A pixel's score is its weight in the sum that gives the template."""
    problem = pose(search, settings, weight, job)

    def best(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        return best_layout(np.where(problem.allowed, weights, np.nan), list(search.layouts))

    steps = match(problem, lambda work, items: job.map(work, items, "Preparing"))
    weights, residuals = convergence.converge(steps, settings, job, lambda weights: best(weights)[0])
    misfit = length(problem.stack.forward(weights) - problem.template) / problem.tolerance
    if misfit > 1.5:
        search.notes.append(
            warning(
                "template-missed",
                f"The pixels found miss the template by {misfit:.1f} times the tolerance. It may "
                f"not be in the scene, or the solver may need more iterations.",
            )
        )
    values, turns = best(weights)
    return Scores(values, turns, normalised=None, residuals=residuals)
