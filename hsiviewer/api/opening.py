"""Turns paths and arrays into the values that analyses take."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.labels import LabelMap
from hsiviewer.data.measurements import Measurements
from hsiviewer.data.pattern import Pattern
from hsiviewer.data.spectra import Spectra
from hsiviewer.errors import DataError, UsageError
from hsiviewer.evaluate.classification import Classification
from hsiviewer.io import library, reading
from hsiviewer.io.measurement_file import is_measurements, read_measurements
from hsiviewer.io.pattern_file import pattern_from_json, read_pattern
from hsiviewer.io.reading import Location
from hsiviewer.jobs.job import Progress
from hsiviewer.methods.detect.search import Data, usable_bands

CubeLike = Cube | Location | np.ndarray
DataLike = CubeLike | Measurements
LabelsLike = LabelMap | Classification | Location | np.ndarray
SpectraLike = Spectra | Location | np.ndarray | Sequence[float]
PatternLike = Pattern | Location | Mapping[str, Any]
Entries = str | int | Sequence[str | int] | None
Listener = Callable[[Progress], None]


def is_location(value: object) -> bool:
    return isinstance(value, str) or hasattr(value, "__fspath__")


def checked_seed(seed: object) -> int:
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**31:
        raise UsageError(f"The seed must be a whole number from 0 to {2**31 - 1}, not {seed!r}.")
    return int(seed)


def open_cube(source: CubeLike) -> Cube:
    """Open a file, `FILE::NAME`, `sample:indian-pines`, or an array of (row, column, band).

    Values are read when they are needed. Raises `DataError` if the source is no cube.
    """
    if isinstance(source, Cube):
        return source
    given: Any = source
    if isinstance(given, Measurements):
        raise DataError(f"{given.name} holds compressive measurements, not an image.")
    return reading.read_cube(given) if is_location(source) else Cube.from_array(given)


def open_labels(source: LabelsLike, cube: Cube | Measurements | None = None) -> LabelMap:
    """Open a label map from a file, `sample:indian-pines-labels`, or an array of (row, column).

    0 means unlabelled. With `cube`, the map must have its size, and that size picks among the
    variables of a `.mat` or `.npz` file.
    """
    given: Any = source.map if isinstance(source, Classification) else source
    if is_location(given):
        labels = reading.read_labels(given, cube.size if cube else None)
    else:
        labels = given if isinstance(given, LabelMap) else LabelMap.from_array(given)
    if cube:
        labels.require_size_of(cube)
    return labels


def open_measurements(source: Measurements | Location) -> Measurements:
    """Open a file that `save_measurements` or `hsiviewer sense` wrote."""
    return source if isinstance(source, Measurements) else read_measurements(Path(source).expanduser())


def open_data(source: DataLike) -> Data:
    """A cube or measurements, whichever the source is."""
    given: Any = source
    measured = is_measurements(given) if is_location(given) else isinstance(given, Measurements)
    return open_measurements(given) if measured else open_cube(given)


def entry_list(entries: Entries) -> list[str | int]:
    given: Any = entries
    return [] if given is None else [given] if np.ndim(given) == 0 else list(given)


def open_library(
    source: SpectraLike,
    cube: Cube | Measurements | None = None,
    *,
    entries: Entries = None,
    scale: float = 1.0,
) -> Spectra:
    """Open spectra from a file, or an array of (band,) or (spectrum, band).

    `entries` picks some, by name or by position from 0, and `scale` multiplies them. With `cube`, its
    number of bands settles which axis of a bare table holds the bands.
    """
    counts = {len(cube.bands), int(cube.bands.good.sum()), len(usable_bands(cube))} if cube else set()
    given: Any = source
    if is_location(given):
        spectra = library.read_library(given, counts)
    elif isinstance(given, Spectra):
        spectra = given
    else:
        spectra = library.spectra_of_array(np.ma.filled(given, np.nan), "the array", counts)
    if not isinstance(scale, numbers.Real) or not 0 < scale < np.inf:
        raise UsageError(f"The scale must be a number above 0, not {scale!r}.")
    if wanted := entry_list(entries):
        spectra = spectra.pick([spectra.index_of(entry) for entry in wanted])
    return replace(spectra, values=spectra.values * scale)


def open_pattern(source: PatternLike) -> Pattern:
    """Open a pattern from its JSON file, or from a dictionary of the same form."""
    if isinstance(source, Pattern):
        return source
    given: Any = source
    return (
        read_pattern(Path(given).expanduser())
        if is_location(given)
        else pattern_from_json(given, Path("the pattern"))
    )


def make_pattern(offsets: Any, spectra: Any, wavelengths_nm: Any = None) -> Pattern:
    """A pattern from a (row, column) and a spectrum for each cell. Scores lie at the first cell."""
    return Pattern.of(offsets, spectra, wavelengths_nm)
