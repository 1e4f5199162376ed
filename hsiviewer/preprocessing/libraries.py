"""The one way to put spectra from elsewhere on a cube: its fill values, bands, water vapour and scale."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands, Cube, Spectra
from hsiviewer.core.notes import Note, has_code, remark, warning
from hsiviewer.core.quantity import Quantity
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.band_pairing import pair_bands
from hsiviewer.preprocessing.cube_or_measurements import Data, scene_mean, usable_bands

LIBRARY_SCALED = "library-scaled"
QUANTITY_MISMATCH = "quantity-mismatch"
SCALE_MISMATCH = "scale-mismatch"
# Water is a tenth as bright as a typical scene, so only a larger ratio points to other units.
_MISMATCH = 40.0
# The air absorbs nearly all light in these ranges.
_WATER_VAPOUR_NM = ((1330, 1480), (1770, 2020))
# A range is dark if it falls below this share of the median of the bands within this distance of it.
# Both were chosen by hand.
_SWALLOWED = 0.3
_BESIDE_NM = 200
# Libraries that were taken from airborne images often hold zeros where they had no light.
_ZEROED_NM = ((1300, 1500), (1750, 2050), (2450, 2600))
# A spectrum with fewer of the usual bands is left out, since all others would lose the bands that it lacks.
_LEAST_COVER = 0.7


def _without_zeroed_bands(values: np.ndarray, bands: Bands) -> np.ndarray:
    """Return the spectra with NaN where a zero can only mean that nothing was measured."""
    if bands.wavelengths_nm is None:
        return values
    absorbed = np.any([(bands.axis >= low) & (bands.axis <= high) for low, high in _ZEROED_NM], axis=0)
    zeros = values == 0
    is_lit_elsewhere = (zeros & ~absorbed).sum(axis=1) < 0.1 * (~absorbed).sum()
    return np.where(zeros & absorbed & is_lit_elsewhere[:, None], np.nan, values)


def _by_count(values: np.ndarray, bands: Bands, usable: np.ndarray, what: str) -> np.ndarray:
    """Spread spectra that have a value for each good or usable band over all the bands."""
    count = values.shape[1]
    for chosen in (np.flatnonzero(bands.good), usable):
        if count == len(chosen):
            spread = np.full((len(values), len(bands)), np.nan)
            spread[:, chosen] = values
            return spread
    some = f" ({len(usable)} usable)" if len(usable) < len(bands) else ""
    lacking = "the cube has" if bands.wavelengths_nm is None else f"{what} comes with"
    raise DataError(
        f"There are {count} bands in {what}, but {len(bands)} in the cube{some}. They cannot be resampled, "
        f"as {lacking} no wavelengths."
    )


def onto_bands(
    values: np.ndarray, source: Bands, bands: Bands, usable: np.ndarray, what: str, notes: list[Note]
) -> np.ndarray:
    """Bring spectra from the `source` bands onto a cube's, with NaN where a band cannot be had.

    `usable` are the indices of the cube's bands that matter, and `what` names the spectra in messages.
    """
    pairing = pair_bands(source, bands)
    if pairing is None:
        return _by_count(values, bands, usable, what)
    found = values
    if not pairing.is_identity:
        values = _without_zeroed_bands(values, source)
        present = np.isfinite(values)
        found = np.empty((len(values), len(bands)))
        # Spectra that have values in the same bands share one matrix.
        for kind in {row.tobytes() for row in present}:
            known = np.frombuffer(kind, bool)
            rows = (present == known).all(axis=1)
            matrix = pairing.matrix(known)[known]
            found[rows] = np.where(matrix.any(axis=0), values[rows][:, known] @ matrix, np.nan)
        if np.isnan(found[:, usable]).all() and present.any():
            raise DataError(
                f"The wavelengths of {what}, {source.axis.min():g} to {source.axis.max():g} nm, do "
                f"not cover any band of the cube, which run from {bands.axis.min():g} to "
                f"{bands.axis.max():g} nm."
            )
    notes += pairing.notes(what, "the cube", np.isfinite(found).any(axis=0) & bands.keeping(usable).good)
    return found


def scale_mismatch(spectra: np.ndarray, mean: np.ndarray) -> float | None:
    """Return the power of ten that brings spectra to the units of a scene's mean, or None if they fit it.

    The spectra may have NaN. Each is compared with the mean in the bands that it has.
    """
    ours = np.nansum(np.abs(spectra), axis=1)
    theirs = np.where(np.isnan(spectra), 0, np.abs(mean)).sum(axis=1)
    compared = (ours > 0) & (theirs > 0)
    if not compared.any():
        return None
    ratio = np.median(theirs[compared] / ours[compared])
    return None if 1 / _MISMATCH < ratio < _MISMATCH else 10.0 ** round(np.log10(ratio))


def mismatch_text(what: str, spectra: np.ndarray, mean: np.ndarray) -> str:
    return (
        f"The scale of {what} is not the cube's: its values are about "
        f"{np.nanmean(np.abs(spectra)):.4g}, and the cube's about {np.abs(mean).mean():.4g}."
    )


def _water_vapour(bands: Bands, spectra: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Find the bands in which the air swallows the cube's light, and not that of the spectra."""
    found = np.zeros(len(bands), bool)
    wavelengths_nm = bands.wavelengths_nm
    if wavelengths_nm is None:
        return found
    known = np.isfinite(spectra).any(axis=0)
    ratios = np.full(len(mean), np.nan)
    ratios[known] = mean[known] / np.maximum(np.nanmedian(spectra[:, known], axis=0), 1e-30)
    for low, high in _WATER_VAPOUR_NM:
        inside = known & (wavelengths_nm >= low) & (wavelengths_nm <= high)
        beside = (
            known & ~inside & (wavelengths_nm >= low - _BESIDE_NM) & (wavelengths_nm <= high + _BESIDE_NM)
        )
        if inside.any() and beside.any():
            is_dark = [each[inside].min() < _SWALLOWED * np.median(each[beside]) for each in (mean, ratios)]
            found |= inside & all(is_dark)
    return found


def joint_quantity(quantities: Sequence[Quantity], cube: Cube) -> Quantity:
    """Return one quantity for spectra from several sources. One that is not the cube's comes first."""
    for quantity in quantities:
        if quantity not in ("", cube.quantity):
            return quantity
    return "" if "" in quantities else cube.quantity


def _quantity_notes(library: Spectra, data: Data, is_resampled: bool) -> list[Note]:
    """Warn if the library and the cube hold different quantities, which no scale can reconcile."""
    theirs = data.quantity if isinstance(data, Cube) else ""
    if not theirs or library.quantity == theirs:
        return []
    if library.quantity:
        finding = f"{data.name} holds {theirs}, but {library.name} holds {library.quantity}."
    elif theirs in ("radiance", "counts") and is_resampled:
        finding = (
            f"{data.name} holds {theirs}, but a library from another instrument usually holds reflectance."
        )
    else:
        return []
    remedy = "Convert the cube to reflectance, or take the spectra from the cube itself."
    finding += " Their spectra have other shapes, so the result may mean nothing."
    return [warning(QUANTITY_MISMATCH, finding, remedy if theirs in ("radiance", "counts") else "")]


def _scale_of(spectra: np.ndarray, mean: np.ndarray, what: str) -> tuple[float, str] | None:
    """Return the factor that the spectra seem to lack and a sentence on it, or else None."""
    factor = scale_mismatch(spectra, mean)
    return (factor, mismatch_text(what, spectra, mean)) if factor else None


def needed_scale(placed: Spectra, data: Data, job: Job) -> tuple[float, str] | None:
    """Return the factor that a placed library seems to lack and a sentence on it, or else None."""
    return _scale_of(placed.values[:, usable_bands(data)], scene_mean(data, job), placed.name)


def with_fallback_name(library: Spectra, what: str) -> Spectra:
    """Give spectra that come from no file a name for messages, such as "the template"."""
    return library if library.files else replace(library, location=what)


def place_library(library: Spectra, data: Data, job: Job, scale: float | None = None) -> Spectra:
    """Return the spectra on the bands of a cube or of measurements, and in its units.

    They have NaN in the bands that they lack, and in those that water vapour darkens in the cube alone.
    `scale` is a factor that the user has chosen and that is already applied. If that seems wrong, it only
    gets a warning.
    """
    usable = usable_bands(data)
    notes = list(library.notes)
    values = onto_bands(library.values, library.bands, data.bands, usable, library.name, notes).copy()
    notes += _quantity_notes(library, data, has_code(notes, "bands-resampled"))
    lacking = np.isnan(values[:, usable]).all(axis=0)
    if lacking.any() and not lacking.all():
        finding = f"Bands left out because {library.name} has no values there: {lacking.sum()}."
        notes.append(warning("bands-left-out", finding))
    mean = scene_mean(data, job)
    wet = usable[_water_vapour(data.bands.pick(usable), values[:, usable], mean)]
    if len(wet):
        values[:, wet] = np.nan
        finding = f"Bands left out because water vapour darkens them in {data.name}: {len(wet)}."
        notes.append(remark("water-vapour", finding))
    mismatch = _scale_of(values[:, usable], mean, library.name)
    if mismatch and scale is None:
        factor, sentence = mismatch
        values *= factor
        remedy = f"That is --scale {factor:g}. Give another if it is wrong."
        notes.append(warning(LIBRARY_SCALED, f"{sentence} It was multiplied by {factor:g}.", remedy))
    elif mismatch and scale is not None:
        factor, sentence = mismatch
        notes.append(warning(SCALE_MISMATCH, sentence, f"--scale {scale * factor:g} would mend that."))
    # The bands that no spectrum has are marked as bad, so that no later step reports them again.
    bands = replace(data.bands, good=data.bands.good & ~np.isnan(values).all(axis=0))
    return replace(library, values=values, bands=bands, notes=tuple(notes))


def on_shared_bands(placed: Spectra, data: Data) -> Spectra:
    """Drop the spectra of a placed library that hardly cover the bands, for a task that compares all."""
    usable = np.intersect1d(usable_bands(data), np.flatnonzero(placed.bands.good))
    notes = list(placed.notes)
    present = np.isfinite(placed.values[:, usable])
    # A spectrum of zeros counts as having no bands.
    counts = present.sum(axis=1) * np.nan_to_num(placed.values[:, usable]).any(axis=1)
    kept = counts > _LEAST_COVER * (np.median(counts[counts > 0]) if counts.any() else 0)
    shared = present[kept].all(axis=0)
    if not kept.any() or not shared.any():
        raise DataError(f"There is no band of {data.name} in which the spectra of {placed.name} have values.")
    lost = [name for name, keep in zip(placed.names, kept, strict=True) if not keep]
    if lost:
        listed = ", ".join(list(dict.fromkeys(lost))[:8])
        finding = f"Left out {len(lost):,} of the spectra, which lack most bands of {data.name}: {listed}."
        notes.append(warning("spectra-left-out", finding))
    if not shared.all():
        finding = (
            f"Bands left out because some spectra of {placed.name} have no value there: {(~shared).sum()}."
        )
        notes.append(warning("bands-left-out", finding))
    narrowed = replace(placed, bands=placed.bands.keeping(usable[shared]), notes=tuple(notes))
    return narrowed.pick(np.flatnonzero(kept).tolist())


def kept_scale(notes: Iterable[Note]) -> float | None:
    """Return the --scale that repeats a run whose spectra kept a scale that seemed wrong, or else None."""
    return 1.0 if has_code(notes, SCALE_MISMATCH) else None
