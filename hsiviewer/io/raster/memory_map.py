"""Memory-mapped files, guarded against being rewritten while they are open."""

import contextlib
import mmap
import os
import weakref
from pathlib import Path

import numpy as np

from hsiviewer.core.source import ArraySource, Source
from hsiviewer.errors import DataError

# A large file's pages are handed back after reads that span this many bytes. Chosen by hand.
_RESIDENT_BYTES = 192 * 2**20
# A read counts as scattered if it takes a step of this many rows or more, or at most this many pixels. Chosen
# by hand.
_SCATTERED_STEP = 8
_SCATTERED_PIXELS = 32 * 32


class MappedSource(Source):
    """A source that reads a flat binary through a memory map.

    Touching a map beyond the end of its file kills the process, so each read first checks the size. Pages
    that were read count as the process's memory, so they are handed back every so often.
    """

    def __init__(
        self, path: Path, dtype: np.dtype, shape: tuple[int, ...], strides: tuple[int, ...], offset: int
    ) -> None:
        # The file is held by its descriptor, so it stays safe to read if it is renamed, deleted or replaced.
        self._path = path
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)
        # The second map serves scattered reads, for which a large file does not read ahead.
        self._maps = [mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_READ) for _ in range(2)]
        self._sources = [ArraySource(np.ndarray(shape, dtype, each, offset, strides)) for each in self._maps]
        self._size = len(self._maps[0])
        self._touched = 0
        self.shape = shape
        self.dtype = self._sources[0].dtype
        self._advised = self._size > 2 * _RESIDENT_BYTES and hasattr(mmap, "MADV_DONTNEED")
        if self._advised:
            # Reading ahead would fetch megabytes around each pixel of an overview.
            self._maps[1].madvise(mmap.MADV_RANDOM)
            for each in self._maps:
                with contextlib.suppress(AttributeError, OSError):
                    # One value of each band would otherwise make 2 MB of each resident.
                    each.madvise(mmap.MADV_NOHUGEPAGE)

    @property
    def contiguous(self) -> bool:
        return self._sources[0].contiguous

    def turned(self, order: tuple[int, ...]) -> "MappedSource":
        """Reorder the axes in place. Call this only before anything reads the source."""
        self._sources = [source.turned(order) for source in self._sources]
        self.shape = self._sources[0].shape
        return self

    def release(self) -> None:
        self._touched = 0
        if hasattr(mmap, "MADV_DONTNEED"):
            for each in self._maps:
                each.madvise(mmap.MADV_DONTNEED)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        if os.fstat(self._descriptor).st_size < self._size:
            raise DataError(f"{self._path} was shortened after it was opened. Close it and open it again.")
        if not self._advised:
            return self._sources[0].read(rows, columns, bands)
        height, width = len(range(*rows.indices(self.shape[0]))), columns.stop - columns.start
        self._touched += height * self._size // self.shape[0]
        if self._touched > _RESIDENT_BYTES:
            self.release()
        scattered = (rows.step or 1) >= _SCATTERED_STEP or height * width <= _SCATTERED_PIXELS
        return self._sources[1 if scattered else 0].read(rows, columns, bands)
