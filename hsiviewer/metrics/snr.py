"""How close a rebuilt cube is to the original."""

import math

import numpy as np

from hsiviewer.core import Cube, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.cube import require_same_shape
from hsiviewer.core.screening import read_screened
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job

HIGHEST_SNR_DB = 150.0
"""Ratios are capped here, since single precision cannot show a smaller error."""


def snr_db(original: Cube, rebuilt: Cube, job: Job) -> float:
    """Return the signal-to-noise ratio of `rebuilt` in dB, over the bands and pixels that both cubes have."""
    require_same_shape(original, rebuilt.shape)
    bands = np.flatnonzero(original.bands.good & rebuilt.bands.good)

    def energies(strip: Window) -> tuple[float, float]:
        truth = read_screened(original, strip, bands)
        error = rebuilt.read(strip, bands) - truth
        known = ~np.isnan(error)
        return np.square(truth, dtype=float).sum(where=known), np.square(error, dtype=float).sum(where=known)

    signal, error = np.sum(job.map(energies, strips(original.size), "Comparing"), axis=0)
    if not signal:
        raise DataError(f"The result and {original.name} have no data in common.")
    return min(10 * math.log10(signal / error), HIGHEST_SNR_DB) if error else HIGHEST_SNR_DB
