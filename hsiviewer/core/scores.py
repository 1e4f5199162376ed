"""A map of real numbers."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core.georeference import Georeference


@dataclass(frozen=True, eq=False)
class ScoreMap:
    array: np.ndarray
    """The scores are float32 of shape (rows, columns), with NaN where there is no data."""
    georeference: Georeference | None = None
