"""Regions as GeoJSON."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import LabelMap
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.geo.gdal import LON_LAT, on_earth, reproject
from hsiviewer.io.stored.map_record import RECORD_KEY, require_version
from hsiviewer.io.vector.outlines import PIXELS, Outlines, Region, Shape, checked_shape, trace

FORMAT_VERSION = 1
# A compound system lists the map's system first, and then that of the heights, after a comma, + or &.
_SYSTEM = re.compile(r"(?:EPSG[^\w,+&]+(?:[\d.]+[:/]+)?(\d+)|(CRS84)h?)\s*(?:$|[,+&])", re.IGNORECASE)


def _shapes(geometry: Any, system: str | None, path: Path) -> Iterator[Shape]:
    """Yield the shapes of a GeoJSON geometry, with collections and multiple geometries taken apart."""
    kind = geometry["type"] if geometry else ""
    points = geometry.get("coordinates") if geometry else None
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _shapes(part, system, path)
    elif kind in ("MultiPolygon", "MultiLineString"):
        for part in points or ():
            yield from _shapes({"type": kind.removeprefix("Multi"), "coordinates": part}, system, path)
    elif points and kind == "Point":
        yield checked_shape("MultiPoint", [[points]], system, path)
    elif geometry and kind not in ("Point", "MultiPoint", "LineString", "Polygon"):
        raise DataError(f"{path} has a geometry of the unknown type '{str(kind)[:30]}'.")
    elif points:
        yield checked_shape(kind, points if kind == "Polygon" else [points], system, path)


def _region(feature: Any, system: str | None, path: Path) -> Region:
    shapes = list(_shapes(feature.get("geometry") if feature["type"] == "Feature" else feature, system, path))
    return Region("", shapes, attributes=dict(feature.get("properties") or {}))


def read_outlines(path: Path) -> Outlines:
    stored = json.loads(text.read_text(path))
    own = stored.get(RECORD_KEY, {})
    require_version(own.get("version", 1), FORMAT_VERSION, path)
    # Before RFC 7946 a file could name its system, and GDAL still does. Only a code is taken, never a link.
    named = _SYSTEM.search(str((stored.get("crs") or {}).get("properties", {}).get("name")))
    if named:
        system: str | None = LON_LAT if named[2] else f"EPSG:{named[1]}"
    else:
        system = {"pixels": PIXELS, "degrees": LON_LAT}.get(own.get("coordinates"))
    features = stored["features"] if stored["type"] == "FeatureCollection" else [stored]
    size = own.get("size") if system == PIXELS else None
    regions = [_region(feature, system, path) for feature in features]
    return Outlines(regions, size and (int(size[0]), int(size[1])))


def _wound(ring: np.ndarray, outer: bool) -> list[list[float]]:
    """Wind a ring as RFC 7946 wants: an outer one counterclockwise, and a hole clockwise."""
    x, y = (ring - ring[0]).T
    # By the shoelace formula, a ring that runs counterclockwise has a positive area.
    is_counterclockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
    return (ring if is_counterclockwise == outer else ring[::-1]).tolist()


def _in_degrees(polygons: list[list[np.ndarray]], crs: str) -> list[list[np.ndarray]]:
    """Convert polygons to longitude and latitude. One that crosses 180 degrees is cut, as RFC 7946 wants."""
    from rasterio import warp

    rings = [ring for polygon in polygons for ring in polygon]
    ends = np.cumsum([len(ring) for ring in rings])[:-1]
    moved = iter(np.split(reproject(np.vstack(rings), crs, LON_LAT), ends))
    found = []
    for polygon in polygons:
        degrees = [next(moved) for _ in polygon]
        if np.abs(np.diff(degrees[0][:, 0])).max() <= 180 and np.abs(degrees[0][:, 0]).max() <= 180:
            found.append(degrees)
            continue
        shape = {"type": "Polygon", "coordinates": [ring.tolist() for ring in polygon]}
        cut = warp.transform_geom(crs, LON_LAT, shape)
        pieces = [cut["coordinates"]] if cut["type"] == "Polygon" else cut["coordinates"]
        found += [[np.array(ring) for ring in piece] for piece in pieces]
    return found


def regions_text(labels: LabelMap) -> str:
    """Return the outlines of a label map as GeoJSON, in degrees if it has a place on the Earth."""
    place = on_earth(labels.georeference)
    features = []
    crs = place.crs if place else None
    for entry, polygons in trace(labels, place):
        coordinates = [
            [_wound(ring, not index) for index, ring in enumerate(polygon)]
            for polygon in (_in_degrees(polygons, crs) if crs and polygons else polygons)
        ]
        about = {"number": entry.number, "name": entry.name, "colour": "#" + bytes(entry.colour).hex()}
        features.append(
            {
                "type": "Feature",
                "properties": about,
                "geometry": {"type": "MultiPolygon", "coordinates": coordinates},
            }
        )
    own = {
        "version": FORMAT_VERSION,
        "coordinates": "degrees" if crs else "pixels",
        "size": labels.array.shape,
    }
    return json.dumps({"type": "FeatureCollection", RECORD_KEY: own, "features": features})
