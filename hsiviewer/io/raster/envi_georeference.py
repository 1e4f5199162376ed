"""ENVI's `map info`, to and from a georeference.

Its projections, datums and rotation have no full specification, so GDAL interprets them, through a
one-pixel stand-in that is held in memory. That way a map lies exactly where GDAL puts its cube.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Georeference
from hsiviewer.errors import DataError
from hsiviewer.io.geo.gdal import georeference_of, open_in_memory, placement
from hsiviewer.io.raster.envi_header import Header, header_text, parse_header

_FIELDS = ("map info", "projection info", "coordinate system string")
_ONE_PIXEL = {"samples": 1, "lines": 1, "bands": 1, "data type": 1, "interleave": "bsq", "byte order": 0}


def _braced(header: Header) -> dict[str, str]:
    """Return the header's fields of georeference, each on one line and in braces."""
    return {name: "{" + " ".join(header.get(name).split()) + "}" for name in _FIELDS if header.get(name)}


@contextmanager
def _stand_in(header: bytes = b"", binary: bytes = b"") -> Iterator[tuple[Any, Any]]:
    """Yield a header and a binary in memory, which GDAL takes for one ENVI file."""
    from rasterio import MemoryFile

    folder = uuid.uuid4().hex
    with (
        MemoryFile(header, dirname=folder, filename="pixel.hdr") as header_file,
        MemoryFile(binary, dirname=folder, filename="pixel.img") as binary_file,
    ):
        yield header_file, binary_file


def _interpret(fields: dict[str, str]) -> Georeference | None:
    """Ask GDAL what georeference these header fields describe."""
    with (
        _stand_in(header_text({**_ONE_PIXEL, **fields}).encode(), bytes(16)) as (_, binary),
        open_in_memory(binary, driver="ENVI") as dataset,
    ):
        return georeference_of(dataset)


def read_georeference(header: Header) -> Georeference | None:
    return _interpret(_braced(header)) if header.get("map info") else None


def georeference_fields(georeference: Georeference | None) -> dict[str, str]:
    """Return the header fields for a georeference, and refuse one that they would not give back."""
    if georeference is None:
        return {}
    with _stand_in() as (header, binary):
        layout = {"driver": "ENVI", "width": 1, "height": 1, "count": 1, "dtype": "uint8"}
        open_in_memory(binary, "w", **layout, **placement(georeference)).close()
        fields = _braced(parse_header(header.read().decode(errors="replace"), Path(header.name)))
    written = _interpret(fields)
    pixel = np.abs(np.array(georeference.transform)[[1, 2, 4, 5]]).max()
    if written is None or not np.allclose(written.transform, georeference.transform, 1e-12, 1e-7 * pixel):
        raise DataError("An ENVI header cannot describe this sheared or mirrored grid. Write a .tif file.")
    return fields
