"""Tanager in HDF-EOS5: a cube of (band, row, column), as a swath ("basic") or on a UTM grid ("ortho")."""

import re
from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube, Georeference
from hsiviewer.errors import DataError
from hsiviewer.io.products.datasets import ProductFile, place, text_of
from hsiviewer.io.products.product import SWATH_NOTE, Container
from hsiviewer.io.raster.band_metadata import make_bands

_GRID = "HDFEOS/GRIDS/HYP"
# Adding a UTM zone's number to one of these gives its EPSG code, on WGS 84.
_UTM_NORTH = 32600
_UTM_SOUTH = 32700


def _main_data(file: ProductFile) -> str | None:
    return file.first_cube(
        f"{group}/Data Fields/{name}"
        for group in (_GRID, "HDFEOS/SWATHS/HYP")
        for name in ("surface_reflectance", "toa_radiance")
    )


def _grid(file: ProductFile, rows: int, columns: int) -> Georeference:
    """Read the map grid from the corners in HDF-EOS's structural metadata."""
    structure = text_of(file.array("HDFEOS INFORMATION/StructMetadata.0"))

    def stated(key: str) -> list[float]:
        found = re.search(rf"{key}\s*=\s*\(?([^)\n]+)", structure)
        if found is None:
            raise DataError(f"{file.path} does not give its grid's {key}.")
        return [float(part) for part in found[1].split(",")]

    left, top = stated("UpperLeftPointMtrs")
    right, bottom = stated("LowerRightMtrs")
    code = file.require(_GRID).attrs.get("epsg_code")
    if code is None:
        zone = stated("ZoneCode")[0]
        code = (_UTM_NORTH if zone > 0 else _UTM_SOUTH) + abs(zone)
    transform = left, (right - left) / columns, 0, top, 0, (bottom - top) / rows
    return place(file.path, transform, int(np.ravel(code)[0]))


def _read(file: ProductFile, name: str, swath: bool) -> Cube:
    cube = file.cube(name, band_axis=0)
    notes = file.unused(name)
    stated = file.require(name).attrs
    centres, widths, good = (stated.get(key) for key in ("wavelengths", "fwhm", "good_wavelengths"))
    unit = text_of(stated.get("wavelengths_units", "nm"))
    cube = replace(cube, bands=make_bands(cube.shape[2], notes, centres, unit, widths, good))
    if not name.startswith(_GRID):
        return replace(cube, notes=(*notes, SWATH_NOTE))
    return replace(cube, georeference=_grid(file, *cube.size), notes=tuple(notes))


TANAGER = Container("Tanager", _main_data, _read)
