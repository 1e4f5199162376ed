"""Open rasterio datasets: of files, in memory, or warped."""

import threading
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cube import Cube
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.foreign.same_file import as_file
from hsiviewer.io.geo.gdal import georeference_of, open_dataset
from hsiviewer.io.raster import envi, gdal_raster
from hsiviewer.io.raster.envi_header import Header
from hsiviewer.io.raster.gdal_source import GdalSource
from hsiviewer.io.stored.map_record import MapRecord

# Several cubes can read one of the user's datasets, and a GDAL handle serves one thread at a time.
_SHARED_LOCK = threading.Lock()


def _warp_chain(dataset: Any) -> list[Any]:
    """List the dataset, and then those that it is warped from."""
    below = getattr(dataset, "src_dataset", None)
    return [dataset] if below is None else [dataset, *_warp_chain(below)]


def _require_open(dataset: Any) -> None:
    if any(each.closed for each in _warp_chain(dataset)):
        raise DataError(
            f"The rasterio dataset {dataset.name} is closed. Keep it open for as long as its cube and the "
            "results are in use."
        )


class _DatasetSource(GdalSource):
    """A source that reads a rasterio dataset. It is `borrowed` if the handle is the user's own."""

    def __init__(self, dataset: Any, borrowed: bool) -> None:
        super().__init__(dataset, Path(dataset.name))
        if borrowed:
            self._lock = _SHARED_LOCK
        has_mask = any(flag.name == "per_dataset" for flag in dataset.mask_flag_enums[0])
        self.masked = has_mask or len(set(map(str, dataset.nodatavals))) > 1
        """Whether it takes more than one fill value to say where there is no data."""
        if self.masked:
            self.dtype = np.result_type(self.dtype, np.float32)

    def _settings(self) -> AbstractContextManager[Any]:
        """Leave GDAL free to use the network, since the caller opened the dataset and may have meant that."""
        import rasterio

        return rasterio.Env()

    def _read_window(self, indexes: list[int], window: Any) -> np.ndarray:
        _require_open(self._dataset)
        values = self._dataset.read(indexes, window=window, masked=self.masked)
        return values.astype(self.dtype).filled(np.nan) if self.masked else values


def _envi_header(dataset: Any) -> Header:
    """Return the header fields that GDAL keeps of an ENVI file. Any other format gives an empty header."""
    tags = dataset.tags(ns="ENVI") if dataset.driver == "ENVI" else {}
    fields = {key.lower().replace("_", " "): value.strip("{} ") for key, value in tags.items()}
    return Header(Path(dataset.name), fields)


def _bands(dataset: Any, notes: list[Note]) -> Bands:
    # A warped dataset leaves some tags behind, and may add an alpha band.
    original = _warp_chain(dataset)[-1]
    bands = gdal_raster.read_bands(original if original.count == dataset.count else dataset, notes)
    alpha = np.array([kind.name == "alpha" for kind in dataset.colorinterp])
    if bands.wavelengths_nm is None and original.count == dataset.count - 1 and alpha[-1]:
        bands = gdal_raster.read_bands(original, notes).pick(np.r_[: original.count, original.count - 1])
    return replace(bands, good=bands.good & ~alpha)


def _calibration(dataset: Any, notes: list[Note]) -> tuple[np.ndarray | None, ...]:
    """Return the gains and the offsets, with any ENVI scale factor. Each is None if it changes nothing."""
    header = _envi_header(_warp_chain(dataset)[-1])
    header.fields["data gain values"] = ", ".join(map(str, dataset.scales))
    header.fields["data offset values"] = ", ".join(map(str, dataset.offsets))
    gains, offsets = envi.calibration(header, dataset.count, notes)
    return (
        None if gains is None or (gains == 1).all() else gains,
        None if offsets is None or not offsets.any() else offsets,
    )


def _same_values(first: Any, second: Any) -> bool:
    """Compare two datasets by their middle rows, since a file can be replaced after the user opened it."""
    if (first.shape, first.dtypes) != (second.shape, second.dtypes):
        return False
    row = (first.height // 2, first.height // 2 + 1), (0, first.width)
    with _SHARED_LOCK:
        return np.array_equal(first.read(1, window=row), second.read(1, window=row), equal_nan=True)


def read_cube(dataset: Any) -> Cube:
    _require_open(dataset)
    if not dataset.count:
        parts = ", ".join(dataset.subdatasets) or "none"
        raise DataError(f"{dataset.name} has no bands. Open one of its subdatasets: {parts}.")
    if len(set(dataset.dtypes)) > 1:
        raise DataError(f"The bands of {dataset.name} are of different types. Give an array of one type.")
    if dataset.mode == "w":
        raise DataError(f"{dataset.name} is open only for writing. Close it, and open it for reading.")
    path = Path(dataset.name)
    chain = _warp_chain(dataset)
    on_disk = dataset.mode == "r" and len(chain) == 1 and path.is_file()
    with read_errors(path, dataset.driver):
        # With a handle of its own, the cube outlasts the user's `with` block.
        handle = open_dataset(path, driver=dataset.driver, **dataset.options) if on_disk else dataset
        if on_disk and not _same_values(handle, dataset):
            handle = dataset
            on_disk = False
        source = _DatasetSource(handle, borrowed=not on_disk)
        notes: list[Note] = []
        bands = _bands(dataset, notes)
        gains, offsets = _calibration(dataset, notes)
        files = tuple(Path(name).absolute() for name in chain[-1].files if Path(name).is_file())
    name = Path(chain[-1].name).name if files else "dataset"
    cube = Cube(
        source,
        bands,
        f"{name} warped" if len(chain) > 1 else name,
        files,
        None if source.masked else dataset.nodata,
        gains,
        offsets,
        georeference_of(dataset),
        tuple(notes),
    )
    cube = gdal_raster.with_dataset_quantity(cube, chain[-1], list(chain[-1].indexes))
    return as_file(cube, path) if on_disk else cube


def read_record(dataset: Any) -> MapRecord | None:
    original = _warp_chain(dataset)[-1]
    record = envi.header_record(_envi_header(original))
    return record or gdal_raster.dataset_record(original, Path(original.name))
