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
    """None for the header of a flat binary."""
    if (fields := _envi_header(header)) is None:
        return None
    foreign = fields.get("file type").lower().startswith(("tiff", "geotiff", "jp", "nitf", "pci"))
    endings = ("", *_ENDINGS, *_FLAT_ENDINGS) if foreign else (*_FLAT_ENDINGS, "", *_ENDINGS[2:])
    found = first_file(header, [header.stem + ending for ending in endings])
    return found if found and is_structured(found) else None


def with_header(cube: Cube, image: Path) -> Cube:
    """What the header says outranks the image's own tags."""
    beside = (first_file(image, [stem + ".hdr"]) for stem in (image.name, image.stem))
    path = next((each for each in beside if each and (own := image_of(each)) and same_file(own, image)), None)
    if path is None:
        return cube
    header, notes, count = read_header(path), list(cube.notes), cube.shape[2]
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
        gains, offsets = cube.gains, cube.offsets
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
