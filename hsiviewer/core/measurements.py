"""Compressive measurements of a cube, and how they were taken."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cache import Cache
from hsiviewer.core.cube import CACHE_BYTES
from hsiviewer.core.georeference import Georeference
from hsiviewer.core.notes import Note
from hsiviewer.core.recipe import Readable, short_name
from hsiviewer.core.window import Size, size_text

SCHEMES = ("uniform", "dense", "decorrelating")
OPERATORS = ("circulant", "gaussian")
GIVEN = "given"
"""The operator of measurements that came with their own matrix."""


@dataclass(frozen=True)
class Shifts:
    """The layout of shifted measurements.

    With a pattern's offsets P and a set of places E, measurements at the places E + P give the measurements
    of the pattern's stacked images at the places E.
    """

    offsets: tuple[tuple[int, int], ...]
    count: int
    height: int
    """E fills columns of this height from the left, until it has `count` places."""


@dataclass(frozen=True)
class Acquisition:
    """The settings with which measurements were taken."""

    size: Size
    scheme: str
    operator: str
    count: int
    """The number of measurements of each channel, or of the whole cube in the dense scheme."""
    seed: int = 0
    snr_db: float | None = None
    shifts: Shifts | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Measurements(Readable):
    """Compressive measurements of a cube, from `sense`, `open_measurements` or `import_measurements`.

    Attributes
    ----------
    values : ndarray of shape (measurements, channels)
        The measured values. There is a channel for each good band in the uniform scheme, one for each
        endmember in the decorrelating scheme, and a single one in the dense scheme.
    shape : (int, int, int)
        The rows, columns and bands of the cube that was measured.
    scheme : {"uniform", "dense", "decorrelating"}
        How the cube was measured. See `sense`.
    rate : float
        The effective rate: the number of measurements in a channel divided by the number of values that the
        channel was measured from.
    virtual_rate : float
        For shifted measurements, the rate at which they measure the pattern's stack of shifted images.
        Otherwise it equals `rate`.
    wavelengths_nm : ndarray of shape (bands,) or None
        The centre of each of the cube's bands, in nanometres.
    notes : tuple of str
        What the user should know about the measurements.
    """

    values: np.ndarray
    acquisition: Acquisition
    bands: Bands
    """The bands of the cube. The good ones were measured."""
    valid: np.ndarray | None = None
    """A mask of shape (rows, columns), if some pixels had no data and so added nothing."""
    matrix: np.ndarray | None = None
    """The matrix of a `GIVEN` operator, of shape (measurements, pixels), with the pixels row by row."""
    endmembers: np.ndarray | None = None
    """The spectra of the decorrelating scheme, of shape (endmembers, measured bands)."""
    georeference: Georeference | None = None
    location: str = "measurements"
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()
    endmember_names: tuple[str, ...] = ()
    cache: Cache = field(default_factory=lambda: Cache(8 * CACHE_BYTES), init=False)
    is_compressed: ClassVar[bool] = True
    """True, since they hold no pixel's own spectrum. A `Cube` declares it too."""

    def __repr__(self) -> str:
        return f"<Measurements {self.name}: {self.rate:.1%} of {size_text(self.shape)}, {self.scheme}>"

    @property
    def name(self) -> str:
        return short_name(self.location)

    @property
    def size(self) -> Size:
        return self.acquisition.size

    @property
    def shape(self) -> tuple[int, int, int]:
        return *self.size, len(self.bands)

    @property
    def scheme(self) -> str:
        return self.acquisition.scheme

    @property
    def wavelengths_nm(self) -> np.ndarray | None:
        return self.bands.wavelengths_nm

    @property
    def measured_bands(self) -> np.ndarray:
        return np.flatnonzero(self.bands.good)

    @property
    def support(self) -> np.ndarray:
        """The mask of the pixels that had data, of shape (rows, columns)."""
        return np.ones(self.size, bool) if self.valid is None else self.valid

    @property
    def rate(self) -> float:
        """The effective rate: the measurements of a channel for each value that it was measured from."""
        depth = len(self.measured_bands) if self.scheme == "dense" else 1
        return self.acquisition.count / (self.size[0] * self.size[1] * depth)

    @property
    def virtual_rate(self) -> float:
        """The rate at which shifted measurements give the pattern's stack, or else `rate`."""
        shifts = self.acquisition.shifts
        return shifts.count / (self.size[0] * self.size[1]) if shifts else self.rate

    def fingerprint(self) -> str:
        """Return a digest that tells these values from other measurements of their shape."""
        return hashlib.sha256(self.values.astype("<f4").tobytes()).hexdigest()[:32]

    def describe(self) -> dict[str, Any]:
        taken = self.acquisition
        return {
            "scheme": taken.scheme,
            "operator": taken.operator,
            "measurements": taken.count,
            "channels": self.values.shape[1],
            "rate": self.rate,
            "effective_rate": self.rate,
            "virtual_rate": self.virtual_rate,
            "shifted": taken.shifts is not None,
            "snr_db": taken.snr_db,
            "seed": taken.seed,
        }

    def summary(self) -> str:
        taken = self.acquisition
        rate = f"rate {self.rate:.1%}"
        if taken.shifts:
            rate = f"shifted, virtual rate {self.virtual_rate:.1%}, effective {rate}"
        noise = "" if taken.snr_db is None else f", noise at {taken.snr_db:g} dB"
        return f"{size_text(self.values.shape)} values, {taken.scheme}, {taken.operator}, {rate}{noise}"
