"""Finds the bad pixels that a file does not declare, as the cube is read, and says what it found."""

from itertools import islice

import numpy as np

from hsiviewer.core.blocks import LARGE_BYTES, spread_blocks, strips
from hsiviewer.core.cube import Cube
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.pixel_limits import Fault, PixelLimits, is_flat, value_bounds
from hsiviewer.core.plurals import plural
from hsiviewer.core.window import Window

BAD_PIXELS = "bad-pixels"
"""The code of the note on what screening leaves out."""
_REASONS = {
    Fault.FILL: "of undeclared fill (zero or a value below the data)",
    Fault.SATURATED: "saturated or filled in every band",
    Fault.HOT: "with a value far beyond the data",
}
# Enough for a 99th percentile, and few enough to take no noticeable time.
_SAMPLED_PIXELS = 1024
_SAMPLED_BLOCKS = 16
_SAMPLED_BLOCKS_IF_LARGE = 4
# Where the search for blocks that hold more than fill gives up.
_MOST_BLOCKS = 1024
# So many pixels of each edge are looked at, and so many black ones in a row make a border.
_EDGE_PIXELS = 32
_BORDER_RUN = 3


class Screen:
    """Finds and counts the bad pixels of one cube.

    A pixel's fault depends only on its own spectrum and on the `limits`, and so not on the tiling.
    """

    def __init__(self, cube: Cube) -> None:
        # Not the cube itself, whose cache holds this.
        self._source = cube.source
        self._large = cube.cost > LARGE_BYTES
        self._bands, sample = _sample(cube)
        self.limits = PixelLimits.of(sample, _has_zero_border(cube, self._bands))
        self._found = np.zeros(cube.size, np.uint8)
        self._complete = False

    def faults(self, window: Window, step: int, suspects: np.ndarray) -> np.ndarray:
        """Return the `Fault` at every `step`-th row and column of the window, examining only `suspects`."""
        faults = np.zeros(suspects.shape, np.uint8)
        if suspects.any():
            part = Window.around(*np.nonzero(suspects))
            rows, columns = (
                slice(start + inner.start * step, start + (inner.stop - 1) * step + 1, step)
                for start, inner in zip((window.top, window.left), part.slices, strict=True)
            )
            chosen = suspects[part.slices]
            spectra = self._source.read(rows, columns, None)[chosen][:, self._bands]
            with np.errstate(over="ignore"):
                faults[suspects] = self.limits.faults(spectra.astype(np.float32))
            self._found[rows, columns][chosen] = faults[suspects]
        return faults

    def note(self, cube: Cube) -> Note | None:
        """Return a warning that counts the bad pixels, or None if none were found.

        A small cube is read whole for this. Of a large one, only what has been read so far is counted.
        """
        if not self._complete and not self._large:
            for strip in strips(cube.size):
                stored = cube.read_stored(strip, self._bands if len(self._bands) < cube.shape[2] else None)
                suspects = self.limits.suspects(stored, *value_bounds(stored))
                if suspects.any():
                    known = ~np.isnan(cube.scaled(stored, self._bands, strip)).any(axis=2)
                    self.faults(strip, 1, suspects & known)
            self._complete = True
        counts = np.bincount(self._found[self._found > 0], minlength=len(Fault)).tolist()
        least = "" if self._complete else "at least "
        parts = [
            f"{least}{plural(counts[fault], 'pixel')} {reason}"
            for fault, reason in _REASONS.items()
            if counts[fault]
        ]
        said = [f"left out {', and '.join(parts)}"] if parts else []
        if clipped := counts[Fault.CLIPPED]:
            said.append(f"kept {least}{plural(clipped, 'pixel')} clipped in some bands out of the statistics")
        if not said:
            return None
        return warning(
            BAD_PIXELS,
            f"Bad pixels: {'; '.join(said)}.",
            "To use every pixel, untick Cube > Leave out bad pixels, or give --bad-pixels none, or "
            'bad_pixels="none" to open_cube.',
        )


def screen_of(cube: Cube) -> Screen | None:
    """Return the cube's screen, or None if every pixel of the cube is to be used."""
    return cube.cache.get("screen", lambda: Screen(cube)) if cube.screened else None


def bad_pixel_notes(cube: Cube) -> tuple[Note, ...]:
    """Return a note on any pixels that are left out. The first call may read the whole cube."""
    screen = screen_of(cube)
    note = screen.note(cube) if screen else None
    return (note,) if note else ()


def read_screened(cube: Cube, window: Window, bands: np.ndarray | None = None, step: int = 1) -> np.ndarray:
    """Read like `Cube.read`, with NaN at bad pixels too. A hot value counts only in the given bands."""
    stored = cube.read_stored(window, bands, step)
    values = cube.scaled(stored, bands, window, step)
    if screen := screen_of(cube):
        suspects = screen.limits.suspects(stored, *value_bounds(stored))
        if suspects.any():
            suspects &= ~np.isnan(values).all(axis=2)
            values[screen.faults(window, step, suspects) > Fault.CLIPPED] = np.nan
    return values


def _sample(cube: Cube) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the bands that vary, and a sample of the pixels that have data in them.

    The sample holds stored values as float32, of shape (pixels, varying bands).
    """
    good = np.flatnonzero(cube.bands.good) if cube.bands.good.any() else np.arange(cube.shape[2])
    wanted = _SAMPLED_BLOCKS_IF_LARGE if cube.cost > LARGE_BYTES else _SAMPLED_BLOCKS
    share = _SAMPLED_PIXELS // len(list(islice(spread_blocks(cube.size), wanted)))
    parts = [np.empty((0, len(good)), np.float32)]
    for block in islice(spread_blocks(cube.size), _MOST_BLOCKS):
        # An odd stride does not fall into step with the block's width.
        stride = block.area // share | 1
        stored = cube.read_stored(block)
        fill = np.zeros(block.size, bool) if cube.nodata is None else cube.fill(stored, None, block)
        missing = fill.reshape(block.area, -1)[::stride]
        with np.errstate(over="ignore"):
            sampled = stored.reshape(block.area, -1)[::stride].astype(np.float32)
        pixels = np.where(missing | np.isinf(sampled), np.nan, sampled)[:, good]
        if (np.fmax.reduce(pixels) > np.fmin.reduce(pixels)).any():
            parts.append(pixels)
        if len(parts) > wanted:
            break
    sample = np.vstack(parts)
    useful = _varying(sample)
    if useful.any():
        # Flat pixels, such as fill, make even a dead band vary.
        among_spectra = _varying(sample[~is_flat(sample[:, useful])])
        if among_spectra.any():
            useful = among_spectra
    if not useful.any():
        return good, sample[:0]
    sample = sample[:, useful]
    return good[useful], sample[~np.isnan(sample).any(axis=1)]


def _has_zero_border(cube: Cube, bands: np.ndarray) -> bool:
    """Return whether any edge of the image has a run of black pixels, judging by a few bands."""
    rows, columns = cube.size
    probe = bands[:: max(len(bands) // 4, 1)]
    edges = [Window(row, 0, row + 1, columns) for row in (0, rows - 1)]
    edges += [Window(0, column, rows, column + 1) for column in (0, columns - 1)]
    for edge in edges:
        black = ~cube.read_stored(edge, probe, max(edge.area // _EDGE_PIXELS, 1)).any(axis=2).ravel()
        if np.convolve(black, np.ones(_BORDER_RUN)).max() == _BORDER_RUN:
            return True
    return False


def _varying(sample: np.ndarray) -> np.ndarray:
    """Return whether each band of a sample of (pixels, bands) is neither constant nor mostly empty."""
    present = (~np.isnan(sample)).sum(axis=0)
    varies = np.fmax.reduce(sample, initial=-np.inf) > np.fmin.reduce(sample, initial=np.inf)
    return varies & (2 * present > present.max())
