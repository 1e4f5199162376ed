"""Opens a location as a cube or a label map, choosing the reader from the file's name."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.data.cube import ArraySource, Cube
from hsiviewer.data.labels import LabelMap
from hsiviewer.data.window import Size, Window
from hsiviewer.errors import DataError
from hsiviewer.io import envi, geotiff, matlab, npy, png, sample
from hsiviewer.io.archive import archive_task
from hsiviewer.io.faults import explained, split_location
from hsiviewer.io.map_record import MapRecord
from hsiviewer.io.mapped import MappedSource
from hsiviewer.io.variables import Variables, find_cube, find_labels, find_table, label_names

Location = str | os.PathLike[str]

_FORMATS = {".tif": "GeoTIFF", ".tiff": "GeoTIFF", ".mat": "MATLAB", ".npy": "NumPy", ".npz": "NumPy archive",
            ".png": "picture", ".jpg": "picture", ".jpeg": "picture"}  # fmt: skip
_CONTAINERS: dict[str, Callable[[Path], Variables]] = {
    "MATLAB": matlab.read_variables,
    "NumPy archive": npy.read_variables,
}
_ARRAYS: dict[str, Callable[[Path], np.ndarray]] = {"NumPy": npy.read_array, "picture": png.read_array}
_RECORDS: dict[str, Callable[[Path], MapRecord | None]] = {
    "ENVI": envi.read_record,
    "GeoTIFF": geotiff.read_record,
    "MATLAB": matlab.read_record,
    "NumPy": npy.read_record,
    "NumPy archive": lambda path: None,
    "picture": png.read_record,
}


def _resolve(location: str) -> tuple[Path, str | None, str]:
    """The file, the name after `::`, and the format."""
    if location.startswith("sample:"):
        raise DataError(f"There is no {location}. The samples are {sample.CUBE} and {sample.LABELS}.")
    path, name = split_location(location)
    kind = _FORMATS.get(path.suffix.lower(), "ENVI")
    if kind == "ENVI" and envi.find_header(path) is None:
        raise DataError(
            f"{path} is not an image that can be read: its ending is none of {', '.join(_FORMATS)}, and no "
            f"ENVI header describes it (such as {path.name}.hdr)."
        )
    if kind == "NumPy archive" and not name and (task := archive_task(path)):
        what = "compressive measurements" if task == "sense" else "a saved model"
        raise DataError(f"{path} holds {what}, not an image.")
    if name and kind not in _CONTAINERS:
        raise DataError(f"{path} holds one image, so '::{name}' names nothing. Leave it out.")
    return path, name, kind


def read_variables(path: Path) -> Variables | None:
    """None if the file is not of a format that holds named arrays."""
    kind = _FORMATS.get(path.suffix.lower())
    return _CONTAINERS[kind](path) if kind in _CONTAINERS else None


def read_array(location: Location, usual_name: str) -> np.ndarray:
    """A plain array: a `.npy` file, or a variable. Of several, the one of the usual name is meant."""
    path, name = split_location(os.fspath(location))
    kind = _FORMATS.get(path.suffix.lower(), "")
    with explained(path, kind):
        if kind in _CONTAINERS:
            return find_table(path, _CONTAINERS[kind](path), name, usual_name)
        if kind != "NumPy":
            raise DataError(f"The {usual_name} must be in a .npy, .npz or .mat file, and {path} is none.")
        return npy.read_array(path)


def read_cube(location: Location, header_only: bool = False) -> Cube:
    location = os.fspath(location)
    if location == sample.CUBE:
        return sample.sample_cube()
    if location == sample.LABELS:
        return Cube.from_array(sample.sample_labels().array, location)
    path, name, kind = _resolve(location)
    with explained(path, kind):
        if kind == "ENVI":
            return envi.read_cube(path, header_only)
        if kind == "GeoTIFF":
            return geotiff.read_cube(path)
        if kind in _CONTAINERS:
            cube = find_cube(path, _CONTAINERS[kind](path), name)
        else:
            cube = Cube.from_array(_ARRAYS[kind](path), str(path), (path,))
            if kind == "NumPy" and isinstance(cube.source, ArraySource):
                cube = replace(cube, source=MappedSource(cube.source.array, path))
        record = _RECORDS[kind](path) if cube.shape[2] == 1 or kind == "MATLAB" else None
        return replace(cube, georeference=record.georeference) if record else cube


def read_labels(location: Location, size: Size | None = None) -> LabelMap:
    """`size` picks the label map among the variables of a file that holds several images."""
    location = os.fspath(location)
    if location == sample.LABELS:
        return sample.sample_labels()
    if location == sample.CUBE:
        raise DataError(f"{location} is a cube. Its labels are {sample.LABELS}.")
    path, name, kind = _resolve(location)
    with explained(path, kind):
        record = _RECORDS[kind](path) or MapRecord(())
        if kind in _CONTAINERS:
            values = find_labels(path, _CONTAINERS[kind](path), name, size)
            return LabelMap.from_array(values, record.classes, record.georeference, location, (path,))
        cube = read_cube(location)
        if cube.shape[2] != 1:
            raise DataError(
                f"{path} has {cube.shape[2]} bands, so it is not a label map, which has one band of class "
                "numbers."
            )
        values = cube.read_stored(Window.whole(cube.size))
        if cube.nodata is not None:
            values = np.where(np.isnan(cube.to_array()), 0, values)
        return LabelMap.from_array(values, record.classes, cube.georeference, location, cube.files)


def companion_labels(cube: Cube) -> list[str]:
    """Locations of the label maps that come with a cube."""
    if cube.location == sample.CUBE:
        return [sample.LABELS]
    kind = _FORMATS.get(cube.files[0].suffix.lower()) if cube.files else None
    if kind not in _CONTAINERS or cube.shape[2] == 1:
        return []
    path = cube.files[0]
    with explained(path, kind):
        return [f"{path}::{name}" for name in label_names(_CONTAINERS[kind](path), cube.size)]
