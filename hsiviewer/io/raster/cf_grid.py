"""The dimensions and the grid of an array, by the CF conventions and the names that products use."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Georeference
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.io.geo.gdal import open_dataset
from hsiviewer.io.raster.local_only import offline
from hsiviewer.io.raster.variables import Variable, Variables, attribute_text

WAVELENGTHS = ("wavelength", "wavelengths", "wavelength_nm", "wl", "wvl", "lambda", "central_wavelength",
               "wavenumber", "wavenumbers")  # fmt: skip
ROWS = ("y", "lat", "latitude", "northing", "row", "rows", "line", "lines", "downtrack")
COLUMNS = ("x", "lon", "longitude", "easting", "column", "columns", "col", "sample", "samples", "crosstrack")
BANDS = ("band", "bands", "channel", "channels", *WAVELENGTHS)
# These values of a coordinate's axis, standard_name or units mark it as rows, columns or bands.
_MARKS = {
    "r": ("y", "projection_y_coordinate", "latitude", "grid_latitude", "degrees_north"),
    "c": ("x", "projection_x_coordinate", "longitude", "grid_longitude", "degrees_east"),
    "b": ("radiation_wavelength", "sensor_band_central_radiation_wavelength", "nm", "um", "cm-1"),
}
# A coordinate may lie this fraction of a pixel from an even grid. Chosen by hand.
_TOLERANCE = 0.01


def _role(dimension: str, variables: Variables) -> str:
    """Return r, c or b for a dimension of rows, columns or bands, or "" if nothing tells which it is."""
    stated = variables[dimension].attributes if dimension in variables else {}
    marks = {attribute_text(stated.get(key)).lower() for key in ("axis", "standard_name", "units")}
    name = dimension.rpartition("/")[2].lower()
    by_mark = (role for role, known in _MARKS.items() if marks.intersection(known))
    by_name = (role for role, known in zip("rcb", (ROWS, COLUMNS, BANDS), strict=True) if name in known)
    return next(by_mark, "") or next(by_name, "")


def named_axes(variable: Variable, variables: Variables) -> str | None:
    """Return the letter r, c or b for each axis, or None if the dimensions do not say enough."""
    roles = [_role(dimension, variables) for dimension in variable.dimensions]
    missing = [letter for letter in "rcb"[: len(roles)] if letter not in roles]
    if not roles or len(missing) != roles.count("") or (len(missing) > 1 and "b" not in roles):
        return None
    return "".join(role or missing.pop(0) for role in roles)


def _fit_half_transform(centres: np.ndarray, stored: tuple[float, ...]) -> tuple[float, ...]:
    """Fit the three terms of a transform that give x, or y, to that coordinate of the pixels' centres.

    An axis of one pixel has no step, so it keeps the stored one.
    """
    height, width = centres.shape
    first = float(centres[0, 0])
    per_column = (float(centres[0, -1]) - first) / (width - 1) if width > 1 else stored[1]
    per_row = (float(centres[-1, 0]) - first) / (height - 1) if height > 1 else stored[2]
    return first - (per_column + per_row) / 2, per_column, per_row


def _fits(centres: np.ndarray, half: tuple[float, ...], tolerance: float) -> bool:
    """Return whether half of a transform puts every centre within `tolerance` pixels of its coordinate."""
    rows, columns = np.arange(centres.shape[0])[:, None], np.arange(centres.shape[1])
    expected = half[0] + (columns + 0.5) * half[1] + (rows + 0.5) * half[2]
    # Single precision rounds a UTM northing to half a metre.
    rounding = 2 * float(np.spacing(np.abs(centres).max())) if centres.dtype.kind == "f" else 0.0
    pixel = np.hypot(half[1], half[2])
    return bool(pixel > 0 and np.abs(centres - expected).max() <= tolerance * pixel + rounding)


def stored_transform(mapping: Mapping[str, Any]) -> tuple[float, ...] | None:
    """Return the six numbers that GDAL writes in a grid mapping's `GeoTransform`, if they are there."""
    try:
        numbers = tuple(map(float, attribute_text(mapping.get("GeoTransform")).split()))
    except ValueError:
        return None
    return numbers if len(numbers) == 6 else None


def fit_grid(
    x: np.ndarray,
    y: np.ndarray,
    stored: tuple[float, ...] | None,
    crs: str | None,
    notes: list[Note],
    names: str,
) -> Georeference | None:
    """Fit a georeference to the coordinates of the pixels' centres, or return None if none fits.

    `x` and `y` have shapes that broadcast to (rows, columns). `stored` is the transform that the file states,
    and `names` says in a note which coordinates are meant.
    """
    if crs is None and (x.dtype.kind != "f" or (x[0, 0], y[0, 0]) in ((0, 0), (0.5, 0.5))):
        return None  # They only count the pixels.
    # Slicing leaves the stored transform as it was, so the coordinates decide. It is the more exact, though.
    if stored and _fits(x, stored[:3], 1e-6) and _fits(y, stored[3:], 1e-6):
        return Georeference(stored, crs)
    steps = stored or (0.0,) * 6
    of_x = _fit_half_transform(x, steps[:3])
    of_y = _fit_half_transform(y, steps[3:])
    if _fits(x, of_x, _TOLERANCE) and _fits(y, of_y, _TOLERANCE):
        return Georeference(of_x + of_y, crs)
    notes.append(
        warning(
            "georeference-unused", f"The coordinates {names} are no even grid, so there is no georeference."
        )
    )
    return None


def _grid_mapping(variable: Variable, variables: Variables) -> Mapping[str, Any]:
    """Return the attributes of a variable's grid mapping, or its own attributes if it has no mapping."""
    stated = attribute_text(variable.attributes.get("grid_mapping")).partition(":")[0].strip("/ ")
    group = variable.dimensions[-1].rpartition("/")[0]
    names = (key for name in (stated, "spatial_ref", "crs") for key in (f"{group}/{name}", name))
    return next((variables[name].attributes for name in names if name in variables), variable.attributes)


def _crs_from_parameters(mapping: Mapping[str, Any]) -> str | None:
    """Turn CF's projection parameters into well-known text.

    GDAL knows CF's projections, and is asked through a small stand-in file.
    """
    from scipy.io import netcdf_file

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "grid.nc")
        with netcdf_file(path, "w") as file:
            for name in "yx":
                file.createDimension(name, 2)
                axis = file.createVariable(name, "d", (name,))
                axis[:] = [0, 1]
                axis.standard_name = f"projection_{name}_coordinate"
                axis.units = "m"
            file.createVariable("image", "b", ("y", "x")).grid_mapping = "crs"
            crs = file.createVariable("crs", "i", ())
            crs._attributes["grid_mapping_name"] = attribute_text(mapping["grid_mapping_name"])
            for key, value in mapping.items():
                if np.asarray(value).dtype.kind in "uif" and not key.startswith("_"):
                    crs._attributes[key] = np.ravel(value).astype(float)
        with open_dataset(path, driver="netCDF") as dataset:
            return dataset.crs.to_wkt() if dataset.crs else None


def _crs(mapping: Mapping[str, Any], in_degrees: bool, notes: list[Note]) -> str | None:
    """Return a grid mapping's coordinate system as well-known text, or None if it has no usable one."""
    import rasterio

    with offline():
        if stated := attribute_text(mapping.get("crs_wkt", mapping.get("spatial_ref"))):
            try:
                return rasterio.CRS.from_wkt(stated).to_wkt()
            except ValueError:
                finding = "The grid mapping's well-known text cannot be read, and was ignored."
                notes.append(warning("georeference-unused", finding))
        projection = attribute_text(mapping.get("grid_mapping_name"))
        crs = _crs_from_parameters(mapping) if projection else None
        if crs:
            return crs
        if in_degrees and projection in ("", "latitude_longitude"):
            finding = "The latitudes and longitudes have no datum, and were taken as WGS 84."
            notes.append(remark("datum-assumed", finding))
            return rasterio.CRS.from_epsg(4326).to_wkt()
    if projection:
        finding = f"The grid mapping '{projection}' is not known, so there is no coordinate system."
        notes.append(warning("georeference-unused", finding))
    return None


def _centres(coordinate: Variable) -> np.ndarray:
    """Load a coordinate variable, unpacked by its scale and offset, and with kilometres as metres."""
    stated = coordinate.attributes
    values = coordinate.load()
    if "scale_factor" in stated or "add_offset" in stated:
        values = values * np.ravel(stated.get("scale_factor", 1.0)) + np.ravel(stated.get("add_offset", 0.0))
    return values * 1000.0 if attribute_text(stated.get("units")).lower() in ("km", "kilometers") else values


def read_place(variable: Variable, variables: Variables, axes: str, notes: list[Note]) -> Georeference | None:
    """Return the georeference of a variable's pixels, in the order that they are stored in."""
    if len(variable.dimensions) != len(axes):
        return None
    rows, columns = (variable.dimensions[axes.index(letter)] for letter in "rc")
    mapping = _grid_mapping(variable, variables)
    stored = stored_transform(mapping)
    has_coordinates = all(
        name in variables and variables[name].shape == (variable.shape[axes.index(letter)],)
        for name, letter in ((rows, "r"), (columns, "c"))
    )
    if not has_coordinates:
        if stored is None and {"lat", "latitude"} & {name.rpartition("/")[2].lower() for name in variables}:
            finding = "The latitudes and longitudes of the pixels are not used, so there is no georeference."
            notes.append(warning("georeference-unused", finding))
        return Georeference(stored, _crs(mapping, False, notes)) if stored else None
    unit = attribute_text(variables[rows].attributes.get("units")).lower()
    if unit.startswith("rad"):
        finding = "The coordinates are scan angles, which are not used, so there is no georeference."
        notes.append(warning("georeference-unused", finding))
        return None
    in_degrees = rows.rpartition("/")[2].lower() in ("lat", "latitude") or unit == "degrees_north"
    x, y = _centres(variables[columns])[None, :], _centres(variables[rows])[:, None]
    return fit_grid(x, y, stored, _crs(mapping, in_degrees, notes), notes, f"'{columns}' and '{rows}'")


def north_up(place: Georeference | None, rows: int) -> Georeference | None:
    """Return the georeference after reversing rows that run from south to north. Other grids give None."""
    if place is None or place.transform[5] <= 0 or place.transform[2] or place.transform[4]:
        return None
    left, width, _, bottom, _, height = place.transform
    return Georeference((left, width, 0.0, bottom + rows * height, 0.0, -height), place.crs)
