"""The picture of a cube: one band through a colour map, or three as red, green and blue."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hsiviewer.core import Cache, Cube, Scene, Window
from hsiviewer.core.blocks import LARGE_BYTES
from hsiviewer.core.screening import read_screened
from hsiviewer.preprocessing.pca_mnf import are_components
from hsiviewer.render.colours import colour_table
from hsiviewer.render.stretch import Limits, Stretch, fit_stretch

MODES = {
    "true": "True colour",
    "infrared": "Colour infrared",
    "three": "Three bands",
    "single": "Single band",
}
# The wavelengths shown as red, green and blue, and how far from them a band may lie. Chosen by hand.
_PRESETS_NM = {"true": (640, 550, 470), "infrared": (850, 650, 550)}
_PRESET_REACH_NM = 70
WHOLE_PIXELS = 2**20
"""A larger image is drawn thinned, or in part."""
_TILE_SIDE = 128
# A large cube's overview is thinned until it reads about so much of the file. It was chosen by hand.
_OVERVIEW_BYTES = 128 * 2**20


@dataclass(frozen=True)
class Display:
    """The settings by which a cube becomes a picture."""

    mode: str
    bands: tuple[int, ...]
    """One band, or those for red, green and blue."""
    colour_map: str = "grey"
    stretch: str = "percent"
    percent: float = 2.0
    limits: tuple[Limits | None, ...] = (None, None, None)
    """The ends of each channel's stretch, where the user has dragged them."""

    def with_band(self, channel: int, band: int) -> "Display":
        """Show another band in one channel. That resets its limits, and ends a named composite."""
        if band == self.bands[channel]:
            return self
        bands = tuple(band if index == channel else old for index, old in enumerate(self.bands))
        mode = "single" if self.mode == "single" else "three"
        return replace(self, mode=mode, bands=bands).with_limits(channel, None)

    def with_limits(self, channel: int, limits: Limits | None) -> "Display":
        return replace(
            self, limits=tuple(limits if i == channel else old for i, old in enumerate(self.limits))
        )

    def with_mode(self, mode: str, scene: Scene) -> "Display":
        """Switch to one of `MODES`, with bands that suit it and automatic limits."""
        if mode == "single":
            bands = self.bands[:1]
        else:
            bands = preset_bands(mode, scene) or self.bands
            if len(bands) != 3:
                bands = _spread(scene)
        return replace(self, mode=mode, bands=bands, limits=(None, None, None))


@dataclass(frozen=True, eq=False)
class Picture:
    """A window of a cube as uint8 (row, column, RGBA), with the settings that made it."""

    rgba: np.ndarray
    step: int
    """Image pixels to one picture pixel, along each side."""
    stretches: tuple[Stretch, ...]
    display: Display
    window: Window


def preset_bands(mode: str, scene: Scene) -> tuple[int, ...] | None:
    """Return the bands of a named composite, or None if the cube has none near its wavelengths."""
    wavelengths = scene.cube.wavelengths_nm
    if mode not in _PRESETS_NM or wavelengths is None:
        return None
    bands = tuple(scene.cube.bands.nearest(wanted, scene.bands) for wanted in _PRESETS_NM[mode])
    farthest = np.abs(wavelengths[list(bands)] - _PRESETS_NM[mode]).max()
    return bands if farthest <= _PRESET_REACH_NM else None


def _spread(scene: Scene) -> tuple[int, ...]:
    """Choose three bands across the spectrum, or the first three of components or of a plain RGB image."""
    if (len(scene.bands) == 3 and scene.cube.wavelengths_nm is None) or are_components(scene.cube):
        return tuple(scene.bands[:3].tolist())
    return tuple(int(scene.bands[int(share * len(scene.bands))]) for share in (0.7, 0.4, 0.1))


def first_display(scene: Scene) -> Display:
    """Choose how a cube is shown when it opens: in true colour, if it has the bands for that."""
    if len(scene.bands) < 3:
        return Display("single", (int(scene.bands[0]),))
    true_colour = preset_bands("true", scene)
    return Display("true", true_colour) if true_colour else Display("three", _spread(scene))


def overview_step(cube: Cube) -> int:
    """Return the power of two by which the whole image is thinned.

    The cost of reading falls only in proportion to the step, since thinning skips whole rows of the file, but
    seldom whole pages of a row.
    """
    reading = cube.cost / _OVERVIEW_BYTES if cube.cost > LARGE_BYTES else 1
    needed = max(reading, math.sqrt(cube.size[0] * cube.size[1] / WHOLE_PIXELS), 1)
    return 2 ** math.ceil(math.log2(needed))


def read_thinned(
    cube: Cube,
    bands: tuple[int, ...],
    window: Window,
    step: int,
    check: Callable[[], None],
    cache: Cache | None = None,
) -> np.ndarray:
    """Read every `step`-th row and column of a window, tile by tile, as (row, column, band).

    With a `cache`, the window must begin on a multiple of `step` times the tiles' side.
    """
    side = _TILE_SIDE * step

    def tile(top: int, left: int) -> np.ndarray:
        check()
        # A cached tile is read whole, so that it serves other windows too.
        bounds = Window.whole(cube.size) if cache else window
        part = Window(top, left, top + side, left + side).overlap(bounds)
        read = partial(read_screened, cube, part, np.array(bands), step)
        return cache.get((bands, part, step), read) if cache else read()

    return np.vstack(
        [
            np.hstack([tile(top, left) for left in range(window.left, window.right, side)])
            for top in range(window.top, window.bottom, side)
        ]
    )


def _coloured(channels: np.ndarray, stretches: tuple[Stretch, ...], display: Display) -> np.ndarray:
    """Stretch one or three channels into RGBA, which is transparent where any of them is NaN."""
    levels = [stretch(channels[:, :, index]) for index, stretch in enumerate(stretches)]
    if len(levels) == 1:
        rgba = colour_table(display.colour_map)[levels[0]]
    else:
        # The fourth plane only makes room for the alpha.
        rgba = np.stack([*levels, levels[0]], 2)
    rgba[:, :, 3] = np.where(np.isnan(channels).any(axis=2), 0, 255)
    return rgba


def render_picture(
    cube: Cube, display: Display, step: int | None = None, check: Callable[[], None] = lambda: None
) -> Picture:
    """Render the whole image. Without a `step`, a large one is thinned to an overview."""
    every = step or overview_step(cube)
    whole = Window.whole(cube.size)
    channels = cube.cache.get(
        ("picture", display.bands, every), lambda: read_thinned(cube, display.bands, whole, every, check)
    )
    stretches = tuple(
        fit_stretch(channels[:, :, index], display.stretch, display.percent, display.limits[index])
        for index in range(len(display.bands))
    )
    return Picture(_coloured(channels, stretches, display), every, stretches, display, whole)


def render_detail(
    cube: Cube,
    overview: Picture,
    window: Window,
    step: int,
    check: Callable[[], None],
    cache: Cache | None = None,
) -> Picture:
    """Render at least that window, in the overview's stretch."""
    window = window.aligned(_TILE_SIDE * step, cube.size) if cache else window
    channels = read_thinned(cube, overview.display.bands, window, step, check, cache)
    return replace(
        overview, rgba=_coloured(channels, overview.stretches, overview.display), step=step, window=window
    )


def render_patch(cube: Cube, overview: Picture, window: Window) -> np.ndarray:
    """Render a small window as RGBA, at full resolution and in the overview's stretch."""
    if overview.step == 1:
        return overview.rgba[window.slices].copy()
    return render_detail(cube, overview, window, 1, lambda: None).rgba
