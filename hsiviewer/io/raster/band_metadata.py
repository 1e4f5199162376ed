"""Turns the band lists that any format offers into `Bands` in nanometres."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.io.files.text import number
from hsiviewer.io.raster.wavelength_units import (
    LARGEST_IN_MICROMETRES,
    OUT_OF_LINE,
    UNIT_DOUBTFUL,
    UNIT_GUESSED,
    with_listed_wavelengths,
)

_NAMED_WAVELENGTH = re.compile(r"(\d+(?:[.,]\d+)?)\s*(nm|nanomet|[uµμ]m|micro)", re.IGNORECASE)
_NAMED_RANGE = re.compile(
    r"(\d+(?:[.,]\d+)?)\s*(?:-|\u2013|to)\s*" + _NAMED_WAVELENGTH.pattern, re.IGNORECASE
)
_BARE_NUMBER = re.compile(r"\s*(?:(?:band|b|wl|wavelength)[\s_:=-]*)?(\d+(?:[.,]\d+)?)\s*", re.IGNORECASE)
# What writers list for a band that has no wavelength.
_FILLS = (65535, -9999, -999)
# No camera's first band lies below this many nm, and few have this many bands.
_LOWEST_NM = 300
WAVELENGTH_NOTES = (
    OUT_OF_LINE,
    UNIT_DOUBTFUL,
    UNIT_GUESSED,
    "wavelengths-absent",
    "wavelengths-from-companion",
    "wavelengths-from-names",
    "wavelengths-ignored",
    "wavelengths-outdated",
    "wavelengths-placed",
)
"""The codes of the notes that no longer hold once the user has given other wavelengths."""


def ignored_list_code(name: str) -> str:
    """Return the code of a note which says that the list of that name was ignored."""
    return "wavelengths-ignored" if name == "wavelength" else "metadata-ignored"


def per_band(
    values: Sequence[float] | np.ndarray | None, count: int, what: str, notes: list[Note]
) -> np.ndarray | None:
    """Return the values if there is a finite one for each band. Otherwise add a note, and return None."""
    if values is None:
        return None
    array = np.asarray(values, float).ravel()
    if len(array) != count:
        finding = f"The {what} list has {len(array)} values for {count} bands, and was ignored."
    elif not np.isfinite(array).all():
        finding = f"The {what} list has values that are not numbers, and was ignored."
    else:
        return array
    notes.append(warning(ignored_list_code(what), finding))
    return None


def make_bands(
    count: int,
    notes: list[Note],
    wavelengths: Sequence[float] | np.ndarray | None = None,
    unit: str = "",
    fwhm: Sequence[float] | np.ndarray | None = None,
    good: Sequence[float] | np.ndarray | None = None,
    names: Sequence[str] = (),
) -> Bands:
    """Build `Bands` from the lists that a file offers, and add to `notes` what was guessed or ignored.

    `wavelengths` and `fwhm` are in `unit`. Without wavelengths, the band names are searched for them.
    """
    bands = _unnamed_bands(count, notes, wavelengths, unit, fwhm, good, names)
    is_named = len(names) == count and any(name.strip() for name in names)
    return replace(bands, names=tuple(" ".join(name.split()) for name in names)) if is_named else bands


def _unnamed_bands(
    count: int,
    notes: list[Note],
    wavelengths: Sequence[float] | np.ndarray | None,
    unit: str,
    fwhm: Sequence[float] | np.ndarray | None,
    good: Sequence[float] | np.ndarray | None,
    names: Sequence[str],
) -> Bands:
    flags = per_band(good, count, "bad-band", notes)
    usable = np.ones(count, bool) if flags is None else flags != 0
    centres = per_band(wavelengths, count, "wavelength", notes)
    widths = per_band(fwhm, count, "band width", notes)
    unit = unit.strip().lower()
    if centres is None and len(names) == count:
        named = _from_names(names, notes)
        if named:
            centres, unit, named_widths = named
            if widths is None:
                widths = named_widths
    if centres is None or unit == "index":
        return Bands(usable)
    missing = np.isin(centres, _FILLS)
    if missing.all():
        return Bands(usable)
    if missing.any():
        notes.append(
            warning(
                "wavelengths-placed",
                f"The wavelength {centres[missing][0]:g} marks a band that has none. Such bands "
                f"({missing.sum()}) are marked as bad, and placed by their neighbours.",
            )
        )
        usable = usable & ~missing
        centres = _interpolate_missing(centres, missing)
        widths = None if widths is None else _interpolate_missing(widths, missing)
    if not (centres > 0).any():
        return Bands(usable)
    return with_listed_wavelengths(Bands(usable), centres, widths, unit, notes)


def _interpolate_missing(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(len(values)), np.flatnonzero(~missing), values[~missing])


def could_be_wavelengths(values: np.ndarray) -> bool:
    """Return whether the numbers that label the bands give more than their order."""
    return bool((values % 1).any() or (values.min() >= _LOWEST_NM and (np.diff(values) != 1).any()))


def _from_names(names: Sequence[str], notes: list[Note]) -> tuple[np.ndarray, str, np.ndarray | None] | None:
    """Find wavelengths in the bands' names.

    Return the centres, their unit, and the widths if every name gives a range; or None if there are none.
    """
    found = [match for match in map(_NAMED_WAVELENGTH.search, names) if match]
    if names and len(found) == len(names):
        high = np.array([number(match[1]) for match in found])
        ranges = [_NAMED_RANGE.search(name) for name in names]
        low = np.array([number(match[1]) if match else np.nan for match in ranges])
        # In "Band 1 - 450 nm", the first number is no wavelength.
        spans = (low < high) & (low > high / 3)
        return (
            np.where(spans, (low + high) / 2, high),
            found[0][2].lower(),
            high - low if spans.all() else None,
        )
    bare = np.array([number(match[1]) for match in map(_BARE_NUMBER.fullmatch, names) if match])
    if len(bare) < max(len(names), 2) or not could_be_wavelengths(bare):
        return None
    in_micrometres = bare.max() < LARGEST_IN_MICROMETRES
    unit = "µm" if in_micrometres else "nm"
    in_nm = bare * 1e3 if in_micrometres else bare
    # The bands of a time series are often named by their years.
    years = not (bare % 1).any() and 1950 <= bare.min() <= bare.max() <= 2100
    if years or not _LOWEST_NM <= in_nm.min() <= in_nm.max() <= 15_000:
        return None
    notes.append(
        remark(
            "wavelengths-from-names", f"The numbers in the bands' names were taken as wavelengths in {unit}."
        )
    )
    return bare, unit, None


def with_unmeasured(bands: Bands, flags: Sequence[float] | np.ndarray | None) -> Bands:
    """Mark the bands that were not measured, from the flags that an inferred cube is written with."""
    found = per_band(flags, len(bands), "", [])
    return bands if found is None else replace(bands, unmeasured=found != 0)


def band_lists(bands: Bands) -> dict[str, np.ndarray]:
    """Return the lists of what is known about each band, under ENVI's names for them."""
    known = {
        "wavelength": bands.wavelengths_nm,
        "fwhm": bands.fwhm_nm,
        "bbl": None if bands.good.all() else bands.good.astype(int),
        "unmeasured": None if bands.unmeasured is None else bands.unmeasured.astype(int),
    }
    return {name: values for name, values in known.items() if values is not None}
