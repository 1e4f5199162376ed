"""The deviation of the white noise in one measurement of one band."""

import math
import numbers

import numpy as np

from hsiviewer.core import Measurements
from hsiviewer.errors import UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.operators import by_band, sensed


def stated_noise(measurements: Measurements, job: Job) -> float:
    """Return the deviation that the recorded signal-to-noise ratio and the measurements' power imply.

    It is 0 if no ratio was recorded.
    """
    ratio = measurements.acquisition.snr_db
    if ratio is None:
        return 0.0
    dense = measurements.scheme == "dense"
    taken = sensed(measurements, job) if dense else by_band(measurements, job)
    values = taken.values
    # Decorrelating keeps only the noise that lies in the endmembers' span.
    kept = measurements.values.shape[1] / len(values)
    return float(np.sqrt(np.square(values).mean() / (10 ** (ratio / 10) + kept)))


def white_noise(values: np.ndarray) -> float:
    """Estimate the deviation from (channel, measurement), by the power of the median direction.

    The signal must fill only a few directions.
    """
    short, long = sorted(values.shape)
    powers = np.linalg.eigvalsh(values @ values.T if len(values) == short else values.T @ values) / long
    # The median of the Marchenko-Pastur law, to within 2%.
    return float(np.sqrt(max(np.median(powers), 0) / (1 - short / long / 3)))


def checked_snr(snr_db: float | None) -> float | None:
    """Validate a signal-to-noise ratio in dB. Return it as a float, or None if it means no noise."""
    if snr_db is None or snr_db == math.inf:
        return None
    if not isinstance(snr_db, numbers.Real) or not -100 <= snr_db <= 300:
        raise UsageError(f"The signal-to-noise ratio must be from -100 to 300 dB, not {snr_db!r}.")
    return float(snr_db)
