"""Opens a location as a cube or a label map, choosing the reader from the file's name and content."""

import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from hsiviewer.core import Bands, Cube, Location, Provenance, Recipe, size_text
from hsiviewer.core.entry_points import load_plugins
from hsiviewer.core.recipe import STEPS
from hsiviewer.errors import DataError, NoHeaderError, UsageError
from hsiviewer.io.files.read_errors import read_errors, split_location
from hsiviewer.io.files.sidecars import dataset_files, find_header
from hsiviewer.io.files.signatures import TIFF_SIGNATURES, first_bytes, is_structured
from hsiviewer.io.plugin_readers import Reader
from hsiviewer.io.products.locations import product_files
from hsiviewer.io.raster import (
    cf_cube,
    envi,
    erdas,
    esri,
    gdal_raster,
    geotiff,
    hdf5,
    headed_image,
    matlab,
    netcdf3,
    not_an_image,
    npy,
    png,
    raw,
    sample,
    zarr,
)
from hsiviewer.io.raster.envi_header import read_header
from hsiviewer.io.raster.local_only import is_pds4_label
from hsiviewer.io.raster.variables import (
    Variables,
    axes_doubt,
    cube_names,
    find_cube,
    find_table,
    turned,
)
from hsiviewer.io.stored.archive import archive_task
from hsiviewer.io.stored.map_record import MapRecord
from hsiviewer.io.vector.regions import is_regions

# The format that each ending stands for. A format's name is its `kind` below, and appears in messages.
FORMATS = {".tif": "GeoTIFF", ".tiff": "GeoTIFF", ".mat": "MATLAB", ".npy": "NumPy", ".npz": "NumPy archive",
            ".png": "picture", ".jpg": "picture", ".jpeg": "picture", ".lan": "ERDAS", ".gis": "ERDAS",
            ".h5": "HDF5", ".hdf5": "HDF5", ".he5": "HDF5", ".hdf": "HDF5",
            ".nc": "HDF5", ".nc4": "HDF5"}  # fmt: skip
_RESERVED_ENDINGS = (".hdr", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", *FORMATS)
# A plugin may take any of these for itself.
_GDAL_ENDINGS = (
    ".jp2",
    ".j2k",
    ".jpeg2000",
    ".geotiff",
    ".vrt",
    ".cub",
    ".lbl",
    ".qub",
    ".ntf",
    ".pix",
    ".ers",
    ".flt",
    ".bmp",
    ".webp",
)
IMAGE_ENDINGS = (*_RESERVED_ENDINGS, *_GDAL_ENDINGS, ".nxs")
# These endings are not those of images, but no plugin may take them either.
_OTHER_ENDINGS = (".csv", ".txt", ".sli", ".json", ".geojson", ".xml", ".hsiproj")
# These formats hold named arrays with dimensions and attributes, as the CF conventions describe them.
_CF_READERS: dict[str, Callable[[Path], Variables]] = {
    "HDF5": hdf5.read_variables,
    "netCDF": netcdf3.read_variables,
    "Zarr": zarr.read_variables,
}


def _cf_variables(kind: str, path: Path) -> Variables:
    return cf_cube.with_upright_planes(path, _CF_READERS[kind](path))


# Each of these lists the named arrays of a file.
CONTAINERS: dict[str, Callable[[Path], Variables]] = {
    "MATLAB": matlab.read_variables,
    "NumPy archive": npy.read_variables,
    **{kind: partial(_cf_variables, kind) for kind in _CF_READERS},
}
_GDAL_READERS: dict[str, Callable[[Path, str | None], Cube]] = {
    "GeoTIFF": geotiff.read_cube,
    "raster": lambda path, name: headed_image.with_header(gdal_raster.read_cube(path, name), path),
}
_SINGLE_IMAGE_READERS: dict[str, Callable[[Path], Cube]] = {
    "ERDAS": erdas.read_cube,
    "NumPy": npy.read_cube,
    "picture": png.read_cube,
}
# These read a flat binary that a separate header describes.
_HEADER_READERS = {"ENVI": envi.read_cube, "ESRI": esri.read_cube}
# These read the classes, georeference and provenance that are stored with a map.
_RECORD_READERS: dict[str, Callable[[Path], MapRecord | None]] = {
    "ENVI": envi.read_record,
    "GeoTIFF": geotiff.read_record,
    "raster": gdal_raster.read_record,
    "MATLAB": matlab.read_record,
    "NumPy": npy.read_record,
    "picture": png.read_record,
}


def _check_plugin(reader: Reader, accepted: list[Reader]) -> None:
    """Refuse a plugin's reader if its endings are malformed or already have a reader."""
    taken = {*_RESERVED_ENDINGS, *_OTHER_ENDINGS, *(ending for other in accepted for ending in other.endings)}
    if isinstance(reader.endings, str) or not all(
        re.fullmatch(r"\.[a-z0-9_.-]+", each) for each in reader.endings
    ):
        raise ValueError(f"its endings must be a tuple such as ('.abc',), not {reader.endings!r}")
    if clashing := taken.intersection(reader.endings):
        raise ValueError(f"{', '.join(sorted(clashing))} has a reader already")


@cache
def plugin_readers() -> list[Reader]:
    """Load the readers that installed plugins offer."""
    return load_plugins("hsiviewer.readers", Reader, _check_plugin)


def plugin_reader(path: Path) -> Reader | None:
    """Return the plugin's reader that takes this file, if there is one."""
    return next((reader for reader in plugin_readers() if reader.takes(path)), None)


def _kind_by_content(path: Path) -> str | None:
    """Recognise Zarr, netCDF 3 and HDF5 by their content. Any other format gives None."""
    if zarr.store_of(path):
        return "Zarr"
    if netcdf3.is_netcdf3(path):
        return "netCDF"
    return "HDF5" if hdf5.is_hdf5(path) else None


def _named_kind(path: Path) -> str | None:
    """Return the format that a file's ending implies. The versions of netCDF are told apart by content."""
    kind = FORMATS.get(path.suffix.lower())
    if kind == "HDF5" and first_bytes(path, 3) == b"CDF":
        return "netCDF" if netcdf3.is_netcdf3(path) else "raster"
    return "Zarr" if zarr.store_of(path) else kind


def _other_kind(path: Path) -> str:
    """Find the format of a file whose ending does not tell it, or explain why it is no image."""
    if reader := plugin_reader(path):
        return f"{reader.name} (by a plugin)"
    header = find_header(path)
    if header and not is_structured(path):
        return "ESRI" if esri.is_esri(header) else "ENVI"
    if kind := _kind_by_content(path):
        return kind
    cause = not_an_image.cause(path)
    try:
        if gdal_raster.opens(path):
            return "GeoTIFF" if first_bytes(path).startswith(TIFF_SIGNATURES) else "raster"
    except ParseError as error:
        raise DataError(f"{path} is a damaged VRT: {error}.") from error
    if cause:
        raise DataError(cause)
    raise NoHeaderError(
        f"{path} is not an image that can be read: it is of no known format, and no ENVI "
        f"header describes it (such as {path.name}.hdr). If it is a raw cube, give --layout or ::layout= as "
        f"{raw.LAYOUT_FORM}."
    )


def resolve(location: str) -> tuple[Path, str | None, str]:
    """Return the file that a location names, the name after `::`, and the file's format."""
    if location.startswith("sample:"):
        raise DataError(
            f"There is no {location}. The samples are {', '.join([sample.CUBE, *sample.LABEL_MAPS])}."
        )
    path, name = split_location(location)
    if path.name.lower().endswith(".aux.xml"):
        raise DataError(f"{path} only describes an image. Open {path.name[:-8]}.")
    if is_regions(path) and not is_pds4_label(path):
        raise DataError(f"{path} holds regions, not an image. They can be opened on a cube, as its labels.")
    with read_errors(path, "readable"):
        if path.suffix.lower() == ".hdr":
            path = headed_image.image_of(path) or path
        kind = _named_kind(path) or _other_kind(path)
    if kind == "NumPy archive" and not name:
        task = archive_task(path)
        if task:
            what = "compressive measurements" if task == "sense" else "a saved model"
            raise DataError(f"{path} holds {what}, not an image.")
    if name and kind not in (*CONTAINERS, *_GDAL_READERS):
        raise DataError(
            f"{path} holds one image, so '::{name}' names nothing. Leave it out. The steps that can "
            f"follow a file are {'=, '.join(STEPS)}=."
        )
    return path, name, kind


def read_record(path: Path, kind: str) -> MapRecord | None:
    """Read the classes, georeference and provenance that are stored with a map, if there are any."""
    if kind in _CF_READERS:
        return cf_cube.planes_record(_CF_READERS[kind](path))
    return _RECORD_READERS[kind](path) if kind in _RECORD_READERS else None


def recorded_provenance(path: Path) -> Provenance | None:
    """Return the provenance in a map or a cube that we wrote, or None if none can be read."""
    with suppress(DataError), read_errors(path, "readable"):
        kind = resolve(str(path))[2]
        record = envi.read_own_record(read_header(path)) if kind == "ENVI" else read_record(path, kind)
        return record.origin if record else None
    return None


def input_files(location: str) -> list[Path]:
    """List every file that a location would be read from, without opening it."""
    named = [path for file in Recipe.of(location).files for path in dataset_files(Path(file))]
    return list(dict.fromkeys(named + product_files(location)))


def read_variables(path: Path) -> Variables | None:
    """List a file's named arrays. Return None if its format does not hold named arrays."""
    kind = _named_kind(path)
    return CONTAINERS[kind](path) if kind in CONTAINERS else None


@dataclass(frozen=True)
class Inventory:
    """What a file holds, for a user who has to say how to open it. `size` is in bytes."""

    path: str
    size: int
    arrays: dict[str, str] | None
    """The arrays that could be a cube, likeliest first, each with a line about it. A raw file has None."""


def inventory(location: str) -> Inventory:
    """List the arrays of a file that could be opened as a cube."""
    path = split_location(location)[0]
    with read_errors(path, "readable"):
        if path.suffix.lower() == ".npy":
            return Inventory(str(path), path.stat().st_size, {"": size_text(npy.read_array(path).shape)})
        variables = read_variables(path)
        if variables is None:
            return Inventory(str(path), path.stat().st_size, None)
        names = [
            *sorted(cube_names(variables), key=lambda name: -math.prod(variables[name].shape)),
            *(name for name, v in variables.items() if len(v.shape) in (2, 3) and min(v.shape[:2]) > 1),
        ]
        return Inventory(
            str(path),
            path.stat().st_size,
            {name: f"{name}: {size_text(variables[name].shape)}" for name in names},
        )


def read_array(location: Location, usual_name: str) -> np.ndarray:
    """Read a plain array from a `.npy` file or a variable. Among several, `usual_name` is the default."""
    path, name = split_location(os.fspath(location))
    with read_errors(path, FORMATS.get(path.suffix.lower(), "readable")):
        kind = _named_kind(path)
        if kind in CONTAINERS:
            return find_table(path, CONTAINERS[kind](path), name, usual_name)
        if kind != "NumPy":
            raise DataError(f"The {usual_name} must be in a .npy, .npz or .mat file, and {path} is none.")
        return npy.read_array(path)


def read_file(location: str, header_only: bool, layout: str | None, axes: str | None) -> Cube:
    """Open a sample or one file with the reader of its format. No steps are applied."""
    if location == sample.CUBE:
        return sample.sample_cube()
    if location in sample.LABEL_MAPS:
        return Cube.from_array(sample.LABEL_MAPS[location]().array, location)
    if layout is not None:
        path = split_location(location)[0]
        with read_errors(path, "raw"):
            return raw.read_cube(path, layout)
    path, name, kind = resolve(location)
    if axes and kind not in (*CONTAINERS, "NumPy"):
        raise UsageError(f"{path} says itself which axis holds the bands, so the axes cannot be given.")
    with read_errors(path, kind):
        reader = None if path.suffix.lower() in FORMATS else plugin_reader(path)
        if reader:
            return reader.cube(path)
        if kind in _HEADER_READERS:
            return _HEADER_READERS[kind](path, header_only)
        if kind == "HDF5":
            return hdf5.read_cube(path, name, axes)
        if kind in _CF_READERS:
            return cf_cube.read_cube(path, _CF_READERS[kind](path), name, axes)
        if kind in _GDAL_READERS:
            return _GDAL_READERS[kind](path, name)
        if kind in CONTAINERS:
            cube = find_cube(path, CONTAINERS[kind](path), name, axes)
        else:
            cube = _SINGLE_IMAGE_READERS[kind](path)
        if kind == "NumPy":
            cube = with_axes(cube, axes) if axes else replace(cube, notes=axes_doubt(cube.shape))
        record = read_record(path, kind) if cube.shape[2] == 1 or kind == "MATLAB" else None
        return replace(cube, georeference=record.georeference or cube.georeference) if record else cube


def earlier_readings(recipe: Recipe) -> list[Recipe]:
    """List recipes that read a file as earlier versions did.

    Those versions knew nothing of TIFF stacks, alpha bands and named dimensions.
    """
    kind = FORMATS.get(Path(recipe.file).suffix.lower())
    with suppress(OSError):
        kind = kind or _kind_by_content(Path(recipe.file))
    if kind == "GeoTIFF" and not recipe.variable:
        return [replace(recipe, variable=name) for name in ("1", gdal_raster.WITH_ALPHA)]
    if kind == "HDF5" and "axes" not in dict(recipe.steps):
        return [replace(recipe, steps=(("axes", axes), *recipe.steps)) for axes in ("rcb", "brc", "rbc")]
    return []


def with_axes(cube: Cube, axes: str) -> Cube:
    """Reorder the axes of a cube that was made of a bare array. `axes` is their stored order, as "brc"."""
    source = turned(cube.source, axes)
    return replace(cube, source=source, bands=Bands.plain(source.shape[2]))
