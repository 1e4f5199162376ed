"""Drives an iterative solver for a job: stops it, reports progress, and shows the estimate on the way."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.iteration import Step
from hsiviewer.solvers.priors import WAVELETS
from hsiviewer.solvers.proximal import ppxa, primal_dual

# Progress is shown at most this often. The value was chosen by hand.
_SHOW_SECONDS = 0.15
# A solver whose dual variables start at zero stands still at first.
_FEWEST_STEPS = 5


def most_iterations(default: int) -> int:
    return parameter(default, "Most steps of the solver.", 1, 100_000)


def precision(default: float) -> float:
    return parameter(default, "Stop once a step changes the estimate by less than this share.", 0.0, 0.5)


@dataclass(frozen=True, eq=False)
class SolverPreview:
    """The estimate so far and each step's residual, which are published while a solver runs."""

    shown: Any
    residuals: tuple[float, ...]


def converge(
    steps: Iterator[Step], settings: Any, job: Job, show: Callable[[np.ndarray], Any]
) -> tuple[np.ndarray, tuple[float, ...]]:
    """Run a solver until it settles or must stop. Return the last estimate, and each step's residual.

    `show` turns an estimate into a preview, which must be a value of its own.
    """
    residuals: list[float] = []
    due = time.monotonic() + _SHOW_SECONDS
    done = 0.0
    for step in steps:
        residuals.append(step.residual)
        job.check()
        settled = step.residual <= settings.precision and len(residuals) >= _FEWEST_STEPS
        if settled or len(residuals) >= settings.iterations or job.wrapping_up:
            break
        now = time.monotonic()
        if now >= due:
            closing = 0.0
            if settings.precision:
                # Residuals fall about geometrically, so their logarithm tells how much of the way is done.
                closing = math.log(max(step.residual, settings.precision)) / math.log(settings.precision)
            done = max(done, len(residuals) / settings.iterations, closing**3)
            job.report("Solving", done)
            if job.watched:
                job.publish(SolverPreview(job.preview(show(step.estimate)), tuple(residuals)))
            # A slow preview is made less often, so that it takes at most a sixth of the time.
            due = time.monotonic() + max(_SHOW_SECONDS, 5 * (time.monotonic() - now))
    return step.estimate, tuple(residuals)


SOLVERS = {"primal-dual": primal_dual, "ppxa": ppxa}


def solver_choice() -> str:
    return parameter(
        "primal-dual", "Both reach the same answer. ppxa is the paper's, and slower.", choices=tuple(SOLVERS)
    )


def wavelet_choice(default: str) -> str:
    return parameter(default, "haar suits sharp patches, and db4 gradual change.", choices=WAVELETS)
