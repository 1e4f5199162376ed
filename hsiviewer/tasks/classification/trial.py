"""How `plugins.check_method` tries a classifier."""

from typing import Any

import numpy as np

from hsiviewer.core import Cube, Method
from hsiviewer.tasks.classification.api import classify, explain
from hsiviewer.tasks.trial import STRIPES, Trial, require

_LABELS = np.array([2, 7, 300])[STRIPES]


def _run(cube: Cube, **options: Any) -> Any:
    every_fifth_row = np.arange(len(STRIPES))[:, None] % 5 == 1
    return classify(cube, _LABELS * every_fifth_row, **options)


def _check(method: Method, result: Any, valid: np.ndarray) -> None:
    right = np.asarray(result) == _LABELS
    require(right[valid].mean() > 0.8, "Distinct classes must be told apart.")
    require(explain(result, 3, 3).best is not None, "A pixel's class must be explained.")


TRIAL = Trial(_run, is_missing=lambda number: number == 0, check=_check)
