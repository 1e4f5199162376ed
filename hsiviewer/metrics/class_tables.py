"""A classification's scores as rows of cells, for the window and for CSV."""

from collections import Counter

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.ground_area import class_areas

Rows = list[list[object]]
CORRECT = LabelClass(1, "Correct", (86, 180, 233))
WRONG = LabelClass(2, "Wrong", (213, 50, 0))


def distinct_names(classes: tuple[LabelClass, ...]) -> list[str]:
    """Return a heading for each class's column. A name that two classes share gets their numbers."""
    uses = Counter(entry.name for entry in classes)
    return [entry.name if uses[entry.name] == 1 else f"{entry.name} ({entry.number})" for entry in classes]


def class_figures(mapped: LabelMap) -> dict[str, float | None]:
    """Return the sizes in `class_table` as a single row, keyed by the names of its columns."""
    areas = class_areas(mapped)
    classified = sum(mapped.counts.values())
    figures: dict[str, float | None] = {}
    for entry, name in zip(mapped.classes, distinct_names(mapped.classes), strict=True):
        count = mapped.counts.get(entry.number, 0)
        figures[f"{name}: pixels"] = count
        figures[f"{name}: share"] = round(count / max(classified, 1), 6)
        figures[f"{name}: area_m2"] = None if areas is None else areas.get(entry.number, 0.0)
    return figures | {"unclassified_pixels": mapped.array.size - classified}


def class_table(mapped: LabelMap, accuracy: Accuracy | None, measured: LabelMap | None = None) -> Rows:
    """Tabulate each class's area in the map and, with test pixels, its producer's and user's accuracy.

    `measured` is a map of the same pixels, perhaps under other names, whose sizes are known already.
    """
    measured = measured or mapped
    counts = measured.counts
    areas = class_areas(measured)
    tested = accuracy.classes if accuracy else ()
    classes = {entry.number: entry for entry in (*tested, *mapped.classes)}
    scores = {}
    if accuracy:
        columns = (
            accuracy.confusion.sum(axis=1).tolist(),
            accuracy.producers.tolist(),
            accuracy.users.tolist(),
        )
        scores = {entry.number: cells for entry, *cells in zip(accuracy.classes, *columns, strict=True)}
    rows: Rows = [
        [
            "number",
            "class",
            "pixels",
            "share",
            "area_m2",
            "test_pixels",
            "producers_accuracy",
            "users_accuracy",
        ]
    ]
    for number in sorted(classes):
        count = counts.get(number, 0)
        share = count / max(sum(counts.values()), 1)
        ground = None if areas is None else areas.get(number, 0.0)
        rows.append([number, classes[number].name, count, share, ground, *scores.get(number, [None] * 3)])
    return rows


def confusion_table(accuracy: Accuracy) -> Rows:
    """Tabulate the confusion matrix, with the reference down the side and the map across the top."""
    names = [entry.name for entry in accuracy.classes]
    body = [[name, *counts] for name, counts in zip(names, accuracy.confusion.tolist(), strict=True)]
    return [["reference \\ map", *names, "Unclassified"], *body]


def error_map(truth: np.ndarray, mapped: LabelMap) -> LabelMap:
    """Return a map of `CORRECT` or `WRONG` at each pixel that has a class in `truth`."""
    # A tested pixel starts as 1, `CORRECT`. Where the map differs, the shift makes that 2, `WRONG`.
    verdicts = (truth > 0).view(np.uint8) << (truth != mapped.array).view(np.uint8)
    return LabelMap(verdicts.astype(np.int32), (CORRECT, WRONG), mapped.georeference)
