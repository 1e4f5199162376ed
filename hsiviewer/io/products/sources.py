"""Sources that read through others: side by side in their bands, enlarged, or through a lookup table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError

_SWATH_LINES_AT_ONCE = 16


class Joined(Source):
    """The bands of several sources of one size, one source after another."""

    def __init__(self, parts: Sequence[Source]) -> None:
        self._parts = parts
        self._starts = np.cumsum([0, *(part.shape[2] for part in parts)])
        self.shape = (*parts[0].shape[:2], int(self._starts[-1]))
        self.dtype = np.result_type(*{part.dtype for part in parts})

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        wanted = np.arange(self.shape[2]) if bands is None else np.asarray(bands)
        owners = np.searchsorted(self._starts, wanted, side="right") - 1
        size = len(range(self.shape[0])[rows]), len(range(self.shape[1])[columns])
        values = np.empty((*size, len(wanted)), self.dtype)
        for owner in np.unique(owners):
            own = owners == owner
            values[:, :, own] = self._parts[owner].read(rows, columns, wanted[own] - self._starts[owner])
        return values


class Enlarged(Source):
    """A source on a finer grid. `down` and `across` give the coarse row and column of each fine one."""

    def __init__(self, coarse: Source, down: np.ndarray, across: np.ndarray) -> None:
        self._coarse = coarse
        self._down = down
        self._across = across
        self.shape = (len(down), len(across), coarse.shape[2])
        self.dtype = coarse.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        down = self._down[rows]
        across = self._across[columns]
        block = self._coarse.read(_span(down), _span(across), bands)
        return block[np.ix_(down - down.min(), across - across.min())]


class Reopened(Source):
    """A source that opens its file for each read, and so does not count against the limit of open files."""

    def __init__(self, first: Cube, reopen: Callable[[], Cube]) -> None:
        self._reopen = reopen
        self.shape = first.shape
        self.dtype = first.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        cube = self._reopen()
        if cube.shape != self.shape:
            raise DataError(f"{cube.location} has changed since it was opened. Open the cube again.")
        # A view of a memory map would keep the file open.
        return np.array(cube.source.read(rows, columns, bands))


@dataclass(frozen=True, eq=False)
class LookedUp(Source):
    """A swath on a map grid. `lines` and `samples` give each cell's pixel from 0, or -1 if it has none."""

    swath: Source
    lines: np.ndarray
    samples: np.ndarray
    fill: float

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.lines.shape, self.swath.shape[2])

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(self.swath.dtype, np.float32) if np.isnan(self.fill) else self.swath.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        lines = self.lines[rows, columns]
        samples = self.samples[rows, columns]
        values = np.full(
            (*lines.shape, self.shape[2] if bands is None else len(bands)), self.fill, self.dtype
        )
        # The swath lies askew on the map, so the box around all that a window needs can be most of the file.
        # It is therefore read a few lines at a time.
        cells = np.nonzero(lines >= 0)
        strips = lines[cells] // _SWATH_LINES_AT_ONCE
        order = np.argsort(strips, kind="stable")
        for strip in np.split(order, np.flatnonzero(np.diff(strips[order])) + 1) if len(order) else ():
            here = cells[0][strip], cells[1][strip]
            down, across = lines[here], samples[here]
            block = self.swath.read(_span(down), _span(across), bands)
            values[here] = block[down - down.min(), across - across.min()]
        return values


def _span(indices: np.ndarray) -> slice:
    return slice(int(indices.min()), int(indices.max()) + 1)


class Picked(Source):
    """Some bands of a source, in any order."""

    def __init__(self, whole: Source, bands: np.ndarray) -> None:
        self._whole = whole
        self._bands = bands
        self.shape = (*whole.shape[:2], len(bands))
        self.dtype = whole.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        return self._whole.read(rows, columns, self._bands if bands is None else self._bands[bands])
