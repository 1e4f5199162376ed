"""EMIT at levels 1B and 2A: a swath of (line, sample, band), and a lookup table that puts it on the map."""

from dataclasses import replace

from hsiviewer.core import Cube
from hsiviewer.io.products.datasets import ProductFile, on_the_map, place, text_of
from hsiviewer.io.products.product import SWATH_NOTE, Container
from hsiviewer.io.raster.band_metadata import make_bands

_TABLES = "location/glt_y", "location/glt_x"
_WGS_84 = 4326


def _main_data(file: ProductFile) -> str | None:
    if "geotransform" not in file.data.attrs or any(file.get(name) is None for name in _TABLES):
        return None
    return file.first_cube(["reflectance", "radiance", "reflectance_uncertainty", "obs", "mask"])


def _read(file: ProductFile, name: str, swath: bool) -> Cube:
    cube = file.cube(name, band_axis=2)
    notes = file.unused(name, *_TABLES)
    centres, widths, good = (
        file.array_if_any(f"sensor_band_parameters/{each}")
        for each in ("wavelengths", "fwhm", "good_wavelengths")
    )
    bands = make_bands(cube.shape[2], notes, centres, "nm", widths, good)
    cube = replace(cube, bands=bands, notes=tuple(notes))
    if swath:
        return replace(cube, notes=(*notes, SWATH_NOTE))
    system = text_of(file.data.attrs.get("spatial_ref", "")) or _WGS_84
    lines, samples = map(file.array, _TABLES)
    return on_the_map(cube, lines, samples, place(file.path, file.numbers("geotransform"), system))


EMIT = Container("EMIT", _main_data, _read)
