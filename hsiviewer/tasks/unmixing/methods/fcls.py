"""Fully constrained least squares.

The problem is that of Heinz and Chang (2001), "Fully constrained least squares linear spectral mixture
analysis method for material quantification in hyperspectral imagery", IEEE Transactions on Geoscience and
Remote Sensing 39(3).
"""

from dataclasses import dataclass

from hsiviewer.core import Method
from hsiviewer.core.notes import Note
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.tasks.unmixing.methods import FOR_CUBES
from hsiviewer.tasks.unmixing.pixelwise import Coder


@dataclass(frozen=True)
class Settings:
    pass


def run(mixing: MixingMatrix, settings: Settings, notes: list[Note]) -> Coder:
    notes += mixing.require_independent(shade=True)
    return Unmixer(mixing.matrix, simplex=True)


METHOD = Method(
    "fcls",
    "Fractions that sum to 1",
    FOR_CUBES,
    "Start here, if the endmembers cover the scene and are on its scale.",
    Settings,
    run,
    recommended=True,
)
