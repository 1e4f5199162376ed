"""Non-negative least squares.

After Lawson and Hanson (1974), "Solving Least Squares Problems", chapter 23.
"""

from hsiviewer.core import Method
from hsiviewer.core.notes import Note
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.tasks.unmixing.methods import FOR_CUBES
from hsiviewer.tasks.unmixing.methods.fcls import Settings
from hsiviewer.tasks.unmixing.pixelwise import Coder


def run(mixing: MixingMatrix, settings: Settings, notes: list[Note]) -> Coder:
    notes += mixing.require_independent()
    return Unmixer(mixing.matrix, simplex=False)


METHOD = Method(
    "nnls",
    "Non-negative amounts",
    FOR_CUBES,
    "For scenes with shadows and slopes. The sum of a pixel's amounts is its brightness.",
    Settings,
    run,
)
