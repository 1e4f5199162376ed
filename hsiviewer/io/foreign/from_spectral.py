"""Spectral Python's images and libraries."""

import os
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cube import Cube
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.source import ArraySource, Source
from hsiviewer.core.spectra import Spectra
from hsiviewer.core.window import Window
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.files.sidecars import find_header
from hsiviewer.io.foreign.same_file import as_file
from hsiviewer.io.raster import envi
from hsiviewer.io.raster.band_metadata import make_bands, with_unmeasured
from hsiviewer.io.raster.envi_georeference import read_georeference
from hsiviewer.io.raster.envi_header import Header, escape, read_header, unescape
from hsiviewer.io.raster.raw import AXES, Layout
from hsiviewer.io.readers.cubes import follow
from hsiviewer.io.stored.map_record import MapRecord

_SCALE = "reflectance scale factor"
_INTERLEAVES = ("bsq", "bil", "bip")
"""The interleaves, in the order of Spectral Python's numbers for them."""
# Its images read through one file position.
_READ_LOCK = threading.Lock()


def _header(image: Any, file: str | None) -> Header:
    """Turn an image's `metadata`, a parsed ENVI header that the user may have edited, into a `Header`."""
    fields = {}
    for key, value in image.metadata.items():
        name = str(key).lower()
        if isinstance(value, list | tuple | np.ndarray):
            items = [str(item) for item in value]
            if name == "class names":
                items = [escape(unescape(item)) for item in items]
            fields[name] = ", ".join(items)
        elif value is not None:
            fields[name] = str(value).strip("{} \n")
    return Header(Path(file or type(image).__name__), fields)


def _files(file: str | None) -> tuple[Path, ...]:
    if not file or not Path(file).is_file():
        return ()
    binary = Path(file).absolute()
    header = find_header(binary)
    return (header, binary) if header else (binary,)


def _bands(image: Any, header: Header, count: int, notes: list[Note]) -> Bands:
    centres = image.bands.centers
    widths = image.bands.bandwidths
    bands = make_bands(
        count,
        notes,
        header.numbers("wavelength", count, notes) if centres is None else centres,
        image.bands.band_unit or header.get("wavelength units"),
        header.numbers("fwhm", count, notes) if widths is None else widths,
        header.numbers("bbl", count, notes),
        header.names("band names"),
    )
    return with_unmeasured(bands, header.numbers("unmeasured", count, []))


def _cube_with_metadata(source: Source, image: Any, header: Header, file: str | None) -> Cube:
    """Make a cube with the image's metadata. The source gives the values as a file would store them."""
    notes: list[Note] = []
    count = source.shape[2]
    bands = _bands(image, header, count, notes)
    gains, offsets = envi.calibration(header, count, notes)
    record = envi.read_own_record(header)
    cube = Cube(
        source,
        bands,
        str(header.path),
        _files(file),
        header.number("data ignore value"),
        gains,
        offsets,
        read_georeference(header) or (record.georeference if record else None),
        tuple(notes),
        metadata=header.short_fields,
    )
    return envi.with_header_quantity(cube, header)


def _from_file(image: Any) -> Cube:
    """Open the binary behind an image ourselves, by the layout that Spectral Python found."""
    path = Path(image.filename)
    header = _header(image, image.filename)
    # Users set this attribute, and Spectral Python then goes by it and not by the header.
    header.fields[_SCALE] = str(image.scale_factor)
    axes = AXES[_INTERLEAVES[image.interleave]]
    with read_errors(path, "binary"):
        if not image.fid.closed and not os.path.samestat(os.fstat(image.fid.fileno()), path.stat()):
            raise DataError(f"{path} is no longer the file that Spectral Python opened. Open it again.")
        source = Layout.packed(tuple(image.shape), np.dtype(image.dtype), axes, image.offset).open(path)
    cube = _cube_with_metadata(source, image, header, image.filename)
    own = as_file(cube, cube.files[0])
    # Several binaries can lie beside one header.
    return own if cube.files[-1] in own.files else cube


def _from_loaded(image: Any) -> Cube:
    """Wrap an image that is in memory, without scaling it a second time.

    Spectral Python's `load` divides by the scale factor, the fill value too, unless it was told not to.
    """
    values = np.asarray(image)
    header = _header(image, image.filename)
    cube = _cube_with_metadata(ArraySource(values), image, header, image.filename)
    scale = header.number(_SCALE) or 1.0
    if scale == 1 or cube.gains is None:
        return cube
    nodata = cube.nodata
    if nodata is not None and values.dtype.kind == "f":
        divided = values.dtype.type(nodata) / scale
        if (values == divided).any() or not (values == nodata).any():
            nodata = float(divided)
    gains = cube.gains * scale
    return replace(cube, nodata=nodata, gains=None if np.allclose(gains, 1) else gains)


def _from_part(image: Any) -> Cube:
    """Open a `SubImage` as a crop of its parent."""
    top, left = image.row_offset, image.col_offset
    area = f"{top}:{top + image.nrows},{left}:{left + image.ncols}"
    cube = follow(read_cube(image.parent), [("area", area)])
    if image.bands.centers is None:
        return cube
    notes: list[Note] = []
    bands = _bands(image, _header(image, image.filename), cube.shape[2], notes)
    return replace(cube, bands=bands, notes=tuple(notes))


class _TransformedSource(Source):
    """A source that reads a `TransformedImage`, with NaN where the original has no data."""

    dtype = np.dtype(np.float32)

    def __init__(self, image: Any, original: Cube) -> None:
        self._image = image
        self._original = original
        self.shape = tuple(image.shape)

    @property
    def cost(self) -> int:
        return self._original.cost

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        step = rows.step or 1
        strips = []
        # A thinned read goes row by row, so that it never transforms the whole window.
        height = rows.stop - rows.start if step == 1 else 1
        for top in range(rows.start, rows.stop, height * step):
            strip = self._read(Window(top, columns.start, top + height, columns.stop))[:, ::step]
            strips.append(strip if bands is None else strip[:, :, bands])
        return np.concatenate(strips)

    def _read(self, window: Window) -> np.ndarray:
        # The transform would turn a fill value into an ordinary number.
        missing = np.isnan(self._original.read(window)[:, :, self._original.bands.good]).any(axis=2)
        with _READ_LOCK:
            values = self._image.read_subregion((window.top, window.bottom), (window.left, window.right))
        if np.iscomplexobj(values):
            raise DataError(f"The transform of {self._original.name} gives complex numbers.")
        values = np.array(values, np.float32).reshape(*window.size, self.shape[2])
        values[missing] = np.nan
        return values


def _from_transformed(image: Any) -> Cube:
    original = read_cube(image.image)
    count = image.shape[2]
    bands = Bands.plain(count)
    notes = []
    if count == original.shape[2] and original.wavelengths_nm is not None:
        bands = replace(original.bands, good=bands.good)
        notes.append(
            warning(
                "wavelengths-outdated",
                "The wavelengths are those before the transform. They do not hold for components.",
            )
        )
    return Cube(
        _TransformedSource(image, original),
        bands,
        f"{original.name} transformed",
        original.files,
        georeference=original.georeference,
        notes=tuple(notes),
    )


def read_cube(image: Any) -> Cube:
    from spectral.io.spyfile import SpyFile, SubImage, TransformedImage

    if isinstance(image, np.ndarray):
        return _from_loaded(image)
    if isinstance(image, SubImage):
        return _from_part(image)
    if isinstance(image, TransformedImage):
        return _from_transformed(image)
    if isinstance(image, SpyFile) and hasattr(image, "interleave"):
        return _from_file(image)
    raise DataError(f"This {type(image).__name__} is not of a kind that can be read. Give its load().")


def read_record(image: Any) -> MapRecord | None:
    return envi.header_record(_header(image, getattr(image, "filename", None)))


def read_library(library: Any) -> Spectra:
    file = getattr(library.params, "filename", None)
    header = _header(library, file)
    files = _files(file)
    if len(files) == 2:
        # Spectral Python replaces the file's fill value by NaN in the metadata, but not in the spectra.
        header.fields["data ignore value"] = read_header(files[0]).get("data ignore value")
    stored = np.asarray(library.spectra)
    cube = _cube_with_metadata(ArraySource(stored[:, None]), library, header, file)
    plain = cube.gains is None and cube.offsets is None and (cube.nodata is None or np.isnan(cube.nodata))
    values = stored if plain else cube.to_array()[:, 0]
    names = [unescape(str(name)) for name in library.names]
    return replace(
        Spectra.named(values, names, cube.bands, header.path, cube.notes),
        files=files,
        quantity=cube.quantity,
        value_unit=cube.value_unit,
    )
