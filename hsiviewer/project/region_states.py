"""The values that hold drawn regions at one moment, for Undo and for a project's file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import LabelClass, Window
from hsiviewer.core.labels import renumbered
from hsiviewer.project.runs import Runs
from hsiviewer.project.shapes import Point


@dataclass(frozen=True)
class Polygon:
    """A polygon of the class `number`, with its corners as (row, column)."""

    number: int
    points: tuple[Point, ...]
    order: int
    """When it was drawn. It covers what was painted earlier, and later paint covers it."""


@dataclass(frozen=True, eq=False)
class RegionState:
    """All polygons, and the paint in one window."""

    polygons: tuple[Polygon, ...]
    window: Window
    paint: Runs
    """The shape is (rows, columns, 2): each pixel's class number, and the order in which it was painted."""

    @property
    def numbers(self) -> set[int]:
        """The class numbers that the paint and the polygons use."""
        # Each run's value is a pair of int32, of which the first is the class number.
        painted = np.unique(self.paint.values.view(np.int32)[::2]).tolist()
        return {*painted, *(polygon.number for polygon in self.polygons)} - {0}

    def renumbered(self, numbers: Mapping[int, int]) -> "RegionState":
        pairs = self.paint.values.copy().view(np.int32)
        pairs[::2] = renumbered(pairs[::2], numbers)
        polygons = tuple(
            replace(each, number=numbers.get(each.number, each.number)) for each in self.polygons
        )
        return RegionState(polygons, self.window, replace(self.paint, values=pairs.view(np.int64)))


@dataclass(frozen=True, eq=False)
class Drawn:
    """The regions as they are saved. The window holds all that was painted."""

    classes: tuple[LabelClass, ...]
    polygons: tuple[Polygon, ...]
    window: Window
    paint: Runs
    order: int
