"""The features by which pixels are compared with clicked examples.

They do not depend on the clicks, so they are kept with the cube, and a further click reuses them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.scene import Tile, sample_spectra, survey_windows
from hsiviewer.io.stored.archive import optional
from hsiviewer.jobs.job import Job
from hsiviewer.learning.block_features import BlockFeatures, space_fingerprint
from hsiviewer.solvers.matrix_product import lengths, unit_length
from hsiviewer.solvers.smoothing import gaussian_mean
from hsiviewer.statistics.background import survey_background
from hsiviewer.statistics.feature_spaces import (
    FeatureSpace,
    minimum_noise_fraction,
    principal_axes,
    statistics,
    total_deviation,
)

# These features are our own, and their constants were chosen by hand.

# So many MNF components are kept of the spectrum, and so many principal components of its shape.
_COMPONENTS = 24
_SHAPE_COMPONENTS = 12
# Features are computed and cached in square blocks of this side, in pixels.
_BLOCK_SIDE = 128
# The sample that stands for the unlabelled scene has at most this many pixels.
_BACKGROUND_PIXELS = 800
# The widths of two Gaussian means, in pixels: one calms the noise, and one gives the ground around a pixel.
_NEAR = 1.0
_AROUND = 3.0
# A block is read with this margin, in pixels, because the Gaussian means reach beyond it.
_HALO = 11
# A component keeps this power of its variance. 0 would whiten fully, and lift the noisy ones too far.
_KEPT_VARIANCE = 0.3
_KEPT_SHAPE_VARIANCE = 0.7
_SHARES = {
    "components": 0.7,
    "near components": 3.0,
    "shape": 0.5,
    "brightness": 0.2,
    "anomaly": 0.1,
    "near anomaly": 0.2,
    "contrast": 0.15,
}
"""Each group's share of the features' variance."""


def _squared_length(vectors: np.ndarray) -> np.ndarray:
    return np.square(lengths(vectors))


@dataclass(frozen=True, eq=False)
class ExampleSpace:
    """The transforms, fitted to one scene, that turn a pixel and its surroundings into features.

    The features come in groups, in the order of `_SHARES`. `scaling` centres them, and gives each group its
    share of the variance.
    """

    mnf: FeatureSpace
    whitening: FeatureSpace
    shape: FeatureSpace
    usual_length: float
    """The median squared length of a pixel's MNF components."""
    scaling: FeatureSpace
    rounded: bool = optional(False)
    """Whether the features are rounded to 16 bits, as those of all but the first models are."""

    @property
    def spectrum_columns(self) -> slice:
        """Where the shape and the brightness lie among the features."""
        start = 2 * self.mnf.matrix.shape[1]
        return slice(start, start + self.shape.matrix.shape[1] + 1)

    @property
    def near_anomaly_column(self) -> int:
        return self.spectrum_columns.stop + 1

    def _damped(self, components: np.ndarray) -> np.ndarray:
        """Bring the vectors nearly to one length, so that a half-filled pixel looks like a full one."""
        return components / np.sqrt(0.2 + np.float32(0.8 / self.usual_length) * _squared_length(components))

    def groups(self, scene: Scene, window: Window) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Return the window's unscaled features by the names of `_SHARES`, and which pixels have data."""
        outer = window.grown(_HALO, scene.size)
        tile = scene.read(outer)
        inner = window.within(outer).slices
        groups = self._groups(tile, inner, lambda image, width: gaussian_mean(image, tile.valid, width))
        return groups, tile.valid[inner]

    def _groups(
        self, tile: Tile, inner: tuple[slice, slice], mean: Callable[[np.ndarray, float], np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Compute the groups for the `inner` part of a tile. `mean(image, width)` smooths an image."""
        components = self.mnf(tile.values)
        whitened = self.whitening(tile.values)
        # The anomaly is the log of the RX score. The small terms here and below keep the logs finite.
        anomaly = np.log(_squared_length(whitened) + 1e-3)
        # The contrast says how far a pixel lies from the ground around it.
        leading = whitened[:, :, :_COMPONENTS]
        contrast = np.log(_squared_length(leading - mean(leading, _AROUND)) + 1e-2)
        spectra = np.ascontiguousarray(tile.values[inner])
        brightness = lengths(spectra)
        return {
            "components": self._damped(components[inner]),
            "near components": self._damped(mean(components, _NEAR)[inner]),
            "shape": self.shape(spectra / np.where(brightness > 0, brightness, 1)),
            "brightness": np.log(brightness + 1e-30),
            "anomaly": anomaly[inner],
            "near anomaly": mean(anomaly, _NEAR)[inner],
            "contrast": mean(contrast, _NEAR)[inner],
        }

    def without_surroundings(self, tile: Tile) -> np.ndarray:
        """Return rough features for pixels whose neighbours were not read. Each gets the mean contrast."""
        groups = self._groups(tile, np.s_[:, :], lambda image, width: image)
        features = self.scaling(np.concatenate(list(groups.values()), axis=2))
        features[:, :, -1] = 0
        return features

    @cached_property
    def _fingerprint(self) -> bytes:
        return space_fingerprint(self)

    def on(self, scene: Scene) -> BlockFeatures:
        """Return the scene's features, which are computed and cached block by block as they are read."""

        def compute(block: Window) -> Tile:
            groups, valid = self.groups(scene, block)
            return Tile(self.scaling(np.concatenate(list(groups.values()), axis=2)), valid)

        width = len(self.scaling.offset)
        return BlockFeatures(scene, "examples", self._fingerprint, _BLOCK_SIDE, width, compute, self.rounded)


def example_space(scene: Scene, job: Job) -> tuple[ExampleSpace, np.ndarray]:
    """Return the space fitted to the scene's survey blocks, and the features of an even sample of them."""
    return scene.cube.cache.get(("example space", scene.key), lambda: _fit_space(scene, job))


def _partly_whitened(directions: FeatureSpace, spectra: np.ndarray, kept: float) -> FeatureSpace:
    """Scale each direction so that the spectra's variance along it is raised to the power `kept`."""
    variances = directions(spectra).var(axis=0, dtype=np.float64)
    floor = 1e-9 * variances.max() or 1.0
    return FeatureSpace.of(directions.offset, directions.matrix * (variances + floor) ** ((kept - 1) / 2))


def _principal_components(samples: np.ndarray, count: int) -> FeatureSpace:
    mean = samples.mean(axis=0, dtype=np.float64)
    return FeatureSpace.of(mean, principal_axes(samples - mean, count))


def _fit_space(scene: Scene, job: Job) -> tuple[ExampleSpace, np.ndarray]:
    stats = statistics(scene, job)
    spectra = sample_spectra(scene, 5000, job.check)
    shapes = unit_length(spectra)
    mnf = _partly_whitened(minimum_noise_fraction(stats, _COMPONENTS), spectra, _KEPT_VARIANCE)
    space = ExampleSpace(
        mnf,
        FeatureSpace.of(stats.mean, survey_background(scene, job).whitening),
        _partly_whitened(_principal_components(shapes, _SHAPE_COMPONENTS), shapes, _KEPT_SHAPE_VARIANCE),
        float(np.median(_squared_length(mnf(spectra)))) or 1.0,
        # The scaling is fitted below, to the unscaled features that this space gives.
        scaling=FeatureSpace.of(np.zeros(0), np.zeros(0)),
    )
    parts = job.map(lambda window: space.groups(scene, window), survey_windows(scene.cube), "Preparing")
    groups = [np.vstack([part[name][valid] for part, valid in parts]) for name in _SHARES]
    factors = []
    for group, share in zip(groups, _SHARES.values(), strict=True):
        wanted_deviation = np.sqrt(share / sum(_SHARES.values()))
        factors.append(np.full(group.shape[1], wanted_deviation / max(total_deviation(group), 1e-4)))
    features = np.hstack(groups)
    scaling = FeatureSpace.of(features.mean(axis=0, dtype=np.float64), np.concatenate(factors))
    # Steps of the golden ratio spread the sample evenly, and never align with the rows.
    places = np.arange(_BACKGROUND_PIXELS) * 0.6180339887498949 % 1 * len(features)
    sample = features[np.unique(places.astype(int))]
    return replace(space, scaling=scaling, rounded=True), scaling(sample)
