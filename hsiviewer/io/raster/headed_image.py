"""A TIFF or another image with a structure of its own, and the ENVI header that lists its bands."""

from dataclasses import replace
from pathlib import Path

from hsiviewer.core import Cube, size_text
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.files.signatures import is_structured
from hsiviewer.io.raster import envi
from hsiviewer.io.raster.envi_georeference import read_georeference
from hsiviewer.io.raster.envi_header import Header, read_header
from hsiviewer.system import same_file

_ENDINGS = (".tif", ".tiff", ".jp2", ".ntf", ".pix")
_FLAT_ENDINGS = (".img", ".dat", ".raw", ".bsq", ".bil", ".bip")


def _envi_header(path: Path) -> Header | None:
    try:
        return read_header(path)
    except DataError:
        return None


def image_of(header: Path) -> Path | None:
    """Return the structured image that an ENVI header describes, or None if it describes a flat binary."""
    fields = _envi_header(header)
    if fields is None:
        return None
    foreign = fields.get("file type").lower().startswith(("tiff", "geotiff", "jp", "nitf", "pci"))
    endings = ("", *_ENDINGS, *_FLAT_ENDINGS) if foreign else (*_FLAT_ENDINGS, "", *_ENDINGS[2:])
    found = first_file(header, [header.stem + ending for ending in endings])
    return found if found and is_structured(found) else None


def _header_of(image: Path) -> Path | None:
    """Return the ENVI header beside an image that describes it, and not another file of its stem."""
    for stem in (image.name, image.stem):
        header = first_file(image, [stem + ".hdr"])
        described = image_of(header) if header else None
        if described and same_file(described, image):
            return header
    return None


def with_header(cube: Cube, image: Path) -> Cube:
    """Apply the ENVI header beside an image, if it has one. The header outranks the image's own tags."""
    path = _header_of(image)
    if path is None:
        return cube
    header = read_header(path)
    notes = list(cube.notes)
    count = cube.shape[2]
    stated = tuple(header.integer(name, 1, 1) for name in ("lines", "samples", "bands"))
    if stated != cube.shape:
        note = warning(
            "header-ignored",
            f"{path.name} was ignored: it describes {size_text(stated)}, not {size_text(cube.shape)}.",
        )
        return replace(cube, notes=(*notes, note))
    bands = envi.read_bands(header, count, notes)
    if bands.wavelengths_nm is None:
        bands = replace(cube.bands, good=cube.bands.good & bands.good)
    gains, offsets = envi.calibration(header, count, notes)
    if gains is None and offsets is None:
        gains = cube.gains
        offsets = cube.offsets
    nodata = header.number("data ignore value")
    cube = replace(
        cube,
        bands=bands,
        files=(*cube.files, path),
        nodata=cube.nodata if nodata is None else nodata,
        gains=gains,
        offsets=offsets,
        georeference=cube.georeference or read_georeference(header),
        notes=tuple(notes),
        metadata=header.short_fields,
    )
    return envi.with_header_quantity(cube, header)
