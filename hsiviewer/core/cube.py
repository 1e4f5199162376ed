"""The lazy image cube."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cache import Cache, Releasable
from hsiviewer.core.fingerprint import Fingerprint
from hsiviewer.core.georeference import Georeference
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.quantity import Quantity, value_title
from hsiviewer.core.recipe import Readable, short_name
from hsiviewer.core.source import ArraySource, Source
from hsiviewer.core.window import Size, Window, size_text
from hsiviewer.core.zero_pixels import confirm_zero
from hsiviewer.errors import DataError

# These limits were chosen by hand. A cube's cache shrinks to the second when the cube is released.
CACHE_BYTES = 384 * 2**20
IDLE_CACHE_BYTES = 2 * 2**20
# A header that claims more than these is refused.
MOST_BANDS = 100_000
MOST_PIXELS = 2**30
# Projects hold fingerprints, so this cannot change.
_FINGERPRINT_VALUES = 2**21


def require_shape(shape: tuple[int, ...], what: str) -> None:
    """Raise a DataError, which names `what`, unless a cube can have this shape."""
    if len(shape) != 3 or min(shape) < 1:
        raise DataError(
            f"{what} has the shape {shape}; a cube needs rows, columns and bands, at least one of each."
        )
    if shape[2] > MOST_BANDS or shape[0] * shape[1] > MOST_PIXELS:
        raise DataError(
            f"{what} claims {shape[0]} lines, {shape[1]} samples and {shape[2]} bands. The limits are "
            f"{MOST_PIXELS:,} pixels and {MOST_BANDS:,} bands."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Cube(Readable, Releasable):
    """An image of (row, column, band) whose values stay in their file until they are read.

    Get one from `open_cube`.

    Attributes
    ----------
    shape : tuple of int
        (rows, columns, bands).
    dtype : numpy.dtype
        The data type of the stored values. They are read as scaled float32.
    wavelengths_nm : ndarray of shape (bands,) or None
        The centre of each band, in nm.
    quantity : {"", "counts", "radiance", "reflectance", "absorbance", "transmittance"}
        What the values are. It is empty unless the file says, or a white reference made them reflectance.
    value_unit : str
        The unit of the values, such as "W/(m2 sr um)", or "" if the file states none.
    bad_bands : list of int
        Indices from 0 of the bands that analyses leave out.
    nodata : float or None
        The stored value that marks missing data. It is read as NaN.
    georeference : Georeference or None
        With `transform`, GDAL's six numbers, and `crs`, as well-known text or None.
    notes : tuple of str
        What the reader had to guess or drop.
    spectrum : method
        ``spectrum(row, column)`` returns one pixel's scaled values, of shape (bands,), with NaN for bad bands
        and missing data. With ``raw=True`` it returns every band as stored.
    to_array : method
        ``to_array()`` reads the whole cube into memory as scaled float32 of shape (rows, columns, bands),
        with NaN where there is no data.
    """

    source: Source
    bands: Bands
    location: str = "array"
    """What it is called in messages and reports. Only its `recipe` says how to open it again."""
    files: tuple[Path, ...] = ()
    nodata: float | None = None
    gains: np.ndarray | None = None
    """Per band: value = stored * gain + offset. The gain includes any reflectance scale factor."""
    offsets: np.ndarray | None = None
    georeference: Georeference | None = None
    notes: tuple[Note, ...] = ()
    """What the reader had to guess or drop."""
    credit: str = ""
    metadata: tuple[tuple[str, str], ...] = ()
    """What else the file says, for people to read."""
    within: tuple[Window, Size] | None = None
    """For a cropped cube: where it lies in the whole image, and that image's size."""
    screened: bool = True
    """Whether analyses leave out undeclared fill, and hot and saturated pixels. False for computed cubes."""
    fill_by_band: bool = False
    """Whether a no-data value of 0 counts in a single band too, as where no reading can be 0."""
    sensor: str | None = None
    """The built-in sensor whose bands these are, where a product says so."""
    quantity: Quantity = ""
    value_unit: str = ""
    """The unit of the scaled values, such as "W/(m² sr µm)", if the file states one."""
    as_opened: Fingerprint | None = None
    """The state of its files and their side files when it was opened. None for a computed cube."""
    cache: Cache = field(default_factory=lambda: Cache(CACHE_BYTES), init=False)
    is_compressed: ClassVar[bool] = False
    """False, since each pixel has its own spectrum. `Measurements` declare it too."""

    def __post_init__(self) -> None:
        require_shape(self.shape, self.location)
        if self.dtype.kind not in "buif":
            raise DataError(f"{self.location} holds {self.dtype} values; a cube needs real numbers.")

    @classmethod
    def from_array(cls, array: np.ndarray, location: str = "array", files: tuple[Path, ...] = ()) -> Cube:
        """Wrap an array of (row, column, band), or of (row, column) for a single band."""
        if np.ma.is_masked(array):
            array = np.ma.filled(array.astype(np.float32), np.nan)
        array = np.asarray(array)
        if array.ndim == 2:
            array = array[:, :, None]
        return cls(ArraySource(array), Bands.plain(array.shape[-1] if array.ndim else 0), location, files)

    def __repr__(self) -> str:
        return f"<Cube {self.name}: {size_text(self.shape)} {self.dtype}>"

    @property
    def name(self) -> str:
        return self.recipe.name if self.recipe else short_name(self.location)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.source.shape)

    @property
    def size(self) -> Size:
        return self.shape[0], self.shape[1]

    @property
    def dtype(self) -> np.dtype:
        return self.source.dtype

    @property
    def nbytes(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2] * self.dtype.itemsize

    @property
    def cost(self) -> int:
        """The bytes that lie behind it. A computed cube reads all bands of another for any of its own."""
        return max(self.nbytes, self.source.cost)

    @property
    def value_title(self) -> str:
        """What an axis or a colour bar calls the values, or "" if the file does not say."""
        return value_title(self.quantity, self.value_unit)

    @property
    def wavelengths_nm(self) -> np.ndarray | None:
        return self.bands.wavelengths_nm

    @property
    def bad_bands(self) -> list[int]:
        return np.flatnonzero(~self.bands.good).tolist()

    def read_stored(self, window: Window, bands: np.ndarray | None = None, step: int = 1) -> np.ndarray:
        """Read every `step`-th row and column of the window, with the values as the file has them."""
        return self.source.read(*window.every(step), bands)

    def read(self, window: Window, bands: np.ndarray | None = None, step: int = 1) -> np.ndarray:
        """Read scaled float32 values of shape (rows, columns, bands), with NaN wherever there is no data."""
        return self.scaled(self.read_stored(window, bands, step), bands, window, step)

    def scaled(
        self,
        stored: np.ndarray,
        bands: np.ndarray | None,
        window: Window,
        step: int = 1,
        marks_fill: bool = True,
    ) -> np.ndarray:
        """Return what `read` makes of the values that `read_stored` gave for the same arguments."""
        chosen = slice(None) if bands is None else bands
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.array(stored, np.float32, order="C")
            if self.gains is not None:
                values *= self.gains[chosen].astype(np.float32)
            if self.offsets is not None:
                values += self.offsets[chosen].astype(np.float32)
        if marks_fill and self.nodata is not None:
            values[self.fill(stored, bands, window, step)] = np.nan
        if marks_fill and stored.dtype.kind == "f":
            values[np.isinf(values)] = np.nan
        return values

    def fill(self, stored: np.ndarray, bands: np.ndarray | None, window: Window, step: int = 1) -> np.ndarray:
        """Return a mask of the stored values that are the no-data value.

        Its shape is (rows, columns, bands), or (rows, columns) if only a whole pixel of zeros counts as fill.
        """
        assert self.nodata is not None
        with np.errstate(over="ignore", invalid="ignore"):
            if stored.dtype.kind == "f":
                # A header rounds its fill value, so floats are compared at single precision.
                found = stored.astype(np.float32, copy=False) == np.float32(self.nodata)
            else:
                # As a whole number it spares a conversion of every value.
                found = stored == (int(self.nodata) if float(self.nodata).is_integer() else self.nodata)
        if self.nodata != 0 or self.fill_by_band:
            return found
        # Zero is also an honest reading in a dark band. It is fill only if the unread bands are 0 too.
        suspects = found.all(axis=2)
        has_every_band = bands is None and not self.source.hides_bands
        if has_every_band or not suspects.any():
            return suspects
        return confirm_zero(self.source, self.cache, suspects, window, step)

    @cached_property
    def direct(self) -> bool:
        """Whether whole rows are stored just as `read` would give them, but for infinities."""
        if (
            self.dtype != np.float32
            or self.gains is not None
            or self.offsets is not None
            or not (self.nodata is None or np.isnan(self.nodata))
        ):
            return False
        return self.source.contiguous

    def to_array(self) -> np.ndarray:
        """Read the whole cube as scaled float32 of shape (rows, columns, bands), with NaN for no data."""
        return self.read(Window.whole(self.size))

    def fingerprint(self) -> str:
        """Return a digest that tells its values from another cube's. A large cube is sampled by rows."""

        def digest() -> str:
            rows, columns, bands = self.shape
            count = min(max(_FINGERPRINT_VALUES // (columns * bands), 1), rows)
            found = hashlib.sha256()
            for index in range(count):
                row = (2 * index + 1) * rows // (2 * count)
                values = self.read(Window(row, 0, row + 1, columns))
                found.update(np.nan_to_num(values).astype("<f4").tobytes())
            return found.hexdigest()[:32]

        return self.cache.get("fingerprint", digest)

    def changed_files(self) -> list[Path]:
        """List the files behind it that have changed since they were opened."""
        if self.as_opened:
            return self.as_opened.changed_files()
        original = self.source.computed_from
        return original.changed_files() if original else []

    def release(self) -> None:
        """Free the memory that reading and analysing it has taken. Small statistics are kept."""
        self.cache.trim(IDLE_CACHE_BYTES)
        self.source.release()

    def plane(self, band: int) -> np.ndarray:
        """Read one band as scaled float32 of shape (rows, columns)."""
        rows, columns = self.size
        windows = (Window(top, 0, min(top + 256, rows), columns) for top in range(0, rows, 256))
        return np.vstack([self.read(window, np.array([band]))[:, :, 0] for window in windows])

    def require_pixel(self, row: int, column: int) -> None:
        if not Window.whole(self.size).contains(row, column):
            raise DataError(
                f"Row {row}, column {column} lies outside {self.name}, whose rows run from 0 to "
                f"{self.size[0] - 1} and columns from 0 to {self.size[1] - 1}."
            )

    def spectrum(self, row: int, column: int, raw: bool = False) -> np.ndarray:
        """Read one pixel's scaled values, with NaN for bad bands and no data.

        With `raw` they are as stored.
        """
        self.require_pixel(row, column)
        pixel = Window.at(row, column)
        if raw:
            return np.array(self.read_stored(pixel)[0, 0])
        return np.where(self.bands.good, self.read(pixel)[0, 0], np.float32(np.nan))


def changed_file_notes(cube: Cube) -> tuple[Note, ...]:
    """Warn if a file of the cube has changed. What was computed from it earlier is kept with the cube."""
    changed = cube.changed_files()
    if not changed:
        return ()
    finding = (
        f"{changed[0].name} has changed since it was opened, so this result may rest on the earlier values, "
        "or on a mixture of both."
    )
    remedy = "Open the cube again. To keep its regions, save the project and open that."
    return (warning("changed-while-open", finding, remedy),)


def require_same_shape(original: Cube, shape: tuple[int, ...]) -> None:
    if original.shape != shape:
        raise DataError(
            f"The original, {original.name}, is {size_text(original.shape)}, but the result is "
            f"{size_text(shape)}."
        )
