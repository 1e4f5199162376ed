"""Spectra in text files: tables with the spectra in rows or columns, and instruments' exports."""

import re
from dataclasses import replace
from itertools import chain, takewhile
from pathlib import Path

import numpy as np

from hsiviewer.core import Bands, Spectra
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.plurals import plural
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.quantities import quantity_in, unit_in, with_quantity
from hsiviewer.io.raster.wavelength_units import LARGEST_IN_MICROMETRES, UNIT_GUESSED, UNIT_REMEDY
from hsiviewer.io.spectra import usgs
from hsiviewer.io.spectra.attributes import (
    AXIS_NAME,
    Attributes,
    Table,
    in_rows_above,
    names_in,
    read_noted_table,
    read_sensor_table,
    stated_in,
    without_orange_rows,
)
from hsiviewer.io.spectra.fill_values import without_fill
from hsiviewer.io.spectra.text_rows import (
    Row,
    cell_value,
    is_axis,
    is_number,
    read_content,
    read_rows,
    split_rows,
    without_footer,
)

_INDEX_NAME = re.compile(r"^(band|channel|index|id|no\.?|#)?( ?(number|index|no\.?))?$", re.IGNORECASE)
_NOT_A_SPECTRUM = re.compile(r"^(fwhm|resolution|bandpass)", re.IGNORECASE)
_WIDTH_NAME = re.compile(r"fwhm|resolution|bandpass|width", re.IGNORECASE)
_MOST_TITLES = 200
_UNIT = re.compile(
    r"(?<![a-z])(nm|nanomet|[uµμ]m|micro|angstrom|wave ?number|cm\^?[-−][1¹]|1/cm)", re.IGNORECASE
)
_PLOT_TITLE = re.compile(r"^[ \t]*Column \d+: *(.*?)(?:~~.*)?$", re.MULTILINE)


def _numbers(rows: list[Row], first: int, width: int, path: Path) -> np.ndarray:
    """Parse the cells from column `first` up to `width` of each row, and refuse a row that does not fit."""
    for number, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise DataError(f"Line {number} of {path} has {len(cells)} values, and the others {width}.")
        words = [cell for cell in cells[first:] if cell_value(cell) is None]
        if words:
            raise DataError(f"Line {number} of {path} has '{words[0][:30]}' where a number should be.")
    return np.array([[cell_value(cell) for cell in cells[first:width]] for _, cells in rows], float)


def _read_spectra_in_rows(rows: list[Row], labels: int, path: Path) -> Table:
    """Read a table with a spectrum in each row, after `labels` cells of text.

    The wavelengths may be in the heading, or in the first row of numbers.
    """
    width = len(rows[-1][1])
    start = next(
        i
        for i, (_, cells) in enumerate(rows)
        if 2 * len(cells) > width and any(map(is_number, cells[labels:]))
    )
    axis = None
    about = ""
    if start and len(rows[start - 1][1]) == width:
        heading = rows[start - 1][1]
        found = [
            re.fullmatch(r"\D*?(\d+(?:[.,]\d+)?(?:[eE][-+]\d+)?) ?(?:nm|[uµμ]m)?", cell)
            for cell in heading[labels:]
        ]
        stated = np.array([text.number(match[1]) if match else 0 for match in found])
        if is_axis(stated) and stated[0] != 1:
            axis = stated
            about = heading[-1]
    values = _numbers(rows[start:], labels, width, path)
    names = [cells[0] for _, cells in rows[start:]]
    counted = np.array_equal(values[0] - values[0, 0], np.arange(width - labels)) and values[0, 0] in (0, 1)
    if (
        axis is None
        and len(values) > 1
        and (counted or AXIS_NAME.search(names[0]) or is_axis(values[0][np.isfinite(values[0])]))
    ):
        return Table(values[1:], names[1:], None if counted else values[0], names[0])
    return Table(values, names, axis, about)


def _read_spectra_in_columns(rows: list[Row], path: Path) -> Table:
    """Read a table of numbers that usually has a spectrum in each column, and wavelengths in one of them.

    Without a heading, its shape or its first row can show that the spectra run along the rows instead.
    """

    def is_data(cells: list[str]) -> bool:
        return is_number(cells[0]) and sum(cell_value(cell) is None for cell in cells) * 2 < len(cells)

    start = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if start is None:
        raise DataError(f"{path} holds no table of numbers, so it has no spectra.")
    while start < len(rows) - 2 and len(rows[start][1]) < min(len(rows[start + 1][1]), len(rows[-1][1])):
        start += 1
    width = len(rows[start][1])
    while start > 1 and len(rows[start - 2][1]) == width > 1 and all(map(is_number, rows[start - 1][1][1:])):
        # A fault in the first row of numbers must not make it the heading. But a row of notes is no fault.
        if start > 2 and re.search(r"[^\W\d]{3}", rows[start - 1][1][0]):
            break
        start -= 1
    while width > 1 and not any(
        is_number(cell) for _, cells in rows[start:] for cell in cells[width - 1 : width]
    ):
        # The last column holds remarks, or is empty.
        width -= 1
        rows = [*rows[:start], *((number, cells[:width]) for number, cells in rows[start:])]
    table = _numbers(rows[start:], 0, width, path).T
    titles = [" ".join(cells) for _, cells in rows[:start]]
    heading = rows[start - 1][1][:width] if start else []
    if start > 1 and len(rows[start - 2][1]) == width > 1 and len(set(heading[1:])) == 1:
        # The last line of the heading holds units, unless it names the wavelengths.
        above = rows[start - 2][1]
        heading = [f"{above[0]} {heading[0]}", *above[1:]] if AXIS_NAME.search(above[0]) else heading
    names = heading if len(heading) == width and (width > 1 or start == 1) else [""] * width
    about = " ".join(line for line in titles if re.match(r"x units", line, re.IGNORECASE))
    across = not any(names) and table.shape[1] > 1 and is_axis(table[:, 0])
    if across and (width > table.shape[1] or not is_axis(table[0])):
        return Table(table.T[1:], [""] * (table.shape[1] - 1), table[:, 0])
    columns = list(range(width))
    if width > 1 and _INDEX_NAME.match(names[0]) and table[0, 0] < 100 and not (table[0] % 1).any():
        columns.pop(0)
    # A spectrum may have a name such as Wavellite, so only the first column is an axis by its name alone.
    named = [
        column
        for column in columns
        if AXIS_NAME.search(names[column]) and (column == columns[0] or is_axis(table[column]))
    ]
    if len(columns) > 1 and (named or is_axis(table[columns[0]])):
        where = (named or columns)[0]
        axis = table[where]
        columns = [
            c for c in columns if c != where and c not in named and not _NOT_A_SPECTRUM.match(names[c])
        ]
        mentions_deviations = any("standard deviation" in line.lower() for line in titles)
        has_deviations = mentions_deviations or _is_relab(rows, start)
        if width == 3 and has_deviations and not any(names):
            columns = columns[:1]
        stated = None if np.isnan(axis).all() else axis
        plain = Table(table[columns], [names[c] for c in columns], stated, about or names[where])
        return _with_rows_above(plain, rows[:start], columns) if columns else plain
    if not any(names) and width > table.shape[1]:
        return Table(table.T, [""] * table.shape[1])
    return Table(table[columns], [names[c] for c in columns])


def _envi_plot(content: str, path: Path) -> Table | None:
    """Read an ENVI ASCII plot, which titles each column in a line of free text, or else return None."""
    titles = list(_PLOT_TITLE.finditer(content))
    if len(titles) < 2:
        return None
    end = titles[-1].end()
    # The titles give way to empty lines, so that messages still have the right line numbers.
    rows = split_rows("\n" * content.count("\n", 0, end) + content[end:])
    if not rows:
        raise DataError(f"{path} titles its columns, but has no numbers in them.")
    about, *names = (title[1].strip() for title in titles)
    axis, *values = _numbers(rows, 0, len(titles), path).T
    is_counted = axis[0] in (0, 1) and (np.diff(axis) == 1).all()
    is_spectral = not is_counted and (AXIS_NAME.search(about) or is_axis(axis))
    return Table(np.array(values), names, axis if is_spectral else None, about)


def _is_relab(rows: list[Row], start: int) -> bool:
    """Return whether the only title is the number of rows, as in a file of RELAB.

    Its columns are wavelength, reflectance and standard deviation.
    """
    return start == 1 and rows[0][1] == [str(len(rows) - 1)]


def _with_rows_above(table: Table, above: list[Row], columns: list[int]) -> Table:
    """Take attributes from the rows of notes above a table, as SPECCHIO writes them.

    The last of those rows is then not taken for the names, unless it names the wavelengths.
    """
    noted = [row for row in above if not AXIS_NAME.search(row[1][0]) and not re.search("[:=]", row[1][0])]
    attributes = in_rows_above([row for row in noted if len(row[1]) <= max(columns) + 1], columns)
    if len(attributes) < 2 and not (attributes and AXIS_NAME.search(above[-1][1][0])):
        return table
    is_headed = AXIS_NAME.search(above[-1][1][0])
    return replace(
        table, names=table.names if is_headed else names_in(attributes, len(columns)), attributes=attributes
    )


def _require_every_wavelength(axis: np.ndarray, path: Path) -> None:
    if not np.isfinite(axis).all():
        raise DataError(f"{path} has no wavelength for its band {np.flatnonzero(~np.isfinite(axis))[0]}.")


def read_band_table(path: Path) -> Bands | None:
    """Read wavelengths and perhaps widths, in the file's order, or return None if the table has none.

    The table has a row for each band, or all bands in one row.
    """
    rows = [cells for _, cells in read_rows(path)]
    start = next((i for i, cells in enumerate(rows) if is_number(cells[0])), len(rows))
    if not rows[start:] or any(len(cells) != len(rows[-1]) for cells in rows[start:]):
        return None
    table = np.array([[cell_value(cell) for cell in cells] for cells in rows[start:]], float)
    columns = table if len(table) == 1 else table.T
    heading = [cells for cells in rows[max(start - 2, 0) : start] if len(cells) == len(columns)]
    names = [" ".join(cells[c] for cells in heading) for c in range(len(columns))]
    for name, column in zip(names, columns, strict=True):
        if AXIS_NAME.search(name):
            _require_every_wavelength(column, path)
    counting = [column[0] in (0, 1) and (np.diff(column) == 1).all() for column in columns]
    axes = [c for c, column in enumerate(columns) if is_axis(column) and not counting[c]]
    named = [c for c in axes if AXIS_NAME.search(names[c]) or "cent" in names[c].lower()]
    if not axes or not (named or axes[0] <= counting[0]):
        return None
    where = (named or axes)[0]
    widths = next((columns[c] for c, name in enumerate(names) if _WIDTH_NAME.search(name)), None)
    if not any(names) and where + 1 < len(columns):
        # The next column holds widths if its values are near the bands' spacing. Otherwise it is a spectrum.
        ratios = columns[where + 1] / np.abs(np.median(np.diff(columns[where])))
        widths = columns[where + 1] if ((ratios > 0.05) & (ratios < 10)).all() else None
    return make_bands(columns.shape[1], [], columns[where], _unit(names[where]), widths)


def _find_table(content: str, path: Path) -> Table:
    """Find the spectra in a text, trying the most specific layouts first."""
    if plot := _envi_plot(content, path):
        return plot
    rows = without_orange_rows(split_rows(content))
    if not rows or not any(map(is_number, rows[-1][1])):
        raise DataError(f"{path} does not end in a table of numbers, so it has no spectra.")
    if noted := read_sensor_table(rows) or read_noted_table(rows, path):
        return noted
    last = rows[-1][1]
    labels = max((i + 1 for i, cell in enumerate(last) if cell_value(cell) is None), default=0)
    if labels and not any(is_number(cells[0]) for _, cells in rows[-3:] if cells) and labels < len(last):
        return _read_spectra_in_rows(rows, labels, path)
    return _read_spectra_in_columns(rows, path)


def _unit(about: str) -> str:
    """Return the unit of the bands that a heading mentions, or "" if it mentions none."""
    stated = _UNIT.search(about)
    if stated is None:
        return ""
    return "wavenumber" if "cm" in stated[1].lower() else stated[1].lower()


def _bands(table: Table, path: Path, notes: list[Note]) -> Bands:
    unit = _unit(table.about_axis)
    could_be_wavenumbers = table.axis is not None and table.axis.max() > LARGEST_IN_MICROMETRES
    if not unit and could_be_wavenumbers and path.suffix.lower() == ".dpt":
        unit = "wavenumber"
        finding = "The bands were taken to be in wavenumbers, as is usual in a .dpt file."
        notes.append(remark(UNIT_GUESSED, finding, UNIT_REMEDY))
    return make_bands(table.values.shape[1], notes, table.axis, unit, names=table.band_names)


def _value_labels(attributes: Attributes, names: list[str]) -> list[str]:
    """Return the attribute texts and the names that state the same quantity and unit for every spectrum."""
    headings = re.compile(r"(?i)y ?units?|(measurement )?quantity|units?")
    listed = [texts for heading, texts in attributes.items() if headings.fullmatch(heading)]
    return [
        texts[0]
        for texts in (*listed, names)
        if len({(quantity_in(each), unit_in(each)) for each in texts}) == 1
    ]


def _in_percent(content: str, attributes: Attributes, values: np.ndarray) -> bool:
    """Return whether the file says that its values are percentages."""
    if re.search(r"^\s*Y Units:.*percent", content[:20_000], re.IGNORECASE | re.MULTILINE):
        return True
    # EcoSIS tables say so of fractions too.
    units = {cell.lower() for cell in attributes.get("Measurement Units", ())}
    return bool(units) and units <= {"percent", "%"} and bool((values > 2).any())


def read_spectra(path: Path) -> Spectra:
    """Read the spectra in a text file. Falling wavelengths are reversed, and percentages become fractions."""
    content = read_content(path)
    if usgs.is_usgs(content):
        return usgs.read_usgs(path, content)
    body, footer = without_footer(content)
    table = _find_table(body, path)
    values = table.values
    names = table.names
    axis = table.axis
    notes = list(table.notes)
    if not values.size:
        raise DataError(f"{path} has wavelengths, but no spectra.")
    if axis is not None:
        _require_every_wavelength(axis, path)
    remarks = [line for line in footer if not line.startswith((">>>", "#", "%"))]
    if remarks:
        finding = (
            f"Left out {plural(len(remarks), 'line')} of text after the table, from '{remarks[0][:40]}'."
        )
        notes.append(warning("text-left-out", finding))
    titled = re.match(r"\s*Name: *(.+)", content)
    if len(names) == 1 and titled:
        names = [" ".join(titled[1].split())]
    bands = _bands(table, path, notes)
    if (np.diff(bands.axis) < 0).all():
        bands = bands.pick(np.arange(len(bands))[::-1])
        values = values[:, ::-1]
    titles = takewhile(lambda line: not re.match(r"\s*[-+.]?\d", line), body.split("\n", _MOST_TITLES)[:-1])
    statements = [line for line in (*titles, *footer) if not _PLOT_TITLE.match(line)]
    attributes = table.attributes or stated_in(statements, len(values))
    # The apostrophe that keeps a spreadsheet from running a name is no part of it.
    names = [re.sub(r"^'(?=[-=+@])", "", name) for name in names]
    notes += text.encoding_notes(path, chain(names, *attributes.values()))
    # Fill is found before percentages are divided, which would hide it.
    spectra = without_fill(replace(Spectra.named(values, names, bands, path, notes), attributes=attributes))
    spectra = with_quantity(spectra, _value_labels(attributes, names))
    if _in_percent(content, table.attributes, spectra.values):
        return replace(spectra, values=spectra.values / 100, value_unit="")
    return spectra
