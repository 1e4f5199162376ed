"""Smoothing that stops at edges.

Neighbouring pixels are joined by links from 0, a wall, to 1. Along a row or column, one pixel counts
towards another's mean by the product of the links between them, so two running sums give every mean.
"""

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.lanes import LANES, weighted_sum

Links = tuple[np.ndarray, np.ndarray]
"""The links to the pixel on the right, (row, column - 1), and to the pixel below, (row - 1, column)."""


def neighbour_differences(image: np.ndarray, valid: np.ndarray) -> Links:
    """Return the squared distances between neighbours of (row, column, channel), infinite beside no-data."""
    steps = (np.diff(image, axis=axis) for axis in (1, 0))
    across, down = (np.einsum("ijk,ijk->ij", each, each) for each in steps)
    across[~(valid[:, 1:] & valid[:, :-1])] = np.inf
    down[~(valid[1:] & valid[:-1])] = np.inf
    return across, down


def links(differences: Links, tolerance: float) -> Links:
    """Turn squared distances d into links of exp(-d / tolerance)."""
    # Cut off, since products of tiny links would be subnormal numbers, which are very slow.
    across, down = (np.where(d < 20 * tolerance, np.exp(d / -tolerance), 0) for d in differences)
    return across, down


@kernel
def _smooth_lines(
    values: np.ndarray, channels: int, joins: np.ndarray, line_step: int, step: int, decay: np.float32
) -> None:
    """Smooth in place, along lines of pixels that start `line_step` apart and advance by `step`.

    `values` is flat, with each pixel's channels together. Their number is a multiple of `LANES`.
    """
    length = joins.shape[1] + 1
    zero = np.float32(0)
    one = np.float32(1)
    # The sums from the left begin one pixel early, with zeros.
    before = np.zeros((length + 1) * channels, np.float32)
    before_weight = np.empty(length, np.float32)
    after = np.zeros(channels + LANES, np.float32)
    for line in range(len(joins)):
        start = line * line_step
        weight = zero
        for j in range(length):
            link = joins[line, j - 1] * decay if j else zero
            weight = one + link * weight
            before_weight[j] = weight
            here = (start + j * step) * channels
            own = j * channels
            for k in range(0, channels, LANES):
                weighted_sum(before, own + channels + k, values, here + k, one, before, own + k, link)
        # On the way back, `after` has the sums from the right. Its last lanes hold the finished mean, until
        # the pixel's old value has been added to those sums.
        weight = zero
        for j in range(length - 1, -1, -1):
            link = joins[line, j - 1] * decay if j else zero
            share = one / (before_weight[j] + weight)
            here = (start + j * step) * channels
            own = (j + 1) * channels
            for k in range(0, channels, LANES):
                weighted_sum(after, channels, before, own + k, share, after, k, share)
                weighted_sum(after, k, after, k, link, values, here + k, link)
                weighted_sum(values, here + k, after, channels, one, before, 0, zero)
            weight = link * (weight + one)


def smooth(
    image: np.ndarray, joins: Links, reaches: tuple[float, ...], overwrite: bool = False
) -> np.ndarray:
    """Smooth (row, column, channel) along rows and columns, once for each reach.

    A reach is the distance in pixels at which a weight is 1/e. Passes of falling reach, in alternating order,
    remove the streaks that a single one leaves. With `overwrite`, the image's memory may be reused.
    """
    rows, columns, given = image.shape
    channels = -(-given // LANES) * LANES
    if channels == given:
        result = np.array(image, np.float32, order="C", copy=None if overwrite else True)
    else:
        result = np.zeros((rows, columns, channels), np.float32)
        result[:, :, :given] = image
    values = result.reshape(-1)
    sweeps = [
        (np.ascontiguousarray(joins[0], np.float32), columns, 1),
        (np.ascontiguousarray(joins[1].T, np.float32), 1, columns),
    ]
    for reach in reaches:
        for joined, line_step, step in sweeps:
            _smooth_lines(values, channels, joined, line_step, step, np.float32(np.exp(-1 / reach)))
        sweeps.reverse()
    return result[:, :, :given]


def gaussian_mean(image: np.ndarray, valid: np.ndarray, width: float) -> np.ndarray:
    """Average (row, column, channel) over the valid pixels within 2.5 times `width`, ignoring edges."""
    from scipy.ndimage import gaussian_filter

    present = valid[:, :, None].astype(np.float32)
    total, weight = (
        gaussian_filter(each, (width, width, 0), mode="constant", truncate=2.5)
        for each in (image * present, present)
    )
    return total / np.maximum(weight, 1e-6)
