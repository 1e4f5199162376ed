"""A cube with its layers as one picture, and the key that explains it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Cube, Window
from hsiviewer.io.geo.gdal import ground_steps
from hsiviewer.render.colours import CHANNEL_COLOURS
from hsiviewer.render.layers import Overlay
from hsiviewer.render.map_figure import MapDrawing, MapLegend
from hsiviewer.render.picture import MODES, Display, Picture, render_detail, render_picture

# A figure's picture is thinned to at most so many pixels a side. It was chosen by hand.
_LONGEST_SIDE = 4096


def picture_legend(cube: Cube, picture: Picture) -> MapLegend:
    """Return the key to a cube's picture: a colour bar for one band, or the names of three."""
    display = picture.display
    names = [cube.bands.label(band) for band in display.bands]
    if len(names) == 1:
        title = cube.value_title or "Band value"
        return MapLegend(names[0], (), display.colour_map, picture.stretches[0].levels, title)
    return MapLegend(MODES[display.mode], tuple(zip(names, CHANNEL_COLOURS, strict=True)))


@dataclass(frozen=True, eq=False)
class Composite:
    """What is to be seen, in a form that a job can keep."""

    cube: Cube
    display: Display
    opacity: float
    overlays: tuple[Overlay, ...]

    def compose(
        self, window: Window, step: int, check: Callable[[], None], device_pixel: float = 1.0
    ) -> np.ndarray:
        """Blend the cube's picture and the overlays into uint8 (row, column, RGBA), at that `step`.

        `device_pixel` is the width, in image pixels, of a pixel of the screen or page that shows it.
        """
        from PIL import Image

        def faded(rgba: np.ndarray, opacity: float) -> Image.Image:
            rgba[:, :, 3] = rgba[:, :, 3] * np.float32(opacity) + 0.5
            return Image.fromarray(rgba)

        overview = render_picture(self.cube, self.display, None, check)
        if overview.step == 1:
            beneath = overview.rgba[window.every(step)].copy()
        else:
            beneath = render_detail(self.cube, overview, window, step, check).rgba
        picture = faded(beneath, self.opacity)
        for layer in self.overlays:
            picture.alpha_composite(faded(layer.colours_for(window, step, device_pixel), layer.opacity))
        return np.asarray(picture)

    def drawing(
        self, window: Window | None, check: Callable[[], None], longest: int = _LONGEST_SIDE
    ) -> MapDrawing:
        """Make a map figure of that window, or of the whole image.

        The key is the topmost map's, or else the regions', or else the picture's.
        """
        window = window or Window.whole(self.cube.size)
        step = -(-max(window.size) // longest)
        keys = [layer.legend() for layer in self.overlays]
        if len(keys) > 1 and keys[-1].title == "Regions":
            keys.pop()
        if keys:
            key = keys[-1]
        else:
            key = picture_legend(self.cube, render_picture(self.cube, self.display, None, check))
        ground = ground_steps(
            self.cube.georeference, (window.top + window.bottom) / 2, (window.left + window.right) / 2
        )

        # The figure may be drawn after the job that `check` belongs to has ended.
        def shrunk(factor: float) -> np.ndarray:
            return self.compose(window, step, lambda: None, factor * step)

        return MapDrawing(
            self.compose(window, step, check),
            key,
            None if ground is None else ground * step,
            shrunk if any(layer.least_width for layer in self.overlays) else None,
        )
