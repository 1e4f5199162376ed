"""Reads field spectrometers' files: ASD, Spectra Vista `.sig` and Spectral Evolution `.sed`.

Each gives reflectance from 0 to 1 where the file holds a reference.
"""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.quantity import Quantity
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.quantities import with_quantity

_ASD_HEADER_BYTES = 484
_ASD_TYPES = {0: "<f4", 1: "<i4", 2: "<f8"}
_ASD_QUANTITIES: dict[int, Quantity] = {
    0: "counts",
    1: "reflectance",
    2: "radiance",
    6: "transmittance",
    8: "absorbance",
}
_AS_RECORDED = warning(
    "not-reflectance", "The file holds no reflectance, so the values are as the instrument recorded them."
)


def _spectrum(path: Path, wavelengths: np.ndarray, values: np.ndarray, quantity: Quantity) -> Spectra:
    notes: list[Note] = [] if quantity == "reflectance" else [_AS_RECORDED]
    bands = make_bands(len(values), notes, wavelengths, "nm")
    return replace(Spectra.named(values[None], (), bands, path, notes), quantity=quantity)


def _ratio(target: np.ndarray, white: np.ndarray) -> np.ndarray:
    """Divide a target by its white reference, with NaN where the reference is not above 0."""
    with np.errstate(all="ignore"):
        return target / np.where(white > 0, white, np.nan)


def read_asd(path: Path) -> Spectra:
    """Read an ASD file. If it holds a white reference, the spectrum is divided by that."""
    with path.open("rb") as stream:
        data = stream.read(2**21)
    if len(data) < _ASD_HEADER_BYTES or not re.match(rb"ASD|as[d\d]", data):
        raise DataError(f"{path} is not an ASD file: it does not begin with ASD, or with 'as' and a version.")
    first, step, code, count = struct.unpack_from("<2fB4xH", data, 191)
    if code not in _ASD_TYPES or not count or not (0 < first < 1e5 and 0 < step < 1e4):
        raise DataError(f"{path} is damaged: it claims {count} channels of type {code}, from {first:g} nm.")
    target = np.frombuffer(data, _ASD_TYPES[code], count, _ASD_HEADER_BYTES)
    end = _ASD_HEADER_BYTES + target.nbytes
    wavelengths = first + step * np.arange(count)
    if len(data) > end and data[:3] != b"ASD":
        referenced, described = struct.unpack_from("<h16xH", data, end)
        if referenced:
            white = np.frombuffer(data, target.dtype, count, end + 20 + described)
            return _spectrum(path, wavelengths, _ratio(target, white), "reflectance")
    # Byte 186 holds the kind of spectrum. The first version stores that itself, and later ones store counts.
    kind = data[186]
    quantity = _ASD_QUANTITIES.get(kind, "") if data[:3] == b"ASD" or kind == 0 else ""
    return _spectrum(path, wavelengths, target, quantity)


def _after_data_line(path: Path) -> list[str]:
    """Return the lines of the table that follows the line `data=` or `Data:`."""
    parts = re.split(r"(?im)^[ \t]*data[ \t]*[=:][ \t]*$", text.read_text(path), maxsplit=1)
    table = parts[1] if len(parts) > 1 else ""
    lines = [line for line in table.split("\n") if line.strip(" \t\x1a")]
    if not lines:
        raise DataError(f"{path} has no table after a line 'data=' or 'Data:', so it holds no spectrum.")
    return lines


def _columns(lines: list[str], width: int, path: Path) -> np.ndarray:
    """Parse lines of `width` numbers each into an array of shape (width, lines)."""
    rows = []
    for line in lines:
        try:
            rows.append([text.number(cell) for cell in line.split()])
        except ValueError:
            rows.append([])
        if len(rows[-1]) != width:
            raise DataError(f"{path} has the line '{line.strip()[:60]}' where {width} numbers should be.")
    return np.array(rows).reshape(-1, width).T


def read_sig(path: Path) -> Spectra:
    """Read a Spectra Vista file, whose fourth column is reflectance in percent."""
    wavelengths, _, _, percent = _columns(_after_data_line(path), 4, path)
    return _spectrum(path, wavelengths, percent / 100, "reflectance")


def read_sed(path: Path) -> Spectra:
    """Read a Spectral Evolution file: its reflectance, or else target over reference, or else the target."""
    heading, *lines = _after_data_line(path)
    names = [name.strip().lower() for name in re.split(r"\t| {2,}", heading.strip())]
    if len(names) < 2 or not lines:
        raise DataError(f"{path} has no table with a heading after its line 'Data:'.")
    table = dict(zip(names, _columns(lines, len(names), path), strict=True))
    wavelengths = table["wvl" if "wvl" in table else names[0]]
    ratio = next((name for name in names if name.startswith(("reflect", "tgt./ref"))), None)
    if ratio:
        return _spectrum(path, wavelengths, table[ratio] / (100 if "%" in ratio else 1), "reflectance")
    target = next((name for name in names if "target" in name), names[-1])
    reference = target.replace("target", "ref.")
    if reference != target and reference in table and (table[reference] > 0).any():
        found = _spectrum(path, wavelengths, _ratio(table[target], table[reference]), "reflectance")
        note = remark(
            "ratio-computed", "The file lists no reflectance, so its target was divided by its reference."
        )
        return replace(found, notes=(*found.notes, note))
    if not target.startswith("rad"):
        return with_quantity(_spectrum(path, wavelengths, table[target], ""), [target])
    unit = re.search(r"(?im)^units:(.*)", text.read_text(path))
    return with_quantity(_spectrum(path, wavelengths, table[target], "radiance"), [], unit[1] if unit else "")


READERS = {".asd": read_asd, ".sig": read_sig, ".sed": read_sed}
