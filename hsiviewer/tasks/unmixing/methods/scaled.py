"""Fractions that sum to 1, times a brightness for each pixel.

The non-negative amounts are divided by their sum, as in the scaled constrained least squares of Drumetz
et al. (2016), "Blind hyperspectral unmixing using an extended linear mixing model to address spectral
variability", IEEE Transactions on Image Processing 25(8).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.core.notes import Note
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.tasks.unmixing.methods import FOR_CUBES
from hsiviewer.tasks.unmixing.pixelwise import Coder


@dataclass(frozen=True)
class Settings:
    fractions: str = parameter(
        "signal",
        "signal: of endmembers scaled to one peak. area: of the endmembers as they are, which gives dark "
        "materials more.",
        choices=("signal", "area"),
    )

    def units(self, matrix: np.ndarray) -> np.ndarray:
        """Return what a unit of each endmember counts in the fractions."""
        return np.nanmax(np.abs(matrix), axis=1) if self.fractions == "signal" else np.ones(len(matrix))


def run(mixing: MixingMatrix, settings: Settings, notes: list[Note]) -> Coder:
    notes += mixing.require_independent()
    unmixer = Unmixer(mixing.matrix, simplex=False)
    units = settings.units(mixing.matrix)

    def code(pixels: np.ndarray) -> tuple[np.ndarray, ...]:
        amounts, misfit = unmixer(pixels)
        counted = amounts * units
        fractions = counted / np.maximum(counted.sum(axis=-1, keepdims=True), 1e-300)
        return fractions.astype(np.float32), misfit, amounts.sum(axis=-1)

    return code


METHOD = Method(
    "scaled",
    "Fractions and a brightness",
    FOR_CUBES,
    "For found endmembers, and for scenes with shade: a darker pixel is not taken for another mixture.",
    Settings,
    run,
)
