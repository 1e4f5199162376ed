"""Lets a plugin's reader give its values with their metadata."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube, Georeference
from hsiviewer.core.notes import Note
from hsiviewer.io.raster.band_metadata import make_bands


def make_cube(
    values: np.ndarray,
    *,
    wavelengths_nm: Sequence[float] | None = None,
    fwhm_nm: Sequence[float] | None = None,
    bad_bands: Sequence[int] = (),
    nodata: float | None = None,
    transform: Sequence[float] | None = None,
    crs: str | None = None,
) -> Cube:
    """Make a cube from what a reader found.

    Parameters
    ----------
    values : ndarray of shape (rows, columns, bands)
        A memory map is read as needed.
    wavelengths_nm, fwhm_nm : sequence of float, optional
        Each band's centre and width, in nanometres.
    bad_bands : sequence of int
        Counted from 0.
    nodata : float, optional
        The stored value that marks missing data.
    transform : sequence of 6 floats, optional
        GDAL's geotransform.
    crs : str, optional
        Its coordinate system, such as "EPSG:32633".

    Returns
    -------
    Cube

    Examples
    --------
    >>> import numpy as np
    >>> from hsiviewer.plugins import make_cube
    >>> make_cube(np.zeros((2, 3, 2)), wavelengths_nm=[450, 550]).shape
    (2, 3, 2)
    """
    import rasterio

    cube = Cube.from_array(values)
    notes = list[Note]()
    count = cube.shape[2]
    bands = make_bands(count, notes, wavelengths_nm, "nm", fwhm_nm, ~np.isin(np.arange(count), bad_bands))
    system = rasterio.CRS.from_user_input(crs).to_wkt() if crs else None
    place = None if transform is None else Georeference(tuple(map(float, transform)), system)
    return replace(cube, bands=bands, nodata=nodata, georeference=place, notes=tuple(notes))
