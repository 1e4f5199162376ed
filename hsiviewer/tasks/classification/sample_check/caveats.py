"""What someone should know before quoting the figures from a sample."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from hsiviewer.core import LabelMap
from hsiviewer.core.class_matching import listed
from hsiviewer.core.notes import Note, has_code, remark, warning
from hsiviewer.tasks.classification.sample_check.sample import NOT_RANDOM, SKIPPED, UNLABELLED, Sample

Names = dict[int, str]


def caveats(sample: Sample, mapped: LabelMap, train: LabelMap | None, names: Names) -> Iterator[Note]:
    """Yield the notes that limit a sample's figures. `names` gives the classes' names by number."""
    yield from _changed_map_notes(sample, mapped)
    if train is not None:
        yield from _training_notes(sample, train)
    yield from _missing_label_notes(sample)
    strata_names = {0: "Unclassified"} | {entry.number: entry.name for entry in sample.strata.classes}
    yield from _strata_notes(sample, strata_names)
    true_classes = set(sample.labels[sample.labels > 0].tolist())
    lacking = sorted(true_classes - set(mapped.counts))
    if lacking:
        yield warning(
            "classes-not-mapped",
            f"True classes that the map lacks count as errors: {_listed(lacking, names)}.",
        )
    yield from sample.notes


def _listed(numbers: Iterable[int], names: Names) -> str:
    return listed([names[number] for number in numbers])


def _changed_map_notes(sample: Sample, mapped: LabelMap) -> Iterator[Note]:
    if has_code(sample.notes, NOT_RANDOM) or np.array_equal(mapped.array, sample.strata.array):
        return
    yield warning(
        "map-changed",
        "The map has changed since the points were drawn. The figures are for the present map, and hold "
        "unless the points guided the change.",
    )


def _training_notes(sample: Sample, train: LabelMap) -> Iterator[Note]:
    trained = (sample.values_of(train) > 0) & (sample.labels > 0)
    since = 0 if sample.trained is None else int((trained & ~sample.trained).sum())
    if since:
        yield warning(
            "points-trained-since",
            f"Points that became training pixels after they were drawn: {since:,}. If they were painted "
            "because they were wrong, the figures flatter the map: draw a new sample.",
        )
    elif trained.any():
        yield remark(
            "points-on-training",
            f"Points on training pixels: {trained.sum():,}. They count, since the figures are "
            f"for the whole map. Expect less on other ground.",
        )


def _missing_label_notes(sample: Sample) -> Iterator[Note]:
    total = len(sample.labels)
    waiting = int((sample.labels == UNLABELLED).sum())
    if waiting:
        yield warning(
            "points-unanswered",
            f"Points without a class: {waiting:,} of {total:,}. The figures hold if the others were "
            "labelled in the order given, and not picked.",
        )
    skipped = int((sample.labels == SKIPPED).sum())
    if skipped:
        yield warning(
            "points-skipped",
            f"Points skipped: {skipped:,} of {total:,}. They are taken to be like the others of "
            f"their mapped class. If they are the hard ones, the figures flatter the map.",
        )


def _strata_notes(sample: Sample, names: Names) -> Iterator[Note]:
    sizes = sample.sizes
    points = Counter(sample.values_of(sample.strata)[sample.labels > 0].tolist())
    empty = [number for number in sizes if not points[number]]
    if empty:
        share = sum(sizes[number] for number in empty) / sum(sizes.values())
        yield warning(
            "strata-unsampled",
            f"All figures and areas leave out {share:.1%} of the map, where no point is labelled: "
            f"{_listed(empty, names)}.",
        )
    single = [number for number in sizes if points[number] == 1 and sizes[number] > 1]
    if single:
        yield warning(
            "strata-of-one-point",
            f"One labelled point only, so the largest variance is assumed: {_listed(single, names)}.",
        )
