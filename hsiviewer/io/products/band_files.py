"""One file for each band: which of a folder's files, in what order, and at what wavelengths."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.source import ArraySource
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.products.joining import joined
from hsiviewer.io.products.product import listed
from hsiviewer.io.products.sources import Reopened
from hsiviewer.system import allow_many_open_files, open_file_limit

ENDINGS = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".jp2", ".bmp", ".pgm", ".npy", ".hdr")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
_NANOMETRES = re.compile(r"(\d+(?:[.,]\d+)?)[ _-]?nm(?![a-z])", re.IGNORECASE)
# Bare numbers are taken for wavelengths if they start in the first range, and end in the second.
_FIRST_NM = (300, 1000)
_LAST_NM = (400, 2600)
# A memory map holds three descriptors, and other cubes and the outputs need theirs.
_LIMIT_PER_OPEN_BAND = 8


def _natural(path: Path) -> list[str | float]:
    parts = _NUMBER.split(path.stem.lower())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """Sort files by their names, with numbers by their value, so that band 2 comes before band 10."""
    return sorted(paths, key=lambda path: (_natural(path), path))


def series_name(path: Path) -> Path:
    """Return a name that is the same for files whose names differ only in their numbers."""
    return path.with_name(re.sub(r"\d+(?:[.,]\d+)?", "#", path.stem.lower()) + path.suffix.lower())


def choose(folder: Path, images: Sequence[Path]) -> list[Path]:
    """Return the one numbered series among a folder's images, in order, or all of them if there is none."""
    by_name = defaultdict(list)
    for image in images:
        by_name[series_name(image).name].append(image)
    series = {name: paths for name, paths in by_name.items() if len(paths) > 1}
    if len(series) > 1:
        raise DataError(
            f"{folder} holds several series of images: {listed(series)}. Select the files of one, or give "
            "them a folder of their own."
        )
    if not series and len({image.suffix.lower() for image in images}) > 1:
        raise DataError(
            f"{folder} holds images that are no series of bands: {listed(p.name for p in images)}."
        )
    return in_natural_order(next(iter(series.values()), images))


def _counters(paths: Sequence[Path]) -> list[str]:
    """Return the one number that differs from name to name, as it is written, or nothing if there is none."""
    if len({series_name(path).name for path in paths}) > 1:
        return []
    columns = zip(*(_NUMBER.findall(path.stem) for path in paths), strict=False)
    varying = [list(column) for column in columns if len(set(column)) > 1]
    return varying[0] if len(varying) == 1 else []


def _wavelengths(paths: Sequence[Path], notes: list[Note]) -> np.ndarray | None:
    """Find wavelengths in nm in the files' names. If the numbers only count the files, warn of a gap."""
    in_names = (_NANOMETRES.findall(path.stem) for path in paths)
    stated = [found[0] for found in in_names if len(found) == 1]
    if len(set(stated)) == len(paths):
        values = np.array(list(map(text.number, stated)))
        if values.min() >= 100:
            return values
    counters = _counters(paths)
    if not counters:
        return None
    values = np.array(list(map(float, counters)))
    steps = np.diff(np.sort(values))
    counted = (steps == 1).any() or any(each.startswith("0") for each in counters)
    if (
        not counted
        and _FIRST_NM[0] <= values.min() <= _FIRST_NM[1]
        and _LAST_NM[0] <= values.max() <= _LAST_NM[1]
    ):
        finding = "The numbers in the files' names were taken for wavelengths in nm."
        notes.append(remark("wavelengths-from-names", finding))
        return values
    if np.median(steps) == 1 and (steps > 1).any():
        last = np.sort(values)[np.argmax(steps > 1)]
        notes.append(warning("bands-absent", f"The numbers skip after {last:g}. Is a file missing?"))
    return None


def open_each(paths: Sequence[Path], read_alone: Callable[[Path], Cube]) -> list[Cube]:
    """Open each file alone. Those that the system's limit has no room for are opened again for each read."""
    if len(paths) * _LIMIT_PER_OPEN_BAND > open_file_limit():
        allow_many_open_files()
    most_open = open_file_limit() / _LIMIT_PER_OPEN_BAND
    parts: list[Cube] = []
    for path in paths:
        part = read_alone(path)
        if len(parts) >= most_open and not isinstance(part.source, ArraySource):
            part = replace(part, source=Reopened(part, partial(read_alone, path)))
        parts.append(part)
    return parts


def stacked(paths: Sequence[Path], parts: Sequence[Cube]) -> Cube:
    """Join files of one band each into a cube. `parts` are the files, each opened alone."""
    wrong = next((part for part in parts if part.shape[2] != 1), None)
    if wrong:
        raise DataError(
            f"{wrong.location} has {wrong.shape[2]} bands, so it is no band of a cube. Open it by itself."
        )
    cube = joined(parts)
    notes = [
        remark(
            "bands-from-files", f"The bands are {len(paths)} files, from {paths[0].name} to {paths[-1].name}."
        ),
        *cube.notes,
    ]
    if cube.wavelengths_nm is None:
        cube = replace(cube, bands=replace(cube.bands, wavelengths_nm=_wavelengths(paths, notes)))
    if len({series_name(path).name for path in paths}) > 1:
        finding = f"They are no numbered series, so check their order: {listed(p.name for p in paths)}."
        notes.append(warning("band-order-doubtful", finding))
    types = {part.dtype.name for part in parts}
    if len(types) > 1:
        finding = f"The files differ in their type ({listed(sorted(types))}), and perhaps in scale."
        notes.append(warning("band-types-differ", finding))
    return replace(cube, notes=tuple(notes))
