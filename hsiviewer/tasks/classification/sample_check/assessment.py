"""A map's accuracy and its classes' areas, estimated from a labelled sample."""

from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.metrics.ground_area import class_areas, pixel_areas
from hsiviewer.metrics.stratified import Interval, StratifiedDesign
from hsiviewer.tasks.classification.sample_check.caveats import caveats
from hsiviewer.tasks.classification.sample_check.sample import Sample

_FIGURES = ("users_accuracy", "producers_accuracy", "area_pixels", "area_m2")


@dataclass(frozen=True)
class ClassAssessment:
    """One class's figures.

    Attributes
    ----------
    number, name : int, str
        The class.
    mapped_pixels, points : int
        Its pixels in the map, and the points that truly are of it.
    users_accuracy, producers_accuracy : Interval or None
        None if no labelled point is mapped as the class, or truly is of it.
    area_pixels : Interval
        Its true area: the mapped one, adjusted for the map's errors.
    area_m2 : Interval or None
        The same in square metres on the ground, if the map has a coordinate system.
    """

    number: int
    name: str
    mapped_pixels: int
    points: int
    users_accuracy: Interval | None
    producers_accuracy: Interval | None
    area_pixels: Interval
    area_m2: Interval | None


@dataclass(frozen=True)
class Assessment:
    """What a labelled sample says of a map, as `assess` returns it.

    Each figure has an `estimate`, its `standard_error`, and the `low` and `high` ends of its 95% confidence
    interval. Accuracies are fractions.

    Attributes
    ----------
    overall : Interval
        The share of the pixels that the map has right.
    classes : tuple
        For each class its `number`, `name`, `mapped_pixels` and `points`, and the figures `users_accuracy`,
        `producers_accuracy`, `area_pixels` and `area_m2`. A figure that cannot be estimated is None.
    points, pixels : int
        The labelled points, and the pixels that they stand for.
    notes : tuple of str
        What the user should know before trusting the figures.
    confusion : tuple of tuple of int
        ``confusion[i][j]`` counts the points of ``classes[i]`` that are mapped as ``classes[j]``. The last
        column counts those left unclassified.
    """

    overall: Interval
    classes: tuple[ClassAssessment, ...]
    points: int
    pixels: int
    notes: tuple[Note, ...]
    confusion: tuple[tuple[int, ...], ...] = ()

    def describe(self) -> dict[str, Any]:
        return asdict(self)

    def summary(self) -> str:
        return f"Overall accuracy {self.overall.text()}, from {self.points:,} of {self.pixels:,} pixels."

    def table(self) -> Rows:
        """Return the rows of a CSV file: one for each figure, and then the notes."""
        rows: Rows = [
            ["figure", "number", "class", "estimate", "standard_error", "low_95", "high_95", "note"]
        ]
        rows.append(["overall_accuracy", None, None, *astuple(self.overall), self.summary()])
        for name in _FIGURES:
            found = [(each, getattr(each, name)) for each in self.classes]
            rows += [[name, each.number, each.name, *astuple(value), None] for each, value in found if value]
        return rows + [["note", *[None] * 6, note] for note in self.notes]

    def confusion_table(self) -> Rows:
        """Return the counts of points, with a row for each true class and a column for each mapped one."""
        names = [each.name for each in self.classes]
        body = [[name, *counts] for name, counts in zip(names, self.confusion, strict=True)]
        return [["true \\ map", *names, "Unclassified"], *body]

    def shown(self) -> list[list[str]]:
        """Return the table as text for people: a heading, and then a row for each class."""
        projected = any(each.area_m2 for each in self.classes)
        in_hectares = any(each.area_m2 and each.area_m2.estimate >= 1e5 for each in self.classes)
        if in_hectares:
            unit = "ha"
        elif projected:
            unit = "m²"
        else:
            unit = "pixels"
        rows = [["Class", "Points", "User's", "Producer's", f"Area ({unit})"]]
        for each in self.classes:
            area = each.area_m2.times(1e-4 if in_hectares else 1) if each.area_m2 else each.area_pixels
            accuracies = [a.text(".0%") if a else "" for a in (each.users_accuracy, each.producers_accuracy)]
            style = ",.1f" if projected and area.high < 1000 else ",.0f"
            rows.append([each.name, f"{each.points:,}", *accuracies, area.text(style)])
        return rows


def _design_on_ground(sample: Sample, mapped: LabelMap) -> StratifiedDesign | None:
    """Weigh the labelled points in square metres: they share their stratum's area by their own areas."""
    ground = pixel_areas(mapped.georeference, mapped.array.shape)
    if ground is None:
        return None
    labelled = sample.labels > 0
    strata = sample.values_of(sample.strata)[labelled]
    weights = ground.at(sample.rows[labelled], sample.columns[labelled])
    # Only the map that is checked need have a georeference.
    areas = class_areas(sample.strata) if sample.strata.georeference == mapped.georeference else None
    areas = areas or ground.totals(sample.strata.array)
    for number in np.unique(strata).tolist():
        own = strata == number
        # A sample keeps only the count of the unclassified pixels, so their area is estimated.
        area = areas[number] if number else sample.unclassified * weights[own].mean()
        weights[own] *= area / weights[own].sum()
    return StratifiedDesign(strata, sample.sizes, weights)


def assess_map(sample: Sample, mapped: LabelMap, train: LabelMap | None = None) -> Assessment:
    """Estimate accuracies and areas by stratified estimators (Olofsson et al., 2014; Stehman, 2014).

    The answers must be in the numbers of `mapped`, which need not be the map that they were drawn from.
    """
    labelled = sample.labels > 0
    truth = sample.labels[labelled]
    found = sample.values_of(mapped)[labelled]
    design = StratifiedDesign(sample.values_of(sample.strata)[labelled], sample.sizes)
    overall = design.share(truth == found)
    if overall is None:
        raise DataError(
            "No point has a class yet. Fill in their classes, or give reference labels that cover them."
        )
    known = {entry.number: entry for entry in (*sample.answer_classes, *mapped.classes)}
    on_ground = _design_on_ground(sample, mapped)
    classes = []
    for number in sorted({*mapped.counts, *truth.tolist()}):
        is_true = truth == number
        is_mapped = found == number
        classes.append(
            ClassAssessment(
                number=number,
                name=known.setdefault(number, LabelClass.numbered(number)).name,
                mapped_pixels=mapped.counts.get(number, 0),
                points=int(is_true.sum()),
                users_accuracy=design.share(is_true, is_mapped),
                producers_accuracy=design.recall(is_true, is_mapped),
                area_pixels=design.total(is_true),
                area_m2=on_ground.total(is_true) if on_ground else None,
            )
        )
    names = {0: "Unclassified"} | {number: entry.name for number, entry in known.items()}
    notes = tuple(caveats(sample, mapped, train, names))
    counts = Accuracy.of(truth, found, tuple(known[each.number] for each in classes)).confusion
    confusion = tuple(map(tuple, counts.tolist()))
    return Assessment(overall, tuple(classes), len(truth), design.pixels, notes, confusion)
