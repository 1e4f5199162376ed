"""Turns a library into training spectra on a cube's bands and scale."""

import numpy as np

from hsiviewer.core import Cube, Scene, Spectra
from hsiviewer.core.notes import remark, warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.resampling import mismatch_text, onto_bands, scale_mismatch
from hsiviewer.preprocessing.scenes import scene_mean

# A spectrum with fewer of the usual bands is left out, since all others would lose the bands that it lacks.
_LEAST_COVER = 0.7
_WATER_VAPOUR_NM, _BESIDE_NM, _SWALLOWED = ((1330, 1480), (1770, 2020)), 200, 0.3


def _water_vapour(wavelengths_nm: np.ndarray, spectra: np.ndarray, scene_mean: np.ndarray) -> np.ndarray:
    """The bands in which the air swallows the cube's light, though its header does not mark them as bad."""
    found = np.zeros(len(wavelengths_nm), bool)
    ratios = scene_mean / np.maximum(np.median(spectra, axis=0), 1e-30)
    for low, high in _WATER_VAPOUR_NM:
        inside = (wavelengths_nm >= low) & (wavelengths_nm <= high)
        beside = ~inside & (wavelengths_nm >= low - _BESIDE_NM) & (wavelengths_nm <= high + _BESIDE_NM)
        if inside.any() and beside.any() and ratios[inside].min() < _SWALLOWED * np.median(ratios[beside]):
            found |= inside
    return found


def on_cube(library: Spectra, cube: Cube, job: Job) -> Spectra:
    """On the cube's bands and in its units, without the spectra that hardly cover those bands."""
    usable, notes = Scene.of(cube).bands, list(library.notes)
    values = onto_bands(library.values, library.wavelengths_nm, cube.bands, usable, library.name, notes)
    present = np.isfinite(values[:, usable])
    counts = present.sum(axis=1) * np.nan_to_num(values[:, usable]).any(axis=1)
    kept = counts > _LEAST_COVER * (np.median(counts[counts > 0]) if counts.any() else 0)
    if lost := [name for name, keep in zip(library.names, kept, strict=True) if not keep]:
        listed = ", ".join(list(dict.fromkeys(lost))[:8])
        notes.append(
            warning(
                "spectra-left-out",
                f"Left out {len(lost):,} of the spectra, which lack most bands of {cube.name}: {listed}.",
            )
        )
    shared = present[kept].all(axis=0)
    if not kept.any() or not shared.any():
        raise DataError(
            f"There is no band of {cube.name} in which the spectra of {library.name} have values."
        )
    if not shared.all():
        notes.append(
            warning(
                "bands-left-out",
                f"Bands left out because {library.name} has no values there: {(~shared).sum()}.",
            )
        )
    own, mean = values[kept][:, usable[shared]], scene_mean(cube, job)[shared]
    if (
        cube.wavelengths_nm is not None
        and (wet := _water_vapour(cube.wavelengths_nm[usable[shared]], own, mean)).any()
    ):
        notes.append(
            remark(
                "water-vapour",
                f"Bands left out because water vapour darkens them in {cube.name}: {wet.sum()}.",
            )
        )
        values = np.where(np.isin(np.arange(cube.shape[2]), usable[shared][wet]), np.nan, values)
    if factor := scale_mismatch(own, mean):
        notes.append(
            warning(
                "library-scaled", f"{mismatch_text(library.name, own, mean)} It was multiplied by {factor:g}."
            )
        )
    fitted = Spectra(values * (factor or 1), library.names, cube.bands, library.location, notes=tuple(notes))
    return fitted.pick(np.flatnonzero(kept).tolist())
