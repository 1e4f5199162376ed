"""Memory-mapped files, guarded against being rewritten while they are open."""

import os
import weakref
from pathlib import Path

import numpy as np

from hsiviewer.data.cube import ArraySource
from hsiviewer.errors import DataError


class MappedSource:
    """Touching a map beyond the end of its file kills the process, so each read first checks the size."""

    def __init__(self, array: np.ndarray, path: Path) -> None:
        self._source, self._path = ArraySource(array), path
        self.shape, self.dtype = self._source.shape, self._source.dtype
        # By descriptor: a file that is renamed, deleted or replaced by another is still safe to read.
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)
        self._size = os.fstat(self._descriptor).st_size

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        if os.fstat(self._descriptor).st_size < self._size:
            raise DataError(f"{self._path} was shortened after it was opened. Close it and open it again.")
        return self._source.read(rows, columns, bands)
