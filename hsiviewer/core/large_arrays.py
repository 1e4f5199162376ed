"""Room for results that may be as large as their cube."""

import contextlib
import errno
import math
import os
import shutil
import tempfile

import numpy as np

from hsiviewer.core.window import Size, size_text
from hsiviewer.errors import DataError

# Larger cubes and maps go to temporary files. The limits in this module were chosen by hand.
IN_MEMORY_BYTES = 256 * 2**20
_MAP_IN_MEMORY_BYTES = 32 * 2**20


def _in_a_file(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Return zeros that are mapped from a temporary file, which is deleted along with the array."""
    size = np.dtype(dtype).itemsize * math.prod(shape)
    with tempfile.TemporaryFile() as stream:
        # Otherwise a full disk would end the process at some later write.
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(stream.fileno(), 0, size)
        elif shutil.disk_usage(tempfile.gettempdir()).free < size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return np.asarray(np.memmap(stream, dtype, "w+", shape=shape))


def map_array(size: Size, dtype: type) -> np.ndarray:
    """Return a map of zeros. A large one lies in a temporary file if the disk has room."""
    if np.dtype(dtype).itemsize * math.prod(size) > _MAP_IN_MEMORY_BYTES:
        with contextlib.suppress(OSError):
            return _in_a_file(size, dtype)
    return np.zeros(size, dtype)


def large_array(shape: tuple[int, ...]) -> np.ndarray:
    """Return an unfilled float32 array. A large one lies in a temporary file, or raises a DataError."""
    size = 4 * math.prod(shape)
    if size <= IN_MEMORY_BYTES:
        return np.empty(shape, np.float32)
    try:
        return _in_a_file(shape, np.float32)
    except OSError as error:
        raise DataError(
            f"The result needs {size / 1e9:.1f} GB in {tempfile.gettempdir()}: {error.strerror}. Crop the "
            "cube, or set TMPDIR to a folder with room."
        ) from error


MOST_BYTES = 4 * 2**30


def require_room(size: Size, planes: int, what: str, advice: str) -> None:
    """Raise a DataError if so many float32 planes of that size would exceed `MOST_BYTES`."""
    if 4 * size[0] * size[1] * planes > MOST_BYTES:
        raise DataError(
            f"{what} of {size_text(size)} pixels would take more than {MOST_BYTES >> 30} GB of memory. "
            f"Up to {MOST_BYTES // (4 * planes):,} pixels would fit. {advice}"
        )
