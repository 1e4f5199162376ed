"""The magic wand, which selects the connected pixels that resemble a clicked one."""

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.project.shapes import Patch
from hsiviewer.solvers.repeated_pixels import without_copies
from hsiviewer.statistics.feature_spaces import feature_space

# These were chosen by hand. The reach and the vicinity are in pixels from the click.
WAND_REACH = 160
_WAND_VICINITY = 10
_WAND_COMPONENTS = 10


def wand(scene: Scene, row: int, column: int, tolerance: float, job: Job) -> Patch:
    """Select the connected pixels, within `WAND_REACH`, whose spectra resemble the clicked one.

    Distances are between MNF components, and `tolerance` counts in units of the median distance
    between neighbours near the click. One setting thus suits any sensor and scale.
    """
    from scipy.ndimage import label

    window = Window.at(row, column).grown(WAND_REACH, scene.size)
    tile = scene.read(window)
    at = row - window.top, column - window.left
    if not tile.valid[at]:
        raise DataError(
            f"The pixel at row {row}, column {column} has no data, so the wand has nothing to match."
        )
    features = feature_space("mnf", _WAND_COMPONENTS, scene, job)(tile.values)
    features[~tile.valid] = np.nan
    nearby = features[Window.at(*at).grown(_WAND_VICINITY, window.size).slices]
    steps = np.concatenate([np.linalg.norm(np.diff(nearby, axis=axis), axis=2).ravel() for axis in (0, 1)])
    steps = without_copies(steps[~np.isnan(steps)])
    threshold = tolerance * np.median(steps) if len(steps) else 0
    similar = np.linalg.norm(features - features[at], axis=2) <= threshold
    parts, _ = label(similar)
    return Patch(window, parts == parts[at])
