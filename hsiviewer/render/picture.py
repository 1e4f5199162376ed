"""The picture of a cube: one band through a colour map, or three as red, green and blue."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.scene import Scene
from hsiviewer.data.window import Window
from hsiviewer.render.colours import colour_table
from hsiviewer.render.stretch import Limits, Stretch, fit_stretch

MODES = {
    "true": "True colour",
    "infrared": "Colour infrared",
    "three": "Three bands",
    "single": "Single band",
}
_PRESETS_NM = {"true": (640, 550, 470), "infrared": (850, 650, 550)}
_PRESET_REACH_NM = 70
LARGEST_SIDE = 4096
"""A longer image is thinned to this for display."""


@dataclass(frozen=True)
class Display:
    mode: str
    bands: tuple[int, ...]
    """One, or red, green and blue."""
    colour_map: str = "grey"
    stretch: str = "percent"
    percent: float = 2.0
    limits: tuple[Limits | None, ...] = (None, None, None)
    """Per channel, where the user has dragged them."""

    def with_band(self, channel: int, band: int) -> "Display":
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
        if mode == "single":
            bands = self.bands[:1]
        else:
            bands = preset_bands(mode, scene) or (self.bands if len(self.bands) == 3 else _spread(scene))
        return replace(self, mode=mode, bands=bands, limits=(None, None, None))


@dataclass(frozen=True, eq=False)
class Picture:
    rgba: np.ndarray
    step: int
    """Image pixels to one picture pixel, along each side."""
    stretches: tuple[Stretch, ...]
    display: Display


def preset_bands(mode: str, scene: Scene) -> tuple[int, ...] | None:
    """The bands of a named composite, or None if the cube has none near its wavelengths."""
    wavelengths = scene.cube.wavelengths_nm
    if mode not in _PRESETS_NM or wavelengths is None:
        return None
    bands = tuple(scene.cube.bands.nearest(wanted, scene.bands) for wanted in _PRESETS_NM[mode])
    return bands if np.abs(wavelengths[list(bands)] - _PRESETS_NM[mode]).max() <= _PRESET_REACH_NM else None


def _spread(scene: Scene) -> tuple[int, ...]:
    if len(scene.bands) == 3 and scene.cube.wavelengths_nm is None:
        return tuple(scene.bands.tolist())
    return tuple(int(scene.bands[int(share * len(scene.bands))]) for share in (0.7, 0.4, 0.1))


def first_display(scene: Scene) -> Display:
    if len(scene.bands) < 3:
        return Display("single", (int(scene.bands[0]),))
    true = preset_bands("true", scene)
    return Display("true", true) if true else Display("three", _spread(scene))


def render_picture(cube: Cube, display: Display, whole: bool = False) -> Picture:
    """With `whole`, it is not thinned."""
    step = 1 if whole else -(-max(cube.size) // LARGEST_SIDE)
    channels = cube.cache.get(
        ("picture", display.bands, step),
        lambda: cube.read(Window.whole(cube.size), np.array(display.bands), step),
    )
    stretches = tuple(
        fit_stretch(channels[:, :, index], display.stretch, display.percent, display.limits[index])
        for index in range(len(display.bands))
    )
    levels = [stretch(channels[:, :, index]) for index, stretch in enumerate(stretches)]
    rgba = (
        colour_table(display.colour_map)[levels[0]] if len(levels) == 1 else np.stack([*levels, levels[0]], 2)
    )
    rgba[:, :, 3] = np.where(np.isnan(channels).any(axis=2), 0, 255)
    return Picture(rgba, step, stretches, display)
