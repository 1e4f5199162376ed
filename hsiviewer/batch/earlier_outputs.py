"""Checks an output of version 0.1.0, which neither adapted nor flagged, without making it again."""

from pathlib import Path

import numpy as np

from hsiviewer.batch.outcome import Outcome
from hsiviewer.core import Cube
from hsiviewer.core.blocks import strips
from hsiviewer.core.notes import has_code, warning
from hsiviewer.errors import DataError
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import Adapted, before_adaptation
from hsiviewer.tasks.apply import LOST, adapt_to, apply_model, unlike_share
from hsiviewer.tasks.model import Model

NO_FIGURES = warning(
    "no-figures", "An earlier version made this output.", "To fill in its row, redo it with --overwrite."
)


def lacks_figures(outcome: Outcome) -> bool:
    """Return whether the output is one of version 0.1.0, of which no figures or thumbnail are stored."""
    return has_code(outcome.notes, NO_FIGURES.code)


def _is_empty(output: Path, job: Job) -> bool:
    """Return whether the output holds nothing but zeros and NaN."""
    made = read_cube(str(output))
    for strip in strips(made.size):
        job.check()
        if np.nan_to_num(made.read(strip)).any():
            return False
    return True


def _same_values(adapted: Cube, plain: Cube) -> bool:
    """Return whether two adaptations of one cube give the same values."""
    first = adapted.source
    second = plain.source
    if not (isinstance(first, Adapted) and isinstance(second, Adapted)):
        return first is second
    return np.array_equal(first.matrix, second.matrix) and np.array_equal(first.offset, second.offset)


def still_holds(model: Model, cube: Cube, output: Path, adapts: bool, job: Job) -> tuple[bool, float | None]:
    """Return whether a run would now give the same map and no flag, and the share of unlike pixels.

    The share means something only if the first is true.
    """
    if not model.resamples_cubes:
        # Such a model infers nothing until its cube is read.
        result = apply_model(model, cube, job, adapts)
        analysed = result.analysed
        is_unadapted = isinstance(analysed, Cube) and before_adaptation(analysed) is analysed
        return not result.flag and is_unadapted, result.unlike
    try:
        plain = adapt_to(model, cube, False, job)
        if adapts and not _same_values(adapt_to(model, cube, True, job).cube, plain.cube):
            return False, None
        if _is_empty(output, job):
            return False, None
    except DataError:
        return False, None
    unlike = unlike_share(model, plain.cube, job)
    return unlike is None or unlike <= LOST, unlike
