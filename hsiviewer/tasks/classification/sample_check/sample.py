"""A stratified random sample of a map's pixels, and how it is drawn."""

import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hsiviewer.core import LabelClass, LabelMap, user_path
from hsiviewer.core.class_matching import ClassMatch, class_key
from hsiviewer.core.labels import renumbered
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.errors import DataError
from hsiviewer.io.files.tables import write_table
from hsiviewer.metrics.class_tables import Rows

UNLABELLED = 0
SKIPPED = -1
# These are the defaults for the points in all, and for the fewest in a stratum.
POINTS = 300
MINIMUM = 20
NOT_RANDOM = "not-a-random-sample"
"""The code of the note on points that the user chose, and that were drawn from no map."""


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Points to label, in random order, as `sample` returns them.

    Attributes
    ----------
    rows, columns : ndarray of int, of shape (points,)
        Where each point lies.
    labels : ndarray of int, of shape (points,)
        The true class number of each point, for you to fill in. 0 is not labelled yet, and -1 is skipped.
    strata : LabelMap
        The map that the points were drawn from.
    notes : tuple of str
        What the sample leaves out.
    save : method
        Takes a path, and writes the points as CSV, without their mapped classes.
    """

    rows: np.ndarray
    columns: np.ndarray
    labels: np.ndarray
    strata: LabelMap
    unclassified: int
    """The pixels in stratum 0, which have data but no class."""
    trained: np.ndarray | None = None
    """Which points were training pixels when they were drawn, if that is known."""
    classes: tuple[LabelClass, ...] = ()
    """What the labels' numbers mean, where the strata lack them or give them another meaning."""
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"<Sample: {len(self.rows)} points, {(self.labels > 0).sum()} labelled>"

    @property
    def sizes(self) -> dict[int, int]:
        """The pixels in each stratum."""
        return ({0: self.unclassified} if self.unclassified else {}) | self.strata.counts

    def values_of(self, labels: LabelMap) -> np.ndarray:
        """Return the value of a label map at each point."""
        return labels.array[self.rows, self.columns]

    @property
    def answer_classes(self) -> tuple[LabelClass, ...]:
        """The classes that the labels' numbers stand for, sorted by number."""
        classes = {number: LabelClass.numbered(number) for number in self.labels[self.labels > 0].tolist()}
        classes |= {entry.number: entry for entry in (*self.strata.classes, *self.classes)}
        return tuple(classes[number] for number in sorted(classes))

    def with_answer(self, index: int, answer: LabelClass) -> "Sample":
        """Label a point with one of a project's classes, whose number may mean another class here."""
        known = self.answer_classes
        same = [
            entry
            for entry in known
            if entry.identity == answer.identity and (entry.identity or entry == answer)
        ]
        match = ClassMatch.of([answer], known, {answer.number: same[0]} if same else {})
        return replace(self.with_label(index, match.numbers[answer.number]), classes=match.classes)

    def in_numbers_of(self, match: ClassMatch) -> "Sample":
        """Return the sample with its labels in the numbers of a match of its `answer_classes`."""
        labels = renumbered(self.labels, match.numbers)
        return replace(self, labels=labels, classes=match.classes, notes=self.notes + match.notes)

    def with_label(self, index: int, label: int) -> "Sample":
        labels = self.labels.copy()
        labels[index] = label
        return replace(self, labels=labels)

    def table(self) -> Rows:
        """Return the rows of the points' CSV file.

        The last column tells which map the points were drawn from, and nothing of their classes.
        """
        place = self.strata.georeference
        design = f"{checksum(self.strata)}-{self.unclassified}"
        # A number is read as the strata's, unless it is the name of a class.
        has_numeric_names = any(
            entry.is_named and class_key(entry.name).isdecimal() for entry in self.answer_classes
        )
        written: dict[int, object] = {
            entry.number: entry.name
            for entry in self.answer_classes
            if has_numeric_names or (entry.is_named and entry not in self.strata.classes)
        }
        written |= {UNLABELLED: None, SKIPPED: "skip"}
        table: Rows = [["row", "column", "x", "y", "class", "design"]]
        for row, column, label in np.column_stack([self.rows, self.columns, self.labels]).tolist():
            x, y = place.to_map(row + 0.5, column + 0.5) if place else (None, None)
            table.append([row, column, x, y, written.get(label, label), design])
        return table

    def save(self, path: str | Path) -> None:
        write_table(user_path(path), self.table(), self.strata.files)


def checksum(strata: LabelMap) -> str:
    """Return a short text by which a file of points recognises the map that it was drawn from."""
    return f"map{zlib.crc32(strata.array.astype('<i4').tobytes()):08x}"


def allocate(sizes: np.ndarray, points: int, minimum: int) -> np.ndarray:
    """Return each stratum's points: its minimum, or more in proportion to its size, up to `points` in all."""
    counts = np.minimum(sizes, minimum)
    # Each further point goes to the stratum that has the most pixels for each of its points.
    for _ in range(min(points, sizes.sum()) - counts.sum()):
        counts[np.argmax(np.where(counts < sizes, sizes / (counts + 0.5), 0))] += 1
    return counts


def draw_sample(
    mapped: LabelMap,
    has_data: np.ndarray | None,
    train: LabelMap | None,
    points: int,
    minimum: int,
    seed: int,
) -> Sample:
    """Draw points from every class, in random order. Without `has_data`, class 0 counts as no data."""
    if not mapped.counts:
        raise DataError(f"No pixel of {mapped.name} has a class, so there is nothing to check.")
    blank = mapped.array == 0
    unclassified = np.flatnonzero(blank & has_data) if has_data is not None else np.empty(0, int)
    sizes = {0: len(unclassified)} | mapped.counts
    counts = allocate(np.array(list(sizes.values())), points, minimum)
    random = np.random.default_rng(seed)
    chosen = [
        random.choice(
            np.flatnonzero(mapped.array == number) if number else unclassified, count, replace=False
        )
        for number, count in zip(sizes, counts, strict=True)
    ]
    rows, columns = np.divmod(random.permutation(np.concatenate(chosen)), mapped.array.shape[1])
    notes = list(mapped.notes)
    if len(rows) > points:
        notes.append(
            remark(
                "more-points",
                f"It takes {len(rows):,} points, not {points:,}, to give each class {minimum:,}.",
            )
        )
    if has_data is None and blank.any():
        notes.append(
            warning(
                "unclassified-left-out",
                f"Pixels without a class are taken to have no data, and are left out: {blank.sum():,}.",
                "Give the cube (--cube) to sample those that are only unclassified.",
            )
        )
    trained = None if train is None else train.array[rows, columns] > 0
    strata = LabelMap(mapped.array.copy(), mapped.classes, mapped.georeference, mapped.location, mapped.files)
    labels = np.full(len(rows), UNLABELLED, np.int32)
    return Sample(rows, columns, labels, strata, len(unclassified), trained, notes=tuple(notes))
