"""Splits a text file into rows of cells, whatever its separator and decimal mark."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hsiviewer.io.files import text

_MISSING = {"", "nan", "na", "n/a", "null", "none", "-", "#n/a", "?"}
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"[^"]*$')
_MOST_LINES_IN_A_RECORD = 20
_MOST_FOOTER_LINES = 60

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


def cell_value(cell: str) -> float | None:
    """Return a cell's number. A missing value gives NaN, and words give None."""
    if cell.lower() in _MISSING or (len(cell) > 2 and not cell.strip("*")):
        return np.nan
    try:
        return text.number(cell.replace("−", "-")) if "_" not in cell else None
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    value = cell_value(cell)
    return value is not None and not np.isnan(value)


def is_missing(cell: str) -> bool:
    return cell_value(cell) is not None and not is_number(cell)


def _delimiter(lines: list[str]) -> str | None:
    """Guess the separator of the cells, which is None for spaces. The last lines decide, as titles come
    first.
    """
    tail = [re.sub(r'"[^"]*"', "x", line) for line in lines[-max(min(len(lines) // 2, 50), 1) :]]
    for mark in ";\t|":
        if all(mark in line.strip() for line in tail):
            return mark
    words = [line.split() for line in tail]
    if not any("," in line for line in tail):
        return "," if any('",' in line for line in lines[-2:]) else None
    if all(is_number(word) and not word.endswith(",") for line in words for word in line):
        firsts = [line[0].partition(",")[0] for line in words]
        if len(words[0]) > 1 or (_COMMA_DECIMAL.fullmatch(words[-1][0]) and len(set(firsts)) < len(firsts)):
            return None
    return ","


def _records(content: str) -> Iterator[tuple[int, str]]:
    """Yield the lines with their numbers. One that ends inside a quoted cell is joined to the next ones."""
    lines = content.split("\n")
    index = 0
    while index < len(lines):
        count = 1
        if lines[index].count('"') % 2 and _OPEN_QUOTE.search(lines[index]):
            following = lines[index + 1 : index + _MOST_LINES_IN_A_RECORD]
            count += next((n for n, line in enumerate(following, 1) if line.count('"') % 2), 0)
        yield index + 1, " ".join(lines[index : index + count])
        index += count


def without_footer(content: str) -> tuple[str, list[str]]:
    """Split a text into the part up to its last line of numbers, and the lines of words after that."""
    lines = content.rstrip().split("\n")
    for end in range(len(lines), max(len(lines) - _MOST_FOOTER_LINES, 0), -1):
        words = [word for word in re.split(r"[\s,;|]+", lines[end - 1].replace('"', "")) if word]
        numbers = sum(cell_value(word) is not None for word in words)
        # A damaged last row still has the shape of the one before it, and must not pass for a remark.
        if words and (2 * numbers > len(words) or _is_like_a_row(lines[end - 1], lines[end - 2 : end - 1])):
            return "\n".join(lines[:end]), [line.strip() for line in lines[end:] if line.strip(' \t,;|"\x1a')]
    return content, []


def _is_like_a_row(line: str, before: list[str]) -> bool:
    """Return whether a line has numbers where the one before it has. `before` is that line, or empty."""
    if not before:
        return False
    own, other = (re.split(r"\s*[,;|\t]\s*|\s+", each.strip().replace('"', "")) for each in (line, before[0]))
    shared = sum(is_number(a) and is_number(b) for a, b in zip(reversed(own), reversed(other), strict=False))
    starts_alike = is_number(own[0]) and is_number(other[0])
    return starts_alike or (shared >= 2 and is_number(own[-1]))


def split_rows(content: str) -> list[Row]:
    """Split a text into numbered rows of cells, without blank lines, final comments or empty end columns."""
    numbered = [(n, line) for n, line in _records(content) if line.strip(' \t,;|"\x1a\xa0')]
    while len(numbered) > 1 and numbered[-1][1].lstrip().startswith(("#", "%")):
        numbered.pop()
    mark = _delimiter([line for _, line in numbered]) if numbered else None
    rows = []
    for number, line in numbered:
        line = line.lstrip("# ") if line.startswith("#") else line
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True)) if mark else line.split()
        rows.append((number, [cell.strip() if mark else cell.strip('"') for cell in cells]))
    width = max(
        (max((i + 1 for i, cell in enumerate(cells) if cell), default=0) for _, cells in rows), default=0
    )
    return [(number, cells[:width]) for number, cells in rows]


def is_axis(values: np.ndarray) -> bool:
    """Return whether numbers look like wavelengths.

    They must be of that size, and step steadily in one direction but for the joins between detectors.
    """
    if len(values) < 2 or not ((values > 0) & np.isfinite(values)).all():
        return False
    steps = np.diff(values)
    usual = np.median(steps)
    steady = (steps * usual > 0).mean() >= 0.9
    even = (np.abs(steps - usual) <= 0.1 * abs(usual)).mean() >= 0.5
    return bool(steady and (values.min() >= 150 or (values.min() >= 0.15 and (even or values.max() > 1.5))))


def read_content(path: Path) -> str:
    """Return the text with wide digits, odd spaces and the like in their plain forms."""
    # Superscripts stay. They are part of units, and show where a code page was guessed wrongly.
    return re.sub(r"[^¹²³]+", lambda part: unicodedata.normalize("NFKC", part[0]), text.read_text(path))


def read_rows(path: Path) -> list[Row]:
    return split_rows(read_content(path))
