"""Filters for a finished map. Unclassified pixels stay so, and have no say."""

import numpy as np

from hsiviewer.jobs.job import Job


def majority(labels: np.ndarray, side: int, job: Job) -> np.ndarray:
    """Give each pixel the commonest class in the square around it. If its own ties for that, it keeps it."""
    from scipy.ndimage import correlate1d

    result = labels.copy()
    most = np.zeros(labels.shape, np.int16)
    for number in np.unique(labels[labels > 0]):
        job.check()
        own = labels == number
        counts = own.astype(np.int16)
        for axis in (0, 1):
            counts = correlate1d(counts, np.ones(side), axis, mode="constant")
        # The pixel's own class gets half a vote more, which breaks ties in its favour.
        votes = 2 * counts + own
        result[(votes > most) & (labels > 0)] = number
        np.maximum(most, votes, out=most)
    return result


def sieve(labels: np.ndarray, size: int) -> np.ndarray:
    """Merge each patch of fewer pixels into its largest neighbour. Corners connect, so thin lines stay."""
    import rasterio.features

    # GDAL refuses a size that reaches the image's.
    if labels.size < 3:
        return labels
    return rasterio.features.sieve(labels, min(size, labels.size - 1), mask=labels > 0, connectivity=8)
