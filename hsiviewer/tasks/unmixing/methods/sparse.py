"""Sparse unmixing: a reweighted non-negative lasso on a whole library.

After Iordache, Bioucas-Dias and Plaza (2011), "Sparse unmixing of hyperspectral data", IEEE Transactions on
Geoscience and Remote Sensing 49(6). The reweighting follows Candès, Wakin and Boyd (2008), "Enhancing
sparsity by reweighted l1 minimization".
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.tasks.unmixing.methods import FOR_CUBES
from hsiviewer.tasks.unmixing.pixelwise import Coder

MOST_SPECTRA = 8000


@dataclass(frozen=True)
class Settings:
    weight: float = parameter(
        1e-4, "Of the l1 norm, for spectra of length 1. Higher leaves fewer spectra in a pixel.", 0.0, 0.5
    )
    rounds: int = parameter(
        4, "Times that the penalty is shifted from large abundances to small ones.", 0, 50
    )


def run(mixing: MixingMatrix, settings: Settings, notes: list[Note]) -> Coder:
    if len(mixing.matrix) > MOST_SPECTRA:
        raise DataError(f"The library has {len(mixing.matrix):,} spectra, and the limit is {MOST_SPECTRA:,}.")
    lengths = np.linalg.norm(mixing.matrix, axis=1)
    lengths[lengths == 0] = 1
    unmixer = Unmixer(mixing.matrix / lengths[:, None], False, settings.weight, settings.rounds)

    def code(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights, misfit = unmixer(pixels)
        return weights / lengths.astype(np.float32), misfit

    return code


METHOD = Method(
    "sparse",
    "A few from a large library",
    FOR_CUBES,
    "Picks a few spectra for each pixel out of hundreds. Similar ones can stand in for one another.",
    Settings,
    run,
)
