"""How much of each atom the pixels of a hyperspectral cube hold."""

import numpy as np

from hsiviewer.core import Bands, Cache, Cube, Scene
from hsiviewer.core.cube import CACHE_BYTES
from hsiviewer.solvers.matrix_product import project
from hsiviewer.solvers.reweighted_lasso import code
from hsiviewer.tasks.superresolution.inferred_cube import Inferred
from hsiviewer.tasks.superresolution.problem import Image, Predictor

# This weight of the l1 norm is enough to keep the codes sparse, and too little to shrink them visibly.
_WEIGHT = 0.01


def atom_maps(atoms: np.ndarray, scene: Scene) -> Cube:
    """Return a cube with a band for each atom, whose coefficients the lasso finds as it is read."""

    def codes(image: Image) -> np.ndarray:
        pulls = project(image.shapes, np.ascontiguousarray(atoms.T)).reshape(-1, len(atoms)) - _WEIGHT
        found = np.zeros_like(pulls)
        code(atoms @ atoms.T, pulls, np.zeros(len(found)), found)
        return found.reshape(*image.valid.shape, -1) * image.lengths

    basis = np.eye(len(atoms))
    source = Inferred(scene, 1.0, 1.0, 0.0, Predictor(codes, basis), basis, Cache(CACHE_BYTES))
    return Cube(
        source,
        Bands.plain(len(atoms)),
        files=scene.cube.files,
        georeference=scene.cube.georeference,
        screened=False,
    )
