"""How transforms are stored."""

from collections.abc import Mapping
from typing import Any

from hsiviewer.core import Cube
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.exploration.result import Transform, run_band_math, run_transform
from hsiviewer.tasks.task import RESULT_FIELDS, StoredKind, Task


def _recompute(source: Cube, kind: str, inputs: Mapping[str, Any], job: Job) -> Cube:
    """Compute a stored transform's cube again from its source."""
    if kind == "math":
        return run_band_math(source, inputs["expression"], job).cube
    return run_transform(source, kind, int(inputs["components"]), job).cube


TASK = Task(
    {"transform": StoredKind(Transform, f"{RESULT_FIELDS} cube variances source", recompute=_recompute)}
)
