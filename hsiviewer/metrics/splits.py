"""Ways to divide reference labels into training and test pixels."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.errors import UsageError

BUFFER = 4
"""Test pixels of the spatial splits lie more than this many rows or columns from any training pixel."""
_PATCH_PIXELS = 30
"""A class's training pixels are shared equally among as many patches of at least this size as they fill."""


@dataclass(frozen=True, eq=False)
class Split:
    """Two arrays of class numbers, (row, column), each with 0 at the pixels that it does not use."""

    train: np.ndarray
    test: np.ndarray


def near(mask: np.ndarray, distance: int) -> np.ndarray:
    """Mark the pixels within so many rows and columns of the mask."""
    from scipy.ndimage import maximum_filter

    return maximum_filter(mask, size=2 * distance + 1, mode="constant")


def _quota(count: int, amount: float) -> int:
    """Return how many of a class's `count` pixels to train on.

    An `amount` below 1 is a share, and any other a number of pixels. A class that has two or more always
    keeps one back.
    """
    wanted = int(amount) if amount >= 1 else int(count * amount + 0.5)
    return max(min(wanted, count - 1), 1)


def _random(labels: np.ndarray, amount: float, rng: np.random.Generator) -> np.ndarray:
    """Mark training pixels that are drawn singly from each class."""
    chosen = np.zeros(labels.size, bool)
    for number in np.unique(labels[labels > 0]):
        pixels = np.flatnonzero(labels == number)
        chosen[rng.choice(pixels, _quota(len(pixels), amount), replace=False)] = True
    return chosen.reshape(labels.shape)


def _drawn(labels: np.ndarray, amount: float, rng: np.random.Generator) -> np.ndarray:
    """Mark compact patches of each class around random centres, as a user might paint them."""
    from scipy.spatial import KDTree

    chosen = np.zeros(labels.shape, bool)
    for number in np.unique(labels[labels > 0]):
        pixels = np.argwhere(labels == number)
        tree = KDTree(pixels)
        taken = np.zeros(len(pixels), bool)
        left = _quota(len(pixels), amount)
        size = -(-left // max(left // _PATCH_PIXELS, 1))
        for centre in rng.permutation(len(pixels)):
            if not taken[centre]:
                patch = np.atleast_1d(tree.query(pixels[centre], min(size, left))[1])
                left -= int((~taken[patch]).sum())
                taken[patch] = True
                if not left:
                    break
        chosen[tuple(pixels[taken].T)] = True
    return chosen


def _blocks(labels: np.ndarray, amount: float, rng: np.random.Generator) -> np.ndarray:
    """Mark each class's pixels in random squares of a grid, as many squares as come nearest its quota."""
    side = max(min(labels.shape) // 10, 4)
    rows, columns = np.nonzero(labels)
    down, across = rng.integers(side, size=2)
    cells = (rows + down) // side * (labels.shape[1] // side + 2) + (columns + across) // side
    # One order of blocks for all classes, so that they tend to share their training ground.
    ranks = rng.permutation(cells.max() + 1)[cells]
    chosen = np.zeros(labels.shape, bool)
    for number in np.unique(labels[rows, columns]):
        own = np.flatnonzero(labels[rows, columns] == number)
        blocks, sizes = np.unique(ranks[own], return_counts=True)
        last = np.abs(np.cumsum(sizes) - _quota(len(own), amount)).argmin()
        inside = own[ranks[own] <= blocks[last]]
        chosen[rows[inside], columns[inside]] = True
    return chosen


SPLITS = {"random": _random, "drawn": _drawn, "blocks": _blocks}
SPLIT_TITLES = {"random": "Random pixels", "drawn": "Patches, as if drawn", "blocks": "Spatial blocks"}


def check_split(kind: str, amount: float) -> None:
    """Raise `UsageError` unless `split_labels` can take this kind and amount."""
    if kind not in SPLITS:
        raise UsageError(f"The split must be one of {', '.join(SPLITS)}, not '{kind}'.")
    if not 0 < amount < np.inf or (amount >= 1 and amount != int(amount)):
        raise UsageError(
            f"The training size must be a share between 0 and 1 or a whole number of pixels, not {amount}."
        )


def split_labels(labels: np.ndarray, kind: str, amount: float, seed: int) -> Split:
    """Divide class numbers of (row, column) into training and test pixels, by one of `SPLITS`.

    `amount` is each class's training share if it is below 1, and else its number of training pixels.
    """
    check_split(kind, amount)
    if not labels.any():
        return Split(labels, labels)
    chosen = SPLITS[kind](labels, amount, np.random.default_rng(seed))
    withheld = chosen if kind == "random" else near(chosen, BUFFER)
    return Split(np.where(chosen, labels, 0), np.where(withheld, 0, labels))
