"""How `plugins.check_method` tries a detector."""

from typing import Any

import numpy as np

from hsiviewer.core import Method
from hsiviewer.tasks.detection.api import detect
from hsiviewer.tasks.trial import MATERIALS, STRIPES, Trial, require

_TARGET = 1


def _check(method: Method, result: Any, valid: np.ndarray) -> None:
    if method.needs_labels:
        scores = np.asarray(result)
        target = STRIPES == _TARGET
        require(scores[target].mean() > scores[valid & ~target].mean(), "The target must score higher.")


TRIAL = Trial(lambda cube, **options: detect(cube, MATERIALS[_TARGET], **options), check=_check)
