"""A multispectral sensor: the response of each of its bands."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.recipe import Readable
from hsiviewer.errors import DataError

# These three were chosen by hand. Responses are integrated on a grid of this many wavelengths.
_FINE_STEPS = 20_001
# If bands cover less of a response than the first share it is an error, and below the second a warning.
_LEAST_COVERED = 0.5
NEARLY_COVERED = 0.9


OWN_BANDS_NAME = "the image's own bands"


@dataclass(frozen=True, eq=False)
class Sensor(Readable):
    """The spectral response of each band of a multispectral sensor."""

    name: str
    shape: str
    """`box`, `gaussian` or `curve`."""
    table: np.ndarray
    """A row for each band, in nm: a box's two ends, or a Gaussian's centre and full width at half maximum.

    For curves, the first row holds the wavelengths, and each later row holds a band's response.
    """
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
        """Return each band's response, with a peak of 1, in an array of shape (sensor bands, wavelengths)."""
        if self.shape == "curve":
            return np.array(
                [np.interp(wavelengths_nm, self.table[0], row / row.max(), 0, 0) for row in self.table[1:]]
            )
        first, second = self.table.T[:, :, None]
        if self.shape == "box":
            return ((wavelengths_nm >= first) & (wavelengths_nm <= second)).astype(float)
        # This Gaussian is written in terms of its full width at half maximum. Its far tails are cut off.
        heights = 0.5 ** (2 * (wavelengths_nm - first) / second) ** 2
        return np.where(heights > 1e-4, heights, 0)

    @property
    def grid(self) -> np.ndarray:
        """Finely spaced wavelengths, in nm, over the whole range that the sensor responds to."""
        if self.shape == "gaussian":
            ends = self.table[:, :1] + self.table[:, 1:2] * [-2, 2]
        elif self.shape == "curve":
            ends = self.table[0]
        else:
            ends = self.table
        return np.linspace(ends.min() - 1, ends.max() + 1, _FINE_STEPS)

    @property
    def bands(self) -> Bands:
        """The centre and width of each band. A curve's are its centroid and its width at half maximum."""
        if self.shape == "curve":
            grid = self.grid
            fine = self.response(grid)
            centres = fine @ grid / fine.sum(axis=1)
            widths = (fine >= 0.5).sum(axis=1) * (grid[1] - grid[0])
        elif self.shape == "box":
            centres = self.table.mean(axis=1)
            widths = np.ptp(self.table, axis=1)
        else:
            centres, widths = self.table.T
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
        # A wavelength is covered if a band lies within the usual step of it. That step is a running median,
        # so that a gap of removed bands does not count as usual.
        span = np.searchsorted(ascending, grid).clip(1, len(steps)) - 1
        padded = np.pad(steps, 4, "edge")
        usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, 9), axis=1)[span]
        near = np.minimum(np.abs(grid - ascending[span]), np.abs(grid - ascending[span + 1])) <= usual
        fine = self.response(grid)
        weights = self.response(wavelengths_nm)
        for band in np.flatnonzero(weights.max(axis=1) < 0.05):
            # The response falls between two bands, so those two are interpolated linearly.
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
