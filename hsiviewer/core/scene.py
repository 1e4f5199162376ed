"""The one path by which methods, statistics and displays see a cube: usable bands and valid pixels."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hsiviewer.core.blocks import LARGE_BYTES, spread_blocks
from hsiviewer.core.cube import Cube
from hsiviewer.core.pixel_limits import ABSURD, Fault, value_bounds
from hsiviewer.core.screening import read_screened, screen_of
from hsiviewer.core.source import ArraySource
from hsiviewer.core.window import Size, Window
from hsiviewer.errors import DataError

# These numbers were chosen by hand.
SURVEY_BLOCKS = 64
"""The most blocks from which a cube's statistics are taken."""
# A glimpse of a large cube reads about this many blocks.
_FIRST_BLOCKS = 2
# A glimpse of a small cube reads up to this many blocks whole, and otherwise a row of each.
_FEW_BLOCKS = 8
# Scattered pixels are read together if they share a square of this side.
_GATHER_SIDE = 64


@dataclass(frozen=True, eq=False)
class Tile:
    """A window of a scene."""

    values: np.ndarray
    """The values are float32 of shape (rows, columns, usable bands), and zero at invalid pixels."""
    valid: np.ndarray
    """The mask of valid pixels, of shape (rows, columns)."""

    def crop(self, window: Window) -> "Tile":
        return Tile(self.values[window.slices], self.valid[window.slices])


@dataclass(frozen=True, eq=False)
class Scene:
    """A cube restricted to some of its bands. A valid pixel has data in all of them, and is not bad."""

    cube: Cube
    bands: np.ndarray

    @classmethod
    def of(cls, cube: Cube) -> "Scene":
        """Return the scene on the cube's bands that are not bad, constant or mostly empty."""
        return cls(cube, cube.cache.get("usable bands", lambda: _usable_bands(cube)))

    @property
    def size(self) -> Size:
        return self.cube.size

    @property
    def key(self) -> bytes:
        """Tells this scene's entries in the cube's cache from those on other bands."""
        return self.bands.tobytes()

    @property
    def direct(self) -> bool:
        """Whether a strip is read without a copy."""
        return self.cube.direct and len(self.bands) == self.cube.shape[2]

    def read(self, window: Window, step: int = 1, check_values: bool = True) -> Tile:
        """Read every `step`-th row and column of a window.

        The values may be the cube's own memory, so do not change them. Without `check_values`, a `direct`
        scene skips the pass over its values, which may then be hot or NaN.
        """
        return self._read(window, step, check_values, Fault.CLIPPED)

    def read_unclipped(self, window: Window) -> Tile:
        """Read a window for statistics. Clipped pixels would spoil those, so they are not valid either."""
        return self._read(window, 1, True, Fault.NONE)

    def _read(self, window: Window, step: int, check_values: bool, tolerated: Fault) -> Tile:
        """Read a tile in which pixels with a fault worse than `tolerated` are not valid."""
        cube = self.cube
        bands = None if len(self.bands) == self.cube.shape[2] else self.bands
        stored = cube.read_stored(window, bands, step)
        valid = np.ones(stored.shape[:2], bool)
        shared = self.direct and stored.flags.c_contiguous
        low, high = value_bounds(stored) if check_values or not shared else (0.0, 0.0)
        shared = shared and math.isfinite(high - low)
        if shared:
            values = stored.view()
            values.flags.writeable = False
        else:
            finite = max(-low, high) < ABSURD and not math.isnan(high)
            values = cube.scaled(stored, bands, window, step, marks_fill=not finite)
            if not finite and np.isnan(values.min()):
                valid = ~np.isnan(values.min(axis=2))
            elif finite and cube.nodata is not None:
                fill = cube.fill(stored, bands, window, step)
                valid &= ~(fill if fill.ndim == 2 else fill.any(axis=2))
        if screen := screen_of(cube):
            suspects = screen.limits.suspects(stored, low, high) & valid
            valid &= screen.faults(window, step, suspects) <= tolerated
        if not valid.all():
            values = values.copy() if shared else values
            values[~valid] = 0
        return Tile(values, valid)

    def gather(self, rows: np.ndarray, columns: np.ndarray, check: Callable[[], None] = lambda: None) -> Tile:
        """Read scattered pixels into a tile whose `values` have the shape (pixels, bands)."""
        values = np.zeros((len(rows), len(self.bands)), np.float32)
        valid = np.zeros(len(rows), bool)
        for members, window in clusters(rows, columns, _GATHER_SIDE):
            check()
            tile = self.read(window)
            inside = rows[members] - window.top, columns[members] - window.left
            values[members] = tile.values[inside]
            valid[members] = tile.valid[inside]
        return Tile(values, valid)


def sample_spectra(scene: Scene, most: int, check: Callable[[], None]) -> np.ndarray:
    """Return about `most` valid spectra, of shape (pixels, bands), spread over the survey blocks."""
    windows = survey_windows(scene.cube)
    # An odd stride does not fall into step with the blocks' usual width.
    stride = sum(window.area for window in windows) // most | 1
    parts = []
    for window in windows:
        check()
        tile = scene.read_unclipped(window)
        rows, columns = np.argwhere(tile.valid)[::stride].T
        parts.append(tile.values[rows, columns])
    return np.concatenate(parts)


def read_transformed(
    scene: Scene, rows: slice, columns: slice, transform: Callable[[np.ndarray], np.ndarray], at_once: int
) -> np.ndarray:
    """Read a part of the scene through `transform`, with NaN at the pixels that are not valid.

    This serves a `Source` that is computed from the scene. It transforms about `at_once` pixels at a time.
    """
    step = rows.step or 1
    window = Window(rows.start, columns.start, rows.stop, columns.stop)

    def transformed(strip: Window) -> np.ndarray:
        tile = scene.read(strip, step)
        found = transform(tile.values)
        found[~tile.valid] = np.nan
        return found

    height = -(-at_once * step // window.size[1]) * step
    return np.vstack([transformed(strip) for strip in window.strips(height)])


def thinned_cube(scene: Scene, window: Window, step: int) -> Cube:
    """Return every `step`-th row and column of the window as a cube in memory."""
    tile = scene.read(window, step)
    values = np.full((*tile.valid.shape, scene.cube.shape[2]), np.nan, np.float32)
    values[:, :, scene.bands] = tile.values
    values[~tile.valid] = np.nan
    return Cube(ArraySource(values), scene.cube.bands, scene.cube.name, screened=False)


def clusters(rows: np.ndarray, columns: np.ndarray, side: int) -> Iterator[tuple[np.ndarray, Window]]:
    """Group pixels by the square of a grid that they fall in. Yield each group's indices and window."""
    if not len(rows):
        return
    cells = (rows // side) * (columns.max() // side + 1) + columns // side
    order = np.argsort(cells, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1):
        yield members, Window.around(rows[members], columns[members])


def survey_windows(cube: Cube) -> list[Window]:
    """Return the blocks that stand for the cube in statistics: all, or `SURVEY_BLOCKS` with data."""
    return cube.cache.get("survey windows", lambda: _survey_windows(cube))


def glimpse(cube: Cube) -> np.ndarray:
    """Return a quick sample of spectra, of shape (pixels, bands), with NaN for no data.

    It holds the middle row of each survey block, or a few whole blocks.
    """

    def read() -> np.ndarray:
        windows = survey_windows(cube)
        if cube.nbytes > LARGE_BYTES:
            windows = windows[:: max(len(windows) // _FIRST_BLOCKS, 1)]
        elif len(windows) > _FEW_BLOCKS:
            middles = [(w.top + w.bottom) // 2 for w in windows]
            windows = [Window(row, w.left, row + 1, w.right) for row, w in zip(middles, windows, strict=True)]
        parts = [read_screened(cube, window).reshape(-1, cube.shape[2]) for window in windows]
        return np.vstack(parts) if parts else np.empty((0, cube.shape[2]), np.float32)

    return cube.cache.get("glimpse", read)


def _survey_windows(cube: Cube) -> list[Window]:
    if chosen := cube.source.chosen_survey():
        return list(chosen)
    blocks = list(islice(spread_blocks(cube.size), SURVEY_BLOCKS + 1))
    if len(blocks) > SURVEY_BLOCKS:
        good = np.flatnonzero(cube.bands.good)
        probe = good[:: max(len(good) // 4, 1)]

        def has_data(window: Window) -> bool:
            # One value is tried first, which usually spares reading the block.
            parts = ((Window.at(window.top, window.left), probe[:1]), (window, probe))
            return any(not np.isnan(read_screened(cube, *part)).all() for part in parts)

        blocks = list(islice(filter(has_data, spread_blocks(cube.size)), SURVEY_BLOCKS))
    return sorted(blocks, key=lambda block: (block.top, block.left))


def _usable_bands(cube: Cube) -> np.ndarray:
    """Return the indices of the good bands that vary, and have over half as much data as the fullest."""
    good = np.flatnonzero(cube.bands.good)
    if not len(good):
        raise DataError(f"Every band of {cube.name} is marked as bad. Correct its bad-band list (bbl).")
    first = glimpse(cube)
    low = np.min(first, axis=0, initial=np.inf)[good]
    high = np.max(first, axis=0, initial=-np.inf)[good]
    if (high > low).all():
        return good
    # Only the bands that this first look leaves in doubt are followed up, beside one that it does not.
    present = (~np.isnan(first[:, good])).sum(axis=0)
    low = np.fmin.reduce(first[:, good], initial=np.inf)
    high = np.fmax.reduce(first[:, good], initial=-np.inf)
    clear = (high > low) & (present == present.max())
    followed = ~clear | (np.arange(len(good)) == clear.argmax())
    windows = [] if clear.all() else survey_windows(cube)
    for window in windows:
        pixels = read_screened(cube, window, good[followed]).reshape(-1, followed.sum())
        present[followed] += (~np.isnan(pixels)).sum(axis=0)
        low[followed] = np.fmin(low[followed], np.fmin.reduce(pixels))
        high[followed] = np.fmax(high[followed], np.fmax.reduce(pixels))
    present[clear] = present[clear.argmax()]
    if not present.any():
        raise DataError(f"{cube.name} holds no data: every pixel is NaN or the no-data value.")
    varying = high > low
    # A single pixel or a flat image varies nowhere, and should still be shown.
    candidates = varying if varying.any() else present > 0
    return good[candidates & (2 * present > present[candidates].max())]
