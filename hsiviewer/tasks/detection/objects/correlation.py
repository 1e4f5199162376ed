"""Normalised correlation of a silhouette, in all its poses, with a plane of evidence."""

from collections.abc import Callable

import numpy as np

from hsiviewer.core import Window
from hsiviewer.tasks.detection.objects.silhouette import SURROUND, Pose, Silhouette

# Both constants were chosen by hand.
DAMPING = 0.2
"""The share of the silhouette's variance that is added to the plane's, so that faint likenesses score low."""
# A later pose has to win by more than rounding, so that a symmetric object keeps the simplest one.
_TIE = 1e-4


def template(silhouette: Silhouette, pose: Pose) -> tuple[np.ndarray, np.ndarray]:
    """Return the drawn silhouette, and weights that sum to 1 over it and its surround."""
    from scipy.ndimage import maximum_filter

    cover = silhouette.drawn(pose)
    weights = maximum_filter(cover, 2 * SURROUND + 1, mode="constant")
    return cover, weights / weights.sum()


def with_margin(plane: np.ndarray, window: Window, margin: int) -> np.ndarray:
    """Return a window of the plane with a margin on every side, mirrored where the plane ends."""
    outer = window.grown(margin, (plane.shape[0], plane.shape[1]))
    rows = margin - (window.top - outer.top), margin - (outer.bottom - window.bottom)
    columns = margin - (window.left - outer.left), margin - (outer.right - window.right)
    return np.pad(plane[outer.slices], (rows, columns), "symmetric")


def best_poses(
    evidence: np.ndarray, window: Window, silhouette: Silhouette, check: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest correlation at each pixel of the window, and the index of the pose that has it.

    The weighted sums under the silhouette are convolutions, so they are taken by FFT for all pixels at once.
    """
    from scipy import fft

    plane = with_margin(evidence, window, silhouette.reach)
    border = 2 * silhouette.reach
    rows, columns = (fft.next_fast_len(length, real=True) for length in plane.shape)
    values = fft.rfft2(plane, (rows, columns))
    squares = fft.rfft2(plane**2, (rows, columns))

    def spectrum(kernel: np.ndarray) -> np.ndarray:
        # One axis at a time, so that the rows of padding are never transformed.
        return fft.fft(fft.rfft(kernel[::-1, ::-1], columns, axis=1), rows, axis=0)

    def sums(product: np.ndarray) -> np.ndarray:
        wanted_rows = fft.ifft(product, axis=0, overwrite_x=True)[border : plane.shape[0]]
        return fft.irfft(wanted_rows, columns, axis=1)[:, border : plane.shape[1]]

    best = np.full(window.size, -np.inf, np.float32)
    best_pose = np.zeros(window.size, np.uint8)
    for index, pose in enumerate(silhouette.poses):
        check()
        cover, weights = template(silhouette, pose)
        centred = cover - (weights * cover).sum()
        own_variance = (weights * centred**2).sum()
        averaging = spectrum(weights)
        # The local variance is the mean of the squares less the square of the mean.
        variance = sums(squares * averaging)
        variance -= np.square(sums(values * averaging))
        variance += DAMPING * own_variance
        correlation = sums(values * spectrum(weights * centred / np.sqrt(own_variance)))
        correlation /= np.sqrt(variance, out=variance)
        better = correlation > best + _TIE
        np.copyto(best, correlation, where=better)
        best_pose[better] = index
    return best, best_pose
