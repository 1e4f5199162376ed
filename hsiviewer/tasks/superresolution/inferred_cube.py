"""The inferred cube. It is worked out tile by tile as it is read, so its size does not matter."""

import numpy as np

from hsiviewer.core import Bands, Cache, Cube, Scene, Window
from hsiviewer.core.large_arrays import large_array
from hsiviewer.core.source import ArraySource, Source
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import project
from hsiviewer.tasks.superresolution.problem import Image, Predictor

TILE_SIDE = 64


class Inferred(Source):
    """The source of a cube whose bands are `basis` times the codes of a multispectral scene."""

    dtype = np.dtype(np.float32)

    def __init__(
        self,
        scene: Scene,
        scale: float,
        roughness: float,
        noise: float,
        predictor: Predictor,
        basis: np.ndarray,
        cache: Cache,
    ) -> None:
        self._scene = scene
        self._scale = scale
        self._roughness = roughness
        self._predictor = predictor
        self.basis = np.ascontiguousarray(basis, np.float32)
        self._cache = cache
        self._noise = noise
        self.shape = (*scene.size, basis.shape[1])

    @classmethod
    def from_codes(cls, codes: np.ndarray, basis: np.ndarray) -> "Inferred":
        """Rebuild the source from stored codes, of shape (rows, columns, codes)."""
        scene = Scene(
            Cube(ArraySource(codes), Bands.plain(len(basis)), screened=False), np.arange(len(basis))
        )
        return cls(scene, 1.0, 1.0, 0.0, Predictor(lambda image: image.values, basis), basis, Cache(0))

    def all_codes(self, job: Job) -> np.ndarray:
        """Return every pixel's codes, of shape (rows, columns, codes), for storing."""
        codes = large_array((*self._scene.size, len(self.basis)))
        for tile, found in job.each(
            self._codes, self._tiles(Window.whole(self._scene.size)), "Inferring spectra"
        ):
            codes[tile.slices] = found
        return codes

    def with_basis(self, basis: np.ndarray) -> "Inferred":
        """Return a source with another basis, which shares these codes and their cache."""
        return Inferred(
            self._scene, self._scale, self._roughness, self._noise, self._predictor, basis, self._cache
        )

    def _tiles(self, window: Window) -> list[Window]:
        """Return the tiles of the fixed grid that the window touches."""
        side = TILE_SIDE
        whole = Window.whole(self._scene.size)
        tops = range(window.top // side * side, window.bottom, side)
        lefts = range(window.left // side * side, window.right, side)
        return [Window(top, left, top + side, left + side).overlap(whole) for top in tops for left in lefts]

    def _compute(self, tile: Window) -> np.ndarray:
        """Compute a tile's codes, reading the margin that the predictor needs. They are NaN without data."""
        wider = tile.grown(self._predictor.halo, self._scene.size)
        read = self._scene.read(wider)
        codes = self._predictor.codes(
            Image(read.values.astype(np.float64) * self._scale, read.valid, self._roughness, self._noise)
        )
        return np.where(read.valid[:, :, None], codes, np.nan)[tile.within(wider).slices].astype(np.float32)

    def _codes(self, tile: Window) -> np.ndarray:
        return self._cache.get(tile, lambda: self._compute(tile))

    def prepare(self, window: Window, job: Job) -> None:
        """Work out that window's tiles in parallel, ahead of reading it."""
        missing = [tile for tile in self._tiles(window) if self._cache.peek(tile) is None]
        for tile, codes in job.each(self._compute, missing, "Inferring spectra", portable=True):
            # The cache takes a function, and `view` is one that returns these codes.
            self._cache.get(tile, codes.view)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        step = rows.step or 1
        basis = self.basis if bands is None else self.basis[:, bands]
        wanted = np.arange(rows.start, rows.stop, step), np.arange(columns.start, columns.stop, step)
        found = np.empty((len(wanted[0]), len(wanted[1]), basis.shape[1]), np.float32)
        for tile in self._tiles(Window(rows.start, columns.start, rows.stop, columns.stop)):
            down, across = (
                slice(*np.searchsorted(own, (part.start, part.stop)))
                for own, part in zip(wanted, tile.slices, strict=True)
            )
            codes = self._codes(tile)[np.ix_(wanted[0][down] - tile.top, wanted[1][across] - tile.left)]
            found[down, across] = np.where(
                np.isnan(codes[:, :, :1]), np.nan, project(np.nan_to_num(codes), basis)
            )
        return found
