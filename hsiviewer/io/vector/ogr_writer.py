"""Writes features as a GeoPackage or a shapefile."""

import io
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hsiviewer.core import Georeference, LabelMap
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import staged
from hsiviewer.io.vector import shapefile, wkb
from hsiviewer.io.vector.ogr import gdal_warnings
from hsiviewer.io.vector.outlines import trace

LAYER_TITLES = {".gpkg": "GeoPackage", ".shp": "Shapefile"}
_LONGEST_DBF_TEXT = 254


def layer_files(path: Path) -> list[Path]:
    """List every file that a layer of this name is written as, the named one last."""
    if path.suffix.lower() != ".shp":
        return [path]
    endings = [part.upper() if path.suffix.isupper() else part for part in shapefile.PARTS[:-1]]
    return [*map(path.with_suffix, endings), path]


def _is_whole(parts: dict[str, bytes], count: int, has_system: bool) -> bool:
    """Check the sizes of a shapefile of `count` features, since GDAL does not report every failed write."""
    shapes = parts[".shp"]
    index = parts[".shx"]
    table = parts[".dbf"]
    start, record = (int.from_bytes(table[at : at + 2], "little") for at in (8, 10))
    return (
        len(index) == 100 + 8 * count
        and len(shapes) == 2 * int.from_bytes(shapes[24:28], "big") >= 100 + 12 * count
        and len(table) == start + record * count + 1
        and parts[".prj"].count(b"[") == parts[".prj"].count(b"]") >= has_system
        and parts[".cpg"] == b"UTF-8"
    )


def write_layer(
    path: Path,
    kind: str,
    geometries: list[bytes],
    fields: dict[str, np.ndarray],
    place: Georeference | None,
    inputs: Iterable[Path],
) -> None:
    """Write features whose geometries are well-known binary of the type `kind`, with their fields."""
    from pyogrio import errors, raw

    crs = place.crs if place else None

    def write(target: Path | io.BytesIO, **options: object) -> None:
        columns = np.array(geometries, object), list(fields.values()), list(fields)
        try:
            with gdal_warnings():
                raw.write(target, *columns, geometry_type=kind, crs=crs, encoding="UTF-8", **options)
        except (errors.DataSourceError, errors.DataLayerError) as error:
            raise OSError(str(error)) from error

    with staged(layer_files(path), inputs) as drafts:
        if path.suffix.lower() == ".gpkg":
            # The prefix gpkg is reserved, and older GIS programs warn of any later version.
            layer = path.stem.replace("gpkg", "layer")
            package = io.BytesIO()
            write(package, driver="GPKG", layer=layer, dataset_options={"VERSION": "1.2"})
            drafts[0].write(package.getvalue())
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            write(Path(folder, "layer.shp"), driver="ESRI Shapefile")
            made = {file.suffix: file.read_bytes() for file in Path(folder).iterdir()}
        # Without a coordinate system, an empty .prj takes the place of an old one.
        parts = {ending: made.get(ending, b"") for ending in shapefile.PARTS}
        if not _is_whole(parts, len(geometries), bool(crs)):
            raise OSError("GDAL wrote only a part of it in the folder for temporary files")
        for draft in drafts:
            draft.write(parts[draft.target.suffix.lower()])


def write_classes(path: Path, labels: LabelMap, inputs: Iterable[Path]) -> None:
    """Write a label map's outlines, with one feature for each class."""
    longest = max((len(entry.name.encode()) for entry in labels.classes), default=0)
    if path.suffix.lower() == ".shp" and longest > _LONGEST_DBF_TEXT:
        raise DataError(f"A shapefile holds class names of up to {_LONGEST_DBF_TEXT} bytes. Use .gpkg.")
    fields: dict[str, np.ndarray] = {
        "number": np.array([entry.number for entry in labels.classes], np.int64),
        "name": np.array([entry.name for entry in labels.classes], object),
        "colour": np.array(["#" + bytes(entry.colour).hex() for entry in labels.classes], object),
    }
    geometries = [wkb.multipolygon(polygons) for _, polygons in trace(labels, labels.georeference)]
    write_layer(path, "MultiPolygon", geometries, fields, labels.georeference, inputs)
