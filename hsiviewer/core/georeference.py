"""Where an image lies on the ground."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Georeference:
    """Where an image lies on the ground: an affine grid in a coordinate system.

    Attributes
    ----------
    transform : tuple of float
        GDAL's six numbers: x of the upper-left corner, x per column, x per row, then the same for y.
    crs : str or None
        The coordinate system as well-known text, or None if the file names none.
    """

    transform: tuple[float, ...]
    crs: str | None = None

    def to_map(self, row: float, column: float) -> tuple[float, float]:
        """Return the x and y of a position in the image, where (0.5, 0.5) is the first pixel's centre."""
        x, x_column, x_row, y, y_column, y_row = self.transform
        return x + column * x_column + row * x_row, y + column * y_column + row * y_row

    def to_pixel(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return the fractional row and column of map coordinates, or NaN if the grid has no area."""
        left, x_column, x_row, top, y_column, y_row = self.transform
        determinant = x_column * y_row - x_row * y_column or math.nan
        row = (x_column * (y - top) - y_column * (x - left)) / determinant
        column = (y_row * (x - left) - x_row * (y - top)) / determinant
        return row, column

    def moved(self, rows: int, columns: int) -> "Georeference":
        """Return the georeference of a crop whose first pixel lies at that row and column."""
        x, y = self.to_map(rows, columns)
        return Georeference((x, *self.transform[1:3], y, *self.transform[4:]), self.crs)
