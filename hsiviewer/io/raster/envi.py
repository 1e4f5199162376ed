"""ENVI: a text header beside a flat binary file."""

import math
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from hsiviewer.core import Bands, Cube, LabelClass, Spectra, Window, size_text
from hsiviewer.core.cube import require_shape
from hsiviewer.core.labels import default_colour
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import Draft
from hsiviewer.io.files.sidecars import binary_of, find_header
from hsiviewer.io.files.text import encoding_notes
from hsiviewer.io.raster.band_metadata import band_lists, make_bands, per_band, with_unmeasured
from hsiviewer.io.raster.envi_georeference import georeference_fields, read_georeference
from hsiviewer.io.raster.envi_header import Header, escape, header_text, read_header, unescape
from hsiviewer.io.raster.esri import is_esri
from hsiviewer.io.raster.gdal_raster import with_sidecars
from hsiviewer.io.raster.quantities import quantity_in_prose, with_quantity
from hsiviewer.io.raster.raw import AXES, Layout
from hsiviewer.io.stored.map_record import MapRecord

# These are ENVI's codes for its real data types, with NumPy's name for each.
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_RECORD_FIELD = "hsiviewer record"
# ENVI lists a name for every number up to the largest. Past this, the record alone carries them.
_LARGEST_LISTED_CLASS = 65535


def _layout(header: Header) -> Layout:
    """Read from a header how the values lie in the binary, and refuse what cannot be read."""
    shape = tuple(header.integer(name, 1) for name in ("lines", "samples", "bands"))
    require_shape(shape, str(header.path))
    code = header.integer("data type", 0)
    if code not in _TYPES:
        known = ", ".join(str(code) for code in _TYPES)
        raise DataError(f"{header.path}: data type {code} is not one of ENVI's real types ({known}).")
    interleave = header.get("interleave").lower() or "bsq"
    if interleave not in AXES:
        raise DataError(f"{header.path}: the interleave must be bsq, bil or bip, not '{interleave}'.")
    order = header.integer("byte order", 0, 0)
    if order > 1:
        raise DataError(f"{header.path}: the byte order must be 0 or 1, not {order}.")
    for name in ("major frame offsets", "minor frame offsets"):
        if any(header.numbers(name, 2, []) or []):
            raise DataError(f"{header.path} has {name}, which cannot be read. Convert the file with GDAL.")
    stored = np.dtype("<>"[order] + _TYPES[code])
    return Layout.packed(shape, stored, AXES[interleave], header.integer("header offset", 0, 0))


def calibration(header: Header, count: int, notes: list[Note]) -> tuple[np.ndarray | None, ...]:
    """Return the gains and the offsets of shape (count,), with the reflectance scale factor folded in.

    Either is None if the header does not call for it.
    """
    gains, offsets = (
        per_band(header.numbers(name, count, notes), count, name, notes)
        for name in ("data gain values", "data offset values")
    )
    scale = header.number("reflectance scale factor")
    if scale is None or scale == 1 or not 0 < scale < math.inf:
        return gains, offsets
    # Some writers state one conversion both ways, and it must apply once.
    if gains is not None and np.allclose(gains * scale, 1):
        return gains, offsets
    if gains is None:
        gains = np.ones(count)
    return gains / scale, None if offsets is None else offsets / scale


def read_cube(path: Path, header_only: bool = False) -> Cube:
    """Open a cube by its header or its binary. With `header_only`, a missing binary is only a note."""
    header = read_header(find_header(path) or path)
    if is_library(header.path):
        raise DataError(f"{path} is an ENVI spectral library, not an image.")
    cube = _open_cube(path, header, _layout(header), header_only)
    return with_sidecars(cube, cube.files[1], "ENVI") if cube.files[1:] else cube


def is_library(header: Path) -> bool:
    return not is_esri(header) and "spectral library" in read_header(header).get("file type").lower()


def read_library(path: Path) -> Spectra:
    """Read a spectral library, which has a line for each spectrum. An image of one pixel counts too."""
    header = read_header(find_header(path) or path)
    layout = _layout(header)
    if is_library(header.path) and layout.shape[2] == 1:
        layout = Layout.packed(
            (layout.shape[0], 1, layout.shape[1]), layout.stored, AXES["bip"], layout.offset
        )
    elif layout.shape[:2] != (1, 1):
        raise DataError(f"{path} is an image of {size_text(layout.shape)}, not a spectral library.")
    cube = _open_cube(path, header, layout, False)
    exact = cube.gains is None and cube.offsets is None and cube.nodata is None
    values = cube.read_stored(Window.whole(cube.size)) if exact else cube.to_array()
    names = header.names("spectra names")
    notes = (*cube.notes, *encoding_notes(header.path, names))
    found = Spectra.named(values[:, 0], names, cube.bands, path, notes)
    return replace(found, files=cube.files, quantity=cube.quantity, value_unit=cube.value_unit)


def read_bands(header: Header, count: int, notes: list[Note]) -> Bands:
    """Build `Bands` from the lists in a header."""
    bands = make_bands(
        count,
        notes,
        header.numbers("wavelength" if header.get("wavelength") else "wavelengths", count, notes),
        header.get("wavelength units") or header.get("wavelength unit"),
        header.numbers("fwhm", count, notes),
        header.numbers("bbl", count, notes),
        header.names("band names"),
    )
    return with_unmeasured(bands, header.numbers("unmeasured", count, []))


def _open_cube(path: Path, header: Header, layout: Layout, header_only: bool) -> Cube:
    count = layout.shape[2]
    notes = []
    for name in ("geo points", "rpc info"):
        if header.get(name):
            finding = f"The header's '{name}' list is not used."
            if not header.get("map info"):
                finding += " There is no georeference."
            notes.append(warning("georeference-unused", finding))
    bands = read_bands(header, count, notes)
    gains, offsets = calibration(header, count, notes)
    source: Source = layout
    files: tuple[Path, ...] = (header.path,)
    binary = binary_of(path, header.path, notes if header_only else None)
    if binary:
        compressed = header.integer("file compression", 0, 0) == 1 or binary.suffix.lower() == ".gz"
        source = layout.open(binary, compressed)
        files = (header.path, binary)
        if not compressed:
            notes += layout.spare_bytes(binary)
    nodata = header.number("data ignore value")
    cube = Cube(
        source,
        bands,
        str(path),
        files,
        nodata,
        gains,
        offsets,
        read_georeference(header),
        tuple(notes),
        metadata=header.short_fields,
    )
    return with_header_quantity(cube, header)


def with_header_quantity(cube: Cube, header: Header) -> Cube:
    """Give the cube the quantity and the unit that its header states."""
    labels = header.names("z plot titles")[1:]
    scale = header.number("reflectance scale factor") or 1
    # Libraries have a factor of 1 whatever they hold, and some cameras put their largest count there.
    if scale in (100, 1000, 10_000, 100_000):
        labels.append("reflectance")
    if cube.wavelengths_nm is not None:
        labels.append(quantity_in_prose(header.get("description")))
    cube = with_quantity(cube, labels, unescape(header.get("data units")))
    # The unit is that of the stored values, which the factor has divided.
    return cube if scale == 1 else replace(cube, value_unit="")


def read_own_record(header: Header) -> MapRecord | None:
    """Read the record that hsiviewer wrote into a header, if there is one."""
    stored = "".join(header.get(_RECORD_FIELD).replace(",", " ").split())
    return MapRecord.from_json(unquote(stored), header.path) if stored else None


def read_record(path: Path) -> MapRecord | None:
    return header_record(read_header(find_header(path) or path))


def header_record(header: Header) -> MapRecord | None:
    """Return the classes that a header lists. They outrank our own record, as ENVI may have edited them."""
    names = header.names("class names")
    lookup = header.numbers("class lookup", 3 * len(names), []) or []
    if not names and not lookup:
        return read_own_record(header)
    colours = np.nan_to_num(lookup[: len(lookup) // 3 * 3]).clip(0, 255).astype(int).reshape(-1, 3).tolist()
    classes = [
        LabelClass(
            number,
            names[number] if number < len(names) else f"Class {number}",
            tuple(colours[number]) if number < len(colours) else default_colour(number),
        )
        for number in range(max(len(names), len(colours)))
    ]
    return MapRecord(tuple(entry for entry in classes if entry.name != _placeholder_class(entry.number).name))


def _placeholder_class(number: int) -> LabelClass:
    """Return the entry that a header lists for a number that is no class."""
    return LabelClass(number, f"(unused {number})" if number else "Unclassified", (0, 0, 0))


def write_map(files: list[Draft], array: np.ndarray, record: MapRecord) -> None:
    """Write a map of classes or scores to the drafts of its binary and its header."""
    binary, header = files
    stored = array.dtype.newbyteorder("<")
    binary.write(array.astype(stored).tobytes())
    classified = stored.kind != "f" and record.largest <= _LARGEST_LISTED_CLASS
    fields: dict[str, object] = {
        "samples": array.shape[1],
        "lines": array.shape[0],
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Classification" if classified else "ENVI Standard",
        "data type": next(code for code, name in _TYPES.items() if np.dtype("<" + name) == stored),
        "interleave": "bsq",
        "byte order": 0,
        **georeference_fields(record.georeference),
    }
    if classified:
        listed = listed_classes(record)
        fields["classes"] = len(listed)
        fields["class lookup"] = [", ".join(map(str, entry.colour)) for entry in listed]
        fields["class names"] = [escape(entry.name) for entry in listed]
    header.write_text(header_text(fields | record_field(record)))


def listed_classes(record: MapRecord) -> list[LabelClass]:
    """List a class for each number from 0, as a header does. The list is empty if they would be too many."""
    by_number = {entry.number: entry for entry in record.classes}
    count = record.largest + 1 if record.largest <= _LARGEST_LISTED_CLASS else 0
    return [by_number.get(number) or _placeholder_class(number) for number in range(count)]


def record_field(record: MapRecord) -> dict[str, object]:
    """Return the header field that holds our record, percent-encoded and cut into short lines."""
    packed = quote(record.to_json(), safe='":[]/')
    return {_RECORD_FIELD: [packed[start : start + 1000] for start in range(0, len(packed), 1000)]}


def quantity_fields(measured: Cube | Spectra) -> dict[str, object]:
    """Return the fields that say what the values are. ENVI titles its plots by the first."""
    fields: dict[str, object] = {}
    if measured.quantity:
        fields["z plot titles"] = ["Wavelength", measured.quantity.capitalize()]
    if measured.value_unit:
        fields["data units"] = [escape(measured.value_unit)]
    return fields


def band_fields(bands: Bands) -> dict[str, object]:
    """Return the header fields that describe the bands."""
    units: dict[str, object] = {} if bands.wavelengths_nm is None else {"wavelength units": "Nanometers"}
    return units | {name: values.tolist() for name, values in band_lists(bands).items()}
