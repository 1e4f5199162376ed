"""Builds the objects of Spectral Python, xarray and rasterio. They hold their values in memory."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cube import Cube
from hsiviewer.core.georeference import Georeference
from hsiviewer.core.labels import LabelClass, LabelMap
from hsiviewer.core.scores import ScoreMap
from hsiviewer.core.spectra import Spectra
from hsiviewer.errors import DataError, HsiError
from hsiviewer.io.geo.gdal import new_in_memory, placement
from hsiviewer.io.raster import envi
from hsiviewer.io.raster.band_metadata import band_lists
from hsiviewer.io.raster.envi_georeference import georeference_fields
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord


@dataclass(frozen=True, eq=False)
class Raster:
    """What cubes, label maps and score maps have in common."""

    values: np.ndarray
    """The shape is (rows, columns, bands), or (rows, columns) for a map. The other library may change it."""
    bands: Bands
    georeference: Georeference | None
    names: tuple[str, ...] = ()
    """The names of the bands."""
    classes: tuple[LabelClass, ...] = ()

    @classmethod
    def of(cls, image: Cube | LabelMap | ScoreMap, names: tuple[str, ...] = ()) -> "Raster":
        if isinstance(image, Cube):
            return cls(image.to_array(), image.bands, image.georeference, names)
        classes = image.classes if isinstance(image, LabelMap) else ()
        return cls(image.array.copy(), Bands.plain(1), image.georeference, names, classes)

    @property
    def nodata(self) -> float:
        return np.nan if self.values.dtype.kind == "f" else 0

    @property
    def record(self) -> MapRecord:
        return MapRecord(self.classes, self.georeference)


def spectral_library(spectra: Spectra) -> Any:
    from spectral.io.envi import SpectralLibrary

    header = envi.band_fields(spectra.bands) | {"spectra names": list(spectra.names)}
    return SpectralLibrary(spectra.values.copy(), header)


def spectral_image(raster: Raster) -> Any:
    """Build an `ImageArray` of Spectral Python, whose metadata is what an ENVI header would say."""
    from spectral.image import Image, ImageArray

    values = np.atleast_3d(raster.values)
    metadata = envi.band_fields(raster.bands)
    if raster.names:
        metadata["band names"] = list(raster.names)
    if raster.classes:
        listed = envi.listed_classes(raster.record)
        metadata["class names"] = [entry.name for entry in listed]
        metadata["class lookup"] = [level for entry in listed for level in entry.colour]
        metadata |= envi.record_field(raster.record)
    try:
        for name, field in georeference_fields(raster.georeference).items():
            metadata[name] = [item.strip() for item in field.strip("{}").split(",")]
    except DataError:
        # ENVI's map info cannot describe a sheared or mirrored grid.
        metadata |= envi.record_field(raster.record)
    rows, columns, count = values.shape
    image = Image(SimpleNamespace(nrows=rows, ncols=columns, nbands=count, dtype=values.dtype), metadata)
    image.filename = None
    image.bands.centers = metadata.get("wavelength")
    image.bands.bandwidths = metadata.get("fwhm")
    image.bands.band_unit = metadata.get("wavelength units")
    return ImageArray(values, image)


def import_xarray() -> Any:
    try:
        import xarray
    except ImportError:
        raise HsiError("This needs xarray, which is not installed. Run: pip install xarray") from None
    return xarray


def _band_coordinates(bands: Bands) -> dict[str, Any]:
    return {
        name: ("band", values.copy(), {"units": "nm"} if name in ("wavelength", "fwhm") else {})
        for name, values in band_lists(bands).items()
    }


def _map_coordinates(place: Georeference, rows: int, columns: int) -> dict[str, Any]:
    """Return the coordinates of the pixels' centres and the grid mapping, as rioxarray lays them out."""
    mapping = {"GeoTransform": " ".join(str(float(number)) for number in place.transform)}
    if place.crs:
        mapping |= {"crs_wkt": place.crs, "spatial_ref": place.crs}
    left, x_column, x_row, top, y_column, y_row = place.transform
    down, across = np.arange(rows) + 0.5, np.arange(columns) + 0.5
    if not x_row and not y_column:
        return {"y": top + down * y_row, "x": left + across * x_column, "spatial_ref": ((), 0, mapping)}
    return {
        "yc": (("y", "x"), top + across * y_column + down[:, None] * y_row),
        "xc": (("y", "x"), left + across * x_column + down[:, None] * x_row),
        "spatial_ref": ((), 0, mapping),
    }


def xarray_library(spectra: Spectra) -> Any:
    coordinates = {"spectrum": list(spectra.names), **_band_coordinates(spectra.bands)}
    return import_xarray().DataArray(spectra.values.copy(), coordinates, ("spectrum", "band"))


def xarray_image(raster: Raster) -> Any:
    """Build a DataArray with the dimensions (band, y, x), or (y, x) for a map."""
    values = raster.values
    place = raster.georeference
    coordinates = _map_coordinates(place, *values.shape[:2]) if place else {}
    attributes: dict[str, Any] = {"_FillValue": raster.nodata}
    if raster.classes:
        attributes[RECORD_KEY] = MapRecord(raster.classes).to_json()
    if values.ndim == 3:
        coordinates["band"] = list(raster.names) or np.arange(1, values.shape[2] + 1)
        coordinates |= _band_coordinates(raster.bands)
        values = values.transpose(2, 0, 1)
    dimensions = ("band", "y", "x")[-values.ndim :]
    array = import_xarray().DataArray(values, coordinates, dimensions, attrs=attributes)
    if place:
        array.encoding["grid_mapping"] = "spatial_ref"
    return array


def rasterio_dataset(raster: Raster) -> Any:
    """Build an open rasterio dataset in memory, with the band lists in its tags."""
    values = np.atleast_3d(raster.values)
    rows, columns, count = values.shape
    layout = {"height": rows, "width": columns, "count": count, "dtype": values.dtype.name}
    dataset = new_in_memory(nodata=raster.nodata, **layout, **placement(raster.georeference))
    dataset.write(values.transpose(2, 0, 1))
    lists = band_lists(raster.bands)
    for band in range(count):
        tags = {name: listed[band] for name, listed in lists.items()}
        if "wavelength" in tags:
            tags["wavelength_units"] = "Nanometers"
        dataset.update_tags(band + 1, **tags)
    if raster.names:
        dataset.descriptions = raster.names
    if raster.classes:
        dataset.update_tags(**{RECORD_KEY: MapRecord(raster.classes).to_json()})
    return dataset
