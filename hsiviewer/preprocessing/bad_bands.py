"""Suggests which bands are too noisy to use."""

import numpy as np

from hsiviewer.core import Cube, Window
from hsiviewer.core.scene import survey_windows
from hsiviewer.core.screening import read_screened

# Both were chosen by hand. A band whose share of signal is lower is suggested as bad.
LEAST_SIGNAL = 0.6
_MOST_BLOCKS = 16


def _correlation(first: np.ma.MaskedArray, second: np.ma.MaskedArray) -> np.ndarray:
    """Return Pearson's correlation of each pair of columns, or 0 where it is negative or undefined."""
    first = first - first.mean(axis=0)
    second = second - second.mean(axis=0)
    covariance = (first * second).mean(axis=0)
    return np.ma.filled(covariance / (first.std(axis=0) * second.std(axis=0)), 0).clip(0, 1)


def band_quality(cube: Cube) -> tuple[np.ndarray, np.ndarray]:
    """Return the median of every band, even a bad one, and the share of its variation that is signal.

    Signal is what a band shares with a neighbouring band, and a pixel with its neighbour.
    """
    windows: list[Window] = survey_windows(cube)
    stride = -(-len(windows) // _MOST_BLOCKS) or 1
    blocks = [read_screened(cube, window).astype(float) for window in windows[::stride]]
    count = cube.shape[2]
    # Each pixel is paired with its left neighbour, or with the one above in a block of a single column.
    pairs = [
        (block[:, 1:], block[:, :-1]) if block.shape[1] > 1 else (block[1:], block[:-1]) for block in blocks
    ]
    here, beside = (
        np.ma.masked_invalid(
            np.concatenate([np.empty((0, count)), *(pair[side].reshape(-1, count) for pair in pairs)])
        )
        for side in (0, 1)
    )

    if len(here) < 2:
        return cube.read(Window.at(0, 0))[0, 0], np.ones(count)
    spectral = _correlation(here[:, 1:], here[:, :-1])
    spatial = _correlation(here, beside)
    shared = np.maximum(np.append(spectral, 0), np.append(0, spectral))
    varying = np.ma.filled(here.std(axis=0), 0) > 0
    # A constant band has no signal, unless every band is constant.
    shares = [varying if varying.any() else ~varying]
    for correlations in (shared, spatial):
        # Each is measured against the median band, and counts only if that band is well correlated.
        usual = np.median(correlations)
        if usual > 0.5:
            shares.append(correlations / usual)
    medians = np.ma.filled(np.ma.median(here, axis=0), np.nan)
    return medians, np.min(shares, axis=0)


def suggest_bad_bands(cube: Cube) -> np.ndarray:
    """Return a mask of the bands that are constant, empty, or mostly noise."""
    return band_quality(cube)[1] < LEAST_SIGNAL
