"""Flat binary cubes, whichever header, or user, gives their layout."""

import gzip
import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiviewer.core import Bands, Cube
from hsiviewer.core.cube import require_shape
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.source import ArraySource, Source
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.raster.memory_map import MappedSource

AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
"""For each interleave, which of (row, column, band) each axis of the file is."""
TYPES = ("uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64")
LAYOUT_FORM = "ROWSxCOLUMNSxBANDS,TYPE,INTERLEAVE[,big][,OFFSET], such as 540x510x224,uint16,bil"


@dataclass(frozen=True)
class Layout(Source):
    """How the values of a cube lie in a flat file. `strides` and `offset` are in bytes.

    It also serves as the source of a cube whose binary is missing.
    """

    shape: tuple[int, ...]
    stored: np.dtype
    strides: tuple[int, ...]
    offset: int

    @classmethod
    def packed(cls, shape: tuple[int, ...], stored: np.dtype, axes: tuple[int, ...], offset: int) -> "Layout":
        """Make the layout of values that have no gaps between them. `axes` is one of the `AXES`."""
        steps = {
            axis: stored.itemsize * math.prod(shape[a] for a in axes[i + 1 :]) for i, axis in enumerate(axes)
        }
        return cls(shape, stored, tuple(steps[axis] for axis in range(3)), offset)

    @property
    def dtype(self) -> np.dtype:
        return self.stored.newbyteorder("=")

    @property
    def end(self) -> int:
        """The offset in bytes just past the last value."""
        reach = sum((length - 1) * stride for length, stride in zip(self.shape, self.strides, strict=True))
        return self.offset + reach + self.stored.itemsize

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        raise DataError("Only the header of this cube was opened.")

    def spare_bytes(self, binary: Path) -> list[Note]:
        """Return a warning if the file goes on after its last row and that row's padding."""
        size = binary.stat().st_size
        if size <= max(self.end, self.offset + self.shape[0] * self.strides[0]):
            return []
        return [
            warning(
                "file-longer",
                f"The header calls for {self.end:,} bytes, but {binary.name} has {size:,}. The rest "
                f"is not used. If the header's size, data type or offset is wrong, so are the values.",
            )
        ]

    def open(self, binary: Path, compressed: bool = False) -> Source:
        """Open a binary that has this layout. It is mapped, or if gzipped unpacked into memory."""
        require_shape(self.shape, str(binary))
        if compressed:
            require_unpackable(binary, self.end, "Unpack it with gunzip first.")
            try:
                with gzip.open(binary) as stream:
                    data = stream.read(self.end)
            except (EOFError, gzip.BadGzipFile, zlib.error) as error:
                raise DataError(f"{binary} is truncated or is not a gzip file: {error}") from error
        actual = len(data) if compressed else binary.stat().st_size
        if actual < self.end:
            raise DataError(
                f"{binary} is truncated: its header calls for {self.end:,} bytes, but it has {actual:,}."
            )
        if compressed:
            return ArraySource(np.ndarray(self.shape, self.stored, data, self.offset, self.strides))
        return MappedSource(binary, self.stored, self.shape, self.strides, self.offset)


def read_cube(path: Path, layout: str) -> Cube:
    """Open a file without a header, by a `layout` in the `LAYOUT_FORM`."""
    form = r"(\d{1,12})x(\d{1,12})x(\d{1,12})," + f"({'|'.join(TYPES)}),(bsq|bil|bip)"
    form += r"(?:,(big|little))?(?:,(\d{1,15}))?"
    found = re.fullmatch(form, layout.lower().replace(" ", ""))
    if found is None:
        raise UsageError(f"A layout is {LAYOUT_FORM}, not '{layout}'. The types are {', '.join(TYPES)}.")
    stored = np.dtype(found[4]).newbyteorder(">" if found[6] == "big" else "<")
    given = Layout.packed(tuple(map(int, found.groups()[:3])), stored, AXES[found[5]], int(found[7] or 0))
    require_shape(given.shape, "The layout")
    compressed = path.suffix.lower() == ".gz"
    size = path.stat().st_size
    sizes = f"The layout calls for {given.end:,} bytes, but {path} has {size:,}."
    if size < given.end and not compressed:
        raise DataError(sizes)
    notes = (warning("file-longer", sizes),) if size > given.end and not compressed else ()
    return Cube(given.open(path, compressed), Bands.plain(given.shape[2]), str(path), (path,), notes=notes)
