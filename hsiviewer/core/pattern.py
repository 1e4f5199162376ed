"""Spectra at fixed offsets from one another. A template is a pattern of one cell."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.quantity import Quantity
from hsiviewer.core.recipe import Readable
from hsiviewer.core.window import Size, Window
from hsiviewer.errors import DataError

MOST_CELLS = 400
TURNS = ("0", "90", "180", "270", "mirrored", "mirrored 90", "mirrored 180", "mirrored 270")
"""Degrees clockwise, after left and right have been swapped or not."""


@dataclass(frozen=True, eq=False, repr=False)
class Pattern(Readable):
    """Spectra at fixed offsets from one another, from `make_pattern` or `open_pattern`.

    Attributes
    ----------
    offsets : ndarray of int, of shape (cells, 2)
        The rows and columns from the first cell to each cell.
    spectra : ndarray of float64, of shape (cells, bands)
        The spectrum of each cell, with NaN where a band has no value.
    wavelengths_nm : ndarray of shape (bands,) or None
        The centre of each band, in nanometres.
    """

    offsets: np.ndarray
    spectra: np.ndarray
    wavelengths_nm: np.ndarray | None
    names: tuple[str, ...]
    pixels: np.ndarray
    """For each cell, how many pixels its spectrum is the mean of; 0 if that is unknown."""
    quantity: Quantity = ""
    """What the spectra's values are, if their source says."""

    @classmethod
    def of(
        cls,
        offsets: Any,
        spectra: Any,
        wavelengths_nm: Any = None,
        names: Any = None,
        pixels: Any = None,
        quantity: Quantity = "",
    ) -> "Pattern":
        """Check the cells and make a pattern, with the offsets counted from the first cell."""
        try:
            places = np.array(offsets, float)
            values = np.array(spectra, float)
            axis = None if wavelengths_nm is None else np.array(wavelengths_nm, float)
        except (TypeError, ValueError, OverflowError):
            raise DataError(
                "A pattern needs a row and a column for each cell, and spectra of numbers, all as long."
            ) from None
        if places.ndim != 2 or places.shape[1] != 2 or values.ndim != 2 or len(values) != len(places):
            raise DataError("A pattern needs one offset of [row, column] and one spectrum for each cell.")
        if not 0 < len(places) <= MOST_CELLS:
            raise DataError(f"A pattern has from 1 to {MOST_CELLS} cells, not {len(places):,}.")
        if not ((np.abs(places) < 2**30) & (places == np.round(places))).all():
            raise DataError("A pattern's offsets must be whole numbers of pixels.")
        if len(np.unique(places, axis=0)) < len(places):
            raise DataError("Two cells of the pattern have the same offset.")
        if axis is not None and (axis.shape != values.shape[1:] or not np.isfinite(axis).all()):
            raise DataError(f"The pattern needs a wavelength for each of its {values.shape[1]} bands.")
        return cls(
            (places - places[0]).astype(int),
            np.where(np.isfinite(values), values, np.nan),
            axis,
            tuple(names or [""] * len(places)),
            np.zeros(len(places), int) if pixels is None else np.array(pixels, int),
            quantity,
        )

    @property
    def bands(self) -> Bands:
        return Bands.at(self.wavelengths_nm, self.spectra.shape[1])

    def __len__(self) -> int:
        return len(self.offsets)

    def __repr__(self) -> str:
        return f"<Pattern: {len(self)} cells, {self.spectra.shape[1]} bands>"

    @property
    def extent(self) -> Window:
        return Window.around(*self.offsets.T)

    def anchors(self, size: Size) -> Window:
        """Return the window in which the first cell can lie with no cell outside an image of that size."""
        extent = self.extent
        return Window(-extent.top, -extent.left, size[0] - extent.bottom + 1, size[1] - extent.right + 1)

    def turned(self, turn: int) -> "Pattern":
        """Return the pattern mirrored and rotated about its first cell. `turn` is an index of `TURNS`."""
        rows, columns = self.offsets.T
        if turn >= 4:
            columns = -columns
        for _ in range(turn % 4):
            rows, columns = columns, -rows
        return replace(self, offsets=np.c_[rows, columns])

    def layouts(self, rotations: bool, mirror: bool) -> dict[int, "Pattern"]:
        """Return the turned patterns by their index in `TURNS`, leaving out repeats of an earlier one."""
        found: dict[frozenset, int] = {}
        for turn in range(8 if mirror else 4):
            if rotations or turn % 4 == 0:
                offsets = self.turned(turn).offsets
                cells = zip((offsets - offsets.min(axis=0)).tolist(), self.spectra, strict=True)
                found.setdefault(frozenset((*place, values.tobytes()) for place, values in cells), turn)
        return {turn: self.turned(turn) for turn in found.values()}
