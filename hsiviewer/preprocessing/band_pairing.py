"""The one way to pair two sets of bands: for models, several cubes, templates, libraries and sensors.

Each wanted band is taken from the source in the first of these ways that applies:

1. It is the same band, by wavelength and width or, without wavelengths, by name. The order does not matter.
2. It is interpolated, if the source samples the spectrum densely enough there.
3. It is paired with a broad band that overlaps it, as between sister sensors.
"""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hsiviewer.core import Bands
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.plurals import plural
from hsiviewer.core.recipe import runs_text
from hsiviewer.core.sample_wavelengths import are_the_samples
from hsiviewer.preprocessing.resampling import (
    COARSEST,
    band_spacing,
    band_widths,
    interpolation_matrix,
    is_continuous,
    stated_widths,
)

NO_PARTNER = -1
# Headers round their wavelengths.
_ROUNDING_NM = 0.05
# The same band lies within this share of its width. Sentinel-2A's and 2B's differ by up to 0.15.
_SAME_SHIFT = 0.25
_SAME_WIDTH_RATIO = 1.5
# Two spectrometers are one if this share of the bands agree. With fewer, some agree only by chance.
_SAME_SPECTROMETER = 0.8
# Overlapping bands share at least this much of the narrower one.
_LEAST_OVERLAP = 0.5
_MOST_NAMED = 6
_BAND_CODE = re.compile(r"(?<![a-z0-9])b(?:and)?[ _]?0*(\d+a?)(?![a-z0-9])")
_SYNONYMS = {"nearinfrared": "nir", "nearir": "nir", "re": "rededge"}

Basis = Literal["wavelength", "name", "position"]


def name_key(name: str) -> str:
    """Return a text that is equal for the spellings of a band's name, such as "B04", "SR_B4" and "Band 4"."""
    code = _BAND_CODE.search(name.casefold())
    if code:
        return f"b{code[1]}"
    key = re.sub(r"[\W_]", "", name.casefold())
    return _SYNONYMS.get(key, key)


def _name_keys(bands: Bands) -> list[str] | None:
    """Return each band's `name_key`, or None if the names repeat or only count, as "Band 1, Band 2" do."""
    if not bands.names:
        return None
    keys = [name_key(name) for name in bands.names]
    counters = [re.fullmatch(r"(?:band|layer|channel)?[ _]?(\d+)", name.casefold()) for name in bands.names]
    numbers = [int(counter[1]) for counter in counters if counter]
    only_count = len(numbers) == len(keys) and numbers == list(range(numbers[0], numbers[0] + len(keys)))
    return None if only_count or len(set(keys)) < len(keys) else keys


def _by_name(source: Bands, wanted: Bands) -> np.ndarray | None:
    """Return each wanted band's namesake, or None if the two do not name their bands alike."""
    offered = _name_keys(source)
    needed = _name_keys(wanted)
    if offered is None or needed is None:
        return None
    places = {key: index for index, key in enumerate(offered)}
    partners = np.array([places.get(key, NO_PARTNER) for key in needed])
    # Some programs call the bands of any stack B1, B2, B3, which Sentinel-2's names would partly match.
    is_series = offered == [f"b{number + 1}" for number in range(len(offered))]
    needed_share = 1 if is_series and len(source) == len(wanted) else 0.5
    found = np.count_nonzero(partners != NO_PARTNER)
    return partners if found >= needed_share * min(len(source), len(wanted)) else None


def _closest_pairs(allowed: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Give as many columns as possible one of their `allowed` rows, as close as can be and no row twice."""
    partners = np.full(allowed.shape[1], NO_PARTNER)
    rows = np.flatnonzero(allowed.any(axis=1))
    columns = np.flatnonzero(allowed.any(axis=0))
    if not len(rows):
        return partners
    from scipy.optimize import linear_sum_assignment

    part = np.ix_(rows, columns)
    squares = distances[part] ** 2
    # An allowed pair costs less than 1, so a forbidden one costs more than all allowed pairs together.
    costs = np.where(allowed[part], squares / (squares[allowed[part]].max() + 1), len(columns) + 1)
    best_rows, best_columns = linear_sum_assignment(costs)
    kept = allowed[part][best_rows, best_columns]
    partners[columns[best_columns[kept]]] = rows[best_rows[kept]]
    return partners


def _are_alike(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Compare each of the source's widths or steps with each of the wanted ones."""
    return (one[:, None] <= _SAME_WIDTH_RATIO * other) & (other <= _SAME_WIDTH_RATIO * one[:, None])


def _could_be_same(source: Bands, wanted: Bands, distances: np.ndarray) -> np.ndarray:
    """Return for each (source band, wanted band) whether their centres and widths agree."""
    offered = stated_widths(source)
    needed = stated_widths(wanted)
    both_continuous = is_continuous(source) and is_continuous(wanted)
    if both_continuous:
        # A spectrometer's bands may be wider than their steps, and must not be taken for their neighbours.
        close = distances <= _SAME_SHIFT * np.minimum(band_spacing(source)[:, None], band_spacing(wanted))
    elif (offered is None) != (needed is None):
        close = distances <= _SAME_SHIFT * (band_widths(source)[:, None] if needed is None else needed)
    else:
        close = distances <= _SAME_SHIFT * np.minimum(band_widths(source)[:, None], band_widths(wanted))
    if offered is not None and needed is not None:
        return close & _are_alike(offered, needed)
    if both_continuous:
        close &= _are_alike(band_spacing(source), band_spacing(wanted))
    elif is_continuous(source) or is_continuous(wanted):
        # A spectrometer's narrow sample is not the broad band at whose centre it lies.
        close[:] = False
    # Without widths, equal centres mean that one list was picked from the other. But a library in steps of
    # 1 nm has every round centre.
    if not is_continuous(source) or (needed is None and np.median(band_spacing(source)) > 1.01):
        close |= distances <= _ROUNDING_NM
    return close


def _same_bands(source: Bands, wanted: Bands, distances: np.ndarray) -> np.ndarray:
    """Return for each wanted band the source's band that is the same one, or `NO_PARTNER`."""
    allowed = _could_be_same(source, wanted, distances)
    if len(source) == len(wanted) and allowed.diagonal().all() and distances.diagonal().max() > 0:
        is_reordered = np.allclose(np.sort(source.axis), np.sort(wanted.axis), 0, _ROUNDING_NM)
        if not is_reordered:
            return np.arange(len(wanted))
    partners = _closest_pairs(allowed, distances)
    found = np.count_nonzero(partners != NO_PARTNER)
    if is_continuous(source) and found < _SAME_SPECTROMETER * min(len(source), len(wanted)):
        # Interpolation serves two different spectrometers better, though not beyond the source's ends.
        inside = (wanted.axis >= source.axis.min()) & (wanted.axis <= source.axis.max())
        interpolable = interpolation_matrix(source, np.ones(len(source), bool), wanted).any(axis=0)
        partners[inside & interpolable] = NO_PARTNER
    return partners


def _overlaps(source: Bands, wanted: Bands, distances: np.ndarray) -> np.ndarray:
    """Return for each (source band, wanted band) the share of the narrower one that both cover."""
    offered = band_widths(source)[:, None]
    needed = band_widths(wanted)
    narrower = np.minimum(offered, needed)
    return np.minimum((offered + needed) / 2 - distances, narrower) / narrower


def band_list_text(bands: Bands, chosen: np.ndarray) -> str:
    """Name some bands for a message: "B8A (865 nm), B11 (1614 nm)", or "3-14, between 464 and 625 nm"."""
    names = bands.names if _name_keys(bands) is not None else None
    if bands.wavelengths_nm is None:
        return ", ".join(names[band] for band in chosen) if names else runs_text(chosen.tolist())
    centres = bands.wavelengths_nm
    if len(chosen) > _MOST_NAMED:
        low, high = centres[chosen].min(), centres[chosen].max()
        return f"{runs_text(chosen.tolist())}, between {low:.0f} and {high:.0f} nm"
    titles = [names[band] if names else f"band {band}" for band in chosen]
    return ", ".join(
        f"{title} ({centre:.0f} nm)" for title, centre in zip(titles, centres[chosen], strict=True)
    )


@dataclass(frozen=True, eq=False)
class BandPairing:
    """Which band of a source stands for each wanted band. `pair_bands` makes it."""

    source: Bands
    wanted: Bands
    basis: Basis
    partners: np.ndarray
    """For each wanted band, the source's band that is taken as it is, or `NO_PARTNER`."""
    by_overlap: np.ndarray
    """For each wanted band, whether its partner only overlaps it."""

    @property
    def is_identity(self) -> bool:
        """Whether the source has the wanted bands in their order, and no others. Bad ones do not count."""
        in_place = (self.partners == np.arange(len(self.wanted))) & ~self.by_overlap
        return len(self.source) == len(self.wanted) and bool(in_place[self.wanted.good].all())

    def matrix(self, present: np.ndarray, bridges: bool = False) -> np.ndarray:
        """Return weights of shape (source band, wanted band), from the source's bands that are `present`.

        The column of a band that cannot be had is zero. With `bridges`, a partner that is not present is
        interpolated from its neighbours, where those are dense enough.
        """
        has_partner = self.partners != NO_PARTNER
        picked = has_partner & present[self.partners]
        open_bands = ~picked if bridges else ~has_partner
        if self.basis == "wavelength" and open_bands.any():
            matrix = interpolation_matrix(self.source, present, self.wanted) * open_bands
        else:
            matrix = np.zeros((len(self.source), len(self.wanted)))
        matrix[self.partners[picked], picked] = 1
        return matrix

    def notes(self, what: str, whose: str, obtained: np.ndarray) -> list[Note]:
        """Say how the bands of `what` became those of `whose`. `obtained` marks the wanted bands in use."""
        has_partner = self.partners != NO_PARTNER
        if self.basis == "position":
            if (self.source.wavelengths_nm is None) == (self.wanted.wavelengths_nm is None):
                return []
            lacking = "it" if self.source.wavelengths_nm is None else whose
            finding = f"The bands of {what} were taken in their order, as {lacking} has no wavelengths."
            return [remark("bands-paired-by-position", finding)]
        notes = []
        same = int((obtained & has_partner & ~self.by_overlap).sum())
        if same and not self.is_identity:
            finding = f"Picked from {what} the bands that {whose} has too, by {self.basis}: {same}."
            notes.append(remark("bands-picked", finding))
        if (obtained & ~has_partner).any():
            count = plural(int((obtained & ~has_partner).sum()), "band")
            finding = (
                f"Resampled {what} from {len(self.source)} bands to {count} of {whose}, by interpolation."
            )
            notes.append(remark("bands-resampled", finding))
        overlapping = np.flatnonzero(obtained & self.by_overlap)
        if len(overlapping):
            finding = (
                f"Some bands of {whose} were paired with bands of {what} that only overlap them, "
                f"so the values may differ: {band_list_text(self.wanted, overlapping)}."
            )
            notes.append(warning("bands-paired-by-overlap", finding))
        return notes


def _have_equal_wavelengths(one: np.ndarray, other: np.ndarray) -> bool:
    return len(one) == len(other) and (
        np.abs(one - other).max() <= _ROUNDING_NM or are_the_samples(one, other)
    )


def pair_bands(source: Bands, wanted: Bands) -> BandPairing | None:
    """Pair the bands of a source with the wanted ones, or return None if nothing tells how.

    Without wavelengths or names on both sides, equally many bands are paired by their position.
    """
    in_order = np.arange(len(wanted))
    no_overlap = np.zeros(len(wanted), bool)
    if source.wavelengths_nm is None or wanted.wavelengths_nm is None:
        partners = _by_name(source, wanted)
        if partners is not None:
            return BandPairing(source, wanted, "name", partners, no_overlap)
        if len(source) != len(wanted):
            return None
        return BandPairing(source, wanted, "position", in_order, no_overlap)
    if _have_equal_wavelengths(source.axis, wanted.axis):
        return BandPairing(source, wanted, "wavelength", in_order, no_overlap)
    distances = np.abs(source.axis[:, None] - wanted.axis)
    partners = _same_bands(source, wanted, distances)
    same = BandPairing(source, wanted, "wavelength", partners, no_overlap)
    lacking = ~same.matrix(np.ones(len(source), bool)).any(axis=0)
    if not lacking.any():
        return same
    allowed = (_overlaps(source, wanted, distances) >= _LEAST_OVERLAP) & lacking
    if is_continuous(source):
        # One sample at a spectrometer's end, or beside a gap, cannot stand for a band that reaches beyond.
        allowed &= band_widths(source)[:, None] > COARSEST * band_widths(wanted)
    allowed[partners[partners != NO_PARTNER]] = False
    overlapping = _closest_pairs(allowed, distances)
    by_overlap = overlapping != NO_PARTNER
    return BandPairing(source, wanted, "wavelength", np.where(by_overlap, overlapping, partners), by_overlap)
