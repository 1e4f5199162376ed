"""Which pixels a drawn shape covers. Positions are (row, column), and (0.5, 0.5) is a pixel's centre."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Size, Window

Point = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Patch:
    """Some of the pixels of a window."""

    window: Window
    mask: np.ndarray


def _centres(window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres of a window's rows and columns, in shapes that broadcast to the window."""
    return np.arange(window.top, window.bottom)[:, None] + 0.5, np.arange(window.left, window.right) + 0.5


def bounds(points: tuple[Point, ...], size: Size, margin: int = 0) -> Window:
    """Return the window around some points, with a margin, clipped to an image of `size`."""
    rows, columns = np.array(points).T
    return Window.around(rows, columns).grown(margin, size)


def brush_centre(point: Point, diameter: int) -> Point:
    """Snap to a pixel's centre or corner, so that a dab is symmetric and `diameter` pixels wide."""
    row, column = np.floor(point) + 0.5 if diameter % 2 else np.round(point)
    return float(row), float(column)


def stroke(start: Point, end: Point, diameter: int, size: Size) -> Patch:
    """Return the pixels that a round brush covers on a straight way from `start` to `end`."""
    start = brush_centre(start, diameter)
    end = brush_centre(end, diameter)
    window = bounds((start, end), size, diameter // 2 + 1)
    rows, columns = _centres(window)
    rows, columns = rows - start[0], columns - start[1]
    down, across = end[0] - start[0], end[1] - start[1]
    # Each pixel's centre is projected on the segment, as a share of its length. A dab has no length.
    along = np.clip((rows * down + columns * across) / max(down**2 + across**2, 1e-12), 0, 1)
    squared_distances = (rows - along * down) ** 2 + (columns - along * across) ** 2
    return Patch(window, squared_distances <= diameter**2 / 4)


def inside(points: tuple[Point, ...], window: Window) -> np.ndarray:
    """Return the mask of the window's pixels whose centres lie in the polygon."""
    return contains(points, *_centres(window))


def contains(points: tuple[Point, ...], rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return whether each position lies in the polygon, by the even-odd rule.

    A position is inside if a ray from it to the right crosses an odd number of edges.
    """
    mask = np.zeros(np.broadcast_shapes(rows.shape, columns.shape), bool)
    for (row, column), (next_row, next_column) in zip(points, points[1:] + points[:1], strict=True):
        if row != next_row:
            crossing = column + (rows - row) * (next_column - column) / (next_row - row)
            mask ^= ((row <= rows) != (next_row <= rows)) & (columns < crossing)
    return mask


def rectangle(corner: Point, opposite: Point) -> tuple[Point, ...]:
    """Return the corners of the rectangle of whole pixels that holds both points."""
    top, bottom = sorted(np.floor([corner[0], opposite[0]]).tolist())
    left, right = sorted(np.floor([corner[1], opposite[1]]).tolist())
    return (top, left), (top, right + 1), (bottom + 1, right + 1), (bottom + 1, left)
