"""A multispectral sensor: the response of each of its bands."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.recipe import Readable
from hsiviewer.errors import DataError

_FINE_STEPS = 20_001
_LEAST_COVERED = 0.5
NEARLY_COVERED = 0.9


OWN_BANDS_NAME = "the image's own bands"


@dataclass(frozen=True, eq=False)
class Sensor(Readable):
    name: str
    shape: str
    """`box`, `gaussian` or `curve`."""
    table: np.ndarray
    """For each band its two ends, or its centre and width. Or a row of wavelengths, and then the curves."""
    band_names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.band_names)

    @property
    def option(self) -> "Sensor | str | None":
        """What a command gets as its sensor: the file, a preset's name, or nothing for the image's own."""
        if self.recipe:
            return self
        return None if self.name == OWN_BANDS_NAME else self.name

    def response(self, wavelengths_nm: np.ndarray) -> np.ndarray:
        """(sensor band, wavelength), with a peak of 1."""
        if self.shape == "curve":
            return np.array(
                [np.interp(wavelengths_nm, self.table[0], row / row.max(), 0, 0) for row in self.table[1:]]
            )
        first, second = self.table.T[:, :, None]
        if self.shape == "box":
            return ((wavelengths_nm >= first) & (wavelengths_nm <= second)).astype(float)
        heights = 0.5 ** (2 * (wavelengths_nm - first) / second) ** 2
        return np.where(heights > 1e-4, heights, 0)

    @property
    def grid(self) -> np.ndarray:
        """Fine steps over all that it responds to."""
        reach = self.table[:, :1] + self.table[:, 1:2] * [-2, 2] if self.shape == "gaussian" else self.table
        ends = reach[0] if self.shape == "curve" else reach
        return np.linspace(ends.min() - 1, ends.max() + 1, _FINE_STEPS)

    @property
    def bands(self) -> Bands:
        if self.shape == "curve":
            grid = self.grid
            fine = self.response(grid)
            centres, widths = fine @ grid / fine.sum(axis=1), (fine >= 0.5).sum(axis=1) * (grid[1] - grid[0])
        else:
            centres, widths = (
                (self.table.mean(axis=1), np.ptp(self.table, axis=1)) if self.shape == "box" else self.table.T
            )
        is_named = not all(name.isdecimal() for name in self.band_names)
        return Bands(
            np.ones(len(self), bool),
            centres.round(3),
            widths.round(3),
            names=self.band_names if is_named else None,
        )

    def weights(self, wavelengths_nm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return weights of shape (sensor band, band), and the share of each response that the bands cover.

        The weights of a band that is covered sum to 1.
        """
        order = np.argsort(wavelengths_nm)
        grid = self.grid
        centres = self.bands.axis
        ascending = wavelengths_nm[order]
        steps = np.diff(ascending)
        span = np.searchsorted(ascending, grid).clip(1, len(steps)) - 1
        padded = np.pad(steps, 4, "edge")
        usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, 9), axis=1)[span]
        near = np.minimum(np.abs(grid - ascending[span]), np.abs(grid - ascending[span + 1])) <= usual
        fine = self.response(grid)
        weights = self.response(wavelengths_nm)
        for band in np.flatnonzero(weights.max(axis=1) < 0.05):
            # It is narrower than the step between two bands.
            position = np.interp(centres[band], ascending, np.arange(len(order)))
            weights[band, order] = np.maximum(1 - np.abs(np.arange(len(order)) - position), 0)
        covered = fine @ near / np.maximum(fine.sum(axis=1), 1e-30)
        return weights / weights.sum(axis=1, keepdims=True), covered

    def matrix(self, wavelengths_nm: np.ndarray, whose: str, notes: list[Note]) -> np.ndarray:
        """Return the `weights`, if the bands cover the sensor's. `whose` names the owner of the bands."""
        weights, covered = self.weights(wavelengths_nm)
        centres = self.bands.axis
        for band, share in enumerate(covered):
            which = f"Band {self.band_names[band]} of {self.name}, at {centres[band]:.0f} nm,"
            if share < _LEAST_COVERED:
                raise DataError(
                    f"{which} lies outside the bands of {whose}, which run from "
                    f"{wavelengths_nm.min():.0f} to {wavelengths_nm.max():.0f} nm, or in a gap between them. "
                    f"Leave that band out of the sensor."
                )
            if share < NEARLY_COVERED:
                notes.append(
                    warning("band-partly-covered", f"{which} is only {share:.0%} covered by {whose}.")
                )
        return weights
