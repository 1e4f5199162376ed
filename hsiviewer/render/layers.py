"""The layers that can lie over a cube. Each gives its own colours, legend and part of a report."""

import itertools
import math
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from hsiviewer.core import Colour, LabelClass, LabelMap, Window
from hsiviewer.core.plurals import plural
from hsiviewer.render.colours import EDGE_COLOUR, colour_table, paint_labels
from hsiviewer.render.map_figure import MapLegend
from hsiviewer.render.reduction import block_labels, block_maxima

# Projects store the ids of their cubes. With a random start, no later process hands one of them out again.
_ids = itertools.count(secrets.randbits(52))


@dataclass(eq=False, kw_only=True)
class Layer:
    """What every entry in the list of layers has."""

    name: str
    visible: bool = True
    opacity: float = 1.0
    id: int = field(default_factory=lambda: next(_ids))


@dataclass(eq=False, kw_only=True)
class Overlay(Layer):
    """A layer over a cube. It has a colour for each pixel."""

    hides_regions: ClassVar[bool] = False
    """Whether a figure leaves the drawn regions out, which would look like blotches in this layer."""

    result: Any = None
    """The finished `Result` that it shows, if any."""
    least_width: int = 0
    """Zoomed out, what is small keeps this many screen pixels. With 0 the layer is sampled, as suits a
    dense map."""

    @property
    def finished(self) -> bool:
        """Whether it is complete, and not only what a running job has made so far."""
        return True

    def legend(self) -> MapLegend:
        raise NotImplementedError

    def report(self) -> Iterator[str]:
        """Return the layer's part of a report, as pieces of HTML."""
        return self.result.report() if self.result else iter(())

    def planes(self) -> dict[str, np.ndarray]:
        """Return the (row, column) arrays of its result that can be thresholded, by their titles."""
        return {}

    @property
    def size(self) -> tuple[int, ...]:
        raise NotImplementedError

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        """Return uint8 (row, column, RGBA), with one pixel for each square of `step` pixels a side."""
        raise NotImplementedError

    def step_for(self, device_pixel: float) -> int:
        """Return the step that suits a screen or a page whose pixels are so many image pixels wide."""
        if device_pixel <= 1:
            return 1
        return math.ceil(self.least_width * device_pixel) if self.least_width else round(device_pixel)

    def colours_for(self, window: Window, step: int, device_pixel: float) -> np.ndarray:
        """Return an array of the shape that `colours` gives, but coarse enough to keep small things.

        `device_pixel` is the width, in image pixels, of a pixel of the screen or page that shows it.
        """
        times = -(-self.step_for(device_pixel) // step) if self.least_width else 1
        rgba = self.colours(window, step * times)
        if times == 1:
            return rgba
        rows, columns = (np.arange(-(-length // step)) // times for length in window.size)
        return rgba.take(rows, axis=0).take(columns, axis=1)

    def describe(self, row: int, column: int) -> str:
        """Return what the layer holds at a pixel, as text that may be empty."""
        raise NotImplementedError


@dataclass(eq=False, kw_only=True)
class ScoreLayer(Overlay):
    """A layer that shows values of (row, column) through a colour map. NaN is transparent."""

    values: np.ndarray
    limits: tuple[float, float] = (0.0, 1.0)
    edges: tuple[np.ndarray, np.ndarray] | None = None
    """The outline of a mask to draw over it, as `outline` gives it."""
    colour_map: str = "magma"
    least_width: int = 1
    quantity: str = ""
    """What the values are, if the name does not say."""

    @classmethod
    def from_zero(cls, name: str, values: np.ndarray, quantity: str = "") -> "ScoreLayer":
        """Make a layer whose colours reach from zero nearly to the largest value."""
        step = max(values.shape) // 256 + 1
        high = float(np.quantile(np.nan_to_num(values[::step, ::step]), 0.995))
        high = high or float(np.nan_to_num(values).max()) or 1.0
        return cls(name=name, values=values, limits=(0.0, high), quantity=quantity)

    @property
    def size(self) -> tuple[int, ...]:
        return self.values.shape

    def legend(self) -> MapLegend:
        return MapLegend(
            self.name, (), self.colour_map, np.linspace(*self.limits, 256), self.quantity or self.name
        )

    @property
    def table(self) -> np.ndarray:
        return colour_table(self.colour_map)

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        values = self.values[window.slices]
        values = block_maxima(values, step) if self.least_width else values[::step, ::step]
        low, high = self.limits
        levels = (np.nan_to_num(values, nan=low).clip(low, high) - low) * (255 / (high - low))
        rgba = self.table.take(levels.astype(np.uint8), axis=0)
        rgba[np.isnan(values)] = 0
        return rgba

    def colours_for(self, window: Window, step: int, device_pixel: float) -> np.ndarray:
        """Also mark the corners of the outline when zoomed out, where a small hit is only one dot."""
        rgba = super().colours_for(window, step, device_pixel)
        if self.edges and device_pixel > 1:
            x, y = self.edges
            inside = (y >= window.top) & (y <= window.bottom) & (x >= window.left) & (x <= window.right)
            side = math.ceil(2 * device_pixel / step)
            rows, columns = (np.arange(length) // side for length in rgba.shape[:2])
            marked = np.zeros((rows[-1] + 2, columns[-1] + 2), bool)
            places = np.array([y[inside] - window.top, x[inside] - window.left]) // (side * step)
            marked[tuple(places.astype(int))] = True
            rgba[marked[rows][:, columns]] = *EDGE_COLOUR, 255
        return rgba

    def describe(self, row: int, column: int) -> str:
        return "" if np.isnan(self.values[row, column]) else f"{self.values[row, column]:.3g}"


@dataclass(frozen=True, eq=False)
class Look:
    """A finished picture, with the legend or the colour bar, from 0 to 1, that explains it."""

    rgba: np.ndarray
    entries: tuple[tuple[str, Colour], ...] = ()
    colour_map: str = ""
    title: str = ""


@dataclass(eq=False, kw_only=True)
class PictureLayer(Overlay):
    """A layer whose colours are already made."""

    quantity: ClassVar[str] = ""
    """What the values of its colour bar are."""

    look: Look

    @property
    def finished(self) -> bool:
        return self.result is not None

    def legend(self) -> MapLegend:
        levels = np.linspace(0, 1, 256) if self.look.colour_map else None
        return MapLegend(
            self.look.title or self.name, self.look.entries, self.look.colour_map, levels, self.quantity
        )

    @property
    def size(self) -> tuple[int, ...]:
        return self.look.rgba.shape[:2]

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        return self.look.rgba[window.every(step)].copy()

    def describe(self, row: int, column: int) -> str:
        return ""


@dataclass(eq=False, kw_only=True)
class ClassOverlay(Overlay):
    """A layer that paints each pixel of the label map `shown` in its class's colour."""

    least_width: int = 2
    highlight: int = 0
    """The number of a class that, zoomed out, covers the others."""

    @property
    def shown(self) -> LabelMap:
        raise NotImplementedError

    @property
    def size(self) -> tuple[int, ...]:
        return self.shown.array.shape

    def legend(self) -> MapLegend:
        return MapLegend(self.name, tuple((entry.name, entry.colour) for entry in self.shown.classes))

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        shown = self.shown
        labels = shown.array[window.slices]
        reduced = block_labels(labels, step) if self.least_width else labels[::step, ::step]
        if self.highlight:
            reduced = np.where(block_maxima(labels == self.highlight, step), self.highlight, reduced)
        return paint_labels(reduced, shown.classes)

    def describe(self, row: int, column: int) -> str:
        number = self.shown.array[row, column]
        return next((entry.name for entry in self.shown.classes if entry.number == number), "")


@dataclass(eq=False, kw_only=True)
class LabelLayer(ClassOverlay):
    """A label map, such as the ground truth or a mask."""

    labels: LabelMap
    draft: LabelMap | None = None
    """What a running job has made so far. It stands in for `labels` until the job ends."""

    @property
    def shown(self) -> LabelMap:
        return self.labels if self.draft is None else self.draft

    def restyle(self, old: LabelClass, new: LabelClass) -> None:
        """Give the layer's class the new name and colour. It keeps its number, which its pixels have."""

        def is_meant(entry: LabelClass) -> bool:
            return entry.identity == old.identity if entry.identity else entry == old

        def restyled(labels: LabelMap) -> LabelMap:
            classes = tuple(
                replace(entry, name=new.name, colour=new.colour) if is_meant(entry) else entry
                for entry in labels.classes
            )
            return replace(labels, classes=classes)

        self.labels = restyled(self.labels)
        if self.draft:
            self.draft = restyled(self.draft)


def novelty_layer(novelty: np.ndarray) -> LabelLayer:
    """Make a mask of the pixels that are unlike the training data, whose novelty is above 1."""
    flagged = novelty > 1
    entry = LabelClass(1, plural(int(flagged.sum()), "pixel"), (255, 0, 200))
    return LabelLayer(
        name="Unlike the training data", labels=LabelMap(flagged.astype(np.int32), (entry,)), opacity=0.7
    )
