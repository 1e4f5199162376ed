"""What the table of products says of each, and the notes that their readers share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hsiviewer.core import Cube
from hsiviewer.core.notes import Note, remark
from hsiviewer.errors import DataError
from hsiviewer.io.products.members import Member

# These are the steps that open one file without its product, and that keep a swath off the map.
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
    """Returns the folder and the name of the product that a file belongs to, or else None."""
    read: Callable[[list[Member]], Cube]
    scenes: Callable[[list[Member]], dict[str, list[Member]]] | None = None
    """Splits files that `identify` cannot tell apart by the names of their scenes, if they have several."""


@dataclass(frozen=True)
class Container:
    """A product of one HDF5 or netCDF-4 file, which is known by what it holds."""

    name: str
    main_data: Callable[[Any], str | None]
    """Returns the name of the cube's data set in an open file, or None if the file is something else."""
    read: Callable[[Any, str, bool], Cube]
    """Opens the cube, given the file, that name, and whether to keep the swath."""


def listed(names: Iterable[str]) -> str:
    """Join distinct names for a message. Those beyond `_MOST_LISTED` are only counted."""
    every = list(dict.fromkeys(names))
    more = len(every) - _MOST_LISTED
    return ", ".join(every[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def unused_files(names: Iterable[str]) -> list[Note]:
    """Return a remark on the files of a product that are not used, if there are any."""
    found = listed(names)
    if not found:
        return []
    return [remark("parts-unused", f"Not used: {found}.", "FILE::product=none opens one file alone.")]
