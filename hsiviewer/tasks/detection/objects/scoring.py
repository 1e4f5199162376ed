"""The search of a whole cube, and scores from 0 to 1 that peak at the centres of objects."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Window
from hsiviewer.jobs.job import Job
from hsiviewer.statistics.feature_spaces import FeatureSpace
from hsiviewer.tasks.detection.objects.correlation import best_poses
from hsiviewer.tasks.detection.objects.evidence import evidence
from hsiviewer.tasks.detection.objects.model import Example, ObjectModel
from hsiviewer.tasks.detection.pixels import Pixels

# The scoring is our own, and its constants were chosen by hand.

# The image is searched in square tiles of this side, in pixels.
TILE_SIDE = 256
# The level of the clutter is this quantile of the correlation's peaks, few of which are objects.
_CLUTTER_QUANTILE = 0.9
# A score of 0.5 lies this far along the way from the clutter to the example itself.
_CUT = 0.5
# In a scene that is full of objects, the peaks are no clutter. This share of a full match bounds its level.
_MOST_CLUTTER = 0.7
# The log-odds of the example itself, which so scores 0.95.
_OWN_LOG_ODDS = 3.0
# The log-odds for each full match by which an example leads a counter-example: a lead of a tenth gives 0.88.
_RIVALRY = 20.0


@dataclass(frozen=True, eq=False)
class ObjectScores:
    """What a search for objects returns.

    Attributes
    ----------
    values : ndarray of float32, of shape (rows, columns)
        From 0 to 1, and highest at the centre of an object. They are NaN where there is no data.
    poses : ndarray of unsigned int, of shape (rows, columns)
        For each pixel, the row of `table` that matches best.
    table : ndarray of shape (poses, 4)
        The angle in degrees clockwise, 1 if mirrored, the scale, and the index of the model's example. The
        example is mirrored left to right before it is turned.
    """

    values: np.ndarray
    poses: np.ndarray
    table: np.ndarray

    @cached_property
    def peaks(self) -> np.ndarray:
        """The row and column of each local maximum, best first, of shape (peaks, 2)."""
        places = np.argwhere(_is_peak(np.nan_to_num(self.values, nan=-np.inf)))
        return places[np.argsort(-self.values[places[:, 0], places[:, 1]], kind="stable")]


def find_objects(model: ObjectModel, pixels: Pixels, job: Job) -> ObjectScores:
    """Score each pixel by its best example, and hold it down where a counter-example matches better."""
    from scipy.ndimage import maximum_filter
    from scipy.special import expit

    size = pixels.scene.size
    valid = pixels.valid
    log_odds = np.full(size, -np.inf, np.float32)
    best_share = np.full(size, -np.inf, np.float32)
    rival_share = np.full(size, -np.inf, np.float32)
    poses = np.zeros(size, np.uint32)
    table = list[tuple[float, ...]]()
    for index, example in enumerate(model.examples):
        correlations, example_poses = _search(pixels, model.space, example, job)
        share = correlations / np.float32(example.full_match)
        if example.wanted:
            calibrated = _log_odds(share, valid)
            better = calibrated > log_odds
            log_odds[better] = calibrated[better]
            poses[better] = example_poses[better].astype(np.uint32) + len(table)
            table += [(*pose, index) for pose in example.silhouette.poses]
            np.maximum(best_share, share, out=best_share)
        else:
            np.maximum(rival_share, maximum_filter(share, 2 * example.silhouette.sway + 1), out=rival_share)
    values = expit(np.minimum(log_odds, _RIVALRY * (best_share - rival_share)))
    values[~valid] = np.nan
    return ObjectScores(values, poses.astype(np.min_scalar_type(len(table))), np.array(table, float))


def _search(pixels: Pixels, space: FeatureSpace, example: Example, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Return one example's best correlation and pose at each pixel.

    They are cached, so that a further example costs only its own search.
    """
    size = pixels.scene.size
    silhouette = example.silhouette
    tiles = list(Window.whole(size).tiles(TILE_SIDE))

    def compute() -> tuple[np.ndarray, np.ndarray]:
        plane = np.empty(size, np.float32)
        correlations = np.empty(size, np.float32)
        poses = np.empty(size, np.uint8)

        def weigh(tile: Window) -> None:
            plane[tile.slices] = evidence(pixels, space, example.appearance, silhouette, tile)

        def correlate(tile: Window) -> None:
            correlations[tile.slices], poses[tile.slices] = best_poses(plane, tile, silhouette, job.check)

        job.map(weigh, tiles, "Comparing spectra")
        job.map(correlate, tiles, "Searching")
        return correlations, poses

    arrays = (space.offset, space.matrix, silhouette.offsets, *vars(example.appearance).values())
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
    return pixels.scene.cube.cache.get(("object search", digest, pixels.scene.key), compute)


def _log_odds(share: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Turn shares of a full match into log-odds, whose 0 lies between the scene's clutter and the example."""
    peaks = share[_is_peak(share) & valid]
    clutter = float(np.clip(np.quantile(peaks, _CLUTTER_QUANTILE), 0, _MOST_CLUTTER)) if len(peaks) else 0.0
    cut = clutter + _CUT * (1 - clutter)
    return (share - cut) * (_OWN_LOG_ODDS / (1 - cut))


def _is_peak(plane: np.ndarray) -> np.ndarray:
    from scipy.ndimage import maximum_filter

    return (plane == maximum_filter(plane, 3)) & np.isfinite(plane)
