"""One hit for each object that the scores show, best first."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hsiviewer.tasks.detection.objects.model import ObjectModel
from hsiviewer.tasks.detection.objects.scoring import ObjectScores
from hsiviewer.tasks.detection.objects.silhouette import Pose, Silhouette

# A peak is part of a better hit if more than this share of its silhouette lies on that one (chosen by hand).
_MOST_OVERLAP = 0.2


@dataclass(frozen=True, eq=False)
class FoundObject:
    """One detected object.

    Attributes
    ----------
    row, column : int
        Its centre.
    score : float
        The score of that pixel.
    pixels : int
        The area of the example at the scale that matched.
    angle : float
        Degrees clockwise from the example, after any mirroring.
    mirrored : bool
        Whether the example was mirrored left to right.
    height, width : float
        The sides of the turned box, in pixels: the extent of the example's object times the scale.
    corners : ndarray of shape (4, 2)
        Row and column of the turned box's corners. Pixel (0, 0) reaches from 0 to 1.
    """

    row: int
    column: int
    score: float
    pixels: int
    angle: float
    mirrored: bool
    height: float
    width: float
    corners: np.ndarray


class _Footprint:
    """A silhouette in one pose. Its offsets count through a flattened image of so many columns."""

    def __init__(self, silhouette: Silhouette, pose: Pose, columns: int) -> None:
        self.pose = pose
        self.corners = silhouette.corners(pose)
        self.pixels = max(round(len(silhouette.offsets) * pose.scale**2), 1)
        extent = np.ptp(silhouette.offsets, axis=0) + 1
        self.height, self.width = (extent * pose.scale).tolist()
        self.covered = silhouette.covered(pose) @ (columns, 1)
        touched = np.argwhere(silhouette.drawn(pose) > 0) - silhouette.reach
        self.claimed = np.append(touched @ (columns, 1), 0)

    def at(self, row: int, column: int, score: float) -> FoundObject:
        corners = self.corners + np.array([row + 0.5, column + 0.5])
        angle, mirrored, _ = self.pose
        return FoundObject(row, column, score, self.pixels, angle, mirrored, self.height, self.width, corners)


def object_hits(model: ObjectModel, scores: ObjectScores, threshold: float, most: int) -> list[FoundObject]:
    """Return up to `most` peaks that reach the threshold, without those that lie on a better one's object."""
    # The map of taken pixels has a margin, so that a footprint at the edge does not wrap into the next row.
    margin = max(example.silhouette.reach for example in model.examples)
    rows, columns = (length + 2 * margin for length in scores.values.shape)
    taken = np.zeros(rows * columns, bool)

    @cache
    def footprint(index: int) -> _Footprint:
        angle, mirrored, scale, example = scores.table[index].tolist()
        return _Footprint(
            model.examples[int(example)].silhouette, Pose(angle, bool(mirrored), scale), columns
        )

    hits: list[FoundObject] = []
    for peak in scores.peaks:
        row, column = peak.tolist()
        score = float(scores.values[row, column])
        if score < threshold or len(hits) >= most:
            break
        shape = footprint(int(scores.poses[row, column]))
        centre = (row + margin) * columns + column + margin
        if not taken[centre] and taken[centre + shape.covered].mean() <= _MOST_OVERLAP:
            taken[centre + shape.claimed] = True
            hits.append(shape.at(row, column, score))
    return hits
