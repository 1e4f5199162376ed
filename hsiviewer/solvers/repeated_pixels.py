"""Keeps the copies that nearest-neighbour resampling makes out of estimates of the noise.

A pixel and its copy differ by nothing, which says nothing about the noise. The flat areas of a scene
without noise do say so, and are told from copies by how few distinct differences that scene has.
"""

import numpy as np

# A smaller share of zeros hardly moves an estimate, and integers give as many by chance.
_LEAST_ZEROS = 0.05
# Enlarging ten times leaves one distinct difference in a hundred.
_LEAST_DISTINCT_SHARE = 0.01
_LEAST_DISTINCT = 16


def without_copies(distances: np.ndarray) -> np.ndarray:
    """Drop, from the distances between neighbours of (pair,), those between a pixel and its copy."""
    return distances[distances > 0] if _has_copies(distances) else distances


def steps_without_copies(steps: np.ndarray) -> np.ndarray:
    """Drop the differences of (..., band) between a pixel and its copy.

    If any are dropped, the rest are (pair, band).
    """
    if not steps.size or (steps[..., 0] == 0).mean() < _LEAST_ZEROS:
        return steps
    distances = np.abs(steps).sum(axis=-1)
    return steps[distances > 0] if _has_copies(distances.ravel()) else steps


def _has_copies(distances: np.ndarray) -> bool:
    """Return whether many distances are zero, although the scene is too varied to be free of noise."""
    if not len(distances) or (distances == 0).mean() < _LEAST_ZEROS:
        return False
    return len(np.unique(distances)) >= max(_LEAST_DISTINCT, _LEAST_DISTINCT_SHARE * len(distances))
