"""Which pixels of a box are object, and which are ground."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Window
from hsiviewer.core.scene import Tile
from hsiviewer.solvers.repeated_pixels import without_copies

# The constants of this module were chosen by hand.

# The ground is a ring of this width around the box.
_RING = 2
# Where the box is like its ring, the object may reach beyond it, so rings farther out are tried.
_GAPS = (0, 2, 4)
MARGIN = max(_GAPS) + _RING
"""How many pixels around a box are looked at."""
# A pixel is ground if the ring has this many like it, so that a stray pixel of the object there does no harm.
_NEIGHBOURS = 3
# Bounds the time and memory that a large box takes.
_MOST_GROUND = 400
# In units of the ground's own roughness: what noise alone seldom reaches, and what is clearly no ground.
_FLAT = 1.25
_CLEAR = 3.0
# The share of the ground's mean variance that is added to its covariance, which few pixels give.
_SHRINKAGE = 0.1
# A pixel is object if it is about half covered by it.
_LEAST_COVER = 0.45
_EIGHT_CONNECTED = np.ones((3, 3), bool)


@dataclass(frozen=True, eq=False)
class Segmentation:
    mask: np.ndarray
    """Which pixels are object, as bools of the box's size. At least one pixel is set."""
    flat: bool
    """Nothing in the box differs from its surroundings."""
    cut_off: bool
    """The box differs only from ground farther out."""


def spread(samples: np.ndarray, count: int) -> np.ndarray:
    """Return `count` of the samples, evenly spaced. They repeat if there are fewer."""
    return samples[np.arange(count) * len(samples) // count]


def segment(tile: Tile, box: Window) -> Segmentation:
    """Separate the object in a box from the ground around it.

    The box must lie within the tile of components, and have a pixel with data.
    """
    inside = tile.crop(box)
    for gap in _GAPS:
        ring = _ring(tile.valid, box, gap)
        ground = spread(tile.values[ring], min(ring.sum(), _MOST_GROUND))
        distances = np.zeros(box.size)
        distances[inside.valid] = _distances_to(ground, inside.values[inside.valid], _NEIGHBOURS)
        roughness = _roughness(tile, ring, ground)
        if distances.max() > _FLAT * roughness:
            mask = _main_part(_standing_out(distances, inside.valid, roughness), distances)
            mask = _main_part(_refined(inside, mask, distances, ground), distances)
            return Segmentation(mask, flat=False, cut_off=gap > 0)
    return Segmentation(inside.valid.copy(), flat=True, cut_off=False)


def _ring(valid: np.ndarray, box: Window, gap: int) -> np.ndarray:
    """Return a mask of the pixels that stand for the ground. If too few lie around the box, it is the rim."""
    from scipy.ndimage import binary_erosion

    size = valid.shape[0], valid.shape[1]
    ring = np.zeros(size, bool)
    ring[box.grown(gap + _RING, size).slices] = True
    ring[box.grown(gap, size).slices] = False
    ring &= valid
    return ring if ring.sum() > _NEIGHBOURS else valid & ~binary_erosion(valid)


def _distances_to(ground: np.ndarray, samples: np.ndarray, rank: int) -> np.ndarray:
    """Return the distance from each sample to the ground pixel that is its `rank`-th nearest."""
    from scipy.spatial import KDTree

    return KDTree(ground).query(samples, [min(rank, len(ground))])[0][:, 0]


def _roughness(tile: Tile, ring: np.ndarray, ground: np.ndarray) -> float:
    """Return how far a pixel of the ground typically lies from others like it, or from the one beside it."""
    across = np.diff(tile.values, axis=1)[ring[:, 1:] & ring[:, :-1]]
    down = np.diff(tile.values, axis=0)[ring[1:] & ring[:-1]]
    steps = without_copies(np.linalg.norm(np.vstack([across, down]), axis=1))
    among_ground = np.median(_distances_to(ground, ground, _NEIGHBOURS + 1))
    return float(max(among_ground, np.median(steps) if len(steps) else 0))


def _standing_out(distances: np.ndarray, valid: np.ndarray, roughness: float) -> np.ndarray:
    """Return the upper class of Otsu's split of the distances, or both classes if the box holds no ground."""
    ordered = np.sort(distances[valid])
    if ordered[0] == ordered[-1] or ordered[0] > _CLEAR * roughness:
        return valid
    below = np.arange(1, len(ordered))
    above = len(ordered) - below
    sums = np.cumsum(ordered)[:-1]
    between = below * above * ((ordered.sum() - sums) / above - sums / below) ** 2
    return distances > ordered[between.argmax()]


def _refined(inside: Tile, mask: np.ndarray, distances: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Return the mask without clutter that is unlike both the ring and the object.

    A linear discriminant between the object and the ground tells them apart.
    """
    ground = np.vstack([ground, inside.values[inside.valid & ~mask]], dtype=np.float64)
    if mask.all() or not np.ptp(ground, axis=0).any():
        return mask
    covariance = np.atleast_2d(np.cov(ground.T))
    covariance += _SHRINKAGE * np.diag(covariance).mean() * np.eye(len(covariance))
    centred = inside.values - ground.mean(axis=0)
    weights = (distances * mask) ** 2
    contrast = np.average(centred[mask], axis=0, weights=weights[mask])
    direction = np.linalg.solve(covariance, contrast)
    if direction @ contrast <= 0:
        return mask
    by_discriminant = centred @ direction / (direction @ contrast)
    by_distance = distances / np.average(distances, weights=weights)
    return inside.valid & ((by_discriminant + by_distance) / 2 > _LEAST_COVER)


def _main_part(mask: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return the connected part of the mask that stands out most.

    Gaps of one pixel are bridged, and the middle of the box counts more than its edges.
    """
    from scipy.ndimage import binary_dilation, label

    parts = label(binary_dilation(mask, np.ones((2, 2), bool)), _EIGHT_CONNECTED)[0] * mask
    down, across = (np.hanning(length + 2)[1:-1] for length in mask.shape)
    strengths = np.bincount(parts.ravel(), (distances * np.outer(down, across)).ravel())
    return parts == 1 + strengths[1:].argmax()
