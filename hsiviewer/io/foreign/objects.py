"""Recognises another library's object, without importing that library, and picks its reader."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.labels import LabelMap
from hsiviewer.core.spectra import Spectra
from hsiviewer.errors import DataError
from hsiviewer.io.foreign import from_rasterio, from_spectral, from_xarray
from hsiviewer.io.readers.class_zero import label_map
from hsiviewer.io.readers.input_fingerprint import input_fingerprint
from hsiviewer.io.readers.labels import class_numbers

_IMAGE_READERS = (
    ("spectral.image", "Image", from_spectral),
    ("rasterio._io", "DatasetReaderBase", from_rasterio),
    ("xarray", "DataArray", from_xarray),
)
_LIBRARIES = {"spectral", "rasterio", "xarray"}


def _is_instance(value: object, module: str, name: str) -> bool:
    """Test an object's class without importing its module. If that was never imported, it cannot match."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_foreign(value: object) -> bool:
    """Return whether a value is an object of Spectral Python, rasterio or xarray."""
    # A slice of an ImageArray keeps the class, but nothing else.
    if isinstance(value, np.ndarray) and not hasattr(value, "metadata"):
        return False
    return any(kind.__module__.partition(".")[0] in _LIBRARIES for kind in type(value).__mro__)


def _is_spectral_library(value: object) -> bool:
    return _is_instance(value, "spectral.io.envi", "SpectralLibrary")


def is_library(value: object) -> bool:
    if _is_instance(value, "xarray", "DataArray"):
        return from_xarray.is_library(value)
    return _is_spectral_library(value)


def _image_reader(value: Any) -> Any:
    """Return the module that reads this kind of image."""
    for module, name, reader in _IMAGE_READERS:
        if _is_instance(value, module, name):
            return reader
    if _is_instance(value, "xarray", "Dataset"):
        names = ", ".join(map(str, value.data_vars)) or "none"
        raise DataError(f"Give one variable of the xarray Dataset, as in dataset[name]. It has: {names}.")
    raise DataError(
        f"A {type(value).__name__} is not an image. Give an image of Spectral Python, an open rasterio "
        "dataset or an xarray DataArray."
    )


def read_cube(value: Any) -> Cube:
    cube = _image_reader(value).read_cube(value)
    return cube if cube.recipe else replace(cube, as_opened=input_fingerprint(cube.files))


def read_labels(value: Any, zero: str | None = None) -> LabelMap:
    reader = _image_reader(value)
    cube = reader.read_cube(value)
    numbers = class_numbers(cube)
    record = reader.read_record(value)
    classes = record.classes if record else ()
    labels = label_map(numbers, zero, classes, cube.georeference, cube.location, cube.files)
    return replace(labels, notes=cube.notes + labels.notes)


def read_library(value: Any) -> Spectra | None:
    """Read an object as spectra, or return None if it says no more about its bands than a bare array."""
    if _is_spectral_library(value):
        return from_spectral.read_library(value)
    if _is_instance(value, "xarray", "DataArray"):
        return from_xarray.read_library(value)
    if isinstance(value, np.ndarray):
        return None
    raise DataError(
        f"A {type(value).__name__} is not a spectral library. Give a SpectralLibrary or a DataArray."
    )
