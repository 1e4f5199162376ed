"""What the table of products says of each, and the notes that their readers share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hsiviewer.core import Cube
from hsiviewer.core.notes import Note, remark
from hsiviewer.errors import DataError
from hsiviewer.io.products.members import Member

ALONE = "product", "none"
SWATH = "product", "swath"
SWATH_NOTE = remark(
    "swath", "This is the swath as the sensor saw it, so it has no georeference. Its geolocation is not used."
)
_MOST_LISTED = 12


class IncompleteError(DataError):
    """A file of the product is missing. Those that are there can still be opened alone."""


@dataclass(frozen=True)
class FileSet:
    """A product of several files, which are known by their names."""

    name: str
    identify: Callable[[Path], tuple[Path, str] | None]
    """The folder and the name of the product that a file belongs to."""
    read: Callable[[list[Member]], Cube]
    scenes: Callable[[list[Member]], dict[str, list[Member]]] | None = None
    """Splits files that `identify` cannot tell apart by the names of their scenes, if they have several."""


@dataclass(frozen=True)
class Container:
    """A product of one HDF5 or netCDF-4 file, which is known by what it holds."""

    name: str
    main_data: Callable[[Any], str | None]
    """The name of the cube's data set in an open file. None if the file is something else."""
    read: Callable[[Any, str, bool], Cube]
    """From the file, that name, and whether to keep the swath."""


def listed(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    more = len(every) - _MOST_LISTED
    return ", ".join(every[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def unused_files(names: Iterable[str]) -> list[Note]:
    found = listed(names)
    return (
        [remark("parts-unused", f"Not used: {found}.", "FILE::product=none opens one file alone.")]
        if found
        else []
    )
