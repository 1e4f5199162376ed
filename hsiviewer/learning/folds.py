"""Deals whole regions or whole cubes into the folds of a cross-validation."""

from typing import NamedTuple

import numpy as np

from hsiviewer.metrics.stratified import wilson_interval

FOLDS = 5
# However well the regions agree, each counts as at most this many independent trials. It was chosen by hand.
_MOST_TRIALS_IN_A_REGION = 4


class LabelledPixels(NamedTuple):
    """Labelled pixels that have data."""

    cubes: np.ndarray
    """The position of each one's cube among the painted ones."""
    rows: np.ndarray
    columns: np.ndarray
    targets: np.ndarray
    regions: np.ndarray

    def pick(self, chosen: np.ndarray) -> "LabelledPixels":
        return LabelledPixels(*(each[chosen] for each in self))


def deal_regions(pixels: LabelledPixels, in_library: np.ndarray, seed: int) -> np.ndarray:
    """Return each pixel's fold. The regions of a class are dealt over the folds in a random order.

    A class's only region gets -1 and is never left out, unless the mask `in_library` has the class too.
    """
    rng = np.random.default_rng(seed)
    folds = np.full(pixels.regions.max() + 1, -1)
    dealt = 0
    for target in np.unique(pixels.targets):
        own = np.unique(pixels.regions[pixels.targets == target])
        if len(own) > 1 or in_library[target]:
            folds[own] = (dealt + rng.permutation(len(own))) % FOLDS
            dealt += len(own)
    return folds[pixels.regions]


def deal_cubes(pixels: LabelledPixels, in_library: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's fold, and whether a model without that fold would know its class and another."""
    folds = pixels.cubes % FOLDS
    held = np.zeros((FOLDS, len(in_library)), int)
    held[folds, pixels.targets] = 1
    known = (held.sum(axis=0) > held) | in_library
    testable = known & (known.sum(axis=1, keepdims=True) > 1)
    return folds, testable[folds, pixels.targets]


def grouped_interval(
    share: float, right: np.ndarray, weights: np.ndarray, regions: np.ndarray
) -> tuple[float, float]:
    """Return Wilson's interval for a share of right pixels, allowing for their grouping in regions.

    The number of trials is that of independent pixels whose share would vary as much as the regions suggest.
    """
    count = len(np.unique(regions))
    variance = np.square(np.bincount(regions, weights * (right - share))).sum() / weights.sum() ** 2
    variance *= count / max(count - 1, 1)
    effective_trials = share * (1 - share) / variance if variance > 1e-12 else np.inf
    trials = min(effective_trials, _MOST_TRIALS_IN_A_REGION * count)
    low, high = wilson_interval(share, float(trials))
    return max(low, 0.0), min(high, 1.0)
