"""Principal components, the minimum noise fraction (MNF), and denoising by it.

MNF follows Green, Berman, Switzer and Craig (1988): it is PCA after the noise has been whitened.
"""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Bands, Cube, Scene
from hsiviewer.core.method import alternatives
from hsiviewer.core.scene import read_transformed
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import project
from hsiviewer.statistics.covariance import moments, noise_covariance

KINDS = {"pca": "Principal components", "mnf": "Minimum noise fraction", "denoise": "MNF denoising"}
# Where an MNF component's variance is this many times the noise's, its signal is as strong as its noise.
_WORTH_KEEPING = 2.0
_PIXELS_AT_ONCE = 2**11


@dataclass(frozen=True, eq=False)
class Projection(Source):
    """Computes the components `(pixel - mean) @ forward`, or with `back` the spectra rebuilt from them."""

    scene: Scene
    mean: np.ndarray
    forward: np.ndarray
    back: np.ndarray | None = None
    """The matrix that rebuilds spectra, of shape (components, bands of the cube)."""

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.scene.size, (self.forward if self.back is None else self.back).shape[1])

    @property
    def cost(self) -> int:
        return self.scene.cube.cost

    @property
    def computed_from(self) -> Cube:
        return self.scene.cube

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        chosen = slice(None) if bands is None else bands
        level = np.zeros(self.scene.cube.shape[2], np.float32)
        level[self.scene.bands] = self.mean

        def projected(values: np.ndarray) -> np.ndarray:
            centred = values - self.mean
            if self.back is None:
                return project(centred, self.forward[:, chosen])
            return project(project(centred, self.forward), self.back[:, chosen]) + level[chosen]

        return read_transformed(self.scene, rows, columns, projected, _PIXELS_AT_ONCE)


def are_components(cube: Cube) -> bool:
    """Return whether the bands are PCA or MNF components, of which the first hold the picture."""
    return isinstance(cube.source, Projection) and cube.source.back is None


def _whitening(noise: np.ndarray, level: np.ndarray, name: str) -> np.ndarray:
    """Return the matrix of shape (bands, directions) that gives the noise a variance of 1 everywhere.

    Directions that hold only rounding error, as duplicate bands give, are dropped. `level` is each band's
    mean square, with which that error grows.
    """
    # Correlations are decomposed, so that bands on different scales are resolved equally well.
    scale = 1 / np.sqrt(np.where(noise.diagonal() > 0, noise.diagonal(), np.inf))
    powers, axes = np.linalg.eigh(noise * np.outer(scale, scale))
    axes *= scale[:, None]
    real = powers > np.maximum(1e-12 * powers[-1], 1e-14 * (level @ axes**2))
    if not real.any():
        raise DataError(f"Neighbouring pixels of {name} do not differ, so its noise cannot be estimated.")
    return axes[:, real] / np.sqrt(powers[real])


def transformed(cube: Cube, kind: str, components: int | None, job: Job) -> tuple[Cube, np.ndarray, int]:
    """Transform a cube lazily. Return the new cube, every component's variance, and the number kept."""
    if kind not in KINDS:
        raise UsageError(f"There is no transform '{kind}'. {alternatives(str(kind), list(KINDS))}")
    scene = Scene.of(cube)
    if components is not None and (
        not isinstance(components, int | np.integer) or not 1 <= components <= len(scene.bands)
    ):
        raise UsageError(f"The components must number from 1 to {len(scene.bands)}, not {components!r}.")
    whole = moments(scene, job)
    space = np.eye(len(scene.bands))
    noise = space if kind == "pca" else noise_covariance(scene, job)
    if kind != "pca":
        space = _whitening(noise, whole.mean**2 + whole.covariance.diagonal(), cube.name)
    variances, axes = np.linalg.eigh(space.T @ whole.covariance @ space)
    variances = np.maximum(variances[::-1], 0)
    forward = space @ axes[:, ::-1]
    # An eigenvector's sign is arbitrary. This one is the same on every machine, and rises with brightness.
    forward *= np.where((noise @ forward).sum(axis=0) < 0, -1, 1)
    usual = max(int((variances > _WORTH_KEEPING).sum()), 1) if kind == "denoise" else len(variances)
    kept = min(int(components or usual), len(variances))
    source = Projection(
        scene, whole.mean.astype(np.float32), np.ascontiguousarray(forward[:, :kept], np.float32)
    )
    bands = Bands.plain(kept)
    name = kind.upper()
    if kind == "denoise":
        back = np.zeros((kept, cube.shape[2]), np.float32)
        # As forward.T @ noise @ forward is the identity, this inverts the transform.
        back[:, scene.bands] = (noise @ forward[:, :kept]).T
        source = replace(source, back=back)
        name = "denoised"
        bands = cube.bands.keeping(scene.bands)
    return (
        Cube(
            source,
            bands,
            f"{cube.name} {name}",
            cube.files,
            georeference=cube.georeference,
            within=cube.within,
            screened=False,
            quantity=cube.quantity if kind == "denoise" else "",
            value_unit=cube.value_unit if kind == "denoise" else "",
        ),
        variances,
        kept,
    )
