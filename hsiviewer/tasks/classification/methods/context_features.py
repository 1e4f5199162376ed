"""The features of `multiscale`: a pixel's own spectral shape, and its surroundings up to their edges.

They do not depend on the labels, so they are kept with the cube, and a new stroke reuses them.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.scene import Tile, sample_spectra, survey_windows
from hsiviewer.io.stored.archive import optional
from hsiviewer.jobs.job import Job
from hsiviewer.learning.block_features import BlockFeatures, space_fingerprint
from hsiviewer.solvers.matrix_product import lengths, multiply, pack, read_only
from hsiviewer.solvers.repeated_pixels import without_copies
from hsiviewer.solvers.smoothing import Links, links, neighbour_differences, smooth
from hsiviewer.statistics.feature_spaces import (
    FeatureSpace,
    feature_space,
    principal_axes,
    statistics,
    total_deviation,
)

# These values were chosen by hand.
_BLOCK_SIDE = 256
# A block is smoothed together with a margin of this many reaches, so that its borders hardly show.
_HALO_REACHES = 1.5
# A strip of so many pixels stays in the processor's cache from its reading to its features.
_STRIP_PIXELS = 2048
# Edges are found in this many of the first MNF components.
_EDGE_COMPONENTS = 10
_DAMPING = 0.25
"""An MNF component is divided by this power of its variance."""
_FAR_SHARE = 0.7
"""The share of the smoothed features' variance that the far surroundings have. The near have the rest."""
_SHAPE_COMPONENTS = 10
_BAND_COMPONENTS = 10
_NOTHING = FeatureSpace.of(np.zeros(0), np.zeros((0, 0)))
# A difference of this many times the median one weakens a link to 1/e: first to calm the noise in the
# edge image, then between its calmed pixels.
_NOISE_TOLERANCE = 3
_EDGE_TOLERANCE = 20
# Spectra darker than this share of the scene's brightness are not scaled up fully, being mostly noise.
_DARK = 0.3
SHAPE_WEIGHT = 0.5
"""The factor on the shape features, beside the smoothed ones, whose total variance is 1."""


def _typical(differences: list[Links]) -> float:
    """Return the median difference between neighbours, kept above zero for images without noise."""
    finite = [part[np.isfinite(part)] for pair in differences for part in pair]
    pooled = without_copies(np.concatenate(finite))
    return float(np.median(pooled) + 1e-3 * pooled.mean() + 1e-20) if len(pooled) else 1.0


def _flattening(spectra: np.ndarray, brightness: float) -> np.ndarray:
    """Return the factor that brings each spectrum to about unit length, or less if it is dark."""
    return 1 / np.hypot(lengths(spectra), np.float32(_DARK * brightness))


def flattened(spectra: np.ndarray, brightness: float) -> np.ndarray:
    """Take most of the brightness out of spectra, so that light and shade look alike."""
    return spectra * _flattening(spectra, brightness)


@dataclass(frozen=True, eq=False)
class ContextSpace:
    """Turns a scene's pixels into features.

    The columns are, in order: the MNF components smoothed nearby, the same smoothed far, the spectral shape,
    and the components of `bands` and of `flat_bands`.
    """

    mnf: FeatureSpace
    shape: FeatureSpace
    brightness: float
    reach: float
    edge_weights: np.ndarray
    """The weights of the first MNF components in the edge image. The more signal, the more weight."""

    noise_step: float = 1.0
    """The typical difference between neighbours in the edge image."""
    edge_step: float = 1.0
    """The typical difference once the edge image's noise has been calmed."""
    near_scale: float = 1.0
    far_scale: float = 1.0
    bands: FeatureSpace = optional(_NOTHING)
    """Principal components of the standardised bands."""
    flat_bands: FeatureSpace = optional(_NOTHING)
    """Principal components of the standardised bands, after the brightness was taken out."""
    rounded: bool = optional(False)
    """Whether the features are rounded to 16 bits, as those of all but the first models are."""
    block_side: int = optional(160)
    """Features are made on a fixed grid of blocks, so they are the same however the map is tiled."""
    halo_reaches: float = optional(2.0)

    @property
    def context_columns(self) -> slice:
        return slice(0, 2 * self.mnf.matrix.shape[1] + self.shape.matrix.shape[1])

    @property
    def shape_columns(self) -> slice:
        return slice(2 * self.mnf.matrix.shape[1], self.context_columns.stop)

    @property
    def band_columns(self) -> slice:
        start = self.context_columns.stop
        return slice(start, start + self.bands.matrix.shape[1] + self.flat_bands.matrix.shape[1])

    def project(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the MNF components of spectra of shape (..., band), and their context-free features."""
        panels, offsets, flat = self._projection
        products = np.empty((*spectra.shape[:-1], len(offsets)), np.float32)
        multiply(read_only(spectra, np.float32), panels, products.reshape(-1, len(offsets)))
        scales = _flattening(spectra, self.brightness)
        for columns in flat:
            products[..., columns] *= scales
        products -= offsets
        return products[..., : flat[0].start], products[..., flat[0].start :]

    @cached_property
    def _projection(self) -> tuple[np.ndarray, np.ndarray, list[slice]]:
        """The packed matrix of all the spaces, what to subtract from its result, and the flat columns.

        Flattening only scales a spectrum, so one product with the spectra as they are serves every space. The
        columns that belong to flattened spectra are scaled afterwards.
        """
        shape = FeatureSpace(self.shape.offset, self.shape.matrix * np.float32(SHAPE_WEIGHT))
        spaces = [self.mnf, shape]
        if self.bands.matrix.size:
            spaces += [self.bands, self.flat_bands]
        offsets = np.concatenate([space.offset.astype(np.float64) @ space.matrix for space in spaces])
        edges = np.cumsum([space.matrix.shape[1] for space in spaces]).tolist()
        # Every second space takes flattened spectra.
        flat = [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        return pack(np.hstack([space.matrix for space in spaces])), offsets.astype(np.float32), flat

    def edge_image(self, components: Tile) -> np.ndarray:
        """Return the weighted components in which edges are looked for, of shape (row, column, component)."""
        return components.values[:, :, : len(self.edge_weights)] * self.edge_weights

    def edges(self, components: Tile) -> Links:
        """Return the differences between neighbours, after a light smoothing so that noise makes no edges."""
        noisy = self.edge_image(components)
        calming = links(neighbour_differences(noisy, components.valid), _NOISE_TOLERANCE * self.noise_step)
        return neighbour_differences(smooth(noisy, calming, (1,)), components.valid)

    def surroundings(self, components: Tile, edges: Links) -> tuple[np.ndarray, np.ndarray]:
        """Return the components smoothed over a short distance and over a long one, each up to the edges.

        They are not yet scaled. It may overwrite `components`.
        """
        joins = links(edges, _EDGE_TOLERANCE * self.edge_step)
        reach = self.reach
        near = smooth(components.values, joins, (reach / 8, reach / 16))
        return near, smooth(components.values, joins, (reach, reach / 2, reach / 4), overwrite=True)

    @cached_property
    def _fingerprint(self) -> bytes:
        return space_fingerprint(self)

    def _compute(self, scene: Scene, block: Window) -> Tile:
        """Compute one block's features, from the block and a halo around it."""
        outer = block.grown(int(np.ceil(self.halo_reaches * self.reach)), scene.size)
        count = self.mnf.matrix.shape[1]
        inner = block.within(outer).slices
        components = Tile(np.zeros((*outer.size, count), np.float32), np.empty(outer.size, bool))
        features = np.zeros((*block.size, self.band_columns.stop), np.float32)
        for strip in outer.strips(max(_STRIP_PIXELS // outer.size[1], 1)):
            tile = scene.read(strip)
            place = strip.within(outer).slices
            components.valid[place] = tile.valid
            if tile.valid.any():
                components.values[place], own = self.project(tile.values)
                part = strip.overlap(block)
                if part.area:
                    rows, columns = part.within(block).slices
                    features[rows, columns, 2 * count :] = own[part.within(strip).slices]
        if components.valid[inner].any():
            near, far = self.surroundings(components, self.edges(components))
            np.multiply(near[inner], np.float32(self.near_scale), out=features[:, :, :count])
            np.multiply(far[inner], np.float32(self.far_scale), out=features[:, :, count : 2 * count])
        return Tile(features, components.valid[inner])

    def on(self, scene: Scene) -> BlockFeatures:
        """Return the scene's features in this space, which are computed block by block when first read."""
        width = self.band_columns.stop
        compute = partial(self._compute, scene)
        return BlockFeatures(
            scene, "context", self._fingerprint, self.block_side, width, compute, self.rounded
        )


def context_space(scene: Scene, components: int, reach: float, job: Job) -> ContextSpace:
    """Return the space that is fitted to the scene's survey blocks. It is cached with the cube."""
    key = "context space", scene.key, components, reach
    return scene.cube.cache.get(key, lambda: _fit_space(scene, components, reach, job))


def _principal_components(
    samples: np.ndarray, count: int, standardised: bool, variance: float
) -> FeatureSpace:
    """Fit `count` principal components to samples of shape (pixel, band), scaled to that total variance."""
    mean = samples.mean(axis=0, dtype=np.float64)
    deviation = samples.std(axis=0, dtype=np.float64)
    if standardised:
        # A band that hardly varies must not have its rounding errors blown up.
        floor = 1e-3 * deviation.max() or 1
        scale = 1 / np.maximum(deviation, floor)
    else:
        scale = np.ones(len(mean))
    scaled = (samples - mean) * scale
    directions = principal_axes(scaled, count)
    return FeatureSpace.of(
        mean, scale[:, None] * directions * variance**0.5 / total_deviation(scaled @ directions)
    )


def _fit_space(scene: Scene, components: int, reach: float, job: Job) -> ContextSpace:
    """Fit the projections, then measure the scene's noise and edges, then scale the smoothed features."""
    stats = statistics(scene, job)
    mnf = feature_space("mnf", components, scene, job)
    brightness = stats.brightness
    variances = ((stats.covariance @ mnf.matrix) * mnf.matrix).sum(axis=0)
    # The strongest components would otherwise drown the ones that tell similar classes apart.
    damping = np.maximum(variances, 1) ** -_DAMPING
    mnf = FeatureSpace.of(mnf.offset, mnf.matrix * damping)
    # The noise of an MNF component has variance 1, so the rest is signal. The damping is undone here.
    edge_weights = (np.sqrt(np.maximum(variances - 1, 0.01)) / damping)[:_EDGE_COMPONENTS].astype(np.float32)
    spectra = sample_spectra(scene, 5000, job.check)
    flat = flattened(spectra, brightness)
    shape, bands, flat_bands = job.map(
        lambda given: _principal_components(*given),
        [
            (flat, _SHAPE_COMPONENTS, False, 1),
            (spectra, _BAND_COMPONENTS, True, 0.5),
            (flat, 2 * _BAND_COMPONENTS, True, 0.5),
        ],
        "Measuring the scene",
    )
    space = ContextSpace(
        mnf,
        shape,
        brightness=brightness,
        reach=reach,
        edge_weights=edge_weights,
        bands=bands,
        flat_bands=flat_bands,
        rounded=True,
        block_side=_BLOCK_SIDE,
        halo_reaches=_HALO_REACHES,
    )

    def project(window: Window) -> tuple[Tile, Links]:
        tile = scene.read(window)
        projected = Tile(mnf(tile.values), tile.valid)
        return projected, neighbour_differences(space.edge_image(projected), tile.valid)

    tiles, noise_steps = zip(*job.map(project, survey_windows(scene.cube), "Measuring edges"), strict=True)
    space = replace(space, noise_step=_typical(list(noise_steps)))
    edges = job.map(space.edges, tiles, "Measuring edges")
    space = replace(space, edge_step=_typical(edges))

    def smoothed(index: int) -> np.ndarray:
        return np.stack(space.surroundings(tiles[index], edges[index]))[:, tiles[index].valid]

    near, far = np.concatenate(job.map(smoothed, range(len(tiles)), "Measuring edges"), axis=1)
    return replace(
        space,
        near_scale=(1 - _FAR_SHARE) ** 0.5 / total_deviation(near),
        far_scale=_FAR_SHARE**0.5 / total_deviation(far),
    )
