"""Room for results that may be as large as their cube."""

import math
import os
import tempfile

import numpy as np

from hsiviewer.errors import DataError

IN_MEMORY_BYTES = 256 * 2**20


def large_array(shape: tuple[int, ...]) -> np.ndarray:
    """float32, not filled. A large one lies in a temporary file, which goes when the array does."""
    size = 4 * math.prod(shape)
    if size <= IN_MEMORY_BYTES:
        return np.empty(shape, np.float32)
    try:
        with tempfile.TemporaryFile() as stream:
            if hasattr(os, "posix_fallocate"):
                # Otherwise a full disk would end the process at some later write.
                os.posix_fallocate(stream.fileno(), 0, size)
            return np.asarray(np.memmap(stream, np.float32, "w+", shape=shape))
    except OSError as error:
        raise DataError(
            f"The result needs {size / 1e9:.1f} GB in {tempfile.gettempdir()}: {error.strerror}. Crop the "
            "cube, or set TMPDIR to a folder with room."
        ) from error
