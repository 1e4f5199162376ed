"""What is known about the bands of a cube or a set of spectra."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core.spectral_units import SPECTRAL_UNITS, from_nm

# A step between neighbours this many times the usual one means that bands were removed there.
_GAP_RATIO = 3.0
# With fewer bands than this, uneven steps are the sensor's design and not gaps.
_FEWEST_BANDS_WITH_GAPS = 20


@dataclass(frozen=True, eq=False)
class Bands:
    """The description of a set of bands in file order, which need not be the order of their wavelengths."""

    good: np.ndarray
    """True for each band that the file does not mark as bad."""
    wavelengths_nm: np.ndarray | None = None
    fwhm_nm: np.ndarray | None = None
    unmeasured: np.ndarray | None = None
    """For an inferred cube: true for each band at whose wavelength the sensor measured nothing."""
    names: tuple[str, ...] | None = None
    """What the file calls each band, such as "B8A" or "red edge". Names help to pair bands."""
    unit: str = "nm"
    """The file's spectral unit, "nm", "um" or "cm-1". It is for display, as wavelengths are held in nm."""
    listed_factor: float = 1.0
    """What the file's own numbers were multiplied by to be in `unit`, as 0.1 for ångströms."""

    @classmethod
    def plain(cls, count: int) -> "Bands":
        """Return `count` good bands of which nothing else is known."""
        return cls(np.ones(count, bool))

    @classmethod
    def at(cls, wavelengths_nm: np.ndarray | None, count: int) -> "Bands":
        """Return so many good bands, of which only the wavelengths are known, if anything."""
        return cls(np.ones(count, bool), wavelengths_nm)

    def __len__(self) -> int:
        return len(self.good)

    @property
    def axis(self) -> np.ndarray:
        """Where each band lies in a plot: its wavelength, or its index if that is unknown."""
        return np.arange(len(self), dtype=float) if self.wavelengths_nm is None else self.wavelengths_nm

    def positions(self, unit: str) -> np.ndarray:
        """Return `axis` for a plot in that spectral unit."""
        return self.axis if self.wavelengths_nm is None else from_nm(self.wavelengths_nm, unit)

    def axis_title(self, unit: str = "nm") -> str:
        """Return the title of a plot's axis in that spectral unit."""
        if self.wavelengths_nm is None:
            return "Band"
        return f"{'Wavenumber' if unit == 'cm-1' else 'Wavelength'} ({SPECTRAL_UNITS[unit]})"

    def pick(self, bands: np.ndarray) -> "Bands":
        """Return only the bands that an array of indices or a mask selects."""

        def picked(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[bands]

        return replace(
            self,
            good=self.good[bands],
            wavelengths_nm=picked(self.wavelengths_nm),
            fwhm_nm=picked(self.fwhm_nm),
            unmeasured=picked(self.unmeasured),
            names=self.names and tuple(np.array(self.names, object)[bands]),
        )

    def keeping(self, bands: np.ndarray) -> "Bands":
        """Return the same bands, with only those at the given indices marked as good."""
        return replace(self, good=np.isin(np.arange(len(self)), bands))

    def nearest(self, position: float, among: np.ndarray) -> int:
        """Return the band, among the indices `among`, that lies closest to a position on `axis`."""
        return int(among[np.argmin(np.abs(self.axis[among] - position))])

    def label(self, band: int) -> str:
        if self.wavelengths_nm is None:
            return f"band {band}"
        return f"{self.wavelengths_nm[band]:.0f} nm (band {band})"

    def unmeasured_spans(self, unit: str = "nm") -> list[tuple[float, float]]:
        return [] if self.unmeasured is None else self.spans(self.unmeasured, unit)

    def spans(self, chosen: np.ndarray, unit: str = "nm") -> list[tuple[float, float]]:
        """Return the (low, high) intervals of `positions` that the bands of the mask `chosen` cover."""
        order = np.argsort(self.positions(unit))
        axis = self.positions(unit)[order]
        # Each band reaches half way to its neighbours.
        borders = np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]])
        changes = np.flatnonzero(np.diff(chosen[order], prepend=False, append=False))
        return [(low, high) for low, high in borders[changes].reshape(-1, 2).tolist()]

    def joined(self) -> np.ndarray:
        """Return for each band whether a plotted line runs on to the next, which it does not over a gap."""
        if len(self) < _FEWEST_BANDS_WITH_GAPS:
            return np.arange(len(self)) < len(self) - 1
        scales = [self.axis]
        if self.wavelengths_nm is not None and self.wavelengths_nm.min() > 0:
            # Infrared spectrometers step evenly in wavenumbers, so their steps in nm grow without any gap.
            scales += [self.positions("cm-1"), np.log(self.wavelengths_nm)]
        steps = min((np.abs(np.diff(scale)) for scale in scales), key=_unevenness)
        return np.append(steps <= _GAP_RATIO * np.median(steps), False)


def _unevenness(steps: np.ndarray) -> float:
    """Return the median absolute deviation of the steps, as a share of their median."""
    usual = np.median(steps)
    return float(np.median(np.abs(steps - usual)) / usual) if usual else np.inf
