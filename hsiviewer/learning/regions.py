"""Groups training pixels into regions that can stand for separate looks at a class.

Neighbouring pixels are near copies, and so are the fragments of one stroke. A model must be judged on whole
regions that it has not seen.
"""

import numpy as np

from hsiviewer.metrics.splits import BUFFER

# A region's pixels are so alike that more than this many tell no more about its class.
_MOST_TELLING_PIXELS = 10
# This much of an equal share is mixed into each class's share of the area. It was chosen by hand.
_EVENING = 0.2
# Linking pixel to pixel is quick for strokes, but needs too much memory for large polygons.
_MOST_LINKED_PIXELS = 20_000


def _link(rows: np.ndarray, columns: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return each pixel's region, from 0. Pixels of one class within `BUFFER` of each other share one."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    if not len(rows):
        return np.empty(0, np.int32)
    # The class is a third coordinate, with steps too long to bridge.
    places = np.c_[rows, columns, 2.0 * BUFFER * np.unique(classes, return_inverse=True)[1]]
    first, second = KDTree(places).query_pairs(BUFFER, output_type="ndarray").T
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(len(rows), len(rows)))
    return connected_components(links, directed=False)[1]


def _region_map(labels: np.ndarray) -> np.ndarray:
    """Return an image of the regions of `_link`, with -1 for no label. Only edge pixels need linking."""
    from scipy.ndimage import label, maximum_filter, minimum_filter
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    patches = np.zeros(labels.shape, np.int32)
    count = 0
    for number in np.unique(labels[labels > 0]):
        own, found = label(labels == number, np.ones((3, 3)))
        patches[own > 0] = count + own[own > 0]
        count += found
    inner = minimum_filter(patches, 3, mode="constant") == maximum_filter(patches, 3, mode="constant")
    rows, columns = np.nonzero((labels > 0) & ~inner)
    near = _link(rows, columns, labels[rows, columns])
    # A graph of the patches, followed by the groups that their edge pixels form.
    size = count + len(near)
    links = coo_array(
        (np.ones(len(near), bool), (patches[rows, columns] - 1, count + near)), shape=(size, size)
    )
    joined = connected_components(links, directed=False)[1][:count]
    return np.append(-1, np.unique(joined, return_inverse=True)[1]).astype(np.int32)[patches]


def regions_at(labels: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the regions of some of the labelled pixels, numbered from 0 without gaps."""
    labelled = np.nonzero(labels)
    if len(labelled[0]) > _MOST_LINKED_PIXELS:
        found = _region_map(labels)[rows, columns]
    else:
        every = _link(labelled[0], labelled[1], labels[labelled])
        order = np.ravel_multi_index(labelled, labels.shape)
        found = every[np.searchsorted(order, np.ravel_multi_index((rows, columns), labels.shape))]
    return np.unique(found, return_inverse=True)[1]


def _regions_in_its_class(regions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return for each pixel the number of regions that its class has."""
    firsts = np.unique(regions, return_index=True)[1]
    return np.bincount(targets[firsts])[targets]


def has_another_region(regions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return for each pixel whether its class would still be known without its region."""
    return _regions_in_its_class(regions, targets) > 1


def area_weights(regions: np.ndarray, targets: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Weight pixels so that each class counts by its share of `areas`, however much of it was drawn.

    The regions of a class count alike, except that a speck counts less. A region's total is 1 on average.
    """
    weights = 1 / np.maximum(np.bincount(regions)[regions], _MOST_TELLING_PIXELS)
    scaled = weights * areas[targets] / np.bincount(targets, weights)[targets]
    return scaled * weights.sum() / scaled.sum()


def area_shares(counts: np.ndarray) -> np.ndarray:
    """Turn each class's count of mapped pixels into a share of the area.

    The shares are evened out a little, since a class that the map misses must count too.
    """
    return (counts / max(counts.sum(), 1) + _EVENING / len(counts)) / (1 + _EVENING)


def handicap(regions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return for each pixel the factor by which leaving out its region lowers its odds of being right.

    The odds grow about in step with a class's regions, of which the model then has one fewer.
    """
    counts = _regions_in_its_class(regions, targets)
    return counts / np.maximum(counts - 1, 1)
