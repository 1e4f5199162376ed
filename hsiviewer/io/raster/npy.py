"""NumPy's `.npy` and `.npz`. Nothing is ever unpickled."""

import math
import zipfile
import zlib
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import IO

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import Draft
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.raster.memory_map import MappedSource
from hsiviewer.io.raster.variables import Variable, Variables
from hsiviewer.io.stored.map_record import MapRecord


def _describe(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """Read the shape and the type from a `.npy` header, and leave the stream at the first value."""
    major, _ = np.lib.format.read_magic(stream)
    read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def read_array(path: Path) -> np.ndarray:
    """Map a `.npy` file into memory, and refuse one that is pickled or truncated."""
    with path.open("rb") as stream:
        shape, dtype = _describe(stream)
        expected = stream.tell() + int(np.prod(shape, dtype=object)) * dtype.itemsize
    if dtype.hasobject:
        raise DataError(f"{path} holds pickled Python objects, which are never loaded. Save a numeric array.")
    actual = path.stat().st_size
    if actual < expected:
        raise DataError(
            f"{path} is truncated: its header calls for {expected:,} bytes, but it has {actual:,}."
        )
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def read_cube(path: Path) -> Cube:
    array = read_array(path)
    cube = Cube.from_array(array, str(path), (path,))
    with path.open("rb") as stream:
        _describe(stream)
        offset = stream.tell()
    # An image of one band has two axes, and needs a stride for the third.
    strides = (*array.strides, 0)[:3]
    return replace(cube, source=MappedSource(path, array.dtype, cube.shape, strides, offset))


def read_from(archive: zipfile.ZipFile, member: str) -> np.ndarray:
    """Read an array from an open ZIP archive."""
    with archive.open(member) as stream:
        shape, dtype = _describe(stream)
        require_unpackable(Path(str(archive.filename)), math.prod(shape) * dtype.itemsize)
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)


def read_member(path: Path, member: str) -> np.ndarray:
    with zipfile.ZipFile(path) as archive:
        return read_from(archive, member)


def read_variables(path: Path) -> Variables:
    """List the numeric arrays of an `.npz` file, without loading them."""
    variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as stream:
                    shape, dtype = _describe(stream)
                if dtype.kind in "buif":
                    variables[member[:-4]] = Variable(shape, cache(partial(read_member, path, member)))
    return variables


def map_files(path: Path) -> list[Path]:
    return [path.with_name(path.name + ".json"), path]


def _checksum(array: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(array).tobytes())


def read_record(path: Path) -> MapRecord | None:
    """Read the record beside a `.npy` map, unless the map has changed since it was written."""
    sidecar = map_files(path)[0]
    text = sidecar.read_text("utf-8", "replace") if sidecar.is_file() else ""
    if '"checksum"' not in text:
        return None
    record = MapRecord.from_json(text, sidecar)
    return record if record.checksum == _checksum(read_array(path)) else None


def write_map(files: list[Draft], array: np.ndarray, record: MapRecord) -> None:
    sidecar, draft = files
    np.save(draft, array)
    sidecar.write_text(replace(record, checksum=_checksum(array)).to_json())
