"""The notes that a published table keeps beside its spectra, in columns or in lines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np

from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.spectra.text_rows import Row, cell_value, is_axis, is_missing, is_number

Attributes = dict[str, tuple[str, ...]]

_BAND_HEADING = re.compile(
    r"([^\W\d]{0,12}[ _.]?)(\d+(?:[.,]\d+)?(?:e[-+]\d+)?) ?(nm|[uµμ]m|cm-1)?", re.IGNORECASE
)
_STATEMENT = re.compile(r"([^\W\d][^:=]{0,60}?)\s*[:=]\s*(\S.*?)(?=\s{2,}[^\W\d][^:=]*[:=]|$)")
_NAME_HEADINGS = (
    "name",
    "spectrum name",
    "sample name",
    "spectra",
    "spectrum",
    "sample",
    "sample id",
    "file name",
    "id",
)
_SENSOR_BAND = re.compile(r"(?:SR_)?B\d\d?A?", re.IGNORECASE)
_FEWEST_BANDS = 3
_MOST_TITLE_ROWS = 20
AXIS_NAME = re.compile(r"wave|wvl|lambda|λ|^wl\b|^\(?(nm|[uµμ]m|microns?|cm[-−][1¹])\)?$", re.IGNORECASE)
_BAND_PREFIX = re.compile(r"(wl|wvl|w|wave\w*|lambda|nm|b|band|ch|channel)[ _.]?", re.IGNORECASE)
# R and pandas put these before a heading that is only a number.
_PLAIN_PREFIXES = ("", "x", "v")
_ORANGE_TYPE = re.compile(r"c|d|s|t|continuous|discrete|string|text|time|basket|")
_ORANGE_FLAGS = re.compile(r"((class|meta|ignore|weight|[cmiw]|\S+=\S*)( |$))*")


@dataclass(frozen=True)
class Table:
    """The spectra that were found in a text file."""

    values: np.ndarray
    names: list[str]
    axis: np.ndarray | None = None
    about_axis: str = ""
    """Text that may state the unit of the wavelengths."""
    attributes: Attributes = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    band_names: tuple[str, ...] = ()


def _distinct(headings: Iterable[str]) -> list[str]:
    """Make headings unique, by adding its position to each that repeats an earlier one."""
    found: list[str] = []
    for heading in headings:
        found.append(heading if heading not in found else f"{heading} ({len(found) + 1})")
    return found


def _band_columns(heading: list[str]) -> tuple[slice, np.ndarray]:
    """Find the longest run of headings that are numbers above 0 with one prefix, such as X400.

    Return its columns and its numbers.
    """
    matches = [_BAND_HEADING.fullmatch(cell) for cell in heading]
    numbers = np.array([text.number(match[2]) if match else 0 for match in matches])
    prefixes = [
        match[1] if match and number else None for match, number in zip(matches, numbers, strict=True)
    ]
    best = slice(0, 0)
    start = 0
    for prefix, run in groupby(prefixes):
        stop = start + len(list(run))
        if prefix is not None and stop - start > best.stop - best.start:
            best = slice(start, stop)
        start = stop
    return best, numbers[best]


def names_in(attributes: Attributes, count: int) -> list[str]:
    """Take the spectra's names from the column that is headed as a name, or else the first with words."""
    by_heading = {re.sub(r"[_\s]+", " ", heading.lower()): texts for heading, texts in attributes.items()}
    headed = [by_heading[heading] for heading in _NAME_HEADINGS if heading in by_heading]
    worded = [
        texts for texts in attributes.values() if not all(cell_value(cell) is not None for cell in texts)
    ]
    return list(next(iter(headed + worded), [""] * count))


def without_orange_rows(rows: list[Row]) -> list[Row]:
    """Drop the rows of types and of flags that Orange writes under a table's heading."""
    for index, (_, cells) in enumerate(rows[1:-1][:_MOST_TITLE_ROWS], 1):
        # The type of a class column may be a list of its values.
        are_types = all(_ORANGE_TYPE.fullmatch(cell) or " " in cell for cell in cells)
        if are_types and sum(cell in ("c", "continuous") for cell in cells) >= _FEWEST_BANDS:
            has_flags = all(_ORANGE_FLAGS.fullmatch(cell) for cell in rows[index + 1][1])
            return rows[:index] + rows[index + (2 if has_flags else 1) :]
    return rows


def _column_values(body: list[Row], column: int) -> np.ndarray | None:
    """Return the numbers of a column, or None if it holds words."""
    values = [cell_value(cells[column]) if column < len(cells) else np.nan for _, cells in body]
    return None if None in values else np.array(values, float)


def _lists_bands(title: str, values: np.ndarray | None, is_first: bool) -> bool:
    """Return whether a column holds wavelengths or band numbers, so that the spectra run down the table."""
    if values is None:
        return False
    if AXIS_NAME.search(title):
        return is_first or is_axis(values)
    if not is_first:
        return False
    if re.match(r"(?i)band|channel", title):
        return True
    could_be_micrometres = title.lower() in ("", "x") and (values % 1).any()
    return is_axis(values) and bool(values.min() >= 150 or could_be_micrometres)


def _heads_bands(prefix: str, is_numbered: bool, band_count: int, body: list[Row], others: list[int]) -> bool:
    """Return whether a run of headings names bands, as X400 or wl1 do, and not samples, as S201 does."""
    if _BAND_PREFIX.fullmatch(prefix):
        return True
    has_words = any(_column_values(body, column) is None for column in others)
    is_plain = prefix.lower() in _PLAIN_PREFIXES
    if is_numbered:
        return bool(others) and (has_words or (is_plain and band_count > len(body)))
    return has_words or is_plain or len(others) > 1


def _is_damaged_wavelength(title: str, prefix: str, neighbour: float) -> bool:
    """Return whether the heading beside the band at `neighbour` was probably meant as a band too."""
    if is_number(title):
        return False
    if re.fullmatch(r"#?[A-Z/0]+[!?]", title):
        # It is a spreadsheet's error, such as #REF!.
        return True
    rest = title.removeprefix(prefix)
    digits = sum(map(str.isdigit, rest))
    if digits >= 2 and 2 * digits >= len(rest) and re.match(r"[\dOoIl]", rest):
        return True
    numbers = re.findall(r"(?<![\w.])\d+(?:\.\d+)?", rest)
    return any(abs(float(number) - neighbour) < 0.25 * neighbour for number in numbers)


def _damaged_heading_notes(
    heading: list[str], bands: slice, axis: np.ndarray, prefix: str, body: list[Row]
) -> list[Note]:
    """Warn of a column of numbers next to the bands whose heading is nearly a wavelength, such as 45O."""
    notes = []
    for column, neighbour in ((bands.start - 1, axis[0]), (bands.stop, axis[-1])):
        if not 0 <= column < len(heading) or _column_values(body, column) is None:
            continue
        if _is_damaged_wavelength(heading[column], prefix, neighbour):
            finding = f"Column {column + 1} is not a band, as '{heading[column][:30]}' is no wavelength."
            notes.append(warning("heading-damaged", finding, "If it is one, correct the heading."))
    return notes


def read_sensor_table(rows: list[Row]) -> Table | None:
    """Read a named spectrum from each row under headings such as B2, B4 and B8A, or else return None."""
    heading = rows[0][1]
    body = [cells for _, cells in rows[1:]]
    bands = [column for column, title in enumerate(heading) if _SENSOR_BAND.fullmatch(title)]
    others = [column for column in range(len(heading)) if column not in bands]
    if len(bands) < _FEWEST_BANDS or not body or any(len(cells) != len(heading) for cells in body):
        return None
    columns = [_column_values(rows[1:], column) for column in others]
    has_words = any(values is None for values in columns)
    # Beside a column of wavelengths, B1 and B2 are the names of samples.
    has_axis = any(
        _lists_bands(heading[column], values, column == 0)
        for column, values in zip(others, columns, strict=True)
    )
    values = [[cell_value(cells[column]) for column in bands] for cells in body]
    if not has_words or has_axis or any(None in row for row in values):
        return None
    titles = _distinct(heading[column] for column in others)
    attributes = {
        title: tuple(cells[column] for cells in body) for title, column in zip(titles, others, strict=True)
    }
    names = tuple(heading[column] for column in bands)
    return Table(
        np.array(values, float), names_in(attributes, len(body)), attributes=attributes, band_names=names
    )


def read_noted_table(rows: list[Row], path: Path) -> Table | None:
    """Read a spectrum from each row, under a heading of bands and perhaps other columns.

    Return None if the table is not of that form.
    """
    filled = [sum(map(bool, cells)) for _, cells in rows]
    start = next(index for index, count in enumerate(filled) if 2 * count > max(filled))
    heading = rows[start][1]
    body = rows[start + 1 :]
    bands, axis = _band_columns(heading)
    others = [column for column in range(len(heading)) if not bands.start <= column < bands.stop]
    if len(axis) < _FEWEST_BANDS or not body:
        return None
    prefix = re.split(r"\d", heading[bands.start])[0]
    is_numbered = axis.min() < 150 and (np.abs(np.diff(axis)) == 1).all()
    if not is_numbered and (axis[0] == 1 or not is_axis(axis)):
        return None
    if is_numbered and bands.start and heading[bands.start - 1] == f"{prefix}0":
        bands = slice(bands.start - 1, bands.stop)
        others.remove(bands.start)
    # The general readers take a heading of bare numbers, and a single column of names.
    if not others and is_number(heading[0]):
        return None
    if others == [0] and _column_values(body, 0) is None:
        return None
    if any(_lists_bands(heading[column], _column_values(body, column), column == 0) for column in others):
        return None
    if not _heads_bands(prefix, is_numbered, len(axis), body, others):
        return None
    # Spectra in columns can begin with a row that looks like wavelengths too.
    if is_number(heading[0]) and 0 in others and cell_value(heading[0]):
        return None
    # A gap among the wavelengths must not turn the bands beyond it into notes.
    if any(column and is_number(heading[column]) and cell_value(heading[column]) for column in others):
        gap = bands.start - 1 if any(map(cell_value, heading[1 : bands.start])) else bands.stop
        if cell_value(heading[gap]) is not None:
            return None
        raise DataError(f"The heading of {path} has '{heading[gap][:30]}' among its wavelengths.")
    for column in (bands.start - 1, bands.stop):
        # The first column often numbers the rows, under no heading.
        is_unheaded = 0 < column < len(heading) and is_missing(heading[column])
        if is_unheaded and _column_values(body, column) is not None:
            raise DataError(f"{path} has no wavelength for its band {max(column - bands.start, 0)}.")
    if len(body) > 1 and not any(cell.strip("-") for cell in body[0][1]):
        # A row of dashes stands where a table would give its units.
        body = body[1:]
    for number, cells in body:
        if len(cells) < bands.stop or any(cells[len(heading) :]):
            raise DataError(
                f"Line {number} of {path} has {len(cells)} values, and its heading {len(heading)}."
            )
        words = [cell for cell in cells[bands] if cell_value(cell) is None]
        if words:
            raise DataError(f"Line {number} of {path} has '{words[0][:30]}' where a number should be.")
    titles = _distinct(
        heading[column] if cell_value(heading[column]) is None else f"Column {column + 1}"
        for column in others
    )
    attributes = {
        title: tuple(cells[column] if column < len(cells) else "" for _, cells in body)
        for title, column in zip(titles, others, strict=True)
    }
    units = [texts[0] for title, texts in attributes.items() if re.match(r"wavelength.?unit", title.lower())]
    values = np.array([[cell_value(cell) for cell in cells[bands]] for _, cells in body], float)
    if is_numbered and axis[0] > axis[-1]:
        values = values[:, ::-1]
    return Table(
        values,
        names_in(attributes, len(body)),
        None if is_numbered else axis,
        " ".join([heading[bands.start], *units]),
        attributes,
        tuple(_damaged_heading_notes(heading, bands, axis, prefix, body)),
    )


def stated_in(lines: Iterable[str], count: int) -> Attributes:
    """Read attributes from lines such as `Date: 2020-06-01`, which hold for all `count` spectra."""
    found = (match for line in lines for match in _STATEMENT.finditer(line.strip().lstrip("#% ")))
    return {match[1].strip(): (match[2].strip(),) * count for match in found}


def in_rows_above(rows: list[Row], columns: list[int]) -> Attributes:
    """Read attributes from rows that have a heading, and then a spectrum's text in each of `columns`."""
    noted = [cells for _, cells in rows if cell_value(cells[0]) is None and len(cells) > max(columns) > 0]
    titles = _distinct(cells[0] for cells in noted)
    return {
        title: tuple(cells[column] for column in columns) for title, cells in zip(titles, noted, strict=True)
    }
