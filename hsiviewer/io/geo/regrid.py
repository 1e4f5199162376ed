"""Puts label maps and cubes that have a georeference on another grid, by nearest neighbour."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Cube, Georeference, LabelMap, Size, Window
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.geo.gdal import crs_name, on_earth, reproject

# Positions that differ by less than this fraction of a pixel count as the same. Chosen by hand.
_SAME_PIXELS = 0.01
# A grid is mapped in strips of about this many pixels, to bound the memory that it takes.
_STRIP_PIXELS = 2**18


def _needs_reprojection(source: Georeference, target: Georeference) -> bool:
    return bool(source.crs != target.crs and on_earth(source) and on_earth(target))


def _positions(
    source: Georeference, target: Georeference, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Convert positions on the target's grid to the source's.

    The result stacks rows and columns along its first axis, and is NaN where they cannot be projected.
    """
    x, y = target.to_map(rows, columns)  # type: ignore[arg-type]
    if source.crs and target.crs and _needs_reprojection(source, target):
        try:
            points = reproject(np.column_stack([np.ravel(x), np.ravel(y)]), target.crs, source.crs)
        except Exception:  # GDAL has no one type for a point outside a projection.
            return np.full((2, *rows.shape), np.nan)
        x, y = np.where(np.isfinite(points), points, np.nan).T.reshape(2, *rows.shape)
    return np.array(source.to_pixel(x, y))


def _nearest(
    source: Georeference, size: Size, target: Georeference, rows: slice, columns: slice
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a mask of the target's pixels that lie on the source, and their rows and columns in it."""
    centres = np.mgrid[rows, columns] + 0.5
    # The nudge settles centres that fall on an edge alike, whatever the rounding.
    row, column = np.floor(_positions(source, target, *centres) + 1e-6)
    inside = (row >= 0) & (row < size[0]) & (column >= 0) & (column < size[1])
    return inside, row[inside].astype(int), column[inside].astype(int)


def _corners(size: Size) -> np.ndarray:
    """Return the rows and the columns of an image's four corners, with the shape (2, 4)."""
    return np.array([(0, size[0], 0, size[0]), (0, 0, size[1], size[1])], float)


def same_grid(source: Georeference, target: Georeference, size: Size) -> bool:
    """Return whether two georeferences put the corners of an image of this size at the same places."""
    corners = _corners(size)
    return source == target or np.allclose(_positions(source, target, *corners), corners, 0, _SAME_PIXELS)


def _describe_change(source: Georeference, target: Georeference, size: Size) -> str:
    """Say in a few words what moving from the source's grid to the target's does."""
    if _needs_reprojection(source, target):
        name = crs_name(source)
        if name != crs_name(target):
            return f"reprojected from {name}" if name and name.startswith("EPSG") else "reprojected"
    corners = _corners(size)
    found = _positions(source, target, *corners)
    steps = found - found[:, :1]
    on_pixel_edges = np.allclose(found, found.round(), 0, _SAME_PIXELS)
    if not on_pixel_edges or not np.allclose(np.abs(steps), corners, 0, _SAME_PIXELS):
        return "resampled by nearest neighbour"
    return "flipped" if steps.min() < -0.5 else "shifted and cropped"


def _strips(size: Size) -> list[tuple[slice, slice]]:
    height = max(1, _STRIP_PIXELS // size[1])
    return [(slice(top, min(top + height, size[0])), slice(0, size[1])) for top in range(0, size[0], height)]


def _regrid_note(
    name: str, source: Georeference, target: Georeference, size: Size, covered: int, onto: str
) -> Note:
    """Make the note on a change of grid that fills `covered` pixels. If it fills none, raise an error."""
    if not covered:
        where = [
            f"{place.transform[0]:.10g}, {place.transform[3]:.10g} in {(crs_name(place) or 'no system')[:30]}"
            for place in (source, target)
        ]
        raise DataError(f"{name} does not overlap {onto}. Their corners lie at {' and at '.join(where)}.")
    note = f"{name} was put on the grid of {onto}: {_describe_change(source, target, size)}."
    if covered < size[0] * size[1]:
        note += f" It covers {covered:,} of the {size[0] * size[1]:,} pixels."
    if bool(source.crs) != bool(target.crs):
        note += " Only one names its coordinate system, which was taken for both."
    is_doubtful = covered < size[0] * size[1] or bool(source.crs) != bool(target.crs)
    return warning("regridded", note) if is_doubtful else remark("regridded", note)


def labels_on_grid(labels: LabelMap, target: Georeference | None, size: Size, onto: str) -> LabelMap:
    """Put labels on the target's grid, which `onto` names in messages.

    They are returned unchanged unless both have a georeference.
    """
    source = labels.georeference
    own = labels.array.shape
    if source is None or target is None or (own == size and same_grid(source, target, size)):
        return labels
    array = np.zeros(size, np.int32)
    covered = 0
    for strip in _strips(size):
        inside, rows, columns = _nearest(source, own, target, *strip)
        array[strip][inside] = labels.array[rows, columns]
        covered += len(rows)
    note = _regrid_note(labels.name, source, target, size, covered, onto)
    if labels.array.any() and not array.any():
        raise DataError(f"The labelled pixels of {labels.name} do not overlap {onto}.")
    moved = replace(labels, array=array, georeference=target, notes=(*labels.notes, note))
    lost = [entry.name for entry in labels.classes if entry.number in labels.counts.keys() - moved.counts]
    if lost:
        emptied = warning("class-without-pixels", f"No pixel is left of {', '.join(lost)}.")
        moved = replace(moved, notes=(*moved.notes, emptied))
    # Whatever follows the recipe puts them on the grid again.
    return moved.with_recipe(labels.recipe)


@dataclass(frozen=True, eq=False)
class Regridded(Source):
    """A source that reads a cube on another grid, with NaN where the cube does not reach."""

    cube: Cube
    target: Georeference
    size: Size
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.size, self.cube.shape[2])

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        assert self.cube.georeference
        inside, row, column = _nearest(self.cube.georeference, self.cube.size, self.target, rows, columns)
        values = np.full((*inside.shape, self.shape[2] if bands is None else len(bands)), np.nan, np.float32)
        if len(row):
            top, left = int(row.min()), int(column.min())
            window = Window(top, left, int(row.max()) + 1, int(column.max()) + 1)
            values[inside] = self.cube.read(window, bands)[row - top, column - left]
        return values


def cube_on_grid(cube: Cube, target: Georeference | None, size: Size, onto: str) -> Cube:
    """Put a cube on the target's grid, with no data where it does not reach.

    It is returned unchanged unless both have a georeference.
    """
    source = cube.georeference
    if source is None or target is None or (cube.size == size and same_grid(source, target, size)):
        return cube
    covered = sum(len(_nearest(source, cube.size, target, *strip)[1]) for strip in _strips(size))
    return replace(
        cube,
        source=Regridded(cube, target, size),
        georeference=target,
        nodata=None,
        gains=None,
        offsets=None,
        within=None,
        notes=(*cube.notes, _regrid_note(cube.name, source, target, size, covered, onto)),
    ).with_recipe(cube.recipe)
