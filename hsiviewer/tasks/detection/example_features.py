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

_COMPONENTS = 24
_SHAPE_COMPONENTS = 12
_BLOCK_SIDE = 128
_BACKGROUND_PIXELS = 800
# The widths of two Gaussian means, in pixels: one calms the noise, and one gives the ground around a pixel.
_NEAR, _AROUND = 1.0, 3.0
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
        """Nearly of one length, so that a pixel that the target half fills looks like a full one."""
        return components / np.sqrt(0.2 + np.float32(0.8 / self.usual_length) * _squared_length(components))

    def groups(self, scene: Scene, window: Window) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The features by the names of `_SHARES`, not yet scaled; and which pixels have data."""
        outer = window.grown(_HALO, scene.size)
        tile, inner = scene.read(outer), window.within(outer).slices
        return self._groups(
            tile, inner, lambda image, width: gaussian_mean(image, tile.valid, width)
        ), tile.valid[inner]

    def _groups(
        self, tile: Tile, inner: tuple[slice, slice], mean: Callable[[np.ndarray, float], np.ndarray]
    ) -> dict[str, np.ndarray]:
        components, whitened = self.mnf(tile.values), self.whitening(tile.values)
        anomaly = np.log(_squared_length(whitened) + 1e-3)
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
        """Rough features, for pixels whose neighbours were not read. Each is given the usual contrast."""
        groups = self._groups(tile, np.s_[:, :], lambda image, width: image)
        features = self.scaling(np.concatenate(list(groups.values()), axis=2))
        features[:, :, -1] = 0
        return features

    @cached_property
    def _fingerprint(self) -> bytes:
        return space_fingerprint(self)

    def on(self, scene: Scene) -> BlockFeatures:
        def compute(block: Window) -> Tile:
            groups, valid = self.groups(scene, block)
            return Tile(self.scaling(np.concatenate(list(groups.values()), axis=2)), valid)

        width = len(self.scaling.offset)
        return BlockFeatures(scene, "examples", self._fingerprint, _BLOCK_SIDE, width, compute, self.rounded)


def example_space(scene: Scene, job: Job) -> tuple[ExampleSpace, np.ndarray]:
    """Fitted to the scene's survey blocks; and the features of an even sample of their pixels."""
    return scene.cube.cache.get(("example space", scene.key), lambda: _fit_space(scene, job))


def _partly_whitened(directions: FeatureSpace, spectra: np.ndarray, kept: float) -> FeatureSpace:
    variances = directions(spectra).var(axis=0, dtype=np.float64)
    floor = 1e-9 * variances.max() or 1.0
    return FeatureSpace.of(directions.offset, directions.matrix * (variances + floor) ** ((kept - 1) / 2))


def _principal_components(samples: np.ndarray, count: int) -> FeatureSpace:
    mean = samples.mean(axis=0, dtype=np.float64)
    return FeatureSpace.of(mean, principal_axes(samples - mean, count))


def _fit_space(scene: Scene, job: Job) -> tuple[ExampleSpace, np.ndarray]:
    stats, spectra = statistics(scene, job), sample_spectra(scene, 5000, job.check)
    shapes = unit_length(spectra)
    mnf = _partly_whitened(minimum_noise_fraction(stats, _COMPONENTS), spectra, _KEPT_VARIANCE)
    space = ExampleSpace(
        mnf,
        FeatureSpace.of(stats.mean, survey_background(scene, job).whitening),
        _partly_whitened(_principal_components(shapes, _SHAPE_COMPONENTS), shapes, _KEPT_SHAPE_VARIANCE),
        float(np.median(_squared_length(mnf(spectra)))) or 1.0,
        scaling=FeatureSpace.of(np.zeros(0), np.zeros(0)),
    )
    parts = job.map(lambda window: space.groups(scene, window), survey_windows(scene.cube), "Preparing")
    groups = [np.vstack([part[name][valid] for part, valid in parts]) for name in _SHARES]
    factors = [
        np.full(group.shape[1], np.sqrt(share / sum(_SHARES.values())) / max(total_deviation(group), 1e-4))
        for group, share in zip(groups, _SHARES.values(), strict=True)
    ]
    features = np.hstack(groups)
    scaling = FeatureSpace.of(features.mean(axis=0, dtype=np.float64), np.concatenate(factors))
    # Steps of the golden ratio spread the sample evenly, and never align with the rows.
    places = np.arange(_BACKGROUND_PIXELS) * 0.6180339887498949 % 1 * len(features)
    return replace(space, scaling=scaling, rounded=True), scaling(features[np.unique(places.astype(int))])
