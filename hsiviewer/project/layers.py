"""A cube in the document, and the layers that lie over it."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from hsiviewer.core import Colour, Cube, LabelClass, LabelMap, Measurements, Provenance, Scene, Window
from hsiviewer.core.cube import IDLE_CACHE_BYTES
from hsiviewer.project.regions import Regions
from hsiviewer.render.composite import Composite
from hsiviewer.render.layers import ClassOverlay, LabelLayer, Layer, Overlay
from hsiviewer.render.picture import Display
from hsiviewer.tasks.result import Result

OverlayType = TypeVar("OverlayType", bound=Overlay)


@dataclass(eq=False, kw_only=True)
class RegionsLayer(ClassOverlay):
    """The overlay that shows a cube's drawn regions."""

    regions: Regions

    @property
    def shown(self) -> LabelMap:
        return LabelMap(self.regions.labels, self.regions.classes)

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        if self.regions.counts:
            return super().colours(window, step)
        rows, columns = (-(-length // step) for length in window.size)
        return np.zeros((rows, columns, 4), np.uint8)


@dataclass(frozen=True, eq=False)
class Pin:
    """A pixel whose spectrum the user has pinned to the plot."""

    row: int
    column: int
    colour: Colour
    spectrum: np.ndarray

    @property
    def name(self) -> str:
        return f"row {self.row}, column {self.column}"


@dataclass(frozen=True)
class Mark:
    """A ring, or another symbol, on a pixel. Its size is in screen pixels."""

    row: int
    column: int
    colour: Colour
    size: float
    text: str = ""
    symbol: str = "o"


@dataclass(eq=False, kw_only=True)
class CubeLayer(Layer):
    """An open cube with all that belongs to it: its display, regions, maps, pins and marks."""

    scene: Scene
    display: Display
    drawn: RegionsLayer
    maps: list[Overlay] = field(default_factory=list)
    """The maps over the cube, from the bottom up."""
    reference: LabelLayer | None = None
    aids: dict[str, Overlay] = field(default_factory=dict)
    """Layers made from the current result, over the maps."""
    marks: dict[str, tuple[Mark, ...]] = field(default_factory=dict)
    pins: tuple[Pin, ...] = ()
    measurements: Measurements | None = None
    """If the layer stands for these, its cube is their back-projection."""
    origin: Provenance | None = None
    """How the cube was computed, if it was not opened from a file."""
    original: "CubeLayer | None" = None
    """The cube that this one, or its measurements, should resemble."""
    result: Result | None = None
    """The result whose cube this is."""
    current_class: int = 0
    """The number of the class that the tools draw."""
    is_edited: bool = False
    """Whether the user has changed its wavelengths, its bad bands or its screening since it was opened."""

    @property
    def cube(self) -> Cube:
        return self.scene.cube

    @property
    def data(self) -> Cube | Measurements:
        return self.measurements or self.cube

    @property
    def regions(self) -> Regions:
        return self.drawn.regions

    @property
    def shares_classes(self) -> bool:
        """Whether it has the project's shared classes and current class. `Regions.share` changes that."""
        return self.regions.shared

    def release(self) -> None:
        """Give back the memory that only a cube on view needs."""
        self.regions.pack()
        self.cube.release()
        if self.measurements:
            self.measurements.cache.trim(IDLE_CACHE_BYTES)

    @property
    def overlays(self) -> list[Overlay]:
        """All layers over the cube, from the bottom up. The regions are always on top."""
        return [*self.maps, *self.aids.values(), self.drawn]

    def layer_of(self, kind: type[OverlayType]) -> OverlayType | None:
        """Return the topmost of its maps that is of that kind, or None."""
        return next((layer for layer in reversed(self.maps) if isinstance(layer, kind)), None)

    def composite(self, overlays: list[Overlay] | None = None, solid: bool = False) -> Composite:
        """Return a snapshot of the cube and some overlays, for a job to draw.

        The overlays are the visible ones by default. With `solid`, they are opaque.
        """
        opacity = 1.0
        if overlays is None:
            opacity = self.opacity if self.visible else 0.0
            overlays = [layer for layer in self.overlays if layer.visible]
            if any(layer.hides_regions and layer.finished for layer in overlays):
                overlays = [layer for layer in overlays if layer is not self.drawn]
        copies: list[Overlay] = []
        for layer in overlays:
            if layer is not self.drawn:
                copies.append(copy.copy(layer))
            elif self.regions.counts:
                copies.append(
                    LabelLayer(name=layer.name, labels=self.regions.snapshot(), opacity=layer.opacity)
                )
        if solid:
            for layer in copies:
                layer.opacity = 1.0
        return Composite(self.cube, self.display, opacity, tuple(copies))


def identify_classes(layers: Iterable[Overlay], drawn: Sequence[LabelClass]) -> None:
    """Tie the maps that were made outside the window to the drawn classes that they were trained on."""
    identified = {entry: entry for entry in drawn}
    for layer in layers:
        if isinstance(layer, LabelLayer) and layer.result:
            classes = tuple(
                entry if entry.identity else identified.get(entry, entry) for entry in layer.labels.classes
            )
            layer.labels = replace(layer.labels, classes=classes)
