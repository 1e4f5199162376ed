"""What the products in HDF5 and netCDF-4 share: lazy data sets, attributes and lookup tables."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Georeference
from hsiviewer.core.notes import Note, remark
from hsiviewer.core.quantity import Quantity
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors, require_unpackable
from hsiviewer.io.products.members import Member, Scratch
from hsiviewer.io.products.product import listed
from hsiviewer.io.products.sources import LookedUp
from hsiviewer.io.raster.hdf5_dataset import Hdf5Dataset
from hsiviewer.io.raster.variables import attribute_text

ENDINGS = (".h5", ".he5", ".hdf5", ".nc", ".nc4")
# h5py holds Python's lock while it reads, so no single read may be long.
_VALUES_AT_ONCE = 2**20
# Up to this many bands are read one by one. For more, all are read and then picked from. Chosen by hand.
_FEW_BANDS = 4
# A data set's name tells its quantity. Uncertainties, angles and masks are none of these.
_QUANTITIES: dict[Quantity, str] = {
    "radiance": r"(toa_)?radiance",
    "reflectance": r"(surface_)?reflectance|Rrs|rho[st](_blue|_red|_SWIR)?",
}
_NO_UNIT = ("1", "unitless", "dimensionless", "none")


class ProductFile:
    """A product's open HDF5 file, unpacked first if it is in an archive. `data` is h5py's view of it."""

    def __init__(self, member: Member) -> None:
        import h5py

        self.path = member.path
        self._scratch = Scratch() if member.entry else None
        file = member.unpack(self._scratch) if self._scratch else member.file
        with read_errors(self.path, "HDF5"):
            try:
                self.data = h5py.File(file, "r", rdcc_nbytes=64 * 2**20, rdcc_nslots=10_007, locking=False)
            except OSError:
                # A file that this process has open already can be opened again only with the same locking.
                self.data = h5py.File(file, "r")
        if self._scratch:
            self._scratch.opened.enter_context(self.data)

    def get(self, name: str) -> Any:
        """Return a group or a data set, or None if it is absent or lies in another file."""
        import h5py

        entry = self.data
        for part in name.split("/"):
            if not isinstance(entry, h5py.Group):
                return None
            if not isinstance(entry.get(part, getlink=True), h5py.HardLink):
                return None
            entry = entry[part]
        return None if isinstance(entry, h5py.Dataset) and (entry.external or entry.is_virtual) else entry

    def require(self, name: str) -> Any:
        entry = self.get(name)
        if entry is None:
            raise DataError(f"{self.path} lacks {name}. FILE::NAME opens one data set alone.")
        return entry

    def first_cube(self, names: Iterable[str]) -> str | None:
        """Return the first of these names that is a data set with three axes."""
        return next((name for name in names if getattr(self.get(name), "ndim", 0) == 3), None)

    def array(self, name: str) -> np.ndarray:
        dataset = self.require(name)
        require_unpackable(self.path, dataset.size * dataset.dtype.itemsize, f"That is the size of {name}.")
        return np.asarray(dataset[()])

    def array_if_any(self, name: str) -> np.ndarray | None:
        return None if self.get(name) is None else self.array(name)

    def numbers(self, attribute: str) -> np.ndarray:
        """Return the numbers in an attribute of the whole file."""
        if attribute not in self.data.attrs:
            raise DataError(
                f"{self.path} lacks the attribute {attribute}. FILE::NAME opens one data set alone."
            )
        return np.ravel(self.data.attrs[attribute]).astype(float)

    def cube(self, name: str, band_axis: int) -> Cube:
        """Open a data set with the fill value, scale and unit of its attributes, but without wavelengths."""
        dataset = self.require(name)
        source = _DatasetSource(self, dataset, band_axis)
        fill, gain, offset = (
            float(np.ravel(dataset.attrs[key])[0]) if key in dataset.attrs else None
            for key in ("_FillValue", "scale_factor", "add_offset")
        )
        count = source.shape[2]
        gains, offsets = (None if each is None else np.full(count, each) for each in (gain, offset))
        cube = Cube(source, Bands.plain(count), f"{self.path}::{name}", (), fill, gains, offsets)
        own_name = name.rpartition("/")[2]
        quantities = [each for each, names in _QUANTITIES.items() if re.fullmatch(names, own_name)]
        unit = attribute_text(dataset.attrs.get("units", dataset.attrs.get("Unit"))).strip()
        return replace(
            cube,
            quantity=quantities[0] if quantities else "",
            value_unit="" if unit.lower() in _NO_UNIT else unit,
        )

    def unused(self, *used: str) -> list[Note]:
        """Return a remark on the file's other images, if it has any."""
        names: list[str] = []

        def visit(name: str, entry: Any) -> None:
            if getattr(entry, "ndim", 0) >= 2 and name not in used:
                names.append(name.rpartition("/")[2])

        self.data.visititems(visit)
        if not names:
            return []
        return [remark("parts-unused", f"Not used: {listed(names)}.", "FILE::NAME opens one data set alone.")]


class _DatasetSource(Source):
    """A source that reads a data set in short strips, whichever of its axes holds the bands."""

    def __init__(self, file: ProductFile, dataset: Any, band_axis: int) -> None:
        self._file = file
        self._dataset = Hdf5Dataset(dataset)
        self._band_axis = band_axis
        size = list(dataset.shape)
        count = size.pop(band_axis)
        self.shape = (*size, count)
        self.dtype = dataset.dtype.newbyteorder("=")

    def release(self) -> None:
        self._dataset.release()

    def _block(self, rows: slice, columns: slice, bands: slice) -> np.ndarray:
        wanted = [rows, columns]
        wanted.insert(self._band_axis, bands)
        with read_errors(self._file.path, "HDF5"):
            return np.moveaxis(self._dataset[tuple(wanted)], self._band_axis, 2)

    def _strip(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        if bands is not None and 0 < len(bands) <= _FEW_BANDS:
            return np.dstack([self._block(rows, columns, slice(band, band + 1)) for band in bands.tolist()])
        block = self._block(rows, columns, slice(None))
        return block if bands is None else block[:, :, bands]

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        count = _FEW_BANDS if bands is not None and len(bands) <= _FEW_BANDS else self.shape[2]
        step = rows.step or 1
        height = max(_VALUES_AT_ONCE // ((columns.stop - columns.start) * count), 1) * step
        tops = range(rows.start, rows.stop, height)
        strips = [self._strip(slice(top, min(top + height, rows.stop), step), columns, bands) for top in tops]
        return np.asarray(np.vstack(strips), self.dtype)


def text_of(value: Any) -> str:
    first = np.ravel(value)[0]
    return first.decode("utf-8", "replace") if isinstance(first, bytes) else str(first)


def place(path: Path, transform: Iterable[float], system: str | int) -> Georeference:
    """Make a georeference of a transform and a system, which is well-known text or an EPSG code."""
    import rasterio

    six = tuple(float(value) + 0.0 for value in transform)
    if len(six) != 6 or not np.isfinite(six).all() or six[1] * six[5] == six[2] * six[4]:
        raise DataError(f"{path} gives no valid map grid: {six}.")
    with rasterio.Env():
        crs = rasterio.CRS.from_epsg(system) if isinstance(system, int) else rasterio.CRS.from_wkt(system)
        return Georeference(six, crs.to_wkt())


def on_the_map(swath: Cube, lines: np.ndarray, samples: np.ndarray, grid: Georeference) -> Cube:
    """Put a swath on a map grid, by tables of the swath's line and sample for each cell.

    The tables count from 1. Less than that, or NaN, marks a cell that the swath does not cover.
    """
    if lines.ndim != 2 or lines.shape != samples.shape:
        raise DataError(f"{swath.location} has lookup tables of {lines.shape} and {samples.shape} cells.")
    covered = (lines >= 1) & (samples >= 1)
    inside = covered & (lines <= swath.size[0]) & (samples <= swath.size[1])
    if (covered != inside).any():
        raise DataError(
            f"The lookup table of {swath.location} points beyond the swath, as if one was cropped without "
            "the other. FILE::product=swath opens the swath."
        )
    lines, samples = (np.where(inside, each, 0).astype(np.int32) - 1 for each in (lines, samples))
    source = LookedUp(swath.source, lines, samples, np.nan if swath.nodata is None else swath.nodata)
    note = remark(
        "swath-mapped",
        "The swath was put on the map by its lookup table.",
        "FILE::product=swath keeps it as it was seen.",
    )
    return replace(swath, source=source, georeference=grid, notes=(*swath.notes, note))
