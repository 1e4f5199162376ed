"""Fully constrained least squares."""

from dataclasses import dataclass

from hsiviewer.methods.declaration import Method
from hsiviewer.methods.mixing import Mixing
from hsiviewer.methods.unmix import FOR_CUBES
from hsiviewer.methods.unmix.pixelwise import Coder
from hsiviewer.solvers.active_set import Unmixer


@dataclass(frozen=True)
class Settings:
    pass


def run(mixing: Mixing, settings: Settings, notes: list[str]) -> Coder:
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
