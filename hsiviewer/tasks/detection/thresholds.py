"""Where to cut a score map."""

import bisect
from collections.abc import Callable
from typing import Any

import numpy as np

from hsiviewer.solvers.pixel_passes import best_split
from hsiviewer.tasks.detection.search import Scores

# A normal background exceeds this many deviations at one pixel in a thousand.
_DEVIATIONS = 3.09
# A normal distribution's standard deviation is this multiple of its median absolute deviation.
_DEVIATIONS_PER_MAD = 1.4826
# Each transform makes the background's scores roughly normal. `Scores.normalised` names the one to use.
SCALES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "linear": np.asarray,
    "square root": lambda scores: np.sign(scores) * np.sqrt(np.abs(scores)),
    "cube root": np.cbrt,
    "log closeness": lambda negated_distances: -np.log(np.maximum(-negated_distances, 1e-12)),
}


def lloyd_max(ascending: np.ndarray) -> float:
    """Return the boundary of the two-level quantiser of least squared error, for sorted values.

    Lloyd's iteration can stall at a poor one. In one dimension, every split can be tried instead.
    """
    if ascending[0] == ascending[-1]:
        return float(ascending[0])
    split = best_split(ascending)
    return float(ascending[:split].mean(dtype=np.float64) + ascending[split:].mean(dtype=np.float64)) / 2


def _background_limit(ascending: np.ndarray, normalised: str) -> float:
    """Return the highest of the sorted scores that a normal background would still explain.

    Its centre and spread come from the quartiles, which a few targets hardly move.
    """
    to_normal = SCALES[normalised]
    count = len(ascending)
    low, middle, high = to_normal(ascending[[count // 4, count // 2, 3 * count // 4]])
    limit = middle + _DEVIATIONS * _DEVIATIONS_PER_MAD * (high - low) / 2
    within = bisect.bisect_right(ascending, limit, key=to_normal)
    return float(ascending[max(within - 1, 0)])


def choose_threshold(scores: Scores, settings: Any, cells: int) -> float:
    """Return the score that a pixel must exceed to be detected. `cells` is the length of the pattern."""
    if settings.threshold == "level":
        return float(settings.level)
    if settings.threshold == "auto" and scores.cut is not None:
        return scores.cut
    ascending = np.sort(scores.values, axis=None)
    # NaN sorts last, so this drops the pixels without a score.
    ascending = ascending[: np.searchsorted(ascending, ascending.dtype.type(np.nan))]
    if settings.threshold == "false-alarm":
        # As if every pixel were background, so that the true rate cannot be higher.
        allowed = int(settings.false_alarm * len(ascending))
        return float(ascending[max(len(ascending) - 1 - allowed, 0)])
    if scores.normalised is None:
        return lloyd_max(ascending)
    unusual = _background_limit(ascending, scores.normalised)
    if cells > 1:
        # An arrangement is rare even where its materials are common, so its matches lead the top scores.
        top_scores = ascending[-max(len(ascending) // 50, 20) :]
        return min(max(unusual, lloyd_max(ascending)), lloyd_max(top_scores))
    median = float(ascending[len(ascending) // 2])
    if scores.match is not None and scores.match > median:
        # A common material is not unusual, but its pixels are still nearer to a match than to the rest.
        unusual = min(unusual, (scores.match + median) / 2)
    return max(unusual, lloyd_max(ascending))
