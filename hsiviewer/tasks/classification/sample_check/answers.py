"""Brings a sample's answers and a map into one numbering, so that equal numbers mean the same class."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.class_matching import follow_classes, match_classes, numbered_like
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.tasks.classification.sample_check.sample import NOT_RANDOM, SKIPPED, UNLABELLED, Sample


def matched_to_map(sample: Sample, mapped: LabelMap) -> Sample:
    """Put the answers into the numbers of a map, which may be another than the points were drawn from."""
    own = sample.answer_classes
    if mapped.classes == sample.strata.classes and set(mapped.classes) <= set(own):
        return replace(sample, classes=own)
    return sample.in_numbers_of(match_classes(own, mapped.classes, "the points"))


def in_present_classes(
    sample: Sample, mapped: LabelMap, drawn: Sequence[LabelClass]
) -> tuple[Sample, LabelMap]:
    """Put the answers and a project's map into the classes that have become of theirs."""
    of_map = follow_classes(mapped.classes, drawn)
    of_answers = follow_classes(sample.answer_classes, of_map.classes)
    if len(set(of_map.numbers.values())) < len(mapped.classes):
        finding = "Classes were merged after this map was made. Only the figures count them as one."
        note = warning("map-before-merge", finding, "Press Run to make the map again.")
        of_answers = replace(of_answers, notes=(note,))
    return sample.in_numbers_of(of_answers), of_map.applied_to(mapped)


def named_as_drawn(sample: Sample, drawn: Sequence[LabelClass]) -> Sample:
    """Put the answers into the project's present classes, for a file that knows nothing of identities."""
    return sample.in_numbers_of(follow_classes(sample.answer_classes, drawn))


def labelled_by(sample: Sample, reference: LabelMap) -> Sample:
    """Give the points without an answer the reference's class. Those that it does not label are skipped."""
    truth = numbered_like(reference, sample.classes)
    found = sample.values_of(truth)
    labels = np.where(sample.labels != UNLABELLED, sample.labels, np.where(found > 0, found, SKIPPED))
    classes = tuple({entry.number: entry for entry in (*truth.classes, *sample.classes)}.values())
    return replace(sample, labels=labels, classes=classes, notes=truth.notes + sample.notes)


def own_points(points: LabelMap, mapped: LabelMap) -> Sample:
    """Make a sample of pixels that the user chose and labelled. They all count alike, as in one stratum."""
    truth = numbered_like(points, mapped.classes)
    has_class = mapped.array > 0
    rows, columns = np.nonzero((truth.array > 0) & has_class)
    if not len(rows):
        raise DataError(f"Nothing in {points.name} lies on a pixel that has a class in {mapped.name}.")
    notes = [
        warning(
            NOT_RANDOM,
            f"The points of {points.name} are no random sample, so the figures describe those points alone. "
            "The intervals and the areas may be far off.",
            "For figures of the whole map, draw points with the command sample.",
        )
    ]
    outside = np.count_nonzero(truth.array) - len(rows)
    if outside:
        notes.append(warning("points-skipped", f"Points left out where the map has no class: {outside:,}."))
    strata = LabelMap(has_class.astype(np.int32), (LabelClass(1, "the map", (0, 0, 0)),), mapped.georeference)
    labels = truth.array[rows, columns]
    return Sample(rows, columns, labels, strata, 0, classes=truth.classes, notes=(*notes, *truth.notes))
