"""Regions as named shapes, and their way to and from a label map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Colour, Georeference, LabelClass, LabelMap, Size, Window, size_text
from hsiviewer.core.class_matching import class_key
from hsiviewer.core.labels import MOST_CLASSES, default_colour
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.errors import DataError
from hsiviewer.io.geo.gdal import LON_LAT, reproject

PIXELS = "pixels"
# A shape with a point this many pixels or more from the image's corner is not drawn. Chosen by hand.
_FARTHEST = 1e8


@dataclass(frozen=True, eq=False)
class Shape:
    """One polygon, line or set of points."""

    kind: str
    """`Polygon`, whose parts are its outer ring and its holes; `LineString`; or `MultiPoint`."""
    parts: list[np.ndarray]
    """Each has the shape (points, 2), as x and y."""
    system: str | None = None
    """`PIXELS`, a coordinate system, or None if the file does not say."""
    grid: Georeference | None = None
    """The georeference of the image whose pixels the points count, if that may not be the cube."""
    by_envi_rule: bool = False
    """Whether a polygon covers the pixels that ENVI would include, and not those whose centres it holds."""


@dataclass(frozen=True, eq=False)
class Region:
    """A feature of a file: its shapes, its fields and, once that is known, its class."""

    name: str
    shapes: list[Shape]
    colour: Colour | None = None
    number: int | None = None
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Outlines:
    """The regions that were read from one layer of a file."""

    regions: list[Region]
    size: Size | None = None
    """The size of the image that they were drawn on, if the file says."""
    notes: tuple[Note, ...] = ()
    files: tuple[Path, ...] = ()
    """The files that were read besides the named one."""
    renumbered: dict[str, int] = field(default_factory=dict)
    """The file's own numbers of the classes that cannot keep them, by the classes' names."""


Layers = dict[str, Callable[[], Outlines]]
"""The reader of each layer of a file, by name."""


def _in_pixels(points: np.ndarray, system: str | None, place: Georeference | None) -> np.ndarray:
    """Convert points to the cube's columns and rows. Without a system, they are in the cube's own."""
    if system == PIXELS or place is None:
        return points
    if system and place.crs:
        points = reproject(points, system, place.crs)
    return np.array(place.to_pixel(*points.T)[::-1]).T


def _likeliest_system(points: np.ndarray, size: Size, place: Georeference | None) -> str | None:
    """Return the coordinate system that puts most of the points on the image. None is the cube's own."""
    systems: list[str | None] = [None, PIXELS] if place else [PIXELS]
    if place and place.crs and (np.abs(points) <= (180, 90)).all():
        systems.insert(0, LON_LAT)

    def landed(system: str | None) -> float:
        try:
            found = _in_pixels(points, system, place)
        except Exception:  # GDAL has no one type for a point outside a projection.
            return 0.0
        # Degrees that are misread as pixels fall on one spot.
        spot = (
            system == PIXELS
            and LON_LAT in systems
            and (points % 0.5).any()
            and np.ptp(points, axis=0).max() < 1
        )
        return 0.0 if spot else float(((found >= 0) & (found <= size[::-1])).all(axis=1).mean())

    return max(systems, key=landed)


def _classes(regions: list[Region], path: Path) -> list[LabelClass]:
    """Return each region's class. Regions of one number, or else of one name in any spelling, share it."""
    found: dict[object, LabelClass] = {}
    last = max((region.number or 0 for region in regions), default=0)
    for region in regions:
        key = region.number or class_key(region.name)
        if key in found:
            continue
        number = region.number
        if not number:
            last += 1
            number = last
        found[key] = LabelClass(
            number, region.name or f"Class {number}", region.colour or default_colour(number)
        )
    if len(found) > MOST_CLASSES or last >= 2**31:
        raise DataError(
            f"{path} has {len(found):,} classes, up to number {last:,}. The limit is {MOST_CLASSES:,} "
            "classes."
        )
    return [found[region.number or class_key(region.name)] for region in regions]


def _covered_pixels(kind: str, parts: list[np.ndarray], size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of the pixels that a shape covers. Its parts are in pixels."""
    from rasterio import Affine, features

    if kind == "MultiPoint":
        columns, rows = np.floor(parts[0]).astype(int).T
        inside = (rows >= 0) & (rows < size[0]) & (columns >= 0) & (columns < size[1])
        return rows[inside], columns[inside]
    window = Window.around(parts[0][:, 1], parts[0][:, 0]).overlap(Window.whole(size))
    if not window.area:
        return np.empty(0, int), np.empty(0, int)
    rings = [np.vstack([part, part[:1]]).tolist() for part in parts]
    shape = {"type": kind, "coordinates": rings if kind == "Polygon" else parts[0].tolist()}
    corner = Affine.translation(window.left, window.top)
    rows, columns = np.nonzero(features.rasterize([shape], window.size, transform=corner, dtype="uint8"))
    return rows + window.top, columns + window.left


def _covered_pixels_in_envi(rings: list[np.ndarray], size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of the pixels that a polygon covers by ENVI's "ROI Pixel Inclusion".

    Vertices move to the middle of their pixel, or of the edge that they are on. A pixel then counts if it
    holds a vertex, or if the middle of one of its edges is inside the polygon.
    """
    rings = [
        np.where(np.abs(ring - ring.round()) < 1e-4, ring.round(), np.floor(ring) + 0.5) for ring in rings
    ]
    vertices = np.vstack(rings)
    found = [_covered_pixels("MultiPoint", [vertices[(vertices % 1 > 0).all(axis=1)]], size)]
    # A shift by nearly half a pixel tests the middle of an edge in place of the centre.
    for shift in ((0.499, 0), (-0.499, 0), (0, 0.499), (0, -0.499)):
        found.append(_covered_pixels("Polygon", [ring + shift for ring in rings], size))
    rows, columns = np.hstack(found)
    return rows, columns


def _parts_in_pixels(shape: Shape, guess: str | None, place: Georeference | None) -> list[np.ndarray] | None:
    """Return a shape's parts in the cube's pixels, or None if it is far away.

    `guess` is the coordinate system of a shape that states none.
    """
    parts = shape.parts
    system = shape.system or guess
    if shape.grid and place:
        parts = [np.array(shape.grid.to_map(*part.T[::-1])).T for part in parts]
        system = shape.grid.crs
    try:
        parts = [_in_pixels(part, system, place) for part in parts]
    except Exception:  # GDAL has no one type for a point outside a projection.
        return None
    return parts if all((np.abs(part) < _FARTHEST).all() for part in parts) else None


def _require_fit(outlines: Outlines, shapes: list[Shape], size: Size, placed: bool, path: Path) -> None:
    """Refuse regions that are empty, are for another size of image, or need a georeference that it lacks."""
    if not shapes:
        raise DataError(" ".join([f"{path} holds no region.", *outlines.notes]))
    if outlines.size and outlines.size != size:
        raise DataError(
            f"The regions in {path} are for an image of {size_text(outlines.size)} pixels, but the "
            f"cube is {size_text(size)} (rows x columns)."
        )
    if not placed and any(shape.system not in (None, PIXELS) for shape in shapes):
        raise DataError(f"The regions in {path} are in map coordinates, but the cube has no georeference.")


def _system_notes(
    shapes: list[Shape], guess: str | None, place: Georeference | None, path: Path
) -> list[Note]:
    """Return a warning if the coordinate system of the cube or of the regions had to be guessed."""
    if place and not place.crs and any(shape.system not in (None, PIXELS) for shape in shapes):
        finding = f"The cube names no coordinate system, and was taken to be in that of {path.name}."
        return [warning("coordinates-guessed", finding)]
    # Longitude and latitude are GeoJSON's own.
    usual = guess == LON_LAT and path.suffix.lower().endswith("json")
    if place is None or usual or all(shape.system for shape in shapes):
        return []
    taken = {PIXELS: "columns and rows", LON_LAT: "longitude and latitude"}.get(guess or "", "the cube's own")
    finding = f"{path.name} names no coordinate system. Its coordinates were taken as {taken}."
    return [warning("coordinates-guessed", finding)]


def _class_notes(outlines: Outlines, classes: list[LabelClass], labels: LabelMap, path: Path) -> list[Note]:
    """Return notes on the classes that were renumbered, and on those that cover no pixel."""
    notes = [
        remark(
            "class-renumbered",
            f"The class number {outlines.renumbered[entry.name]} in {path.name} was renumbered to "
            f"{entry.number}, since classes count from 1 and 0 means unlabelled.",
        )
        for entry in labels.classes
        if entry.name in outlines.renumbered
    ]
    drawn = {entry for entry, region in zip(classes, outlines.regions, strict=True) if region.shapes}
    lost = [entry.name for entry in labels.classes if entry in drawn and entry.number not in labels.counts]
    if lost:
        finding = f"These classes of {path.name} have no pixel: {', '.join(lost[:20])}."
        notes.append(warning("class-without-pixels", finding))
    return notes


def rasterise(outlines: Outlines, size: Size, place: Georeference | None, path: Path) -> LabelMap:
    """Draw regions as a label map of this size and place.

    A polygon covers the pixels whose centres it holds. Later regions cover earlier ones.
    """
    shapes = [shape for region in outlines.regions for shape in region.shapes]
    _require_fit(outlines, shapes, size, place is not None, path)
    unstated = [shape.parts[0] for shape in shapes if shape.system is None]
    guess = _likeliest_system(np.vstack(unstated), size, place) if unstated else None
    array = np.zeros(size, np.int32)
    classes = _classes(outlines.regions, path)
    contested = np.zeros(size, bool)
    outside = 0
    too_small = 0
    for region, entry in zip(outlines.regions, classes, strict=True):
        for shape in region.shapes:
            parts = _parts_in_pixels(shape, guess, place)
            if parts is None:
                outside += 1
                continue
            pixels = (
                _covered_pixels_in_envi(parts, size)
                if shape.by_envi_rule
                else _covered_pixels(shape.kind, parts, size)
            )
            if shape.kind == "MultiPoint":
                if len(pixels[0]) < len(parts[0]):
                    outside += 1
            elif not ((parts[0] > -0.5) & (parts[0] < np.add(size[::-1], 0.5))).all():
                outside += 1
            elif not len(pixels[0]):
                too_small += 1
            contested[pixels] |= (array[pixels] != 0) & (array[pixels] != entry.number)
            array[pixels] = entry.number
    if not array.any():
        cause = "Those on it hold no pixel's centre." if too_small else "They do not overlap it."
        raise DataError(
            f"No region of {path} covers a pixel of the cube, which is {size_text(size)}. {cause}"
        )
    labels = LabelMap.from_array(array, classes, place, str(path), (path, *outlines.files))
    among = f"of the {len(shapes):,} shapes in {path.name}"
    lines = sum(shape.kind == "LineString" for shape in shapes)
    overlaps = int(contested.sum())
    counted = {
        f"{among} reach outside the image.": outside,
        f"{among} hold no pixel's centre, and label nothing.": too_small,
        f"{among} are lines, which label the pixels that they cross.": lines,
        f"features of {path.name} have no geometry.": sum(not region.shapes for region in outlines.regions),
        f"pixels lie in overlapping shapes of different classes in {path.name}. "
        "The later one counts.": overlaps,
    }
    notes = (
        *outlines.notes,
        *_system_notes(shapes, guess, place, path),
        *(warning("shapes-doubtful", f"{count:,} {what}") for what, count in counted.items() if count),
        *_class_notes(outlines, classes, labels, path),
    )
    return replace(labels, notes=notes)


def trace(
    labels: LabelMap, place: Georeference | None
) -> Iterator[tuple[LabelClass, list[list[np.ndarray]]]]:
    """Give each class with its polygons, which follow the pixels' edges.

    They are in the coordinates of `place`, or in pixels if that is None.
    """
    from rasterio import features

    polygons: dict[int, list[list[np.ndarray]]] = {entry.number: [] for entry in labels.classes}
    for shape, number in features.shapes(labels.array, labels.array > 0):
        rings = [np.array(ring) for ring in shape["coordinates"]]
        polygons[int(number)].append(
            [np.array(place.to_map(*ring.T[::-1])).T for ring in rings] if place else rings
        )
    return ((entry, polygons[entry.number]) for entry in labels.classes)


def checked_shape(kind: str, parts: Any, system: str | None, path: Path) -> Shape:
    """Make a shape, and refuse parts that have too few points or coordinates that are not finite."""
    arrays = [np.array(part, float) for part in parts]
    fewest = {"Polygon": 3, "LineString": 2, "MultiPoint": 1}[kind]
    if not arrays or any(
        a.ndim != 2 or len(a) < fewest or a.shape[1] < 2 or not np.isfinite(a).all() for a in arrays
    ):
        raise DataError(
            f"{path} has a shape that is not a list of {fewest} or more points with finite x and y."
        )
    return Shape(kind, [array[:, :2] for array in arrays], system)
