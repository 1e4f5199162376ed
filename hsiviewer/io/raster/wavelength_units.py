"""Converts the numbers that a file lists for its bands to wavelengths, by the unit that it states."""

import re
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.spectral_units import SPECTRAL_UNITS, from_nm, to_nm
from hsiviewer.errors import DataError, UsageError

UNIT_GUESSED = "wavelength-unit-guessed"
UNIT_DOUBTFUL = "wavelength-unit-doubtful"
OUT_OF_LINE = "wavelength-out-of-line"
UNIT_REMEDY = "If that is wrong, give the unit in Cube > Wavelengths, or with --wavelength-unit."
# No imaging spectrometer reaches 100 µm, or starts below 100 nm.
LARGEST_IN_MICROMETRES = 100
_LIGHT_CM_PER_SECOND = 29979245800
# For each way to begin a unit's name: the unit of ours that it is a multiple of, and the factor.
_SPELLINGS = {
    r"wave ?number|cm\W*1|cm⁻¹|1\s*/\s*cm|(per|inverse|reciprocal)[ _]c": ("cm-1", 1.0),
    r"m\W*-1|1\s*/\s*m$": ("cm-1", 0.01),
    r"hz$": ("cm-1", 1 / _LIGHT_CM_PER_SECOND),
    r"mhz$": ("cm-1", 1e6 / _LIGHT_CM_PER_SECOND),
    r"ghz$": ("cm-1", 1e9 / _LIGHT_CM_PER_SECOND),
    r"thz$": ("cm-1", 1e12 / _LIGHT_CM_PER_SECOND),
    r"nm|nanomet": ("nm", 1.0),
    r"[uµμ]m|micro": ("um", 1.0),
    r"mm|millimet": ("nm", 1e6),
    r"cm|centimet": ("nm", 1e7),
    r"m$|met": ("nm", 1e9),
    r"angstrom|å": ("nm", 0.1),
}
# A shorter list is not searched for a stray band, which must lie this many usual steps beyond its neighbours.
# Both were chosen by hand.
_FEWEST_BANDS_IN_LINE = 6
_MOST_STEPS_OUT_OF_LINE = 3


def _known_unit(spelling: str) -> tuple[str, float] | None:
    """Return our unit and the factor to it for a unit's name, or None if the name is not known."""
    spelling = spelling.strip(" \t\"'([])").lower()
    return next((meaning for pattern, meaning in _SPELLINGS.items() if re.match(pattern, spelling)), None)


def _is_ordinary(centres: np.ndarray, unit: str) -> bool:
    """Return whether the numbers are what optical sensors have, and unlike wavenumbers or band numbers."""
    if unit == "um":
        return bool(centres.min() >= 0.15 and centres.max() <= 20 and (centres % 1).any())
    return bool(150 <= centres.min() <= 1400 and centres.max() <= 2600 and centres[0] <= centres[-1])


def _guess_unit(centres: np.ndarray, notes: list[Note]) -> tuple[str, float]:
    """Guess the unit and its factor from the size of the numbers, and add a note that says so."""
    typical = np.median(centres)
    if typical < 1e-4:
        finding = "The wavelengths have no stated unit; from their size they are in metres."
        notes.append(remark(UNIT_GUESSED, finding))
        return "nm", 1e9
    unit = "um" if typical < LARGEST_IN_MICROMETRES else "nm"
    finding = f"The wavelengths have no stated unit; from their size they are in {SPECTRAL_UNITS[unit]}."
    if _is_ordinary(centres, unit):
        notes.append(remark(UNIT_GUESSED, finding, UNIT_REMEDY))
        return unit, 1.0
    if unit == "nm":
        finding += f" But {centres[0]:g} to {centres[-1]:g} could also be wavenumbers."
    notes.append(warning(UNIT_GUESSED, finding, UNIT_REMEDY))
    return unit, 1.0


def _doubts(centres: np.ndarray, unit: str, factor: float, spelling: str) -> list[Note]:
    """Warn of a stated unit that puts the bands far from visible and infrared light."""
    wavelengths_nm = to_nm(centres * factor, unit)
    if wavelengths_nm.max() >= 100 and wavelengths_nm.min() < 100_000:
        return []
    finding = (
        f"The bands were read in {spelling}, as the file states, which gives the unusual wavelengths of "
        f"{wavelengths_nm.min():g} to {wavelengths_nm.max():g} nm."
    )
    return [warning(UNIT_DOUBTFUL, finding, UNIT_REMEDY)]


def _converted(
    bands: Bands, centres: np.ndarray, widths: np.ndarray | None, unit: str, factor: float
) -> Bands:
    """Give the bands these centres and widths, which are in `unit` once they are multiplied by `factor`."""
    wavelengths_nm = to_nm(centres * factor, unit)
    if widths is not None:
        # Relative to its centre, a narrow band is as wide in wavenumbers as in wavelengths.
        widths = widths * wavelengths_nm / centres if unit == "cm-1" else to_nm(widths * factor, unit)
    return replace(
        bands,
        wavelengths_nm=np.round(wavelengths_nm, 9),
        fwhm_nm=None if widths is None else np.round(widths, 9),
        unit=unit,
        listed_factor=factor,
    )


def with_listed_wavelengths(
    bands: Bands, centres: np.ndarray, widths: np.ndarray | None, spelling: str, notes: list[Note]
) -> Bands:
    """Give the bands the listed centres and widths. Only a unit that is not stated is guessed."""
    stated = _known_unit(spelling)
    positive = centres[centres > 0]
    unit, factor = stated or _guess_unit(positive, notes)
    if unit == "cm-1" and len(positive) < len(centres):
        finding = f"The list in {spelling} has values that give no wavelength, and was ignored."
        notes.append(warning("wavelengths-ignored", finding))
        return bands
    if stated:
        notes += _doubts(positive, unit, factor, spelling)
    bands = _converted(bands, centres, widths, unit, factor)
    notes += out_of_line_notes(bands)
    return bands


def in_unit(bands: Bands, spelling: str, name: str) -> Bands:
    """Read the numbers that the file `name` lists again, in the unit that the user gives."""
    unit, factor = _known_unit(spelling) or ("", 0)
    if factor != 1:
        raise UsageError(f"The unit of the wavelengths is nm, um or cm-1, not '{spelling[:40]}'.")
    if bands.wavelengths_nm is None:
        raise DataError(f"{name} lists no wavelengths to be in {unit}. Give them with --wavelengths.")
    if unit == "cm-1" and not (bands.wavelengths_nm > 0).all():
        raise DataError(f"{name} lists a band at 0 or below, so its bands cannot be in wavenumbers.")
    centres = from_nm(bands.wavelengths_nm, bands.unit) / bands.listed_factor
    widths = bands.fwhm_nm
    if widths is not None and bands.unit == "cm-1":
        widths = widths * centres / bands.wavelengths_nm
    elif widths is not None:
        widths = from_nm(widths, bands.unit) / bands.listed_factor
    # Rounding removes the error of converting there and back.
    return _converted(bands, np.round(centres, 7), widths, unit, 1.0)


def out_of_line_notes(bands: Bands) -> list[Note]:
    """Warn of a single band that lies far from its neighbours in an evenly spaced list, as after a typo.

    The bands of a multispectral sensor are uneven and may come in any order, so they are not judged.
    """
    if bands.wavelengths_nm is None or len(bands) < _FEWEST_BANDS_IN_LINE:
        return []
    listed = bands.positions(bands.unit)
    steps = np.diff(listed)
    usual = np.median(steps)
    # A list counts as even if 60% of its steps are within 30% of the usual one.
    if not usual or (np.abs(steps - usual) <= 0.3 * abs(usual)).mean() < 0.6:
        return []
    # Each end has one neighbour. Since a gap may follow it, it can be up to a factor of 2 further out.
    outward = 2.0 if usual > 0 else 0.5
    before = np.r_[listed[1] / outward, listed[:-1]]
    after = np.r_[listed[1:], listed[-2] * outward]
    beyond = np.maximum(listed - np.maximum(before, after), np.minimum(before, after) - listed)
    beyond[~bands.good] = 0
    # A stray band next to an end also puts that end out of line, so the inner band is blamed first.
    stray = np.flatnonzero(beyond > _MOST_STEPS_OUT_OF_LINE * abs(usual))
    if not len(stray):
        return []
    band = next((index for index in stray if 0 < index < len(bands) - 1), stray[0])
    neighbours = " and ".join(f"{listed[i]:g}" for i in (band - 1, band + 1) if 0 <= i < len(bands))
    finding = (
        f"Band {band} is at {listed[band]:g} {SPECTRAL_UNITS[bands.unit]}, far from {neighbours} beside it."
    )
    return [warning(OUT_OF_LINE, finding, "If that is a typing error, correct it or give --wavelengths.")]
