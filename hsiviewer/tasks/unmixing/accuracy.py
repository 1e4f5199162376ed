"""Scores each pixel's largest abundance against true labels."""

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.class_matching import listed, namesake
from hsiviewer.core.notes import Note, remark
from hsiviewer.errors import DataError

BY_AGREEMENT = "classes-matched-by-agreement"


def dominant_accuracy(
    dominant: np.ndarray, has_data: np.ndarray, endmembers: tuple[LabelClass, ...], truth: LabelMap
) -> tuple[float, tuple[Note, ...]]:
    """Return the share of the labelled pixels whose `dominant` endmember, counted from 1, is the right one.

    A true class goes with the endmember of its name. Endmembers that were found in the image have no such
    names, so the other classes are paired with the other endmembers in the way that most pixels agree.
    """
    from scipy.optimize import linear_sum_assignment

    scored = (truth.array > 0) & has_data
    numbers, rows = np.unique(truth.array[scored], return_inverse=True)
    if not 0 < len(numbers) <= len(endmembers):
        raise DataError(
            f"{truth.name} has {len(numbers)} classes, but there are {len(endmembers)} endmembers."
        )
    counts = np.zeros((len(numbers), len(endmembers) + 1))
    np.add.at(counts, (rows, dominant[scored]), 1)
    counts = counts[:, 1:]
    classes = [entry for entry in truth.classes if entry.number in numbers]
    pairs = {}
    for row, entry in enumerate(classes):
        found = namesake(entry, endmembers) if entry.is_named else None
        if found:
            pairs[row] = endmembers.index(found)
    free_rows = np.setdiff1d(np.arange(len(classes)), list(pairs))
    free_columns = np.setdiff1d(np.arange(len(endmembers)), list(pairs.values()))
    best_rows, best_columns = linear_sum_assignment(counts[np.ix_(free_rows, free_columns)], maximize=True)
    by_agreement = dict(zip(free_rows[best_rows], free_columns[best_columns], strict=True))
    agreed = sum(counts[row, column] for row, column in (pairs | by_agreement).items())
    paired = listed(
        [f"{endmembers[column].name} as {classes[row].name}" for row, column in by_agreement.items()]
    )
    note = remark(
        BY_AGREEMENT, f"Endmembers were scored as the true classes that they agree with most: {paired}."
    )
    notes = (note,) if by_agreement else ()
    return float(agreed / len(rows)), notes
