"""ENVI's `map info`, to and from a georeference.

Its projections, datums and rotation have no full specification, so GDAL interprets them, through a
one-pixel stand-in file. That way a map lies exactly where GDAL puts its cube.
"""

import tempfile
from pathlib import Path

import numpy as np

from hsiviewer.data.georeference import Georeference
from hsiviewer.errors import DataError
from hsiviewer.io.envi_header import Header, header_text, read_header
from hsiviewer.io.gdal import georeference_of, open_dataset, placement

_FIELDS = ("map info", "projection info", "coordinate system string")
_ONE_PIXEL = {"samples": 1, "lines": 1, "bands": 1, "data type": 1, "interleave": "bsq", "byte order": 0}


def _braced(header: Header) -> dict[str, str]:
    return {name: "{" + " ".join(header.get(name).split()) + "}" for name in _FIELDS if header.get(name)}


def _interpret(fields: dict[str, str]) -> Georeference | None:
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder, "pixel.img")
        binary.write_bytes(bytes(16))
        binary.with_suffix(".hdr").write_text(header_text({**_ONE_PIXEL, **fields}), "utf-8")
        with open_dataset(binary, driver="ENVI") as dataset:
            return georeference_of(dataset)


def read_georeference(header: Header) -> Georeference | None:
    return _interpret(_braced(header)) if header.get("map info") else None


def georeference_fields(georeference: Georeference | None) -> dict[str, str]:
    if georeference is None:
        return {}
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder, "pixel.img")
        layout = {"driver": "ENVI", "width": 1, "height": 1, "count": 1, "dtype": "uint8"}
        open_dataset(binary, "w", **layout, **placement(georeference)).close()
        fields = _braced(read_header(binary.with_suffix(".hdr")))
    written = _interpret(fields)
    pixel = np.abs(np.array(georeference.transform)[[1, 2, 4, 5]]).max()
    if written is None or not np.allclose(written.transform, georeference.transform, 1e-12, 1e-7 * pixel):
        raise DataError("An ENVI header cannot describe this sheared or mirrored grid. Write a .tif file.")
    return fields
