"""The few spectral components in which objects are compared with their ground."""

import numpy as np

from hsiviewer.core import Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.scene import Tile
from hsiviewer.statistics.background import Background
from hsiviewer.statistics.feature_spaces import FeatureSpace
from hsiviewer.tasks.detection.pixels import Pixels

# Both constants were chosen by hand. Later components are mostly noise, which would blur every distance.
_COMPONENTS = 24
# Each component keeps this power of its variance. At 0 noise counts as much as signal, and at 1 only
# brightness counts.
_KEPT_VARIANCE = 0.5


def component_space(background: Background) -> FeatureSpace:
    """Return the leading principal components of the standardised bands, partly whitened."""
    whitening = background.whitening[:, :_COMPONENTS]
    variances = 1 / (np.diag(background.covariance) @ whitening**2)
    return FeatureSpace.of(background.mean, whitening * variances ** (_KEPT_VARIANCE / 2))


def read_components(pixels: Pixels, space: FeatureSpace, window: Window) -> Tile:
    """Read a window as components, in strips, so that a large one is never held with all its bands."""
    values = np.empty((*window.size, space.matrix.shape[1]), np.float32)
    valid = np.empty(window.size, bool)
    for strip in strips(window.size):
        tile = pixels.read(strip.moved(window.top, window.left))
        values[strip.slices] = space(tile.values)
        valid[strip.slices] = tile.valid
    values[~valid] = 0
    return Tile(values, valid)
