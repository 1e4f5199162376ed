"""Brings spectra from elsewhere onto a cube's bands and scale."""

import numpy as np

from hsiviewer.core import Bands
from hsiviewer.core.notes import Note, remark
from hsiviewer.core.sample_wavelengths import are_the_samples
from hsiviewer.errors import DataError

_SAME_BAND_NM = 0.05
_FWHM_PER_DEVIATION = 2.3548
_NODES = np.linspace(-2.5, 2.5, 41)
_GAP_RATIO = 3.0
# Water is a tenth as bright as a typical scene, so only a larger ratio points to other units.
_MISMATCH = 40.0


def band_widths(bands: Bands) -> np.ndarray:
    """The stated widths, or else each band's distance to its nearest neighbour."""
    if bands.fwhm_nm is not None and (bands.fwhm_nm > 0).all():
        return bands.fwhm_nm
    centres, which = np.unique(bands.axis, return_inverse=True)
    steps = np.diff(centres)
    return (
        np.fmin(np.append(steps, np.nan), np.append(np.nan, steps))[which] if len(steps) else 0 * bands.axis
    )


def resample(values: np.ndarray, wavelengths_nm: np.ndarray, bands: Bands) -> np.ndarray:
    """(spectrum, band): the mean of each spectrum's polyline under each band's Gaussian response.

    The response is narrowed by the samples' own spacing, which has blurred them already. A band whose
    centre lies outside the samples or in a gap between them is NaN.
    """
    centres, widths = bands.axis, band_widths(bands)
    result = np.full((len(values), len(centres)), np.nan)
    present = np.isfinite(values)
    for kind in {row.tobytes() for row in present}:
        known = np.frombuffer(kind, bool)
        samples, first = np.unique(wavelengths_nm[known], return_index=True)
        if len(samples) < 2:
            continue
        steps = np.diff(samples)
        padded = np.pad(steps, 4, "reflect" if len(steps) > 1 else "edge")
        usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, 9), axis=1)
        span = (np.searchsorted(samples, centres, "right") - 1).clip(0, len(steps) - 1)
        nearest = np.minimum(np.abs(centres - samples[span]), np.abs(centres - samples[span + 1]))
        inside = (centres >= samples[0]) & (centres <= samples[-1]) & (steps <= _GAP_RATIO * usual)[span]
        deviations = np.sqrt(np.maximum(widths**2 - usual[span] ** 2, 0)) / _FWHM_PER_DEVIATION
        matrix = np.zeros((len(centres), len(samples)))
        for band, (centre, deviation) in enumerate(zip(centres, deviations, strict=True)):
            # At least two nodes for each sample under the response, or narrow features would slip through.
            count = int(np.clip(10 * deviation / usual[span[band]], len(_NODES), 4001)) | 1
            nodes = np.linspace(_NODES[0], _NODES[-1], count)
            positions = np.interp(centre + deviation * nodes, samples, np.arange(len(samples)))
            lower = positions.astype(int).clip(max=len(samples) - 2)
            weights = np.exp(-0.5 * nodes**2)
            np.add.at(matrix[band], lower, weights * (1 - (positions - lower)) / weights.sum())
            np.add.at(matrix[band], lower + 1, weights * (positions - lower) / weights.sum())
        rows = (present == known).all(axis=1)
        found = values[rows][:, known][:, first] @ matrix.T
        result[rows] = np.where(inside | (nearest <= _SAME_BAND_NM), found, np.nan)
    return result


def onto_bands(
    values: np.ndarray,
    wavelengths_nm: np.ndarray | None,
    bands: Bands,
    usable: np.ndarray,
    what: str,
    notes: list[Note],
) -> np.ndarray:
    """(spectrum, band of the cube), NaN where a band has no value. `what` names the spectra in messages."""
    count, theirs = values.shape[1], bands.wavelengths_nm
    if wavelengths_nm is not None and theirs is not None:
        if count == len(bands) and np.abs(wavelengths_nm - theirs).max() <= _SAME_BAND_NM:
            return values
        if are_the_samples(wavelengths_nm, theirs):
            return values
        distances = np.abs(theirs[:, None] - wavelengths_nm)
        if count < len(bands) and distances.min(axis=0).max() <= _SAME_BAND_NM:
            same = distances.min(axis=1) <= _SAME_BAND_NM
            return np.where(same, values[:, distances.argmin(axis=1)], np.nan)
        found = resample(values, wavelengths_nm, bands)
        if np.isnan(found[:, usable]).all() and not np.isnan(values).all():
            raise DataError(
                f"The wavelengths of {what}, {wavelengths_nm.min():g} to {wavelengths_nm.max():g} nm, do "
                f"not cover any band of the cube, which run from {theirs.min():g} to {theirs.max():g} nm."
            )
        notes.append(
            remark("bands-resampled", f"Resampled {what} from {count} bands to the cube's wavelengths.")
        )
        return found
    for chosen in (np.arange(len(bands)), np.flatnonzero(bands.good), usable):
        if count == len(chosen):
            spread = np.full((len(values), len(bands)), np.nan)
            spread[:, chosen] = values
            return spread
    some = f" ({len(usable)} usable)" if len(usable) < len(bands) else ""
    lacking = "the cube has" if theirs is None else f"{what} comes with"
    raise DataError(
        f"There are {count} bands in {what}, but {len(bands)} in the cube{some}. They cannot be resampled, "
        f"as {lacking} no wavelengths."
    )


def scale_mismatch(spectra: np.ndarray, scene_mean: np.ndarray) -> float | None:
    """The power of ten that would bring spectra to the scene's units, if they seem to be in others."""
    ours, theirs = np.abs(spectra).mean(axis=1), np.abs(scene_mean).mean()
    if not theirs or not ours.any():
        return None
    ratio = theirs / np.median(ours[ours > 0])
    return None if 1 / _MISMATCH < ratio < _MISMATCH else 10.0 ** round(np.log10(ratio))


def mismatch_text(what: str, spectra: np.ndarray, scene_mean: np.ndarray) -> str:
    return (
        f"The scale of {what} is not the cube's: its values are about {np.abs(spectra).mean():.4g}, and the "
        f"cube's about {np.abs(scene_mean).mean():.4g}."
    )
