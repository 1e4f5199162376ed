"""Endmembers on a scene's bands, checked for what would make their abundances meaningless."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Bands, Spectra
from hsiviewer.core.notes import Note, has_code, warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import Data, scene_mean, usable_bands
from hsiviewer.preprocessing.libraries import SCALE_MISMATCH, onto_bands, place_library, with_fallback_name

# Endmembers get a warning from this condition number on. It was chosen by hand.
ILL_CONDITIONED = 1000.0
# Below this, a spectrum is a mixture of the others to within single precision.
_DEPENDENT = 1e-6
# Light and slope change a material's brightness by less than this factor.
_FAR_SUM = 3.0
# With a shade endmember, the others may sum to much less.
_LEAST_SUM_WITH_SHADE = 0.05


@dataclass(frozen=True, eq=False)
class MixingMatrix:
    """Endmembers on a cube's bands. `bands` are the indices of the usable bands that they all have."""

    spectra: Spectra
    """The endmembers on all of the cube's bands, with NaN outside `bands`."""
    bands: np.ndarray
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, given: Spectra, bands: Bands, usable: np.ndarray) -> "MixingMatrix":
        """Put endmembers on a cube's bands, and keep those of the `usable` bands that they all have."""
        notes = list(given.notes)
        values = onto_bands(given.values, given.bands, bands, usable, "the endmembers", notes)
        missing = np.isnan(values[:, usable])
        for name, empty in zip(given.names, missing.all(axis=1), strict=True):
            if empty:
                raise DataError(f"The endmember '{name}' has no value in any usable band of the cube.")
        shared = usable[~missing.any(axis=0)]
        if not len(shared):
            raise DataError("There is no band in which every endmember has a value.")
        # `place_library` has reported the bands that it marks as bad.
        unreported = usable[given.bands.good[usable]] if len(given.bands) == len(bands) else usable
        lacking = len(np.setdiff1d(unreported, shared))
        if lacking:
            finding = f"Bands left out because an endmember has no value there: {lacking}."
            notes.append(warning("bands-left-out", finding))
        values = np.where(np.isin(np.arange(len(bands)), shared), values, np.nan)
        return cls(Spectra(values, given.names, bands, given.location, given.files), shared, tuple(notes))

    @property
    def matrix(self) -> np.ndarray:
        """The spectra, of shape (endmembers, used bands)."""
        return self.spectra.values[:, self.bands]

    @property
    def condition(self) -> float:
        """The condition number of the spectra other than shade.

        It is infinite if they outnumber the bands.
        """
        lit = self.matrix[self.matrix.any(axis=1)]
        return float(np.linalg.cond(lit)) if 0 < len(lit) <= len(self.bands) else np.inf

    def require_independent(self, shade: bool = False) -> list[Note]:
        """Raise a DataError if the spectra are linearly dependent, and return a warning if they nearly are.

        With `shade`, one spectrum may be all zero.
        """
        matrix = self.matrix
        names = np.array(self.spectra.names, object)
        lit = matrix.any(axis=1)
        if (~lit).sum() > shade or not lit.any():
            raise DataError(
                f"The endmember '{names[~lit][-1]}' is zero in every band. Only fcls takes one such, "
                "as shade."
            )
        if lit.sum() > len(self.bands):
            raise DataError(
                f"There are more endmembers ({len(matrix)}) than usable bands ({len(self.bands)}), so their "
                "abundances are not determined. Use fewer, or the method sparse on a cube."
            )
        unit_spectra = matrix[lit] / np.linalg.norm(matrix[lit], axis=1)[:, None]
        left, singular, _ = np.linalg.svd(unit_spectra, full_matrices=False)
        # The last singular vector holds the weights of the combination that comes closest to zero.
        shares = np.abs(left[:, -1])
        worst = [f"'{name}'" for name in names[lit][shares > 0.05 * shares.max()]]
        involved = ", ".join(worst[:6]) + (" and others" if len(worst) > 6 else "")
        if singular[-1] < _DEPENDENT:
            how = (
                "duplicates, but for their scale"
                if len(worst) == 2
                else "linearly dependent: one is a mixture of the others"
            )
            raise DataError(f"The endmembers {involved} are {how}. Remove one.")
        if self.condition < ILL_CONDITIONED:
            return []
        return [
            warning(
                "endmembers-ill-conditioned",
                f"The endmembers are ill-conditioned (condition number {self.condition:,.0f}), so noise "
                f"will swamp the difference between {involved}.",
            )
        ]


def with_sum_check(endmembers: Spectra, data: Data, job: Job) -> Spectra:
    """Warn if the scene's mean spectrum needs abundances of placed endmembers whose sum is far from 1."""
    from scipy.optimize import nnls

    if has_code(endmembers.notes, SCALE_MISMATCH):
        return endmembers
    usable = usable_bands(data)
    mixing = MixingMatrix.of(endmembers, data.bands, usable)
    mean = scene_mean(data, job)[np.searchsorted(usable, mixing.bands)]
    abundances, _ = nnls(mixing.matrix.T, mean, maxiter=100 * len(mixing.matrix))
    total = float(abundances.sum())
    has_shade = not mixing.matrix.any(axis=1).all()
    least_sum = _LEAST_SUM_WITH_SHADE if has_shade else 1 / _FAR_SUM
    if not total or least_sum < total < _FAR_SUM:
        return endmembers
    note = warning(
        "abundance-sum",
        f"The scene's mean spectrum needs abundances that sum to {total:.2g}, so the endmembers are much "
        f"{'darker' if total > 1 else 'brighter'} than the scene.",
        "The method scaled allows for brightness. If the units differ, give --scale.",
    )
    return replace(endmembers, notes=(*endmembers.notes, note))


def placed_endmembers(endmembers: Spectra, data: Data, job: Job) -> Spectra:
    """Put picked endmembers on the data. Their scale stays, as the user settled that on picking them."""
    placed = place_library(with_fallback_name(endmembers, "the endmembers"), data, job, scale=1.0)
    return with_sum_check(placed, data, job)
