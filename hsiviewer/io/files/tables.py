"""Writes spectra and tables of results as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.io.files.output import write_bytes

Table = Iterable[Sequence[object]]


def _cell(value: object, missing: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float | np.floating) and np.isnan(value):
        return missing
    # A spreadsheet would run such a name as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return str(value)


def table_text(rows: Table, missing: str = "") -> str:
    """Format rows as CSV. NaN is written as `missing`, and None as an empty cell."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [_cell(value, missing) for value in row] for row in rows
    )
    return stream.getvalue()


def write_table(path: Path, rows: Table, inputs: Iterable[Path] = ()) -> None:
    text = table_text(rows)
    # Excel takes UTF-8 for a legacy code page unless it is marked.
    write_bytes(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"), inputs)


def spectra_table(spectra: Spectra, every_band: bool = False) -> Table:
    """Yield a row for each good band, or for every band, with a column for each spectrum."""
    wavelengths = spectra.bands.wavelengths_nm
    yield ["band", "wavelength_nm", *spectra.names]
    for band in np.flatnonzero(spectra.bands.good | every_band):
        yield [band, None if wavelengths is None else wavelengths[band], *spectra.values[:, band]]
