"""Reads layers of features through pyogrio.

GDAL picks its driver by a file's content, and some drivers follow links. So each format's module checks or
rebuilds what it hands over, such that only the driver of that format takes it.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.gdal import FILTER_LOCK
from hsiviewer.io.vector import wkb
from hsiviewer.io.vector.outlines import Outlines, Region, checked_shape

MOST_FEATURES = 1_000_000


@contextmanager
def gdal_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with FILTER_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def layer_names(source: bytes | str) -> list[str]:
    """Without the tables that have no geometry."""
    import pyogrio

    with gdal_warnings():
        return [name for name, geometry in pyogrio.list_layers(source) if geometry]


def read_layer(source: bytes | str, layer: str, path: Path) -> Outlines:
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
