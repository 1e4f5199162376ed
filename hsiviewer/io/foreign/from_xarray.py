"""xarray's DataArray, by the names that the CF conventions, rioxarray and the common products use."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cube import Cube, require_shape
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.source import ArraySource, Source
from hsiviewer.core.spectra import Spectra
from hsiviewer.core.window import Window
from hsiviewer.errors import DataError, HsiWarning
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.files.sidecars import dataset_files
from hsiviewer.io.foreign.xarray_georeference import read_georeference
from hsiviewer.io.geo.gdal import open_dataset
from hsiviewer.io.raster import gdal_raster
from hsiviewer.io.raster.band_metadata import (
    could_be_wavelengths,
    ignored_list_code,
    make_bands,
    per_band,
    with_unmeasured,
)
from hsiviewer.io.raster.cf_grid import BANDS, COLUMNS, ROWS, WAVELENGTHS
from hsiviewer.io.raster.cf_values import with_cf_quantity, with_missing
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord


class _DataArraySource(Source):
    """A source that indexes a DataArray before it asks for values, so a file or dask reads no more."""

    def __init__(self, array: Any, dimensions: list[Any], name: str) -> None:
        self._variable = array.variable
        self._dimensions = dimensions
        self._name = name
        self._order = [array.dims.index(each) for each in dimensions if each is not None]
        self.shape = tuple(array.sizes.get(each, 1) for each in dimensions)
        self.dtype = array.dtype.newbyteorder("=")

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        wanted: dict[Any, Any] = {self._dimensions[0]: rows, self._dimensions[1]: columns}
        flat = self._dimensions[2] is None
        if bands is not None and not flat:
            wanted[self._dimensions[2]] = np.asarray(bands)
        with read_errors(Path(self._name), "readable"):
            values = np.asarray(self._variable.isel(wanted).values, self.dtype).transpose(self._order)
        if flat:
            return values[:, :, None] if bands is None else values[:, :, None][:, :, bands]
        return values


def _first_known(names: Any, known: tuple[str, ...]) -> Any:
    """Return the first of the names that is among the `known` ones in any letter case, or else None."""
    return next((name for name in names if str(name).lower() in known), None)


def _spatial_dimension(array: Any, known: tuple[str, ...], axis: str) -> Any:
    marked = (name for name in array.dims if array[name].attrs.get("axis") == axis)
    return _first_known(array.dims, known) or next(marked, None)


def _band_dimension(array: Any) -> Any:
    coordinate = _first_known(array.coords, WAVELENGTHS)
    if coordinate and array[coordinate].ndim == 1:
        return array[coordinate].dims[0]
    return _first_known(array.dims, BANDS)


def _find_dimensions(array: Any, notes: list[Note]) -> tuple[Any, list[Any]]:
    """Return the array without spare dimensions of length 1, and its dimensions of rows, columns and bands.

    The last is None for an image of one band.
    """
    found = [_spatial_dimension(array, ROWS, "Y"), _spatial_dimension(array, COLUMNS, "X")]
    found.append(_band_dimension(array))
    for name in array.dims:
        if array.ndim > 3 and name not in found and array.sizes[name] == 1:
            array = array.isel({name: 0})
    others = [name for name in array.dims if name not in found]
    guessed = None in found[:2]
    for position, name in enumerate(found):
        if name is None and others:
            found[position] = others.pop(0)
    if others or None in found[:2] or len(set(found)) < 3:
        raise DataError(
            f"The DataArray has the dimensions {dict(array.sizes)}. An image has y, x and at most one more, "
            "for its bands. Pick from the others with isel."
        )
    if guessed:
        finding = f"The dimension '{found[0]}' was taken as the rows, and '{found[1]}' as the columns."
        notes.append(warning("axes-guessed", finding))
    return array, found


def _attribute(array: Any, names: tuple[str, ...], notes: list[Note]) -> np.ndarray | None:
    """Return an attribute with one of these names as numbers. Those of an ENVI header can still be text."""
    name = _first_known(array.attrs, names)
    value = array.attrs.get(name)
    if value is None:
        return None
    try:
        listed = text.numbers(value.strip("{} "), 0) if isinstance(value, str) else value
        return np.asarray(listed, float).ravel()
    except (TypeError, ValueError):
        finding = f"The attribute '{name}' has values that are not numbers, and was ignored."
        notes.append(warning(ignored_list_code(name), finding))
        return None


def _files(array: Any) -> tuple[Path, ...]:
    path = Path(str(array.encoding.get("source", "")))
    return tuple(dataset_files(path.absolute())) if path.is_file() else ()


def _file_bands(array: Any, count: int) -> np.ndarray | None:
    """Return the position in its file of each band that an array from rioxarray still has, or else None."""
    if "spatial_ref" not in array.coords or "band" not in array.coords:
        return None
    numbers = np.ravel(array["band"].values)
    return numbers - 1 if numbers.dtype.kind in "iu" and len(numbers) == count and numbers.min() > 0 else None


def _band_list(array: Any, names: tuple[str, ...], count: int, notes: list[Note]) -> np.ndarray | None:
    """Read a value for each band from a coordinate, or else from an attribute.

    An attribute does not follow a selection of bands, so it is narrowed to those that the array still has.
    """
    name = _first_known(array.coords, names)
    if name and array[name].dtype.kind in "buif":
        return np.ravel(array[name].values)
    values = _attribute(array, names, notes)
    kept = _file_bands(array, count)
    if values is None or kept is None:
        return values
    if kept.max() < len(values):
        return values[kept]
    # A single value is the tag of the file's first band.
    return values if len(values) > 1 else None


def _holds_wavelengths(coordinate: Any) -> bool:
    """Return whether the coordinate of the bands gives more than their numbers."""
    values = coordinate.values
    if values.dtype.kind not in "uif":
        return False
    if str(coordinate.attrs.get("units", "")).lower().startswith(("nm", "nano", "um", "µm", "μm", "micro")):
        return True
    return could_be_wavelengths(values)


def _bands_in_file(array: Any, count: int) -> Bands | None:
    """Read the bands from the array's file, since rioxarray keeps the tags of only a GeoTIFF's first band."""
    kept = _file_bands(array, count)
    path = Path(str(array.encoding.get("source", "")))
    if kept is not None and "rasterio_dtype" in array.encoding and path.is_file():
        with suppress(OSError, IndexError), open_dataset(path) as dataset:
            return gdal_raster.read_bands(dataset, []).pick(kept)
    return None


def _bands(array: Any, dimension: Any, notes: list[Note]) -> Bands:
    count = array.sizes.get(dimension, 1)
    name = _first_known(array.coords, WAVELENGTHS)
    if name is None and _first_known([dimension], BANDS) and _holds_wavelengths(array[dimension]):
        name = dimension
    in_file = None if name else _bands_in_file(array, count)
    if in_file is not None and in_file.wavelengths_nm is not None:
        return in_file
    stated = array[name].attrs if name else {}
    unit = stated.get("units") or stated.get("unit") or array.attrs.get("wavelength_units", "")
    labels = array[dimension].values if dimension in array.coords else np.empty(0)
    bands = make_bands(
        count,
        notes,
        _band_list(array, (str(name).lower(),) if name else WAVELENGTHS, count, notes),
        str(unit) or ("cm-1" if str(name).lower().startswith("wavenumber") else ""),
        _band_list(array, ("fwhm",), count, notes),
        _band_list(array, ("bbl", "good_wavelengths", "good_bands"), count, notes),
        [str(label) for label in labels] if labels.dtype.kind in "OU" else (),
    )
    return with_unmeasured(bands, _band_list(array, ("unmeasured",), count, []))


def _calibration(array: Any, count: int, notes: list[Note]) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Return the gains and the offsets that the attributes state. Each is None if it changes nothing.

    Whatever xarray has applied, it has moved from the attributes to the `encoding`.
    """

    def factors(shared: str, separate: str, usual: float) -> np.ndarray:
        values = _band_list(array, (separate,), count, notes)
        if values is None:
            values = _attribute(array, (shared,), notes)
        if values is not None and len(values) == 1:
            values = np.repeat(values, count)
        found = np.full(count, usual) if values is None else per_band(values, count, shared, [])
        if found is None:
            raise DataError(f"The {shared} of the DataArray is not one number, nor one for each band.")
        return found

    gains = factors("scale_factor", "scales", 1.0)
    offsets = factors("add_offset", "offsets", 0.0)
    divisor = factors("reflectance_scale_factor", "", 1.0)
    # Some writers state one conversion both ways, and it must apply once.
    stated = gains * array.encoding.get("scale_factor", 1.0) * array.encoding.get("scales", (1.0,))[0]
    if (divisor > 0).all() and not np.allclose(stated * divisor, 1):
        gains = gains / divisor
        offsets = offsets / divisor
    return gains if (gains != 1).any() else None, offsets if offsets.any() else None


def _name(array: Any) -> str:
    return Path(str(array.encoding.get("source") or array.name or "DataArray")).name


def _cube_with_metadata(source: Any, array: Any, dimension: Any, notes: list[Note]) -> Cube:
    """Make a cube of a source, with the bands, scale, fill and quantity that the array states."""
    bands = _bands(array, dimension, notes)
    gains, offsets = _calibration(array, len(bands), notes)
    names = "_fillvalue", "missing_value", "nodata", "nodatavals", "data_ignore_value"
    fills = (_attribute(array, (name,), notes) for name in names)
    nodata = next((float(fill[0]) for fill in fills if fill is not None and len(fill)), None)
    cube = Cube(source, bands, _name(array), _files(array), nodata, gains, offsets)
    cube = with_cf_quantity(cube, array.attrs, str(array.name or ""))
    if gains is not None and _may_be_scaled(cube, array):
        notes.append(
            warning(
                "scale-doubtful",
                f"The scale factor in the attrs of {cube.name} was applied, though its values are not whole "
                "numbers.",
                "If they were scaled already, remove that attribute.",
            )
        )
        warnings.warn(notes[-1], HsiWarning, stacklevel=2)
    return replace(cube, notes=tuple(notes))


def _may_be_scaled(cube: Cube, array: Any) -> bool:
    """Return whether the values seem to be scaled already, though the attributes state a scale.

    Arithmetic, such as a division by 10000, keeps the attributes and drops the `encoding`.
    """
    if cube.dtype.kind != "f" or array.encoding:
        return False
    rows, columns = cube.size
    row = cube.read_stored(Window(rows // 2, 0, rows // 2 + 1, columns))
    return bool((row[np.isfinite(row)] % 1).any())


def read_cube(array: Any) -> Cube:
    notes: list[Note] = []
    array, dimensions = _find_dimensions(array, notes)
    source = _DataArraySource(array, dimensions, _name(array))
    require_shape(source.shape, _name(array))
    place = read_georeference(array, dimensions[0], dimensions[1], notes)
    cube = replace(_cube_with_metadata(source, array, dimensions[2], notes), georeference=place)
    # Once xarray has unpacked the values, limits of the stored ones no longer apply.
    if {"scale_factor", "add_offset"} & set(array.encoding) or not array.encoding:
        return cube
    stated = {str(key).lower(): value for key, value in array.attrs.items()}
    return replace(with_missing(cube, stated, False), nodata=cube.nodata)


def read_record(array: Any) -> MapRecord | None:
    stored = array.attrs.get(RECORD_KEY)
    return MapRecord.from_json(stored, Path(_name(array))) if stored else None


def is_library(array: Any) -> bool:
    return array.ndim <= 2 and _band_dimension(array) is not None


def read_library(array: Any) -> Spectra | None:
    """Read a DataArray as spectra, or return None if no dimension is named as that of the bands."""
    dimension = _band_dimension(array)
    if dimension is None:
        return None
    others = [name for name in array.dims if name != dimension]
    if sum(array.sizes[name] > 1 for name in others) > 1 or not array.size:
        raise DataError(
            f"The DataArray has the dimensions {dict(array.sizes)}. Spectra have one for the bands, and at "
            "most one more."
        )
    stored = array.transpose(*others, dimension).values.reshape(-1, 1, array.sizes[dimension])
    cube = _cube_with_metadata(ArraySource(stored), array, dimension, [])
    plain = cube.gains is None and cube.offsets is None and cube.nodata is None
    values = stored if plain else cube.to_array()
    texts = (
        np.ravel(each.values).tolist()
        for each in array.coords.values()
        if each.dtype.kind in "OU" and dimension not in each.dims and each.size == len(stored)
    )
    names = [str(name) for name in next(texts, [])]
    found = Spectra.named(values[:, 0], names, cube.bands, Path(cube.location), cube.notes)
    return replace(found, files=cube.files, quantity=cube.quantity, value_unit=cube.value_unit)
