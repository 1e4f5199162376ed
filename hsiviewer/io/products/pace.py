"""PACE OCI swaths: three detectors of (band, line, pixel) at level 1B, and (line, pixel, band) at level 2."""

from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import Note
from hsiviewer.io.products.datasets import ProductFile
from hsiviewer.io.products.joining import joined
from hsiviewer.io.products.product import SWATH_NOTE, Container
from hsiviewer.io.raster.band_metadata import make_bands

_DETECTORS = {f"observation_data/rhot_{each}": each for each in ("blue", "red", "SWIR")}
# The file lists the widths of the SWIR bands only. This is the design width of the two spectrographs.
_SPECTROGRAPH_FWHM_NM = 5.0


def _main_data(file: ProductFile) -> str | None:
    if file.get("sensor_band_parameters") is None:
        return None
    return file.first_cube([*_DETECTORS, *(f"geophysical_data/{each}" for each in ("Rrs", "rhos", "rhot"))])


def _part(file: ProductFile, name: str) -> Cube:
    """Open one data set with its wavelengths: a detector at level 1B, or the whole cube at level 2."""
    notes: list[Note] = []
    if detector := _DETECTORS.get(name):
        cube = file.cube(name, band_axis=0)
        centres = file.array(f"sensor_band_parameters/{detector}_wavelength")
        widths = file.array_if_any(f"sensor_band_parameters/{detector}_bandpass")
        if widths is None and detector != "SWIR":
            widths = np.full(cube.shape[2], _SPECTROGRAPH_FWHM_NM)
    else:
        cube = file.cube(name, band_axis=2)
        widths = None
        # `wavelength` under the sensor's parameters lists all of its bands, and the cube has only some.
        lists = "sensor_band_parameters/wavelength_3d", "geophysical_data/wavelength"
        centres = file.array(next((each for each in lists if file.get(each) is not None), lists[0]))
    return replace(cube, bands=make_bands(cube.shape[2], notes, centres, "nm", widths), notes=tuple(notes))


def _read(file: ProductFile, name: str, swath: bool) -> Cube:
    names = list(_DETECTORS) if name in _DETECTORS else [name]
    cube = joined([_part(file, each) for each in names])
    return replace(cube, notes=(*cube.notes, *file.unused(*names), SWATH_NOTE))


PACE = Container("PACE", _main_data, _read)
