"""A sample of a scene that keeps its rare materials."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.blocks import strips
from hsiviewer.jobs.job import Job
from hsiviewer.statistics.feature_spaces import FeatureSpace

# The sample has about this many pixels. The number was chosen by hand.
_PIXELS = 12_000


@dataclass(frozen=True, eq=False)
class PixelSample:
    values: np.ndarray
    """The spectra, of shape (pixels, usable bands)."""
    weights: np.ndarray
    """How many of the scene's pixels each stands for."""
    indices: np.ndarray
    """The flat index of each in the image."""


def sample_pixels(scene: Scene, whiten: FeatureSpace, total: int, seed: int, job: Job) -> PixelSample:
    """Sample the scene's `total` pixels: half evenly, and half by their squared Mahalanobis distance.

    A material with a direction of its own gets that direction's part of the second half, however rare it is.
    """

    def draw(strip: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        tile = scene.read_unclipped(strip)
        pixels = tile.values.reshape(-1, len(scene.bands))
        chances = np.ones(len(pixels))
        if total > _PIXELS:
            chances = np.minimum(_PIXELS / total * (1 + (whiten(pixels) ** 2).mean(axis=1)) / 2, chances)
        lots = np.random.default_rng([seed, strip.top]).random(len(pixels))
        drawn = np.flatnonzero(tile.valid.ravel() & (lots < chances))
        drawn = drawn[pixels[drawn].any(axis=1)]
        return pixels[drawn], 1 / chances[drawn], drawn + strip.top * scene.size[1]

    parts = zip(*job.map(draw, strips(scene.size), "Reading"), strict=True)
    return PixelSample(*(np.concatenate(part) for part in parts))
