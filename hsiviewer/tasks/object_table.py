"""The table of a result's connected objects."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Location, user_path
from hsiviewer.errors import UsageError
from hsiviewer.io.files.tables import write_table
from hsiviewer.io.inputs import Listener
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.learning.adaptation import before_adaptation
from hsiviewer.metrics.connected_objects import (
    COLUMNS,
    Background,
    ObjectRule,
    describe_objects,
    mean_spectra,
    number_objects,
)
from hsiviewer.tasks.result import Result

NO_OBJECTS = "Objects are found in the map of a classification, a detection or an unmixing."


@dataclass(frozen=True, eq=False, repr=False)
class ObjectTable:
    """The connected objects of a map, as `objects` returns them.

    Attributes
    ----------
    rows : list of dict
        For each object: its number, "object"; its most frequent "class", with that "class_number" and
        "class_share"; its "pixels" and "area_m2"; its centre as "row" and "column", and as "x" and "y" on the
        map; and its box, from "top" and "left" to just before "bottom" and "right". What needs a georeference
        is None without one.
    spectra : ndarray of float32, of shape (objects, bands)
        The mean of each object in the cube as it was given, before any adaptation. Bad bands are NaN.
    wavelengths_nm : ndarray of shape (bands,) or None
        The centres of those bands.
    numbers : ndarray of int32, of shape (rows, columns)
        The number of each pixel's object, or 0.
    save : method
        ``save(path)`` writes the rows and the spectra as CSV.
    """

    rows: list[dict[str, Any]]
    spectra: np.ndarray
    wavelengths_nm: np.ndarray | None
    numbers: np.ndarray
    inputs: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"<ObjectTable: {len(self.rows)} objects>"

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def band_names(self) -> list[str]:
        """The headings of the spectra. Where two detectors overlap, a wavelength can come twice."""
        if self.wavelengths_nm is None:
            return [f"band {band}" for band in range(self.spectra.shape[1])]
        names = []
        seen = Counter[str]()
        for wavelength in self.wavelengths_nm:
            name = f"{wavelength:.7g} nm"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return names

    def lines(self) -> Iterator[Sequence[object]]:
        """Yield the table's heading, and then a line for each object."""
        yield [*COLUMNS, *self.band_names]
        for row, spectrum in zip(self.rows, self.spectra, strict=True):
            yield [*row.values(), *spectrum]

    def save(self, path: Location) -> None:
        write_table(user_path(path), self.lines(), self.inputs)


def measure_objects(
    labels: LabelMap, cube: Cube | None, rule: ObjectRule, job: Job, inputs: tuple[Path, ...] = ()
) -> ObjectTable:
    """Find and measure a map's connected objects. Without a cube, their spectra have no bands."""
    job.report("Finding the objects")
    numbers = number_objects(labels, rule, job)
    rows = describe_objects(numbers, labels, job)
    if cube is None:
        return ObjectTable(rows, np.empty((len(rows), 0), np.float32), None, numbers, inputs)
    return ObjectTable(rows, mean_spectra(numbers, cube, job), cube.wavelengths_nm, numbers, inputs)


def objects(
    result: Result, *, background: Background = None, min_pixels: int = 1, progress: Listener | None = None
) -> ObjectTable:
    """List the connected objects of a map, such as seeds on a tray, with their sizes and mean spectra.

    Pixels are connected by their sides and corners. Unclassified pixels belong to no object.

    Parameters
    ----------
    result : Classification, Detection or Unmixing
        The map. For a detection its mask is used, and for an unmixing its dominant materials.
    background : str or int, or a list of them, optional
        The name or number of the class that the objects lie on. An object is then a patch of any other
        classes, and gets the most frequent one. By default an object is a patch of one class.
    min_pixels : int, default=1
        Smaller objects are left out.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    ObjectTable
        Its `rows` and `spectra` are in the order of the objects' first pixels, row by row.

    Raises
    ------
    UsageError
        If the background is none of the classes, or the result has no classes.
    DataError
        If there are more than 200,000 objects.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> fields = hsiviewer.objects(hsiviewer.classify(cube, labels, method="sam"), min_pixels=20)
    >>> fields.rows[0]["pixels"] >= 20, fields.spectra.shape[1]
    (True, 200)
    >>> fields.save("fields.csv")
    >>> from pathlib import Path
    >>> heading, *lines = Path("fields.csv").read_text("utf-8-sig").splitlines()
    >>> heading.split(",")[:2], len(lines) == len(fields.rows)
    (['object', 'class'], True)
    """
    rule = ObjectRule.of(background, min_pixels)
    labels = result.object_map if isinstance(result, Result) else None
    if labels is None:
        raise UsageError(NO_OBJECTS)
    cube = before_adaptation(result.shown_on) if isinstance(result.shown_on, Cube) else None
    with foreground(1, progress) as job:
        return measure_objects(labels, cube, rule, job, result.inputs)
