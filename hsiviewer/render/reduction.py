"""Makes maps and outlines smaller without losing what is small in them."""

import numpy as np


def _row_maxima(values: np.ndarray, step: int) -> np.ndarray:
    """Return the maximum of each run of `step` rows, ignoring NaN."""
    highest = values[::step].copy(order="K")
    for offset in range(1, min(step, len(values))):
        rows = values[offset::step]
        np.fmax(highest[: len(rows)], rows, out=highest[: len(rows)])
    return highest


def block_maxima(values: np.ndarray, step: int) -> np.ndarray:
    """Return the maximum of each square of `step` pixels a side. NaN counts as the least value.

    The result has the shape of `values[::step, ::step]`.
    """
    if step == 1:
        return values
    # Whole rows first: they lie together in memory, and leave less for the slower columns.
    return _row_maxima(_row_maxima(values, step).T, step).T


def block_labels(labels: np.ndarray, step: int) -> np.ndarray:
    """Pick a label from each square that has one. The corner's is preferred, so no class is favoured."""
    if step == 1:
        return labels
    corners = labels[::step, ::step]
    return np.where(corners > 0, corners, block_maxima(labels, step))


def lengthened(points: tuple[np.ndarray, np.ndarray], least: float) -> tuple[np.ndarray, np.ndarray]:
    """Stretch the segments that are shorter than `least` about their middles. `outline` gives them."""
    ends = np.reshape(points, (2, -1, 2))
    middles = ends.mean(axis=2, keepdims=True)
    lengths = np.hypot(*(ends[:, :, 1:] - ends[:, :, :1]))
    factors = np.maximum(least / np.maximum(lengths, 1e-9), 1)
    x, y = (middles + (ends - middles) * factors).reshape(2, -1)
    return x, y
