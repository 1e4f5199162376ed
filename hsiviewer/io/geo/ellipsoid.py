"""Measures a coordinate system against its own ellipsoid, which need not be the Earth's."""

import json
import math
import re
from typing import Any

import numpy as np

from hsiviewer.io.geo.gdal import reproject

_ELLIPSOID = re.compile(r'ELLIPSOID\["(?:[^"]|"")*",([^,]+),([^,\]]+)(?:,LENGTHUNIT\["[^"]*",([^,\]]+))?')
# Long enough to drown a projection's rounding, and short enough to be straight.
_STEP_METRES = 10.0


def _geographic_part(system: dict[str, Any]) -> dict[str, Any]:
    """Return the longitudes and latitudes that a system, given as PROJJSON, is built on."""
    if "components" in system:
        return _geographic_part(system["components"][0])
    inner = system.get("source_crs") or system.get("base_crs")
    return _geographic_part(inner) if inner else system


def _reproject_or_nan(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Reproject points. GDAL may refuse them all for one that is off the globe, so it is tried on halves."""
    try:
        found = reproject(points, source, target)
    except Exception:  # GDAL has no one type for a point outside a projection.
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_reproject_or_nan(half, source, target) for half in np.array_split(points, 2)])
    return np.where(np.isfinite(found), found, np.nan)


class Ellipsoid:
    """The surface that a projected or geographic coordinate system maps."""

    def __init__(self, crs: str) -> None:
        import rasterio

        with rasterio.Env():
            system = rasterio.CRS.from_wkt(crs)
            base = json.dumps(_geographic_part(system.to_dict(projjson=True)))
            geographic = rasterio.CRS.from_user_input(base)
            self._crs = crs
            self._geographic = geographic.to_wkt(version="WKT2_2019")
            self._radians_per_unit = geographic.units_factor[1]
            unit = system.units_factor[1]
        found = _ELLIPSOID.search(self._geographic)
        assert found, "Every geographic system has an ellipsoid."
        self._radius = float(found[1]) * float(found[3] or 1)
        inverse_flattening = float(found[2])
        self._flattening = 1 / inverse_flattening if inverse_flattening else 0.0
        self.metres_per_unit: float = unit * self._radius if system.is_geographic else unit
        """The nominal length of one unit of the system, without its distortion."""

    def area_scale(self, points: np.ndarray) -> np.ndarray:
        """Return the square metres of ground in one square unit at each (x, y), or NaN off the globe.

        The steps are measured in space, where neither the poles nor the 180° meridian are special.
        """
        step = _STEP_METRES / self.metres_per_unit
        along_x, along_y = (
            self._in_space(points + half) - self._in_space(points - half) for half in np.eye(2) * step / 2
        )
        return np.linalg.norm(np.cross(along_x, along_y), axis=1) / step**2

    def _in_space(self, points: np.ndarray) -> np.ndarray:
        """Return three coordinates for each point, in metres from the centre of the body."""
        angles = _reproject_or_nan(points, self._crs, self._geographic) * self._radians_per_unit
        longitude, latitude = angles.T
        # A step may reach just over a pole. Anything farther is no latitude.
        latitude = np.where(np.abs(latitude) <= math.pi / 2 + _STEP_METRES / self._radius, latitude, np.nan)
        # This is the usual conversion from geodetic to Earth-centred coordinates, at a height of 0. `normal`
        # is the radius of curvature in the prime vertical.
        squared_eccentricity = self._flattening * (2 - self._flattening)
        normal = self._radius / np.sqrt(1 - squared_eccentricity * np.sin(latitude) ** 2)
        from_axis = normal * np.cos(latitude)
        height = normal * (1 - squared_eccentricity) * np.sin(latitude)
        return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height])
