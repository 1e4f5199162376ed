"""The values of GDAL data sets, read on demand."""

import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import require_within_limits
from hsiviewer.io.raster.local_only import offline


class GdalSource(Source):
    """A source that reads windows of a GDAL data set.

    `indexes` are GDAL's numbers of the bands to offer, if not all.
    """

    def __init__(self, dataset: Any, path: Path, indexes: Sequence[int] | None = None) -> None:
        self._dataset = dataset
        self._path = path
        self._indexes = np.array(dataset.indexes if indexes is None else indexes)
        # A GDAL handle serves one thread at a time.
        self._lock = threading.Lock()
        self.shape = (dataset.height, dataset.width, len(self._indexes))
        self._types = dataset.dtypes
        types = {self._types[index - 1].replace("complex_int16", "complex64") for index in self._indexes}
        self.dtype = np.result_type(*types)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        import rasterio

        indexes = (self._indexes if bands is None else self._indexes[bands]).tolist()
        step = rows.step or 1
        # A thinned read goes strip by strip, so that it never holds the whole window.
        height = rows.stop - rows.start if step == 1 else 16 * step
        strips = []
        for top in range(rows.start, rows.stop, height):
            window = (top, min(top + height, rows.stop)), (columns.start, columns.stop)
            try:
                with self._lock, self._settings():
                    strips.append(self._read_window(indexes, window)[:, ::step, ::step].copy())
            except rasterio.errors.RasterioError as error:
                require_within_limits(self._path, error)
                cause = error.__cause__ or error
                raise DataError(f"{self._path} is truncated or damaged: {cause}") from error
        return np.concatenate(strips, axis=1).transpose(1, 2, 0)

    def _settings(self) -> AbstractContextManager[Any]:
        return offline()

    def _read_window(self, indexes: list[int], window: Any) -> np.ndarray:
        if len(set(self._types)) == 1:
            return self._dataset.read(indexes, window=window)
        return np.array([self._dataset.read(index, window=window) for index in indexes], self.dtype)


class MaskedGdalSource(GdalSource):
    """A source with NaN wherever an alpha band, a mask or a band's own no-data value marks missing data."""

    def __init__(self, dataset: Any, path: Path, indexes: Sequence[int], alpha: Sequence[int]) -> None:
        super().__init__(dataset, path, indexes)
        self._alpha = alpha
        self.dtype = np.result_type(self.dtype, np.float32)

    def _read_window(self, indexes: list[int], window: Any) -> np.ndarray:
        values = super()._read_window(indexes, window).astype(self.dtype)
        values[self._dataset.read_masks(indexes, window=window) == 0] = np.nan
        # GDAL itself heeds alpha only as the second of two bands or the fourth of four.
        for index in self._alpha:
            values[:, self._dataset.read(index, window=window) == 0] = np.nan
        return values


@dataclass(frozen=True)
class PageSource(Source):
    """A source that stacks sources of one band each. `page` returns the source of a band."""

    page: Callable[[int], Source]
    shape: tuple[int, ...]
    dtype: np.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        chosen = range(self.shape[2]) if bands is None else bands
        return np.dstack([self.page(int(band)).read(rows, columns, None) for band in chosen])
