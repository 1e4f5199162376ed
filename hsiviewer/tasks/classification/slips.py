"""Finds the strokes that the model contradicts, which may have been painted in the wrong class."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import LabelClass
from hsiviewer.learning.regions import regions_at
from hsiviewer.tasks.classification.model import ClassificationModel, decide

# These limits were chosen by hand.
_MOST_SLIPS = 5
# At least this share of a stroke must be taken for one other class.
_LEAST_SHARE = 0.6
# A left-out stroke is judged only if it is at most this part of its class's training pixels.
_LARGEST_PART = 1 / 3
# The map must contradict a stroke with the first probability, and a model that has not seen it the second.
_LIKELY = 0.6
_SURE = 0.9


@dataclass(frozen=True)
class Slip:
    """A stroke that may have been painted in the wrong class.

    Attributes
    ----------
    row, column : int
        A pixel of the stroke.
    drawn, likely : LabelClass
        The class that it was painted in, and the one that the model takes most of it for.
    pixels : int
        How many of its training pixels the model takes for that class.
    """

    row: int
    column: int
    drawn: LabelClass
    likely: LabelClass
    pixels: int

    def __str__(self) -> str:
        return f"{self.drawn.name} at row {self.row}, column {self.column} looks like {self.likely.name}"


def _contradicted(
    model: ClassificationModel, members: np.ndarray, verdicts: np.ndarray, regions: np.ndarray
) -> dict[int, Slip]:
    """Return a slip for each region where the verdicts on these training pixels mostly name one other class.

    `verdicts` has a class position for each of the `members`. `regions` covers all training pixels.
    """
    pixels = model.examples
    found = {}
    for region in np.unique(regions[members[verdicts != pixels.targets[members]]]).tolist():
        inside = regions[members] == region
        likely = int(np.bincount(verdicts[inside]).argmax())
        own = members[inside & (verdicts == likely)]
        middle = own[len(own) // 2]
        if likely != pixels.targets[middle] and len(own) >= _LEAST_SHARE * inside.sum():
            found[region] = Slip(
                row=int(pixels.rows[middle]),
                column=int(pixels.columns[middle]),
                drawn=model.classes[pixels.targets[middle]],
                likely=model.classes[likely],
                pixels=len(own),
            )
    return found


def find_slips(
    model: ClassificationModel, train: np.ndarray, labels: np.ndarray, confidence: np.ndarray
) -> tuple[Slip, ...]:
    """Return the largest strokes that the model contradicts, in its own map or when they were left out."""
    pixels = model.examples
    unseen = model.classifier.left_out()
    here = pixels.sources == "" if len(pixels.sources) else np.ones(len(pixels.targets), bool)
    if not here.any():
        return ()
    own = pixels.rows[here], pixels.columns[here]
    regions = np.zeros(len(here), int)
    regions[here] = 1 + regions_at(train, *own)
    likely = model.calibration(confidence[own]) > _LIKELY if model.calibration else True
    verdicts = np.where(
        (labels[own] > 0) & likely, np.searchsorted(model.numbers, labels[own]), pixels.targets[here]
    )
    found = _contradicted(model, np.flatnonzero(here), verdicts, regions)
    if unseen and len(unseen.members) and model.calibration:
        positions, confidence = decide(unseen.residuals, np.arange(len(model.classes)))
        verdicts = np.where(model.calibration(confidence) > _SURE, positions, pixels.targets[unseen.members])
        # Without a large part of its class, a model is often sure and wrong.
        region_sizes = np.bincount(regions)[regions]
        class_sizes = np.bincount(pixels.targets)[pixels.targets]
        small = region_sizes <= _LARGEST_PART * class_sizes
        chosen = (small & here)[unseen.members]
        found = _contradicted(model, unseen.members[chosen], verdicts[chosen], regions) | found
    return tuple(sorted(found.values(), key=lambda slip: -slip.pixels)[:_MOST_SLIPS])
