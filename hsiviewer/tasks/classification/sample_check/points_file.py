"""Reads the CSV of a sample's points, after someone has filled in their classes."""

import csv
import io
from pathlib import Path

import numpy as np

from hsiviewer.core import LabelClass, LabelMap, Window
from hsiviewer.core.class_matching import NameMatch, class_key, match_names
from hsiviewer.core.notes import Note, has_code, warning
from hsiviewer.core.window import size_text
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors, require_file
from hsiviewer.io.files.text import decode
from hsiviewer.io.readers.class_zero import NUMBER_OF_ZERO, ZERO_IN_DOUBT
from hsiviewer.tasks.classification.sample_check.sample import SKIPPED, UNLABELLED, Sample, checksum

Record = dict[str, str]


def is_points_table(path: Path) -> bool:
    """Return whether a file is a table of rows, columns and classes, as `Sample.save` writes it."""
    try:
        return bool(_records(path))
    except DataError:
        return False


def read_points(path: Path, strata: LabelMap) -> Sample:
    """Read a sample. A class is a name, or a number of the strata. A name that they lack is a new class."""
    records = _records(path)
    unclassified, notes = _design(path, records, strata)
    pixels: dict[tuple[int, int], str] = {}
    for line, record in records.items():
        pixel = _pixel(record, strata, f"{path}, line {line}")
        if pixel in pixels:
            raise DataError(f"{path}, line {line}: row {pixel[0]}, column {pixel[1]} is listed twice.")
        pixels[pixel] = record["class"]
    labels, match = _labels(path, list(pixels.values()), strata.classes)
    rows, columns = np.array(list(pixels)).T
    blank = int((strata.array[rows, columns] == 0).sum())
    if blank > unclassified:
        raise DataError(
            f"{blank:,} of the points in {path} lie where {strata.name} has no class, and the file does not "
            "say how many such pixels have data. Keep the design column that `sample` wrote."
        )
    return Sample(
        rows, columns, labels, strata, unclassified, classes=match.classes, notes=notes + match.notes
    )


def _records(path: Path) -> dict[int, Record]:
    """Read a table's lines, each as its cells by their headings, and return them by line number."""
    require_file(path)
    with read_errors(path, "CSV"):
        text = decode(path.read_bytes())
        first_line = text.partition("\n")[0]
        delimiter = max(",;\t", key=first_line.count)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter)
        names = [name.strip().lower() for name in next(reader, [])]
        records = {
            line: dict.fromkeys(names, "") | dict(zip(names, map(str.strip, cells), strict=False))
            for line, cells in enumerate(reader, 2)
            if any(cells)
        }
    missing = [name for name in ("row", "column", "class") if name not in names]
    if missing:
        raise DataError(f"{path} is not a table of points: its first line lacks {', '.join(missing)}.")
    if not records:
        raise DataError(f"{path} has no points.")
    return records


def _design(path: Path, records: dict[int, Record], strata: LabelMap) -> tuple[int, tuple[Note, ...]]:
    """Check that the points are from these strata. Return the unclassified pixels' count, and notes."""
    designs = {record.get("design", "") for record in records.values()}
    if designs == {""}:
        return 0, (
            warning(
                "design-unknown",
                f"{path.name} has no design column. The figures hold only if its points were drawn at random "
                f"within the classes of {strata.name}.",
            ),
        )
    if len(designs) > 1:
        raise DataError(f"The points in {path} are not of one sample: their design column differs.")
    drawn_from, _, unclassified = designs.pop().partition("-")
    if drawn_from != checksum(strata) or not unclassified.isdecimal():
        raise DataError(
            f"The points in {path} were drawn from another map than {strata.name}. "
            f"Give that map as the strata (--strata).{_advice_on_zero(strata)}"
        )
    return int(unclassified), ()


def _advice_on_zero(strata: LabelMap) -> str:
    """Name the other cause of a mismatch: one file gives two maps, with and without class 0."""
    if has_code(strata.notes, ZERO_IN_DOUBT):
        return " If they were drawn from this one with --zero-is-class, give that here too."
    if NUMBER_OF_ZERO in strata.counts:
        return " If they were drawn from this one without --zero-is-class, draw new ones with it."
    return ""


def _pixel(record: Record, strata: LabelMap, place: str) -> tuple[int, int]:
    try:
        row = int(record["row"])
        column = int(record["column"])
    except ValueError:
        raise DataError(f"{place}: the row and the column must be whole numbers.") from None
    if not Window.whole(strata.array.shape).contains(row, column):
        raise DataError(
            f"{place}: row {row}, column {column} is outside the map of {size_text(strata.array.shape)}."
        )
    return row, column


def _labels(path: Path, cells: list[str], classes: tuple[LabelClass, ...]) -> tuple[np.ndarray, NameMatch]:
    """Return each cell's class number, and how the cells were matched to the classes."""
    names = {class_key(entry.name) for entry in classes}
    if any(entry.number == NUMBER_OF_ZERO for entry in classes):
        cells = [str(NUMBER_OF_ZERO) if _number(cell) == 0 and cell not in names else cell for cell in cells]
    labels = np.zeros(len(cells), np.int32)
    answered = []
    for index, cell in enumerate(cells):
        if class_key(cell) in names:
            answered.append(index)
        elif cell.casefold() == "skip" or _number(cell) == SKIPPED:
            labels[index] = SKIPPED
        elif cell and _number(cell) != UNLABELLED:
            if _number(cell) is not None and not class_key(cell).isdecimal():
                raise DataError(f"{path} has the class {cell}, which is neither a class number nor a name.")
            answered.append(index)
    match = match_names([cells[index] for index in answered], classes, path.name)
    labels[answered] = match.numbers
    return labels, match


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None
