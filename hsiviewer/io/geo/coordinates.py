"""Finds the pixel at a place that a user has typed."""

import math
import re

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files import text
from hsiviewer.io.geo.gdal import LON_LAT, on_earth, reproject

SYSTEMS = {"pixel": "Row, column", "map": "Map x, y", "degrees": "Latitude, longitude"}


def find_pixel(cube: Cube, typed: str, system: str) -> tuple[int, int]:
    """Return the (row, column) at two typed numbers, which are in one of the `SYSTEMS`."""
    try:
        first, second = text.numbers(re.sub(r"[°()]", " ", typed.replace("−", "-")), 2)
    except ValueError:
        first = second = math.nan
    if not math.isfinite(first + second):
        raise UsageError(f"Give two numbers ({SYSTEMS[system].lower()}), not '{typed}'.")
    place = on_earth(cube.georeference) if system == "degrees" else cube.georeference
    if system != "pixel" and place is None:
        raise DataError(f"{cube.name} has no georeference for those coordinates.")
    if system == "degrees" and place and place.crs:
        try:
            first, second = reproject(np.array([[second, first]]), LON_LAT, place.crs)[0]
        except Exception:  # GDAL has no one type for a point outside a projection.
            raise DataError(
                f"Latitude {first:g}, longitude {second:g} is not on the map of {cube.name}."
            ) from None
    position = place.to_pixel(first, second) if place and system != "pixel" else (first, second)
    # A position of NaN becomes -1, which is refused as lying outside the image.
    row, column = np.nan_to_num(np.floor(position), nan=-1).tolist()
    cube.require_pixel(int(row), int(column))
    return int(row), int(column)
