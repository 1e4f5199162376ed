"""Endmembers on a scene's bands, checked for what would make their abundances meaningless."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Bands, Spectra
from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.resampling import onto_bands
from hsiviewer.preprocessing.scenes import Data, scene_mean, usable_bands

ILL_CONDITIONED = 1000.0
# Below this, a spectrum is a mixture of the others to within single precision.
_DEPENDENT = 1e-6


@dataclass(frozen=True, eq=False)
class MixingMatrix:
    spectra: Spectra
    """On the cube's bands, and NaN outside `bands`."""
    bands: np.ndarray
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, given: Spectra, bands: Bands, usable: np.ndarray) -> "MixingMatrix":
        notes = list(given.notes)
        values = onto_bands(given.values, given.wavelengths_nm, bands, usable, "the endmembers", notes)
        missing = np.isnan(values[:, usable])
        for name, empty in zip(given.names, missing.all(axis=1), strict=True):
            if empty:
                raise DataError(f"The endmember '{name}' has no value in any usable band of the cube.")
        shared = usable[~missing.any(axis=0)]
        if not len(shared):
            raise DataError("There is no band in which every endmember has a value.")
        if len(shared) < len(usable):
            notes.append(
                warning(
                    "bands-left-out",
                    f"Bands left out because an endmember has no value there: {len(usable) - len(shared)}.",
                )
            )
        values = np.where(np.isin(np.arange(len(bands)), shared), values, np.nan)
        return cls(Spectra(values, given.names, bands, given.location, given.files), shared, tuple(notes))

    @property
    def matrix(self) -> np.ndarray:
        """(endmember, used band)."""
        return self.spectra.values[:, self.bands]

    @property
    def condition(self) -> float:
        """Of the spectra other than shade. Infinite if there are more of them than bands."""
        lit = self.matrix[self.matrix.any(axis=1)]
        return float(np.linalg.cond(lit)) if 0 < len(lit) <= len(self.bands) else np.inf

    def require_independent(self, shade: bool = False) -> list[Note]:
        """With `shade`, one spectrum may be all zero. Returns a warning if they are nearly dependent."""
        matrix, names = self.matrix, np.array(self.spectra.names, object)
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
        left, singular, _ = np.linalg.svd(matrix[lit] / np.linalg.norm(matrix[lit], axis=1)[:, None], False)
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

    def scale_for(self, mean: np.ndarray) -> tuple[float, str] | None:
        """The factor that the spectra seem to lack beside the scene's mean, and a sentence on it."""
        from scipy.optimize import nnls

        total = float(nnls(self.matrix.T, mean, maxiter=100 * len(self.matrix))[0].sum())
        if not total or (0.3 if self.matrix.any(axis=1).all() else 0.05) < total < 3:
            return None
        power = 10.0 ** np.floor(np.log10(total))
        usual = min((power * step for step in (1, 2, 5, 10)), key=lambda value: abs(np.log(value / total)))
        factor = usual if abs(np.log(usual / total)) < 0.25 else float(f"{total:.2g}")
        return float(factor), (
            "The scale of the endmembers is not the cube's: their values are about "
            f"{np.abs(self.matrix).mean():.4g}, "
            f"and the cube's about {np.abs(mean).mean():.4g}."
        )


def scale_advice(endmembers: Spectra, data: Data, job: Job) -> tuple[float, str] | None:
    usable = usable_bands(data)
    mixing = MixingMatrix.of(endmembers, data.bands, usable)
    return mixing.scale_for(scene_mean(data, job)[np.searchsorted(usable, mixing.bands)])


def with_scale_advice(endmembers: Spectra, data: Data, scale: float, job: Job) -> Spectra:
    """`scale` is the one that was applied already."""
    if (advice := scale_advice(endmembers, data, job)) is None:
        return endmembers
    return replace(
        endmembers,
        notes=(
            *endmembers.notes,
            warning("scale-mismatch", advice[1], f"--scale {scale * advice[0]:g} would mend that."),
        ),
    )
