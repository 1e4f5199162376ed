"""A cube with its layers as one picture, and the key that explains it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.window import Window
from hsiviewer.io.gdal import ground_steps
from hsiviewer.project.layers import (
    ClassOverlay,
    CubeLayer,
    MapLayer,
    Overlay,
    PictureLayer,
    RegionsLayer,
    ScoreLayer,
)
from hsiviewer.render.colours import CHANNEL_COLOURS
from hsiviewer.render.map_figure import Key, MapDrawing
from hsiviewer.render.picture import MODES, Display, Picture, render_detail, render_picture

_LONGEST_SIDE = 4096


def key_of(layer: Overlay) -> Key:
    if isinstance(layer, ClassOverlay):
        return Key(layer.name, tuple((entry.name, entry.colour) for entry in layer.shown.classes))
    if isinstance(layer, PictureLayer):
        look = layer.look
        return Key(
            look.title or layer.name,
            look.entries,
            look.colour_map,
            np.linspace(0, 1, 256) if look.colour_map else None,
        )
    assert isinstance(layer, ScoreLayer)
    return Key(layer.name, (), layer.colour_map, np.linspace(*layer.limits, 256))


def picture_key(cube: Cube, picture: Picture) -> Key:
    display = picture.display
    names = [cube.bands.label(band) for band in display.bands]
    if len(names) == 1:
        return Key(names[0], (), display.colour_map, picture.stretches[0].levels)
    return Key(MODES[display.mode], tuple(zip(names, CHANNEL_COLOURS, strict=True)))


@dataclass(frozen=True, eq=False)
class View:
    """What is to be seen, in a form that a job can keep."""

    cube: Cube
    display: Display
    opacity: float
    overlays: tuple[Overlay, ...]

    @classmethod
    def of(cls, cube: CubeLayer, overlays: list[Overlay] | None = None, solid: bool = False) -> "View":
        """Without `overlays`, those that are visible. With `solid`, they are opaque."""
        copies: list[Overlay] = []
        visible = [each for each in cube.overlays if each.visible]
        if cube.current_result in visible:
            # Without the window's outlines, they would look like blotches in the map that they taught.
            visible = [each for each in visible if not isinstance(each, RegionsLayer)]
        for layer in visible if overlays is None else overlays:
            if not isinstance(layer, RegionsLayer):
                copies.append(copy.copy(layer))
            elif layer.regions.counts:
                copies.append(
                    MapLayer(name=layer.name, labels=layer.regions.snapshot(), opacity=layer.opacity)
                )
        for layer in copies:
            layer.opacity = 1.0 if solid else layer.opacity
        return cls(
            cube.cube, cube.display, cube.opacity * cube.visible if overlays is None else 1.0, tuple(copies)
        )

    def compose(self, window: Window, step: int, check: Callable[[], None]) -> np.ndarray:
        from PIL import Image

        def faded(rgba: np.ndarray, opacity: float) -> Image.Image:
            rgba[:, :, 3] = rgba[:, :, 3] * np.float32(opacity) + 0.5
            return Image.fromarray(rgba)

        overview = render_picture(self.cube, self.display, None, check)
        beneath = (
            overview.rgba[window.every(step)].copy()
            if overview.step == 1
            else render_detail(self.cube, overview, window, step, check).rgba
        )
        picture = faded(beneath, self.opacity)
        for layer in self.overlays:
            picture.alpha_composite(faded(layer.colours(window, step), layer.opacity))
        return np.asarray(picture)

    def drawing(
        self, window: Window | None, check: Callable[[], None], longest: int = _LONGEST_SIDE
    ) -> MapDrawing:
        """Of that window, or of the whole image. The key is the topmost map's, or else the regions'."""
        window = window or Window.whole(self.cube.size)
        step = -(-max(window.size) // longest)
        keys = [key_of(layer) for layer in self.overlays]
        keys = keys[:-1] if len(keys) > 1 and keys[-1].title == "Regions" else keys
        key = (
            keys[-1] if keys else picture_key(self.cube, render_picture(self.cube, self.display, None, check))
        )
        ground = ground_steps(
            self.cube.georeference, (window.top + window.bottom) / 2, (window.left + window.right) / 2
        )
        return MapDrawing(self.compose(window, step, check), key, None if ground is None else ground * step)
