"""The arrays of a Zarr folder. GDAL decodes their chunks."""

import json
import math
import threading
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.geo.gdal import open_name
from hsiviewer.io.raster.local_only import offline
from hsiviewer.io.raster.sliced_source import SlicedSource, kept_axes
from hsiviewer.io.raster.variables import Variable, Variables

_DESCRIPTIONS = (".zarray", ".zgroup", "zarr.json")
_LARGEST_DESCRIPTION_BYTES = 16 * 2**20
_DEEPEST = 8


def store_of(path: Path) -> Path | None:
    """Return the Zarr folder that a path is, or whose description file it is. Any other path gives None."""
    folder = path.parent if path.name in (*_DESCRIPTIONS, ".zmetadata", ".zattrs") else path
    return folder if any((folder / name).is_file() for name in _DESCRIPTIONS) else None


class _Array:
    """A Zarr array that reads slices through GDAL.

    To GDAL, the last two axes are the image, and each combination of the others is a band.
    """

    def __init__(self, folder: Path, shape: tuple[int, ...]) -> None:
        self._folder = folder
        self.shape = shape
        self._lock = threading.Lock()

    @cached_property
    def _dataset(self) -> Any:
        axes = len(self.shape)
        last_two = {"DIM_Y": str(axes - 2), "DIM_X": str(axes - 1)} if axes > 2 else {}
        with offline():
            dataset = open_name(self._folder, ("Zarr",), **last_two)
        if (dataset.count, *dataset.shape) != (math.prod(self.shape[:-2]), *(1, 1, *self.shape)[-2:]):
            raise DataError(f"GDAL cannot read the array of the shape {self.shape} in {self._folder}.")
        return dataset

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self._dataset.dtypes[0])

    def load(self) -> np.ndarray:
        require_unpackable(self._folder, math.prod(self.shape) * self.dtype.itemsize)
        with self._lock, offline():
            return self._dataset.read().reshape([self.shape[axis] for axis in kept_axes(self.shape)])

    def __getitem__(self, wanted: tuple[slice | int, ...]) -> np.ndarray:
        bands = np.arange(1, math.prod(self.shape[:-2]) + 1).reshape(self.shape[:-2])[wanted[:-2]]
        rows, columns = (np.arange(n)[part] for n, part in zip(self.shape[-2:], wanted[-2:], strict=True))
        top, left = rows.min(), columns.min()
        with self._lock, offline():
            window = (top, rows.max() + 1), (left, columns.max() + 1)
            block = self._dataset.read(bands.ravel().tolist(), window=window)
        block = block[:, np.ravel(rows) - top][:, :, np.ravel(columns) - left]
        return block.reshape(bands.shape + rows.shape + columns.shape)


def _json(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    if path.stat().st_size > _LARGEST_DESCRIPTION_BYTES:
        raise DataError(f"{path} is larger than 16 MB, so it is no description of an array.")
    return json.loads(path.read_bytes())


def _variable(folder: Path, group: str, described: dict[str, Any]) -> Variable:
    stated = described.get("attributes") or _json(folder / ".zattrs")
    attributes = {key: value for key, value in stated.items() if not isinstance(value, dict)}
    names = attributes.pop("_ARRAY_DIMENSIONS", None) or described.get("dimension_names") or ()
    if isinstance(stated.get("_CRS"), dict):
        attributes["crs_wkt"] = stated["_CRS"].get("wkt", "")
    if described.get("fill_value") is not None:
        attributes.setdefault("_FillValue", described["fill_value"])
    array = _Array(folder, tuple(described["shape"]))
    axes = kept_axes(array.shape)
    return Variable(
        tuple(array.shape[axis] for axis in axes),
        array.load,
        partial(SlicedSource, array, folder, "Zarr"),
        tuple(f"{group}/{names[axis]}".lstrip("/") for axis in axes) if names else (),
        attributes,
    )


def _arrays(folder: Path, name: str) -> Variables:
    """List the arrays at or below a folder, whose own path within the store is `name`."""
    described = _json(folder / ".zarray") or _json(folder / "zarr.json")
    if "shape" in described:
        return {name or folder.stem: _variable(folder, name.rpartition("/")[0], described)}
    found: Variables = {}
    for child in sorted(folder.iterdir()):
        if name.count("/") < _DEEPEST and not child.is_symlink() and store_of(child) == child:
            found |= _arrays(child, f"{name}/{child.name}".lstrip("/"))
    return found


def read_variables(path: Path) -> Variables:
    folder = store_of(path) or path
    found = _arrays(folder, "")
    # GDAL writes the coordinate systems of its arrays beside them.
    sidecar = folder / "pam.aux.xml"
    if sidecar.is_file():
        for array in ElementTree.parse(sidecar).iterfind("Array[SRS]"):
            # The name is like "/cube", or "Sliced view of /cube ([0,::,::])".
            name = array.get("name", "").partition("/")[2].partition(" ([")[0]
            if name in found:
                attributes = {"crs_wkt": array.findtext("SRS"), **found[name].attributes}
                found[name] = replace(found[name], attributes=attributes)
    return found
