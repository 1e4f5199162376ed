"""How well scores and a mask find a known target."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hsiviewer.core.plurals import plural
from hsiviewer.errors import DataError
from hsiviewer.metrics.class_tables import Rows


def _require_both(target: np.ndarray) -> None:
    """Raise `DataError` unless some pixels are target and some are not."""
    if target.all() or not target.any():
        which = "every" if target.any() else "no"
        raise DataError(f"The truth mask marks {which} pixel with data as target, so nothing can be scored.")


@dataclass(frozen=True, eq=False)
class DetectionAccuracy:
    """How well a detection finds the true targets, over the pixels with data. All scores are fractions.

    Attributes
    ----------
    average_precision : float
        The area under the curve of precision against detection rate.
    auc : float
        The area under the receiver operating characteristic (ROC) curve.
    curves : dict of str to ndarray
        The "threshold", "false_alarm_rate", "detection_rate" and "precision" at the points where the curves
        bend, from the highest threshold down.
    error_rate : float
        The missed and falsely detected pixels of the mask, as a share of all pixels.
    detection_rate : float
        The share of the target pixels that are in the mask.
    false_alarm_rate : float
        The share of the other pixels that are in the mask.
    precision : float or None
        The share of the mask that is target, or None if the mask is empty.
    by_objects : bool
        True for a pattern or an object. The truth's connected objects then count in place of its pixels,
        and hits in place of detected pixels.
    """

    thresholds: np.ndarray
    found: np.ndarray
    """For each threshold, the number of target pixels that score at least that."""
    false: np.ndarray
    """For each threshold, the number of other pixels that score at least that."""
    auc: float
    average_precision: float
    threshold: float
    by_objects: bool = False

    @classmethod
    def of(cls, scores: np.ndarray, truth: np.ndarray, threshold: float) -> "DetectionAccuracy":
        """Score a map against a boolean `truth`, pixel by pixel. NaN scores are left out."""
        scored = ~np.isnan(scores)
        values = scores[scored]
        target = truth[scored]
        _require_both(target)
        order = np.argsort(-values)
        values = values[order]
        # Pixels with equal scores pass a threshold together, so the curves have one point for each run of
        # them.
        ends = np.append(np.flatnonzero(np.diff(values)), len(values) - 1)
        found = np.cumsum(target[order])[ends]
        return cls._of_counts(values[ends], found, ends + 1 - found, threshold)

    @classmethod
    def of_hits(
        cls, hits: Iterable[tuple[float, Any]], truth: np.ndarray, scored: np.ndarray, threshold: float
    ) -> "DetectionAccuracy":
        """Score hits by objects. Each hit is its score and the index of the pixels under it, best first.

        A second hit on an object counts neither way. The last point of the curves takes every pixel.
        """
        from scipy.ndimage import binary_dilation, label

        _require_both(truth[scored])
        # Parts that a gap of a pixel or two keeps apart, such as an aircraft's tail, are one object.
        marked = truth & scored
        touching = np.ones((3, 3), bool)
        objects, total = label(binary_dilation(marked), touching)
        objects[~marked] = 0
        seen = set[int]()
        false = 0
        counts = dict[float, tuple[int, int]]()
        for score, under in hits:
            numbers = set(objects[under].tolist()) - {0}
            seen |= numbers
            if not numbers:
                false += 1
            counts[score] = len(seen), false
        counts[-np.inf] = total, int((scored & ~truth).sum())
        found, alarms = np.array(list(counts.values())).T
        return replace(cls._of_counts(np.array(list(counts)), found, alarms, threshold), by_objects=True)

    @classmethod
    def _of_counts(
        cls, thresholds: np.ndarray, found: np.ndarray, false: np.ndarray, threshold: float
    ) -> "DetectionAccuracy":
        """Integrate the curves, from the running counts at thresholds that fall."""
        auc = np.trapezoid(np.append(0, found), np.append(0, false)) / found[-1] / false[-1]
        precision = float(np.diff(found, prepend=0) @ (found / (found + false))) / found[-1]
        return cls(thresholds, found, false, float(auc), float(precision), threshold)

    def at(self, threshold: float) -> "DetectionAccuracy":
        """Return the same curves, with the mask cut at another threshold."""
        return replace(self, threshold=threshold)

    @property
    def _counts(self) -> tuple[int, int]:
        """The true and the false detections that score above `threshold`."""
        above = int((self.thresholds.astype(np.float64) > self.threshold).sum())
        return (int(self.found[above - 1]), int(self.false[above - 1])) if above else (0, 0)

    @property
    def detection_rate(self) -> float:
        return self._counts[0] / int(self.found[-1])

    @property
    def false_alarm_rate(self) -> float:
        return self._counts[1] / int(self.false[-1])

    @property
    def precision(self) -> float | None:
        """The share of the mask that is target, or None if the mask is empty."""
        found, false = self._counts
        return found / (found + false) if found + false else None

    @property
    def error_rate(self) -> float:
        """Missed and false pixels, as a share of all."""
        found, false = self._counts
        return (int(self.found[-1]) - found + false) / int(self.found[-1] + self.false[-1])

    @property
    def curves(self) -> dict[str, np.ndarray]:
        """`threshold`, `false_alarm_rate`, `detection_rate` and `precision`, where the curves bend."""
        gains = np.diff(self.found, prepend=0) > 0
        kept = gains | np.append(gains[1:], True)
        found = self.found[kept]
        false = self.false[kept]
        return {
            "threshold": self.thresholds[kept],
            "false_alarm_rate": false / false[-1],
            "detection_rate": found / found[-1],
            "precision": found / (found + false),
        }

    def table(self) -> Rows:
        curves = self.curves
        return [list(curves), *map(list, zip(*curves.values(), strict=True))]

    def describe(self) -> dict[str, Any]:
        names = ("auc", "average_precision", "error_rate", "detection_rate", "false_alarm_rate", "precision")
        described = {name: getattr(self, name) for name in names}
        if self.by_objects:
            found, false = self._counts
            described |= {"objects": int(self.found[-1]), "objects_found": found, "false_alarms": false}
        return described

    def summary(self) -> str:
        if self.by_objects:
            found, false = self._counts
            objects = plural(int(self.found[-1]), "object")
            return f"It finds {found} of {objects}, with {plural(false, 'false alarm')}."
        return (
            f"The mask finds {self.detection_rate:.1%} of the target, with {self.false_alarm_rate:.2%} false "
            f"alarms; {self.error_rate:.2%} of all pixels are wrong."
        )
