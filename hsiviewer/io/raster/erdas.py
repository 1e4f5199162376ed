"""ERDAS 7 `.lan` and `.gis`: 128 bytes of header, then BIL. An AVIRIS `.spc` file gives wavelengths."""

import struct
from pathlib import Path

import numpy as np

from hsiviewer.core import Bands, Cube, Georeference, Window
from hsiviewer.core.cube import require_shape
from hsiviewer.core.notes import Note
from hsiviewer.core.source import ArraySource
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.raw import AXES, Layout

_HEADER_BYTES = 128
# These are the header's codes for values of 4 and of 16 bits. The code 0 stands for 8 bits.
_NIBBLES = 1
_WORDS = 2


def read_spc(path: Path) -> np.ndarray:
    """Read an AVIRIS `.spc` file as an array of shape (2, bands): the wavelengths, then the widths."""
    rows = [line.split()[:2] for line in text.read_text(path).split("\n") if line.strip()[:1].isdigit()]
    if not rows or min(map(len, rows)) < 2:
        raise DataError(
            f"{path} is not an AVIRIS .spc file, which has a wavelength and a width on each line."
        )
    return np.array([[text.number(cell) for cell in row] for row in rows]).T


def read_cube(path: Path) -> Cube:
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES or header[:6] not in (b"HEAD74", b"HEADER"):
        raise DataError(f"{path} is not an ERDAS file: it does not begin with HEAD74 or HEADER.")
    # Nothing states the byte order, but the other one makes the packing or the band count absurd.
    order = min("<>", key=lambda mark: struct.unpack_from(f"{mark}2H", header, 6))
    size_type = "i" if header[:6] == b"HEAD74" else "f"
    packing, count, columns, rows = struct.unpack_from(f"{order}2H6x2{size_type}", header, 6)
    shape = int(rows), int(columns), count
    require_shape(shape, str(path))
    if packing > _WORDS:
        raise DataError(f"{path} is damaged: its packing is {packing}, and must be 0, 1 or 2.")
    stored = np.dtype(f"{order}i2" if packing == _WORDS else "u1")
    in_file = (shape[0], -(-shape[1] // 2), count) if packing == _NIBBLES else shape
    source = Layout.packed(in_file, stored, AXES["bil"], _HEADER_BYTES).open(path)
    if packing == _NIBBLES:
        pairs = source.read(*Window.whole(in_file[:2]).slices, None)
        # Each byte holds two neighbouring pixels, the left one in its high bits.
        unpacked = np.stack([pairs >> 4, pairs & 15], 2).reshape(shape[0], -1, count)
        source = ArraySource(unpacked[:, : shape[1]])
    x, y, width, height = struct.unpack_from(f"{order}4f", header, 112)
    placed = np.isfinite([x, y, width, height]).all() and width and height
    georeference = Georeference((x - width / 2, width, 0.0, y + height / 2, 0.0, -height)) if placed else None
    notes = list[Note]()
    bands = Bands.plain(count)
    files = [path]
    spc = first_file(path, [path.stem + ".spc"]) if count > 1 else None
    if spc:
        centres, widths = read_spc(spc)
        bands = make_bands(count, notes, centres, "nm", widths)
        files.append(spc)
    return Cube(source, bands, str(path), tuple(files), georeference=georeference, notes=tuple(notes))
