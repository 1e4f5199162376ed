"""Reads layers of features through pyogrio.

GDAL picks its driver by a file's content, and some drivers follow links. So each format's module checks or
rebuilds what it hands over, such that only the driver of that format takes it.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.geo.gdal import FILTER_LOCK
from hsiviewer.io.vector import wkb
from hsiviewer.io.vector.outlines import Outlines, Region, checked_shape

MOST_FEATURES = 1_000_000
_DBASE_VERSIONS = (b"\x03", b"\x04", b"\x30", b"\x83")


@contextmanager
def gdal_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings that are raised within the block, instead of showing them."""
    with FILTER_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def layer_names(source: bytes | str) -> list[str]:
    """List the layers, without the tables that have no geometry."""
    import pyogrio

    with gdal_warnings():
        return [name for name, geometry in pyogrio.list_layers(source) if geometry]


def read_layer(source: bytes | str, layer: str, path: Path) -> Outlines:
    """Read a layer from a file's content or name. `path` names the file in messages."""
    from pyogrio import raw, read_info

    with gdal_warnings() as caught:
        if read_info(source, layer=layer, force_feature_count=True)["features"] > MOST_FEATURES:
            raise DataError(f"{path} has more than {MOST_FEATURES:,} features, which is the limit.")
        about, _, geometries, columns = raw.read(source, layer=layer, force_2d=True, datetime_as_string=True)
    # A GeoPackage has placeholders for a system that is not known.
    system = None if "undefined" in (about["crs"] or "").lower()[:40] else about["crs"]
    regions = [
        Region(
            "",
            [checked_shape(*shape, system, path) for shape in (wkb.decode(geometry) if geometry else ())],
            attributes=dict(zip(about["fields"], values, strict=True)),
        )
        for geometry, *values in zip(geometries, *(column.tolist() for column in columns), strict=True)
    ]
    messages = (str(each.message) for each in caught if each.category is RuntimeWarning)
    notes = [
        warning("gdal", f"GDAL says of {path.name}: {message}")
        for message in messages
        if "/vsimem/" not in message
    ]
    return Outlines(regions, notes=tuple(notes[:1]))


def read_dbase(path: Path) -> dict[str, list[object]]:
    """Return the columns of a `.dbf` table. It is handed over in an archive, under a name that says so."""
    from pyogrio import raw

    with path.open("rb") as stream:
        header = stream.read(14)
    # A version number and two reserved bytes of zero keep the drivers of text formats from taking it.
    if header[:1] not in _DBASE_VERSIONS or header[12:] != bytes(2):
        raise DataError(f"{path} is not a dBASE table. Mend or remove it.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.write(path, "table.dbf")
        if code_page := first_file(path, [path.stem + ".cpg"]):
            archive.write(code_page, "table.cpg")
    with read_errors(path, "dBASE"), gdal_warnings():
        about, _, _, columns = raw.read(packed.getvalue(), read_geometry=False, datetime_as_string=True)
    return {name: column.tolist() for name, column in zip(about["fields"], columns, strict=True)}
