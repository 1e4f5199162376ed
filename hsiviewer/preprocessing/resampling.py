"""How densely a list of bands samples the spectrum, and how to interpolate between them where it does."""

import numpy as np

from hsiviewer.core import Bands

# A Gaussian's full width at half maximum is 2 * sqrt(2 * ln 2) standard deviations.
_FWHM_PER_DEVIATION = 2.3548
# A response is integrated at no fewer than these nodes, which are in standard deviations.
_NODES = np.linspace(-2.5, 2.5, 41)
# A list of so many bands is a spectrometer's. A shorter one is too if its steps are even, or all fine.
SPECTROMETER_BANDS = 20
_FEWEST_EVEN_BANDS = 5
# Imaging spectrometers step by up to about 20 nm, which follows the features of rocks and plants.
FINE_STEP_NM = 25.0
# A straight line is drawn across a hole of up to this width, such as a few bad bands leave.
_WIDEST_HOLE_NM = 50.0
# These limits hold up to here. Beyond, features widen with the wavelength, and so do an FTIR's steps.
_SHORTWAVE_END_NM = 2500.0
# A step of more than this many usual ones is a gap, where bands were removed.
_GAP_RATIO = 3.0
COARSEST = 2.5
"""Interpolating between samples that are farther apart than this many wanted bands would invent detail."""
# The bands of Landsat and Sentinel-2 are up to about this share of their wavelength wide.
_BROAD_SHARE = 0.1


def stated_widths(bands: Bands) -> np.ndarray | None:
    """Return the widths in nm that the file gives, or None unless all are positive."""
    return bands.fwhm_nm if bands.fwhm_nm is not None and (bands.fwhm_nm > 0).all() else None


def step_allowance(centres: np.ndarray) -> np.ndarray:
    """Return for each wavelength the factor by which the limits on a step grow in the thermal infrared."""
    return np.maximum(centres / _SHORTWAVE_END_NM, 1)


def _usual_steps(steps: np.ndarray) -> np.ndarray:
    """Return the median of the nine steps around each one."""
    padded = np.pad(steps, 4, "reflect" if len(steps) > 1 else "edge")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 9), axis=1)


def band_spacing(bands: Bands) -> np.ndarray:
    """Return the usual step between the bands around each one. Gaps and overlaps do not count."""
    centres, which = np.unique(bands.axis, return_inverse=True)
    if len(centres) < 2:
        return np.zeros(len(bands))
    usual = _usual_steps(np.diff(centres))
    return np.append(usual, usual[-1])[which]


def is_continuous(bands: Bands) -> bool:
    """Return whether the bands sample a spectrum closely, and are not a multispectral sensor's few."""
    steps = np.diff(np.unique(bands.axis))
    if not len(steps):
        return False
    if len(bands) >= SPECTROMETER_BANDS or steps.max() <= FINE_STEP_NM:
        return True
    usual = np.median(steps)
    return len(bands) >= _FEWEST_EVEN_BANDS and np.mean(np.abs(steps - usual) <= 0.01 * usual) > 0.7


def band_widths(bands: Bands) -> np.ndarray:
    """Return the stated widths, or else each band's distance to its nearest neighbour.

    Between the few bands of a multispectral sensor lie wide gaps, so their estimate has an upper limit.
    """
    stated = stated_widths(bands)
    if stated is not None:
        return stated
    centres, which = np.unique(bands.axis, return_inverse=True)
    steps = np.diff(centres)
    nearest = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))[which]
    return nearest if is_continuous(bands) else np.minimum(nearest, _BROAD_SHARE * bands.axis)


def interpolation_matrix(source: Bands, present: np.ndarray, wanted: Bands) -> np.ndarray:
    """Return weights of shape (source band, wanted band), for the source's bands that are `present`.

    A column takes the mean of the source's polyline under that band's Gaussian response. The response is
    narrowed by the samples' own spacing, which has blurred them already. The column is zero if the band lies
    outside the samples, in a gap, or where they are too far apart to tell what lies between.
    """
    matrix = np.zeros((len(source), len(wanted)))
    samples, first = np.unique(source.axis[present], return_index=True)
    if len(samples) < 2 or not is_continuous(source):
        return matrix
    rows = np.flatnonzero(present)[first]
    centres = wanted.axis
    widths = band_widths(wanted)
    steps = np.diff(samples)
    # `span` indexes the step in which each wanted band lies, and `widest` is the longest that may be bridged.
    span = (np.searchsorted(samples, centres, "right") - 1).clip(0, len(steps) - 1)
    usual = _usual_steps(steps)[span]
    allowance = step_allowance(centres)
    fine_enough = allowance * (_WIDEST_HOLE_NM if len(source) >= SPECTROMETER_BANDS else FINE_STEP_NM)
    widest = np.minimum(_GAP_RATIO * usual, np.maximum(allowance * _WIDEST_HOLE_NM, 1.5 * usual))
    widest = np.minimum(widest, np.maximum(COARSEST * widths, fine_enough))
    own_widths = stated_widths(source)
    if own_widths is not None:
        # Narrow bands that lie far apart have not seen what is between them.
        widest = np.minimum(widest, np.maximum(2 * own_widths[rows[span]], fine_enough))
    covered = (centres >= samples[0]) & (centres <= samples[-1]) & (steps[span] <= widest)
    covered |= np.isclose(centres, samples[span], 0, 0.05) | np.isclose(centres, samples[span + 1], 0, 0.05)
    # The widths of Gaussian blurs add in squares.
    deviations = np.sqrt(np.maximum(widths**2 - usual**2, 0)) / _FWHM_PER_DEVIATION
    for band in np.flatnonzero(covered):
        # At least two nodes for each sample under the response, or narrow features would slip through.
        count = int(np.clip(10 * deviations[band] / usual[band], len(_NODES), 4001)) | 1
        nodes = np.linspace(_NODES[0], _NODES[-1], count)
        positions = np.interp(centres[band] + deviations[band] * nodes, samples, np.arange(len(samples)))
        lower = positions.astype(int).clip(max=len(samples) - 2)
        weights = np.exp(-0.5 * nodes**2)
        weights /= weights.sum()
        np.add.at(matrix[:, band], rows[lower], weights * (1 - (positions - lower)))
        np.add.at(matrix[:, band], rows[lower + 1], weights * (positions - lower))
    return matrix
