"""A source for any array that reads the slices it is asked for, such as a data set of h5py."""

import copy
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core.cache import Releasable
from hsiviewer.core.source import Source
from hsiviewer.io.files.read_errors import read_errors

# h5py holds Python's lock while it reads, so no single read may be long.
_VALUES_AT_ONCE = 2**20
# Up to this many bands are read one by one. For more, all are read and then picked from. Chosen by hand.
_FEW_BANDS = 4


def kept_axes(shape: tuple[int, ...]) -> list[int]:
    """List the axes to keep. Beyond three, those of length 1 (a single time) are dropped from the front."""
    spare = [axis for axis, length in enumerate(shape) if length == 1][: max(len(shape) - 3, 0)]
    return [axis for axis in range(len(shape)) if axis not in spare]


class SlicedSource(Source):
    """A source that reads an array in short strips. `kind` names the file's format in errors."""

    def __init__(self, dataset: Any, path: Path, kind: str) -> None:
        self._dataset = dataset
        self._path = path
        self._kind = kind
        self._order = kept_axes(dataset.shape)
        self.shape = tuple(dataset.shape[axis] for axis in self._order)
        self.dtype = dataset.dtype.newbyteorder("=")

    def turned(self, order: tuple[int, ...]) -> "SlicedSource":
        other = copy.copy(self)
        other._order = [self._order[axis] for axis in order]
        other.shape = tuple(self.shape[axis] for axis in order)
        return other

    def release(self) -> None:
        if isinstance(self._dataset, Releasable):
            self._dataset.release()

    def _block(self, *wanted: slice) -> np.ndarray:
        """Read slices of rows, columns and bands, and return them in that order however they are stored."""
        by_axis = dict(zip(self._order, wanted, strict=True))
        with read_errors(self._path, self._kind):
            block = self._dataset[tuple(by_axis.get(axis, 0) for axis in range(len(self._dataset.shape)))]
        return block.transpose(np.argsort(np.argsort(self._order)))

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        few = bands is not None and len(bands) <= _FEW_BANDS
        groups = [slice(None)]
        if few and bands is not None:
            groups = [slice(band, band + 1) for band in bands.tolist()]
        width = columns.stop - columns.start
        step = rows.step or 1
        height = max(_VALUES_AT_ONCE // (width * (_FEW_BANDS if few else self.shape[2])), 1) * step
        strips = [
            slice(top, min(top + height, rows.stop), step) for top in range(rows.start, rows.stop, height)
        ]
        values = np.dstack(
            [np.vstack([self._block(strip, columns, group) for strip in strips]) for group in groups]
        )
        return np.asarray(values if few or bands is None else values[:, :, bands], self.dtype)
