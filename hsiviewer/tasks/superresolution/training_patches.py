"""The hyperspectral examples that a model keeps, and the dictionary that is learned from them."""

import math
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Bands, Cube, Scene, Spectra, Window
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.solvers.reweighted_lasso import code, update_atoms

# These constants were chosen by hand. A patch is a square of this side, so that a pixel has neighbours.
_SIDE = 8
# Reading stops at whichever of these limits comes first.
_MOST_PIXELS = 10_240
_MOST_PATCHES = 640
# With fewer patches than this, each pixel becomes a patch. With fewer pixels, there is too little to learn.
_FEWEST = 8
# One patch in so many is kept back, to choose the weights on.
_HELD_OUT_EVERY = 4
# Learning a dictionary passes over the examples this many times.
_EPOCHS = 30


@dataclass(frozen=True, eq=False)
class TrainingPatches:
    """Small squares of hyperspectral pixels to learn from. A library's spectra are patches of 1 x 1."""

    patches: np.ndarray
    """The values, as float32 of shape (patches, rows, columns, used bands). NaN marks what is no example."""
    bands: Bands
    """The source's bands, of which the good ones are used."""
    source: str

    @property
    def wavelengths_nm(self) -> np.ndarray:
        return self.bands.axis[self.bands.good]

    @property
    def held_out(self) -> np.ndarray:
        """For each patch, whether it is kept back to choose the weights on."""
        return np.arange(len(self.patches)) % _HELD_OUT_EVERY == 1

    @property
    def count(self) -> int:
        return int((~np.isnan(self.patches[..., 0])).sum())

    def spectra(self, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the examples in the chosen patches, as float64 of shape (pixels, used bands)."""
        pixels = self.patches[chosen].reshape(-1, self.patches.shape[3])
        return pixels[~np.isnan(pixels[:, 0])].astype(np.float64)


def require_wavelengths(source: Cube | Spectra) -> np.ndarray:
    if source.wavelengths_nm is None:
        raise DataError(
            f"{source.name} has no wavelengths, so a sensor's bands cannot be placed on it. Give it a "
            "wavelength list."
        )
    return source.wavelengths_nm


def _usable_patches(
    patches: np.ndarray, source: Cube | Spectra, used: np.ndarray, seed: int
) -> TrainingPatches:
    """Drop the pixels without a positive sum, check that enough are left, and shuffle the patches."""
    patches[~(patches.sum(axis=3) > 0)] = np.nan
    patches = patches[~np.isnan(patches[..., 0]).all(axis=(1, 2))]
    if len(patches) < _FEWEST and patches.shape[1] > 1:
        return _usable_patches(patches.reshape(-1, 1, 1, len(used)), source, used, seed)
    if len(patches) < _FEWEST or len(used) < 3:
        raise DataError(
            f"{source.name} gives {len(patches)} spectra of {len(used)} bands to learn from, and at "
            f"least {_FEWEST} of 3 are needed."
        )
    bands = Bands(np.isin(np.arange(len(source.bands)), used), source.wavelengths_nm, source.bands.fwhm_nm)
    return TrainingPatches(np.random.default_rng(seed).permutation(patches), bands, source.location)


def patches_from_cube(cube: Cube, region: np.ndarray | None, seed: int, job: Job) -> TrainingPatches:
    """Take patches at random from all over the cube, or from the mask `region`."""
    require_wavelengths(cube)
    scene = Scene.of(cube)
    grid = tuple(math.ceil(side / _SIDE) for side in cube.size)
    cells = np.arange(grid[0] * grid[1])
    if region is not None:
        rows, columns = np.nonzero(region)
        cells = np.unique(rows // _SIDE * grid[1] + columns // _SIDE)
    patches = []
    count = 0
    for cell in np.random.default_rng(seed).permutation(cells)[: 20 * _MOST_PATCHES].tolist():
        job.report("Reading", count / _MOST_PIXELS)
        top, left = (_SIDE * index for index in divmod(cell, grid[1]))
        window = Window(top, left, top + _SIDE, left + _SIDE).overlap(Window.whole(cube.size))
        tile = scene.read_unclipped(window)
        patch = np.full((_SIDE, _SIDE, len(scene.bands)), np.nan, np.float32)
        inside = tile.valid if region is None else tile.valid & region[window.slices]
        if inside.any():
            patch[: window.size[0], : window.size[1]][inside] = tile.values[inside]
            patches.append(patch)
            count += int(inside.sum())
        if count >= _MOST_PIXELS or len(patches) == _MOST_PATCHES:
            break
    return _usable_patches(np.reshape(patches, (-1, _SIDE, _SIDE, len(scene.bands))), cube, scene.bands, seed)


def patches_from_library(library: Spectra, seed: int) -> TrainingPatches:
    """Take a library's spectra on the bands that nearly all have, leaving out those that lack one."""
    require_wavelengths(library)
    used = np.flatnonzero(np.isnan(library.values).mean(axis=0) < 0.05)
    values = np.random.default_rng(seed).permutation(library.values[:, used])[:_MOST_PIXELS]
    return _usable_patches(values[:, None, None].astype(np.float32), library, used, seed)


def learn_dictionary(examples: TrainingPatches, atoms: int, weight: float, seed: int, job: Job) -> np.ndarray:
    """Learn atoms of length 1, of shape (atoms, used bands). The most used come first.

    The lasso, with `weight` on its l1 norm, alternates with an update of each atom, on spectra of length 1.
    """
    signals = unit_length(examples.spectra())
    rng = np.random.default_rng(seed)
    chosen = list[int]()
    distances = np.ones(len(signals))
    # As in k-means++, so that rare materials get an atom from the start.
    while len(chosen) < atoms and distances.max() > 1e-10:
        chosen.append(rng.choice(len(signals), p=distances / distances.sum()))
        distances = np.minimum(distances, np.maximum(1 - signals @ signals[chosen[-1]], 0))
    found = unit_length(np.maximum(signals[chosen], 0))
    weights = np.zeros((len(signals), len(chosen)))
    for epoch in range(_EPOCHS):
        job.report("Learning the dictionary", epoch / _EPOCHS)
        code(found @ found.T, signals @ found.T - weight, np.zeros(len(signals)), weights)
        update_atoms(found, weights, signals)
    return found[np.argsort(-weights.sum(axis=0), kind="stable")]
