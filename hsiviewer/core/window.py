"""Rectangles of pixels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

Size = tuple[int, int]
"""Rows and columns of an image."""


@dataclass(frozen=True)
class Window:
    """The rows `top` to `bottom - 1` and the columns `left` to `right - 1`."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def whole(cls, size: Size) -> "Window":
        return cls(0, 0, size[0], size[1])

    @classmethod
    def at(cls, row: int, column: int) -> "Window":
        return cls(row, column, row + 1, column + 1)

    @classmethod
    def around(cls, rows: np.ndarray, columns: np.ndarray) -> "Window":
        """Return the smallest window that holds the given positions, which may be fractional."""
        top, left, bottom, right = (
            int(np.floor(edge)) for edge in (rows.min(), columns.min(), rows.max(), columns.max())
        )
        return cls(top, left, bottom + 1, right + 1)

    @property
    def size(self) -> Size:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def area(self) -> int:
        return self.size[0] * self.size[1]

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def text(self) -> str:
        return f"{self.top}:{self.bottom},{self.left}:{self.right}"

    def every(self, step: int) -> tuple[slice, slice]:
        """Return the slices that take every `step`-th row and column."""
        return slice(self.top, self.bottom, step), slice(self.left, self.right, step)

    def contains(self, row: int, column: int) -> bool:
        return self.top <= row < self.bottom and self.left <= column < self.right

    def overlap(self, other: "Window") -> "Window":
        """Return the pixels that are in both windows. The area is 0 if there are none."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom = min(self.bottom, other.bottom)
        right = min(self.right, other.right)
        return Window(top, left, max(bottom, top), max(right, left))

    def union(self, other: "Window") -> "Window":
        """Return the smallest window that holds both windows."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Window(top, left, max(self.bottom, other.bottom), max(self.right, other.right))

    def grown(self, margin: int, size: Size) -> "Window":
        """Return this window with a margin on every side, clipped to an image of `size`."""
        wider = Window(self.top - margin, self.left - margin, self.bottom + margin, self.right + margin)
        return wider.overlap(Window.whole(size))

    def moved(self, rows: int, columns: int) -> "Window":
        return Window(self.top + rows, self.left + columns, self.bottom + rows, self.right + columns)

    def within(self, outer: "Window") -> "Window":
        """Return the same pixels, counted from the top left corner of `outer`."""
        return Window(
            self.top - outer.top, self.left - outer.left, self.bottom - outer.top, self.right - outer.left
        )

    def borders(self, side: int) -> tuple[list[int], list[int]]:
        """Return the rows and the columns at which its `tiles` begin, each followed by the window's end."""

        def split(start: int, stop: int) -> list[int]:
            count = -((start - stop) // side)
            return np.linspace(start, stop, count + 1).round().astype(int).tolist()

        return split(self.top, self.bottom), split(self.left, self.right)

    def aligned(self, side: int, size: Size) -> "Window":
        """Return this window grown to the lines of a grid of `side` pixels, clipped to an image of `size`."""
        top, left = (edge // side * side for edge in (self.top, self.left))
        bottom, right = (-(-edge // side) * side for edge in (self.bottom, self.right))
        return Window(top, left, bottom, right).overlap(Window.whole(size))

    def strips(self, height: int) -> list["Window"]:
        """Cover the window from the top with runs of so many rows. The last may have fewer."""
        tops = range(self.top, self.bottom, height)
        return [Window(top, self.left, min(top + height, self.bottom), self.right) for top in tops]

    def tiles(self, side: int) -> Iterator["Window"]:
        """Cover the window, row by row, with tiles of nearly equal size and at most `side` a side."""
        rows, columns = self.borders(side)
        for i in range(len(rows) - 1):
            for j in range(len(columns) - 1):
                yield Window(rows[i], columns[j], rows[i + 1], columns[j + 1])


def size_text(size: tuple[int, ...]) -> str:
    return " x ".join(str(length) for length in size)
