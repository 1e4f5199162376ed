"""Where a cube's stored values come from: a file, an array, or a computation on another cube."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core.window import Window


class Source:
    """Stored values, indexed by (row, column, band) and read on demand from any thread.

    A subclass gives `shape`, `dtype` and `read`. The other members have defaults.
    """

    # A subclass may have these as attributes or as properties, which only `Any` allows.
    shape: Any
    """A tuple of (rows, columns, bands)."""
    dtype: Any
    """The NumPy data type of the values that `read` returns."""

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        """Return the values of shape (rows, columns, bands). None stands for every band."""
        raise NotImplementedError

    @property
    def contiguous(self) -> bool:
        """Whether whole rows lie in memory just as `read` returns them, so that reading copies nothing."""
        return False

    @property
    def cost(self) -> int:
        """The bytes that have to be read for all its values, if that is more than its own size."""
        return 0

    @property
    def hides_bands(self) -> bool:
        """Whether its file has further bands, which count in telling a pixel of zeros."""
        return False

    @property
    def computed_from(self) -> Any:
        """The `Cube` whose changed files count as its own, or None. Only transforms of a scene give one."""
        return None

    def chosen_survey(self) -> tuple[Window, ...]:
        """Return the blocks that stand for the image in statistics, or none to have them spread evenly."""
        return ()

    def are_zero(self, rows: slice, columns: slice) -> np.ndarray:
        """Return whether each pixel is 0 in every band, including any that the source hides."""
        return np.asarray(~self.read(rows, columns, None).any(axis=2))

    def prepare(self, window: Window, job: Any) -> None:
        """Work out a window ahead of its reading. A computed source can then use all of the job's threads."""

    def release(self) -> None:
        """Free what it keeps of earlier reads. It can still be read afterwards."""


@dataclass(frozen=True, eq=False)
class ArraySource(Source):
    """An array in memory or a memory map."""

    array: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def dtype(self) -> np.dtype:
        return self.array.dtype.newbyteorder("=")

    @property
    def contiguous(self) -> bool:
        return self.array.flags.c_contiguous and self.array.dtype.isnative

    def turned(self, order: tuple[int, ...]) -> "ArraySource":
        return ArraySource(self.array.transpose(order))

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        block = self.array[rows, columns]
        return np.asarray(block if bands is None else block[:, :, bands], self.dtype)


@dataclass(frozen=True)
class Unavailable(Source):
    """Stands in for the values of a file that cannot be read. No pixel has data."""

    shape: tuple[int, ...]
    dtype = np.dtype(np.float32)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        return ArraySource(np.broadcast_to(np.float32(np.nan), self.shape)).read(rows, columns, bands)
