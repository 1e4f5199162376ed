"""Lists of detections, as CSV, GeoJSON, a GeoPackage or a shapefile."""

import json
from collections.abc import Iterable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Georeference
from hsiviewer.errors import UsageError
from hsiviewer.io.files.output import write_bytes
from hsiviewer.io.files.tables import write_table
from hsiviewer.io.geo.gdal import LON_LAT, on_earth, reproject
from hsiviewer.io.vector import wkb
from hsiviewer.io.vector.ogr_writer import LAYER_TITLES, layer_files, write_layer
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.tasks.detection.hits import Hit, ObjectHit
from hsiviewer.tasks.detection.result import Detection

HIT_FORMATS = {".csv": "CSV table", ".geojson": "GeoJSON", ".json": "GeoJSON", **LAYER_TITLES}


def hit_files(path: Path) -> list[Path]:
    """Return the files that writing to this path would make. An unknown ending is a `UsageError`."""
    if path.suffix.lower() not in HIT_FORMATS:
        raise UsageError(f"The ending of {path} picks its format, and must be .csv, .geojson, .gpkg or .shp.")
    return layer_files(path)


def _properties(hit: Hit) -> dict[str, Any]:
    return {name: value for name, value in asdict(hit).items() if name != "corners"}


def _on_map(points: Iterable[tuple[float, float]], place: Georeference | None) -> list[tuple[float, float]]:
    """Turn rows and columns into map coordinates x and y. Without a georeference, x is the column."""
    return [place.to_map(row, column) if place else (column, row) for row, column in points]


def _centre(hit: Hit) -> tuple[float, float]:
    return hit.row + 0.5, hit.column + 0.5


def _ring(corners: np.ndarray) -> list[list[float]]:
    """Return the corners as a closed, anticlockwise ring, as GeoJSON requires."""
    first = corners[1] - corners[0]
    second = corners[2] - corners[1]
    is_anticlockwise = first[0] * second[1] > first[1] * second[0]
    ordered = corners if is_anticlockwise else corners[::-1]
    return [*ordered.tolist(), ordered[0].tolist()]


def _collection(result: Detection) -> dict[str, Any]:
    """Return the hits as GeoJSON, in longitude and latitude if there is a coordinate system."""
    hits = result.hits
    place = result.data.georeference
    outlines = [hit.corners if isinstance(hit, ObjectHit) else [_centre(hit)] for hit in hits]
    points = np.array([_on_map(outline, place) for outline in outlines])
    earthly = on_earth(place)
    if earthly and earthly.crs and hits:
        points = reproject(points.reshape(-1, 2), earthly.crs, LON_LAT).reshape(points.shape)
    geometries = [
        {"type": "Polygon", "coordinates": [_ring(own)]}
        if len(own) > 1
        else {"type": "Point", "coordinates": own[0].tolist()}
        for own in points
    ]
    features = [
        {"type": "Feature", "geometry": geometry, "properties": _properties(hit)}
        for hit, geometry in zip(hits, geometries, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def _table(result: Detection) -> Rows:
    kind = ObjectHit if result.found.objects else Hit
    place = result.data.georeference
    heading = [field.name for field in fields(kind) if field.name != "corners"]
    if place is None:
        return [list(heading), *(list(_properties(hit).values()) for hit in result.hits)]
    lines = [[*_properties(hit).values(), *place.to_map(*_centre(hit))] for hit in result.hits]
    return [[*heading, "x", "y"], *lines]


def _write_layer(path: Path, result: Detection, inputs: tuple[Path, ...]) -> None:
    """Write the hits as a GeoPackage or a shapefile, in the cube's own coordinates."""
    place = result.data.georeference
    kind = ObjectHit if result.found.objects else Hit
    geometries = [
        wkb.polygon([np.array(_ring(np.array(_on_map(hit.corners, place))))])
        if isinstance(hit, ObjectHit)
        else wkb.point(*_on_map([_centre(hit)], place)[0])
        for hit in result.hits
    ]
    names = [field.name for field in fields(kind) if field.name != "corners"]
    columns = {name: np.array([getattr(hit, name) for hit in result.hits]) for name in names}
    write_layer(path, "Polygon" if kind is ObjectHit else "Point", geometries, columns, place, inputs)


def write_hits(path: Path, result: Detection, keep: tuple[Path, ...] = ()) -> None:
    """Write the hits in the format that the path's ending picks. `keep` lists files not to overwrite."""
    hit_files(path)
    if path.suffix.lower() in LAYER_TITLES:
        _write_layer(path, result, keep + result.inputs)
    elif path.suffix.lower() == ".csv":
        write_table(path, _table(result), keep + result.inputs)
    else:
        write_bytes(path, json.dumps(_collection(result)).encode(), keep + result.inputs)
