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
_MARKS = {
    "r": ("y", "projection_y_coordinate", "latitude", "grid_latitude", "degrees_north"),
    "c": ("x", "projection_x_coordinate", "longitude", "grid_longitude", "degrees_east"),
    "b": ("radiation_wavelength", "sensor_band_central_radiation_wavelength", "nm", "um", "cm-1"),
}
# In pixels: how far a coordinate may lie from an even grid.
_TOLERANCE = 0.01


def _role(dimension: str, variables: Variables) -> str:
    stated = variables[dimension].attributes if dimension in variables else {}
    marks = {attribute_text(stated.get(key)).lower() for key in ("axis", "standard_name", "units")}
    name = dimension.rpartition("/")[2].lower()
    by_mark = (role for role, known in _MARKS.items() if marks.intersection(known))
    by_name = (role for role, known in zip("rcb", (ROWS, COLUMNS, BANDS), strict=True) if name in known)
    return next(by_mark, "") or next(by_name, "")


def named_axes(variable: Variable, variables: Variables) -> str | None:
    """The letter r, c or b for each axis, if the dimensions say enough."""
    roles = [_role(dimension, variables) for dimension in variable.dimensions]
    missing = [letter for letter in "rcb"[: len(roles)] if letter not in roles]
    if not roles or len(missing) != roles.count("") or (len(missing) > 1 and "b" not in roles):
        return None
    return "".join(role or missing.pop(0) for role in roles)


def _fitted(centres: np.ndarray, stored: tuple[float, ...]) -> tuple[float, ...]:
    """Half of a transform. An axis of one pixel has no step, so it keeps the stored one."""
    height, width = centres.shape
    first = float(centres[0, 0])
    per_column = (float(centres[0, -1]) - first) / (width - 1) if width > 1 else stored[1]
    per_row = (float(centres[-1, 0]) - first) / (height - 1) if height > 1 else stored[2]
    return first - (per_column + per_row) / 2, per_column, per_row


def _fits(centres: np.ndarray, half: tuple[float, ...], tolerance: float) -> bool:
    rows, columns = np.arange(centres.shape[0])[:, None], np.arange(centres.shape[1])
    expected = half[0] + (columns + 0.5) * half[1] + (rows + 0.5) * half[2]
    # Single precision rounds a UTM northing to half a metre.
    rounding = 2 * float(np.spacing(np.abs(centres).max())) if centres.dtype.kind == "f" else 0.0
    pixel = np.hypot(half[1], half[2])
    return bool(pixel > 0 and np.abs(centres - expected).max() <= tolerance * pixel + rounding)


def stored_transform(mapping: Mapping[str, Any]) -> tuple[float, ...] | None:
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
    """From the pixels' centres, each of a shape that broadcasts to (row, column)."""
    if crs is None and (x.dtype.kind != "f" or (x[0, 0], y[0, 0]) in ((0, 0), (0.5, 0.5))):
        return None  # They only count the pixels.
    # Slicing leaves the stored transform as it was, so the coordinates decide. It is the more exact, though.
    if stored and _fits(x, stored[:3], 1e-6) and _fits(y, stored[3:], 1e-6):
        return Georeference(stored, crs)
    steps = stored or (0.0,) * 6
    of_x, of_y = _fitted(x, steps[:3]), _fitted(y, steps[3:])
    if _fits(x, of_x, _TOLERANCE) and _fits(y, of_y, _TOLERANCE):
        return Georeference(of_x + of_y, crs)
    notes.append(
        warning(
            "georeference-unused", f"The coordinates {names} are no even grid, so there is no georeference."
        )
    )
    return None


def _grid_mapping(variable: Variable, variables: Variables) -> Mapping[str, Any]:
    stated = attribute_text(variable.attributes.get("grid_mapping")).partition(":")[0].strip("/ ")
    group = variable.dimensions[-1].rpartition("/")[0]
    names = (key for name in (stated, "spatial_ref", "crs") for key in (f"{group}/{name}", name))
    return next((variables[name].attributes for name in names if name in variables), variable.attributes)


def _crs_from_parameters(mapping: Mapping[str, Any]) -> str | None:
    """GDAL knows CF's projections, and is asked through a small stand-in file."""
    from scipy.io import netcdf_file

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with netcdf_file(path := Path(folder, "grid.nc"), "w") as file:
            for name in "yx":
                file.createDimension(name, 2)
                axis = file.createVariable(name, "d", (name,))
                axis[:], axis.standard_name, axis.units = [0, 1], f"projection_{name}_coordinate", "m"
            file.createVariable("image", "b", ("y", "x")).grid_mapping = "crs"
            crs = file.createVariable("crs", "i", ())
            crs._attributes["grid_mapping_name"] = attribute_text(mapping["grid_mapping_name"])
            for key, value in mapping.items():
                if np.asarray(value).dtype.kind in "uif" and not key.startswith("_"):
                    crs._attributes[key] = np.ravel(value).astype(float)
        with open_dataset(path, driver="netCDF") as dataset:
            return dataset.crs.to_wkt() if dataset.crs else None


def _crs(mapping: Mapping[str, Any], in_degrees: bool, notes: list[Note]) -> str | None:
    import rasterio

    with offline():
        if stated := attribute_text(mapping.get("crs_wkt", mapping.get("spatial_ref"))):
            try:
                return rasterio.CRS.from_wkt(stated).to_wkt()
            except ValueError:
                notes.append(
                    warning(
                        "georeference-unused",
                        "The grid mapping's well-known text cannot be read, and was ignored.",
                    )
                )
        projection = attribute_text(mapping.get("grid_mapping_name"))
        if projection and (crs := _crs_from_parameters(mapping)):
            return crs
        if in_degrees and projection in ("", "latitude_longitude"):
            notes.append(
                remark(
                    "datum-assumed", "The latitudes and longitudes have no datum, and were taken as WGS 84."
                )
            )
            return rasterio.CRS.from_epsg(4326).to_wkt()
    if projection:
        notes.append(
            warning(
                "georeference-unused",
                f"The grid mapping '{projection}' is not known, so there is no coordinate system.",
            )
        )
    return None


def _centres(coordinate: Variable) -> np.ndarray:
    stated, values = coordinate.attributes, coordinate.load()
    if "scale_factor" in stated or "add_offset" in stated:
        values = values * np.ravel(stated.get("scale_factor", 1.0)) + np.ravel(stated.get("add_offset", 0.0))
    return values * 1000.0 if attribute_text(stated.get("units")).lower() in ("km", "kilometers") else values


def read_place(variable: Variable, variables: Variables, axes: str, notes: list[Note]) -> Georeference | None:
    """Of the pixels in the order that they are stored in."""
    if len(variable.dimensions) != len(axes):
        return None
    rows, columns = (variable.dimensions[axes.index(letter)] for letter in "rc")
    mapping = _grid_mapping(variable, variables)
    stored = stored_transform(mapping)
    if not all(
        name in variables and variables[name].shape == (variable.shape[axes.index(letter)],)
        for name, letter in ((rows, "r"), (columns, "c"))
    ):
        if stored is None and {"lat", "latitude"} & {name.rpartition("/")[2].lower() for name in variables}:
            notes.append(
                warning(
                    "georeference-unused",
                    "The latitudes and longitudes of the pixels are not used, so there is no georeference.",
                )
            )
        return Georeference(stored, _crs(mapping, False, notes)) if stored else None
    unit = attribute_text(variables[rows].attributes.get("units")).lower()
    if unit.startswith("rad"):
        notes.append(
            warning(
                "georeference-unused",
                "The coordinates are scan angles, which are not used, so there is no georeference.",
            )
        )
        return None
    in_degrees = rows.rpartition("/")[2].lower() in ("lat", "latitude") or unit == "degrees_north"
    x, y = _centres(variables[columns])[None, :], _centres(variables[rows])[:, None]
    return fit_grid(x, y, stored, _crs(mapping, in_degrees, notes), notes, f"'{columns}' and '{rows}'")


def north_up(place: Georeference | None, rows: int) -> Georeference | None:
    """The place after the rows are reversed, if they run from south to north. Else None."""
    if place is None or place.transform[5] <= 0 or place.transform[2] or place.transform[4]:
        return None
    left, width, _, bottom, _, height = place.transform
    return Georeference((left, width, 0.0, bottom + rows * height, 0.0, -height), place.crs)
