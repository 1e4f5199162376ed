"""AVIRIS-3 in netCDF: a group with a cube of (band, row, column), on the map or with a lookup table."""

from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube, Georeference
from hsiviewer.errors import DataError
from hsiviewer.io.products.datasets import ProductFile, on_the_map, place, text_of
from hsiviewer.io.products.product import SWATH_NOTE, Container
from hsiviewer.io.raster.band_metadata import make_bands

_TABLES = "geolocation_lookup_table/line", "geolocation_lookup_table/sample"
_TABLE_FILL = -9999


def _main_data(file: ProductFile) -> str | None:
    if file.get("transverse_mercator") is None:
        return None
    return file.first_cube(["reflectance/reflectance", "radiance/radiance"])


def _grid(file: ProductFile) -> Georeference:
    """Read the map grid from the stated transform, or else from the eastings and northings of the pixels."""
    stated = file.require("transverse_mercator").attrs
    system = stated.get("spatial_ref", stated.get("crs_wkt"))
    if system is None:
        raise DataError(f"{file.path} names no coordinate system. FILE::NAME opens one data set alone.")
    six = stated.get("GeoTransform")
    if six is not None:
        transform = six if np.size(six) > 1 else map(float, text_of(six).split())
        return place(file.path, transform, text_of(system))
    group = "" if file.get("easting") is not None else "geolocation_lookup_table/"
    x, y = file.array(f"{group}easting"), file.array(f"{group}northing")
    width, height = ((centres[-1] - centres[0]) / (len(centres) - 1) for centres in (x, y))
    return place(file.path, (x[0] - width / 2, width, 0, y[0] - height / 2, 0, height), text_of(system))


def _table(file: ProductFile, name: str) -> np.ndarray:
    """Read a lookup table, with 0 for its fill.

    A negative entry names the nearest pixel, for a cell that no pixel fell into.
    """
    table = file.array(name)
    return np.where(table == file.require(name).attrs.get("_FillValue", _TABLE_FILL), 0, np.abs(table))


def _read(file: ProductFile, name: str, swath: bool) -> Cube:
    group = name.partition("/")[0]
    cube = file.cube(name, band_axis=0)
    notes = file.unused(name, *_TABLES)
    centres = file.array(f"{group}/wavelength")
    widths, good = (file.array_if_any(f"{group}/{each}") for each in ("fwhm", "good_wavelengths"))
    bands = make_bands(cube.shape[2], notes, centres, "nm", widths, good)
    cube = replace(cube, bands=bands, notes=tuple(notes))
    table = file.get(_TABLES[0])
    if table is None or (group == "reflectance" and table.shape == cube.size):
        return replace(cube, georeference=_grid(file))
    if swath:
        return replace(cube, notes=(*notes, SWATH_NOTE))
    return on_the_map(cube, _table(file, _TABLES[0]), _table(file, _TABLES[1]), _grid(file))


AVIRIS_3 = Container("AVIRIS-3", _main_data, _read)
