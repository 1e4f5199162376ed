"""Sends points down binary decision trees that are stored as arrays."""

import numpy as np

from hsiviewer.solvers.jit import kernel


@kernel
def find_leaves(
    points: np.ndarray, roots: np.ndarray, features: np.ndarray, thresholds: np.ndarray, children: np.ndarray
) -> np.ndarray:
    """Return the node at which each point ends in each tree, as (tree, point).

    A point goes to `children[node, 1]` if its feature exceeds the threshold, and else to `children[node, 0]`.
    A leaf has a negative feature.
    """
    leaves = np.empty((len(roots), len(points)), np.int32)
    for tree in range(len(roots)):
        for point in range(len(points)):
            node = roots[tree]
            while features[node] >= 0:
                node = children[node, int(points[point, features[node]] > thresholds[node])]
            leaves[tree, point] = node
    return leaves
