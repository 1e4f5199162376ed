"""Named spectra on one set of bands."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.data.bands import Bands


@dataclass(frozen=True, eq=False)
class Spectra:
    values: np.ndarray
    """(spectrum, band), NaN where a band has no value."""
    names: tuple[str, ...]
    bands: Bands
