"""What is done to spectra to bring out their features."""

import numpy as np

from hsiviewer.core import Bands
from hsiviewer.core.method import alternatives
from hsiviewer.errors import UsageError

TREATMENTS = {
    "none": "Values",
    "normalised": "Normalised",
    "continuum": "Continuum removed",
    "derivative": "First derivative",
    "second-derivative": "Second derivative",
}
WIDEST_SMOOTHING = 51
_DERIVATIVE_ORDERS = {"derivative": 1, "second-derivative": 2}

_Point = tuple[float, float]


def _is_under_chord(left: _Point, middle: _Point, right: _Point) -> bool:
    """Return whether the middle point lies on or below the line between the other two."""
    return (middle[1] - left[1]) * (right[0] - left[0]) <= (right[1] - left[1]) * (middle[0] - left[0])


def _continuum(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the upper convex hull at each position of the axis, which may be in any order."""
    hull: list[_Point] = []
    for point in sorted(zip(axis.tolist(), values.tolist(), strict=True)):
        # Of several points at one position, the highest comes last and replaces the others.
        while hull and (
            hull[-1][0] == point[0] or (len(hull) > 1 and _is_under_chord(hull[-2], hull[-1], point))
        ):
            hull.pop()
        hull.append(point)
    positions, heights = np.array(hull).T
    return np.interp(axis, positions, heights)


def runs(bands: Bands, values: np.ndarray) -> list[np.ndarray]:
    """Split the indices of the bands that have values into runs, at every gap and backward step."""
    present = np.flatnonzero(~np.isnan(values))
    steps = np.diff(bands.axis[present])
    onward = steps * (np.median(steps) if len(steps) else 1) > 0
    continues = (np.diff(present) == 1) & bands.joined()[present[:-1]] & onward
    return np.split(present, np.flatnonzero(~continues) + 1)


def filter_spectrum(values: np.ndarray, bands: Bands, kind: str, smoothing: int = 1) -> np.ndarray:
    """Smooth one spectrum, and then apply one of the `TREATMENTS`.

    `smoothing` is the odd number of bands that a Savitzky-Golay parabola is fitted to.
    """
    if kind not in TREATMENTS:
        raise UsageError(f"There is no treatment '{kind}'. {alternatives(str(kind), list(TREATMENTS))}")
    if smoothing not in range(1, WIDEST_SMOOTHING + 1, 2):
        raise UsageError(
            f"Smoothing must be an odd number of bands from 1 to {WIDEST_SMOOTHING}, not {smoothing!r}."
        )
    if (kind == "none" and smoothing == 1) or np.isnan(values).all():
        return values
    found = values.astype(np.float64)
    present = ~np.isnan(values)
    for run in runs(bands, values):
        width = min(smoothing, (len(run) - 1) | 1)
        # A parabola through three bands would change nothing.
        if width > 3:
            from scipy.signal import savgol_filter

            found[run] = savgol_filter(found[run], width, 2)
        for _ in range(_DERIVATIVE_ORDERS.get(kind, 0)):
            found[run] = np.gradient(found[run], bands.axis[run]) if len(run) > 1 else np.nan
    if kind == "normalised":
        found /= np.sqrt(np.nanmean(found**2)) or 1
    if kind == "continuum":
        hull = _continuum(bands.axis[present], found[present])
        found[present] /= np.where(hull > 0, hull, np.nan)
    return found
