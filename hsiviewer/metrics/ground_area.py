"""Areas on the ground. A projection stretches them, and by a factor that varies over an image."""

import math
from dataclasses import dataclass
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from hsiviewer.core import Georeference, LabelMap, Size, Window
from hsiviewer.io.geo.ellipsoid import Ellipsoid
from hsiviewer.io.geo.gdal import on_earth

# Between nodes that are this far apart, interpolation is off by about a millionth.
_NODE_SPACING_METRES = 10_000
# These bound the nodes along one side, and the pixels that are summed at a time. Chosen by hand.
_MOST_NODES = 129
_STRIP_PIXELS = 2**16
_CLASS_AREAS: WeakKeyDictionary[LabelMap, dict[int, float]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class PixelAreas:
    """The square metres of each pixel of an image, interpolated between nodes that are spread evenly."""

    nodes: np.ndarray
    """The areas on a coarse grid, whose corners are the image's corner pixels."""
    size: Size

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the area of each of these pixels."""
        above, below, down = self._neighbours(rows, axis=0)
        left, right, across = self._neighbours(columns, axis=1)
        upper = _blend(self.nodes[above, left], self.nodes[above, right], across)
        lower = _blend(self.nodes[below, left], self.nodes[below, right], across)
        return _blend(upper, lower, down)

    def totals(self, numbers: np.ndarray) -> dict[int, float]:
        """Return the area that each number above 0 covers in a map of the whole image."""
        left, right, across = self._neighbours(np.arange(self.size[1]), axis=1)
        node_rows = _blend(self.nodes[:, left], self.nodes[:, right], across)
        totals: dict[int, float] = {}
        for strip in Window.whole(self.size).strips(max(_STRIP_PIXELS // self.size[1], 1)):
            above, below, down = self._neighbours(np.arange(strip.top, strip.bottom), axis=0)
            areas = _blend(node_rows[above], node_rows[below], down[:, None]).ravel()
            values = numbers[strip.slices].ravel()
            # Maps have long runs of one number, so it is quicker to sort the runs than the pixels.
            starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
            present, owners = np.unique(values[starts], return_inverse=True)
            sums = np.bincount(owners, np.add.reduceat(areas, starts))
            for number, area in zip(present.tolist(), sums.tolist(), strict=True):
                totals[number] = totals.get(number, 0.0) + area
        # Further digits would only show the rounding.
        return {int(number): float(f"{area:.8g}") for number, area in totals.items() if number > 0}

    def _neighbours(self, pixels: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the nodes before and after each pixel, and how far it lies towards the second."""
        last = self.nodes.shape[axis] - 1
        position = pixels * (last / max(self.size[axis] - 1, 1))
        before = position.astype(int)
        return before, np.minimum(before + 1, last), position - before


def _blend(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
    return first + (second - first) * share


def _node_positions(pixels: int, pixel_metres: float) -> np.ndarray:
    """Spread nodes along one side, from the centre of its first pixel to that of its last."""
    wanted = 3 + int(pixels * pixel_metres / _NODE_SPACING_METRES)
    return np.linspace(0.5, pixels - 0.5, min(wanted, _MOST_NODES, pixels))


def _scales_on_globe(place: Georeference, crs: str, size: Size) -> np.ndarray | None:
    """Return the square metres in one square unit at each node, or None if no node is on the globe."""
    from scipy import ndimage

    ellipsoid = Ellipsoid(crs)
    _, x_column, x_row, _, y_column, y_row = place.transform
    rows = _node_positions(size[0], math.hypot(x_row, y_row) * ellipsoid.metres_per_unit)
    columns = _node_positions(size[1], math.hypot(x_column, y_column) * ellipsoid.metres_per_unit)
    x, y = place.to_map(rows[:, None], columns)  # type: ignore[arg-type]
    points = np.column_stack([np.ravel(x), np.ravel(y)])
    scales = ellipsoid.area_scale(points).reshape(len(rows), len(columns))
    outside = np.isnan(scales)
    if outside.all():
        return None
    # The corners of a world map lie off the globe. The pixels at its rim need a value on both sides.
    nearest = ndimage.distance_transform_edt(outside, return_distances=False, return_indices=True)
    return scales[tuple(nearest)]


def _scale_on_plane(crs: str) -> np.ndarray | None:
    """Return the square metres in one square unit of a local system, or None if that has no real unit."""
    import rasterio

    with rasterio.Env():
        unit, metres = rasterio.CRS.from_wkt(crs).units_factor
    # ENVI calls a grid "Arbitrary", and says metres, where it only counts pixels.
    if unit == "unknown" or '["arbitrary"' in crs.lower():
        return None
    return np.full((1, 1), metres**2)


@lru_cache(maxsize=16)
def pixel_areas(place: Georeference | None, size: Size) -> PixelAreas | None:
    """Return the areas of an image's pixels, or None if its georeference does not tell them."""
    if place is None or place.crs is None:
        return None
    _, x_column, x_row, _, y_column, y_row = place.transform
    square_units = abs(x_column * y_row - x_row * y_column)
    if not 0 < square_units < math.inf:
        return None
    scales = _scales_on_globe(place, place.crs, size) if on_earth(place) else _scale_on_plane(place.crs)
    return None if scales is None else PixelAreas(scales * square_units, size)


def class_areas(labels: LabelMap) -> dict[int, float] | None:
    """Return the square metres of each class that has pixels. They are summed once for each map."""
    areas = pixel_areas(labels.georeference, labels.array.shape)
    if areas is None:
        return None
    if labels not in _CLASS_AREAS:
        _CLASS_AREAS[labels] = areas.totals(labels.array)
    return _CLASS_AREAS[labels]
