"""Turns whatever goes wrong in reading a file into an error that names it."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hsiviewer.core import Recipe, user_path
from hsiviewer.errors import DataError, HsiError
from hsiviewer.system import open_file_limit

LARGEST_UNPACKED_BYTES = 4 * 2**30


def require_within_limits(path: Path, error: BaseException) -> None:
    """Raise if the error comes from a limit of the system, and so says nothing about the file."""
    # GDAL and HDF5 pass on the system's words, but not its number.
    told = f"{error} {error.__cause__ or ''}"
    number = getattr(error, "errno", None)
    if number in (errno.EMFILE, errno.ENFILE) or os.strerror(errno.EMFILE) in told:
        raise DataError(
            f"{path} cannot be opened, because the limit of {open_file_limit():.0f} open files is reached. "
            "Close other cubes, or raise the limit with 'ulimit -n'."
        ) from error
    if number == errno.ENOMEM or os.strerror(errno.ENOMEM) in told:
        raise DataError(
            f"{path} cannot be read, because the limit on memory is too low. A file that is read on demand "
            "counts against 'ulimit -v' with up to twice its size, though little of it is loaded."
        ) from error


@contextmanager
def read_errors(path: Path, kind: str) -> Iterator[None]:
    """Turn any error within the block into a `DataError` that names the file and its format.

    Libraries fail on damaged files with errors of any type.
    """
    try:
        yield
    except (HsiError, MemoryError):
        raise
    except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
        raise DataError(f"{error.filename or path} cannot be read: {error.strerror}.") from error
    except Exception as error:
        require_within_limits(path, error)
        raise DataError(f"{path} is truncated, damaged or not a {kind} file: {error}") from error


def require_file(path: Path) -> None:
    """Refuse a path that is missing, empty or a folder."""
    if any((path / name).is_file() for name in (".zgroup", ".zarray", "zarr.json")):
        return  # A Zarr folder stands for one file.
    if not path.is_file():
        raise DataError(f"{path} is a folder, not a file." if path.is_dir() else f"{path} does not exist.")
    if not path.stat().st_size:
        raise DataError(f"{path} is empty.")


def require_unpackable(
    path: Path, size: int, advice: str = "Save it as ENVI, GeoTIFF or .npy, which are read as needed."
) -> None:
    """Refuse to unpack `size` bytes into memory if that passes the limit."""
    if size > LARGEST_UNPACKED_BYTES:
        raise DataError(
            f"{path} would unpack to {size:,} bytes, past the limit of {LARGEST_UNPACKED_BYTES >> 30} "
            f"GB for what is held in memory. {advice}"
        )


def split_location(location: str) -> tuple[Path, str | None]:
    """Return the file of a location, which must exist, and the name after `::`."""
    recipe = Recipe.parse(location)
    path = user_path(recipe.file)
    with read_errors(path, "readable"):
        require_file(path)
    return path, recipe.variable or None
