"""Non-negative least squares."""

from hsiviewer.methods.declaration import Method
from hsiviewer.methods.mixing import Mixing
from hsiviewer.methods.unmix import FOR_CUBES
from hsiviewer.methods.unmix.fcls import Settings
from hsiviewer.methods.unmix.pixelwise import Coder
from hsiviewer.solvers.active_set import Unmixer


def run(mixing: Mixing, settings: Settings, notes: list[str]) -> Coder:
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
