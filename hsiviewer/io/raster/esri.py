"""ESRI's header of `KEYWORD value` lines, beside a BIL, BIP or BSQ file."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Cube, Georeference
from hsiviewer.core.cube import require_shape
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.files.sidecars import binary_of, find_header, first_file
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.envi_header import Header, header_content
from hsiviewer.io.raster.gdal_raster import with_sidecars
from hsiviewer.io.raster.local_only import open_local
from hsiviewer.io.raster.raw import AXES, Layout

_LIST = re.compile(r"^[ \t]*WAVELENGTHS[ \t]*$(.*?)(?:^[ \t]*WAVELENGTHS_END|\Z)", re.I | re.M | re.S)


def is_esri(header: Path) -> bool:
    """Return whether a `.hdr` file is in ESRI's form, and not in ENVI's."""
    content = header_content(header)
    states_size = re.search(r"^[ \t]*n(rows|cols)[ \t]+\S", content, re.I | re.M)
    return bool(states_size) and not content.lstrip().upper().startswith("ENVI")


def _shape(header: Header) -> tuple[int, int, int]:
    return header.integer("nrows", 1), header.integer("ncols", 1), header.integer("nbands", 1, 1)


def _stored_type(header: Header, binary: Path | None) -> tuple[str, int]:
    """Return NumPy's kind and the bits of a value. Where the header leaves them open, GDAL decides."""
    kind = {"signedint": "i", "float": "f", "unsignedint": "u"}.get(header.get("pixeltype").lower())
    if kind is None and binary and binary.suffix.lower() == ".flt":
        kind = "f"
    bits = header.integer("nbits", 1, 32 if kind == "f" else 8)
    if kind is None and binary and (bits > 8 or not header.get("nbits")):
        with suppress(OSError), open_local(binary, "EHdr")[0] as dataset:
            stored = np.dtype(dataset.dtypes[0])
            if not header.get("nbits") or 8 * stored.itemsize == bits:
                return stored.kind, 8 * stored.itemsize
    return kind or "u", bits


def _layout(header: Header, binary: Path | None) -> Layout:
    """Read from a header how the values lie in the binary, with the padding after bands and rows."""
    shape = _shape(header)
    rows, columns, count = shape
    kind, bits = _stored_type(header, binary)
    interleave = header.get("layout").lower() or "bil"
    if bits not in ((32, 64) if kind == "f" else (8, 16, 32, 64)):
        raise DataError(f"{header.path}: values of {bits} bits cannot be read. Convert the file with GDAL.")
    if interleave not in AXES:
        raise DataError(f"{header.path}: the layout must be bsq, bil or bip, not '{interleave}'.")
    size = bits // 8
    stored = np.dtype(f"{'>' if header.get('byteorder').upper().startswith('M') else '<'}{kind}{size}")
    packed = Layout.packed(shape, stored, AXES[interleave], header.integer("skipbytes", 0, 0))
    if interleave == "bsq":
        band_bytes = rows * columns * size + header.integer("bandgapbytes", 0, 0)
        return replace(packed, strides=(columns * size, size, band_bytes))
    band = header.integer("bandrowbytes", columns * size, columns * size) if interleave == "bil" else size
    least = count * band if interleave == "bil" else packed.strides[0]
    return replace(packed, strides=(header.integer("totalrowbytes", least, least), packed.strides[1], band))


def _first_centre(header: Header, width: float, height: float) -> tuple[float | None, float | None]:
    """Return the x and y of the upper left pixel's centre.

    Grids state their lower left corner, or that pixel's centre, instead.
    """
    rise = (header.integer("nrows", 1) - 1) * height
    x_shifts = {"ulxmap": 0.0, "xllcenter": 0.0, "xllcorner": width / 2}
    y_shifts = {"ulymap": 0.0, "yllcenter": rise, "yllcorner": rise + height / 2}

    def shifted(shifts: dict[str, float]) -> float | None:
        for key, shift in shifts.items():
            value = header.number(key)
            if value is not None:
                return value + shift
        return None

    return shifted(x_shifts), shifted(y_shifts)


def _georeference(header: Header) -> Georeference | None:
    width, height = (header.number(key) or header.number("cellsize") or 1.0 for key in ("xdim", "ydim"))
    x, y = _first_centre(header, width, height)
    if x is None or y is None:
        return None
    import rasterio

    crs = None
    if projection := first_file(header.path, [header.path.stem + ".prj"]):
        with rasterio.Env():
            wkt = text.decode(projection.read_bytes())
            crs = rasterio.CRS.from_wkt(wkt, morph_from_esri_dialect=True).to_wkt()
    return Georeference((x - width / 2, width, 0.0, y + height / 2, 0.0, -height), crs)


def read_cube(path: Path, header_only: bool) -> Cube:
    header_path = find_header(path) or path
    content = header_content(header_path)
    notes = list[Note]()
    listed = _LIST.search(content)
    pairs = re.findall(r"^[ \t]*([A-Za-z_]+)[ \t]+(\S.*)$", _LIST.sub("", content), re.M)
    fields = {key.lower(): value.strip() for key, value in pairs}
    fields["wavelengths"] = listed[1] if listed else ""
    header = Header(header_path, fields)
    require_shape(_shape(header), str(header_path))
    binary = binary_of(path, header_path, notes if header_only else None)
    layout = _layout(header, binary)
    bands = make_bands(layout.shape[2], notes, header.numbers("wavelengths", layout.shape[2], notes))
    if binary:
        notes += layout.spare_bytes(binary)
    cube = Cube(
        layout.open(binary) if binary else layout,
        bands,
        str(path),
        (header_path, binary) if binary else (header_path,),
        header.number("nodata" if header.get("nodata") else "nodata_value"),
        georeference=_georeference(header),
        notes=tuple(notes),
        metadata=header.short_fields,
    )
    return with_sidecars(cube, binary, "EHdr") if binary else cube
