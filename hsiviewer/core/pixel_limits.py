"""What tells a measured spectrum from fill, hot values and saturation, learned from a sample of the cube.

All values are as stored: gains that differ by band would hide that fill is the same in every band.
The rules are heuristics, and their thresholds were chosen by hand.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

# With fewer bands an image may be a photograph, labels or scores, in which equal values mean nothing.
_LEAST_BANDS = 4
# With so many, noise never leaves a measured spectrum at zero throughout.
_MANY_BANDS = 16
# Fewer distinct spectra than this are drawn, not measured.
_LEAST_SPECTRA = 32
# Rounding to float32 stays below this share of the largest singular value, and a sensor's noise above it.
_ROUNDING = 1e-6
# No unit makes a measurement this large.
ABSURD = 1e29
# A scene's reach is the peak that this percentage of its spectra stay under.
_REACH_PERCENTILE = 99
# The next four are multiples of the reach.
_BRIGHT = 1.5
_DARK = 0.02
# Glints and panels are up to some tens of times brighter than their scene.
_FAR = 100
# A whole spectrum can be far brighter than a spike: a lit sample on a black ground is.
_FAR_FOR_A_SPECTRUM = 1e5
# Peaks of this many times the median peak do not count towards the reach.
_WILD = 1e4
# A peak that so many bands share exactly was cut off.
_PLATEAU_BANDS = 3
_FILL_CODES = (-9999.0, -32767.0, -32768.0)
# The tops of 12 to 16 bits, also as reflectance that was divided by 10,000; and the usual positive fill.
_FULL_SCALES = (4095.0, 16383.0, 32767.0, 65535.0, 3.2767, 6.5535, 9999.0)
# If more pixels than this hold a fill code in only some bands, those bands are bad and not the pixels.
_MOST_CODED = 0.25
# A smaller share of black pixels inside an image may be deep shadow, and is no mask.
_LEAST_MASKED = 0.05


class Fault(IntEnum):
    """What is wrong with a pixel. Callers compare faults by their order."""

    NONE = 0
    CLIPPED = 1
    """The pixel is still data, but is unfit for statistics. Those with the later faults are not data."""
    FILL = 2
    SATURATED = 3
    HOT = 4


@dataclass(frozen=True)
class PixelLimits:
    """The thresholds beyond which a stored spectrum is faulty. By default, only absurd values are."""

    spike: float = ABSURD
    """A pixel is hot if a few of its bands reach this magnitude."""
    hot: float = ABSURD
    """This limit replaces `spike` if most of the pixel's bands are near its peak."""
    flat_below: float = -ABSURD
    flat_above: float = ABSURD
    """A constant spectrum beyond these two is not data."""
    flat_codes: tuple[float, ...] = ()
    """A constant spectrum of one of these values is not data."""
    codes: tuple[float, ...] = ()
    """These values mark a pixel as fill, even in a single band."""
    clipped_above: float = ABSURD

    @classmethod
    def of(cls, sample: np.ndarray, zero_border: bool) -> "PixelLimits":
        """Learn the limits from finite float32 spectra of shape (pixels, bands).

        `zero_border` says whether zeros line a part of the image's edge.
        """
        # The reach is measured on ordinary spectra, so that the faults cannot raise their own limits.
        spectral = sample.shape[1] >= _LEAST_BANDS
        ordinary = sample[~is_flat(sample)] if spectral else sample
        coded = np.isin(ordinary.min(axis=1), _FILL_CODES)
        ordinary = ordinary[~coded & (np.abs(ordinary).max(axis=1) < ABSURD)]
        if not ordinary.any():
            return cls()
        peaks = np.abs(ordinary).max(axis=1)
        tame = peaks < _WILD * float(np.median(peaks[peaks > 0]))
        whole = tame & ~_is_clipped(ordinary)
        kept = whole if whole.any() else tame
        ordinary = ordinary[kept]
        peaks = peaks[kept]
        reach = float(np.percentile(peaks, _REACH_PERCENTILE)) or float(peaks.max())
        if not reach:
            return cls()
        floor = min(float(np.percentile(ordinary.min(axis=1), 100 - _REACH_PERCENTILE)), -_DARK * reach)
        # A usual fill code counts only if it lies well below the scene's own values.
        codes = tuple(code for code in _FILL_CODES if code < 2 * _BRIGHT * floor)
        if not spectral:
            return cls(codes=codes)
        flat_codes = codes + tuple(float(np.float32(top)) for top in _FULL_SCALES if top > reach)
        if coded.mean() > _MOST_CODED:
            codes = ()
        spike = min(_FAR * reach, ABSURD)
        hot = min(_FAR_FOR_A_SPECTRUM * reach, ABSURD)
        if not _is_measured(ordinary):
            # A synthetic scene may hold flat and peaked spectra on purpose, so its limits are wide.
            return cls(
                spike=hot, hot=hot, flat_below=-spike, flat_above=spike, flat_codes=flat_codes, codes=codes
            )
        masked = zero_border or (~sample.any(axis=1)).mean() >= _LEAST_MASKED
        if masked and _zero_is_fill(ordinary, peaks / reach):
            flat_codes += (0.0,)
        return cls(
            spike=spike,
            hot=hot,
            flat_below=_BRIGHT * floor,
            flat_above=_BRIGHT * reach,
            flat_codes=flat_codes,
            codes=codes,
            clipped_above=_BRIGHT * reach,
        )

    def suspects(self, stored: np.ndarray, low: float, high: float) -> np.ndarray:
        """Return a quick mask of the pixels that may be faulty. It misses no fault in the given bands.

        `stored` has the shape (rows, columns, any bands), and `low` and `high` are its `value_bounds`.
        """
        first = stored[:, :, 0]
        found = first == stored[:, :, -1]
        if found.any():
            found[found] = self._is_fill(first[found].astype(np.float32))
        least = max((-self.spike, *self.codes))
        most = min(self.spike, self.clipped_above)
        # The tests are negated so that bounds of NaN pass them too.
        if not low > least:
            found |= stored.min(axis=2) <= np.float32(least)
        if not high < most:
            found |= stored.max(axis=2) >= np.float32(most)
        return found

    def faults(self, spectra: np.ndarray) -> np.ndarray:
        """Return the `Fault` of each float32 spectrum in an array of shape (pixels, bands)."""
        found = np.zeros(len(spectra), np.uint8)
        first = spectra[:, 0]
        flat = is_flat(spectra) & self._is_fill(first)
        found[flat] = np.where(first[flat] > 0, Fault.SATURATED, Fault.FILL)
        others = spectra[~flat]
        sizes = np.abs(others)
        peaks = sizes.max(axis=1)
        broad = 2 * (sizes > peaks[:, None] / _FAR).sum(axis=1) > sizes.shape[1]
        found[~flat] = np.select(
            [
                np.isin(others, self.codes).any(axis=1),
                peaks >= np.where(broad, self.hot, self.spike),
                (others.max(axis=1) >= self.clipped_above) & _is_clipped(others),
            ],
            [Fault.FILL, Fault.HOT, Fault.CLIPPED],
        )
        return found

    def _is_fill(self, values: np.ndarray) -> np.ndarray:
        return (values <= self.flat_below) | (values >= self.flat_above) | np.isin(values, self.flat_codes)


def value_bounds(stored: np.ndarray) -> tuple[float, float]:
    """Return a lower and an upper bound of the values, which may be loose. Both are NaN if any value is."""
    if stored.dtype.kind in "ub":
        return 0.0, float(stored.max())
    if stored.dtype.kind == "f" and stored.dtype.isnative and stored.itemsize <= 8:
        # As unsigned integers, floats keep their order, with NaN and negative ones on top. That saves a pass.
        top = float(stored.view(f"u{stored.itemsize}").max().view(stored.dtype))
        if top > 0:
            return 0.0, top
        if top < 0:
            return top, float(stored.max())
    return float(stored.min()), float(stored.max())


def is_flat(spectra: np.ndarray) -> np.ndarray:
    """Return whether each spectrum of (pixels, bands) is constant, ignoring NaN."""
    return ~(np.fmax.reduce(spectra, axis=1) > np.fmin.reduce(spectra, axis=1))


def _is_clipped(spectra: np.ndarray) -> np.ndarray:
    """Return whether each spectrum's peak is a plateau of several bands, or a sensor's full scale."""
    tops = spectra.max(axis=1)
    plateau = (spectra == tops[:, None]).sum(axis=1) >= _PLATEAU_BANDS
    return plateau | np.isin(tops, np.array(_FULL_SCALES, np.float32))


def _is_measured(spectra: np.ndarray) -> bool:
    """Return whether the spectra look measured, which is when noise has given them nearly full rank.

    Drawn scenes, mixtures without noise and abundances have a lower rank.
    """
    band_step = -(-spectra.shape[1] // _MANY_BANDS)
    some = spectra[:, ::band_step].astype(np.float64)
    if len(np.unique(some.sum(axis=1).astype(np.float32))) < _LEAST_SPECTRA:
        return False
    some -= some.mean(axis=0)
    singular = np.linalg.svd(some / np.maximum(some.std(axis=0), 1 / ABSURD), compute_uv=False)
    # A band or two may be copies of others.
    return bool((singular > _ROUNDING * singular[0]).sum() > 0.8 * len(singular))


def _zero_is_fill(spectra: np.ndarray, brightness: np.ndarray) -> bool:
    """Return whether a spectrum of zeros would be fill among these spectra.

    It would not be among shares of a whole, among sparse scores, or in an image of few bands that fades into
    black. `brightness` is each spectrum's peak as a share of the scene's reach.
    """
    if np.allclose(spectra.sum(axis=1), spectra[0].sum(), rtol=1e-3, atol=0):
        return False
    zeros = float((spectra == 0).mean())
    if spectra.shape[1] >= _MANY_BANDS:
        return zeros < 0.5
    return zeros < 0.01 and float((brightness < _DARK).mean()) < 0.001
