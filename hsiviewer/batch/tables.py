"""A batch's tables. They hold no time and no output folder, so that the same work gives the same bytes."""

import codecs
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from hsiviewer.batch.earlier_outputs import lacks_figures
from hsiviewer.batch.outcome import Outcome
from hsiviewer.batch.side_files import SideFiles
from hsiviewer.io.files.tables import table_text
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.connected_objects import COLUMNS

_ROWS_AT_ONCE = 500


def _encoded(rows: Sequence[Sequence[object]]) -> bytes:
    # A file's name need not be valid Unicode.
    return table_text(rows).encode("utf-8", "replace")


def figure_names(outcomes: Sequence[Outcome]) -> list[str]:
    """Return the names of the figures that any cube has a value for."""
    names = dict.fromkeys(name for each in outcomes for name in each.figures)
    return [name for name in names if any(each.figures.get(name) is not None for each in outcomes)]


def summary_csv(outcomes: Sequence[Outcome]) -> Iterator[bytes]:
    """Yield the table that has a row for each cube."""
    names = figure_names(outcomes)
    rows: list[list[object]] = [["cube", "status", "output", *names, "warnings", "remarks"]]
    for each in outcomes:
        # The table tells of the outputs, whichever run made them.
        status = "done" if each.status == "skipped" and not lacks_figures(each) else each.status
        output = "" if each.status == "failed" else Path(each.output).name
        figures = map(each.figures.get, names)
        rows.append([each.cube, status, output, *figures, each.warning_text, each.remark_text])
    content = _encoded(rows)
    # Excel takes UTF-8 for a legacy code page unless it is marked.
    yield content if content.isascii() else codecs.BOM_UTF8 + content


def _band_order(name: str) -> tuple[bool, float]:
    """Return a key that sorts columns by wavelength, and puts those that are only numbered last."""
    first, second, *_ = name.split()
    return (True, float(second)) if first == "band" else (False, float(first))


def objects_csv(outcomes: Sequence[Outcome], job: Job) -> Iterator[bytes]:
    """Yield the table of objects in pieces, one cube at a time. A band that a cube lacks stays empty."""
    measured = [(each, SideFiles(Path(each.output))) for each in outcomes if each.status != "failed"]
    # A first pass finds the columns, and whether the file needs the mark of UTF-8.
    band_lists = dict[tuple[str, ...], None]()
    is_ascii = True
    for outcome, side in measured:
        job.check()
        rows, bands, _ = side.objects()
        band_lists[tuple(bands)] = None
        is_ascii = (
            is_ascii and outcome.cube.isascii() and all(row[COLUMNS.index("class")].isascii() for row in rows)
        )
    names = list(dict.fromkeys(name for bands in band_lists for name in bands))
    if len(band_lists) > 1:
        names.sort(key=_band_order)
    places = {name: index for index, name in enumerate(names)}
    yield (b"" if is_ascii else codecs.BOM_UTF8) + _encoded([["cube", "status", *COLUMNS, *names]])
    for index, (outcome, side) in enumerate(measured):
        rows, bands, spectra = side.objects()
        first = outcome.cube, "flagged" if outcome.status == "flagged" else "done"
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            job.report("Writing the objects", index / len(measured))
            part = slice(start, start + _ROWS_AT_ONCE)
            wide = np.full((len(rows[part]), len(names)), np.nan, np.float32)
            wide[:, [places[name] for name in bands]] = spectra[part]
            yield _encoded([[*first, *row, *values] for row, values in zip(rows[part], wide, strict=True)])
