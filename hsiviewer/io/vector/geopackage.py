"""Regions in a GeoPackage."""

import os
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path
from urllib.parse import quote

from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.vector import ogr
from hsiviewer.io.vector.outlines import Layers


def holds_only_rasters(path: Path) -> bool:
    # Not `as_uri`, which makes the server of a Windows share into a host, and SQLite takes none.
    address = f"file:{quote(os.fsencode(path.absolute()), safe='')}?immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            kinds = {kind for (kind,) in database.execute("SELECT data_type FROM gpkg_contents")}
    except sqlite3.Error:
        return False
    return "features" not in kinds and bool(kinds & {"tiles", "2d-gridded-coverage"})


def read_layers(path: Path) -> Layers:
    from pyogrio.util import vsi_path

    with path.open("rb") as stream:
        header = stream.read(72)
    if not header.startswith(b"SQLite format 3\0") or header[68:70] != b"GP":
        raise DataError(f"{path} is not a GeoPackage: it does not begin as one.")
    name = str(path.absolute())
    source: bytes | str = name
    # pyogrio takes a name with characters such as ! for that of an archive.
    if vsi_path(name) != name:
        require_unpackable(path, path.stat().st_size, "Give it a plainer name.")
        source = path.read_bytes()
    return {layer: partial(ogr.read_layer, source, layer, path) for layer in ogr.layer_names(source)}
