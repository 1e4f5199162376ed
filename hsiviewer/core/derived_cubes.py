"""Cubes that read through another one: cropped, or corrected by references."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.source import Source
from hsiviewer.core.window import Window, size_text
from hsiviewer.errors import DataError


@dataclass(frozen=True, eq=False)
class Part(Source):
    """The values of a window and some bands of another source."""

    whole: Source
    window: Window
    bands: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.window.size, len(self.bands))

    @property
    def dtype(self) -> np.dtype:
        return self.whole.dtype

    @property
    def hides_bands(self) -> bool:
        return len(self.bands) < self.whole.shape[2] or self.whole.hides_bands

    def _in_whole(self, rows: slice, columns: slice) -> tuple[slice, slice]:
        top, left = self.window.top, self.window.left
        return (
            slice(rows.start + top, rows.stop + top, rows.step),
            slice(columns.start + left, columns.stop + left, columns.step),
        )

    def are_zero(self, rows: slice, columns: slice) -> np.ndarray:
        """Return whether each pixel is 0 in every band of the whole, so that a crop keeps its values."""
        return self.whole.are_zero(*self._in_whole(rows, columns))

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        if not np.array_equal(self.bands, np.arange(self.whole.shape[2])):
            bands = self.bands if bands is None else self.bands[bands]
        return self.whole.read(*self._in_whole(rows, columns), bands)

    def release(self) -> None:
        self.whole.release()


def cropped(cube: Cube, window: Window) -> Cube:
    """Return the part of a cube in a window. It remembers where it lies in the whole image."""
    if not window.area or window.overlap(Window.whole(cube.size)) != window:
        raise DataError(
            f"The area {window.text} does not lie within {cube.name}, which is "
            f"{Window.whole(cube.size).text}."
        )
    before, size = cube.within or (Window.whole(cube.size), cube.size)
    return replace(
        cube,
        source=Part(cube.source, window, np.arange(cube.shape[2])),
        georeference=cube.georeference and cube.georeference.moved(window.top, window.left),
        within=(window.moved(before.top, before.left), size),
    )


def on_bands(cube: Cube, bands: np.ndarray) -> Cube:
    """Return a cube that has only the bands at these indices."""
    gains = None if cube.gains is None else cube.gains[bands]
    offsets = None if cube.offsets is None else cube.offsets[bands]
    source = Part(cube.source, Window.whole(cube.size), bands)
    return replace(
        cube, source=source, bands=cube.bands.pick(bands), gains=gains, offsets=offsets, sensor=None
    )


@dataclass(frozen=True, eq=False)
class Corrected(Source):
    """The values of a cube after correction by white and dark references of its own shape."""

    cube: Cube
    white: Cube | None
    dark: Cube | None
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cube.shape

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        window = Window(rows.start, columns.start, rows.stop, columns.stop)
        step = rows.step or 1
        values = self.cube.read(window, bands, step)
        white = self.white.read(window, bands, step) if self.white else None
        dark = self.dark.read(window, bands, step) if self.dark else np.zeros(1, np.float32)
        if white is None:
            return values - dark
        return (values - dark) / np.where(white > dark, white - dark, np.nan)

    def release(self) -> None:
        for cube in filter(None, (self.cube, self.white, self.dark)):
            cube.release()


def _require_same_wavelengths(reference: Cube, cube: Cube) -> None:
    """Raise a DataError if a band is off by over half the bands' spacing, held to 0.5 to 5 nm."""
    theirs = reference.wavelengths_nm
    ours = cube.wavelengths_nm
    if theirs is None or ours is None:
        return
    spacing = np.median(np.abs(np.diff(ours))) if len(ours) > 1 else np.inf
    apart = np.abs(theirs - ours) > np.clip(spacing / 2, 0.5, 5)
    if apart.any():
        band = int(apart.argmax())
        raise DataError(
            f"The reference {reference.name} is on other wavelengths than {cube.name}: band {band} is at "
            f"{theirs[band]:g} nm, and not at {ours[band]:g} nm."
        )


def _reference_per_pixel(reference: Cube, cube: Cube, notes: list[Note]) -> Cube:
    """Return a white or dark reference with a spectrum for every pixel of the cube.

    A reference of the cube's size is used as it is. One of the cube's width is averaged down each column. Any
    other is averaged to one spectrum, and a warning is added to `notes` unless it was a single pixel.
    """
    if reference.shape[2] != cube.shape[2]:
        raise DataError(
            f"The reference {reference.name} has {reference.shape[2]} bands, but {cube.name} has "
            f"{cube.shape[2]}. A cube must be corrected before it is cropped."
        )
    _require_same_wavelengths(reference, cube)
    if cube.within and reference.size[1] == cube.within[1][1]:
        # The cube is cropped, and the reference is as wide as the whole image.
        area, whole_size = cube.within
        if reference.size != whole_size:
            area = Window(0, area.left, reference.size[0], area.right)
        reference = cropped(reference, area)
    if reference.size == cube.size:
        return reference
    sums = np.zeros((2, *reference.shape[1:]))
    for row in range(reference.size[0]):
        line = reference.read(Window(row, 0, row + 1, reference.size[1]))[0]
        sums += np.nan_to_num(line), ~np.isnan(line)
    if reference.size[1] != cube.size[1]:
        sums = sums.sum(axis=1, keepdims=True)
        if reference.size != (1, 1):
            notes.append(
                warning(
                    "reference-averaged",
                    f"{reference.name} is {size_text(reference.size)}, not as wide as the cube, so its mean "
                    "spectrum stands for every pixel.",
                )
            )
    totals, counts = sums
    means = totals / np.where(counts, counts, np.nan)
    return Cube.from_array(np.broadcast_to(means, cube.shape))


def corrected(cube: Cube, white: Cube | None, dark: Cube | None) -> Cube:
    """Return the cube as (value - dark) / (white - dark), with no data where white is not above dark."""
    notes = list(cube.notes)
    white_per_pixel = _reference_per_pixel(white, cube, notes) if white else None
    dark_per_pixel = _reference_per_pixel(dark, cube, notes) if dark else None
    source = Corrected(cube, white_per_pixel, dark_per_pixel)
    files = cube.files + tuple(path for each in (white, dark) if each for path in each.files)
    if white:
        cube = replace(cube, quantity="reflectance", value_unit="")
    return replace(
        cube, source=source, files=files, nodata=None, gains=None, offsets=None, notes=tuple(notes)
    )
