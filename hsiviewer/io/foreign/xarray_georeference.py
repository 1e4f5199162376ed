"""Where a DataArray lies: from its coordinates, and from the CF grid mapping that rioxarray also uses."""

from typing import Any

import numpy as np

from hsiviewer.core.georeference import Georeference
from hsiviewer.core.notes import Note, remark
from hsiviewer.errors import DataError
from hsiviewer.io.raster.cf_grid import fit_grid, stored_transform


def _grid_mapping(array: Any) -> dict[str, Any]:
    names = array.encoding.get("grid_mapping"), array.attrs.get("grid_mapping"), "spatial_ref", "crs"
    return next((array.coords[name].attrs for name in names if name in array.coords), {})


def _crs(array: Any, rows: Any, notes: list[Note]) -> str | None:
    import rasterio

    mapping = _grid_mapping(array)
    stated = mapping.get("crs_wkt") or mapping.get("spatial_ref") or array.attrs.get("crs")
    if not stated and mapping and hasattr(array, "rio"):
        stated = array.rio.crs
    if not stated and str(rows).lower() in ("lat", "latitude") and rows in array.coords:
        notes.append(
            remark("datum-assumed", "The latitudes and longitudes have no datum, and were taken as WGS 84.")
        )
        stated = "EPSG:4326"
    try:
        with rasterio.Env():
            return rasterio.CRS.from_user_input(stated).to_wkt() if stated else None
    except ValueError as error:
        raise DataError(f"The coordinate system of the DataArray cannot be read: {error}") from error


def _centres(array: Any, rows: Any, columns: Any) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the x and the y of the pixels, in shapes that broadcast to (rows, columns), or else None."""
    coords = array.coords
    if all(name in coords and set(coords[name].dims) == {rows, columns} for name in ("xc", "yc")):
        return coords["xc"].transpose(rows, columns).values, coords["yc"].transpose(rows, columns).values
    if all(name in coords and coords[name].dtype.kind in "uif" for name in (rows, columns)):
        return coords[columns].values[None, :], coords[rows].values[:, None]
    return None


def read_georeference(array: Any, rows: Any, columns: Any, notes: list[Note]) -> Georeference | None:
    """Return an array's georeference. `rows` and `columns` name its dimensions.

    The pixels keep their order, whichever way the axes run.
    """
    crs = _crs(array, rows, notes)
    stored = stored_transform(_grid_mapping(array))
    centres = _centres(array, rows, columns)
    if centres is None:
        return Georeference(stored, crs) if stored else None
    return fit_grid(*centres, stored, crs, notes, f"'{columns}' and '{rows}'")
