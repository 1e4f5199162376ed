"""Where an image lies on the ground."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Georeference:
    """An affine grid in a coordinate system."""

    transform: tuple[float, ...]
    """GDAL's six numbers: x of the upper-left corner, x per column, x per row, then the same for y."""
    crs: str | None = None
    """Well-known text, or None if the file names no coordinate system."""

    def to_map(self, row: float, column: float) -> tuple[float, float]:
        """The x and y of a position in the image, where (0.5, 0.5) is the first pixel's centre."""
        x, x_column, x_row, y, y_column, y_row = self.transform
        return x + column * x_column + row * x_row, y + column * y_column + row * y_row
