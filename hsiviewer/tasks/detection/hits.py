"""The places that a mask stands for, best first."""

from dataclasses import dataclass, field

import numpy as np

from hsiviewer.core import Pattern, Size, Window
from hsiviewer.core.pattern import TURNS
from hsiviewer.tasks.detection.objects.hits import object_hits
from hsiviewer.tasks.detection.objects.model import ObjectModel
from hsiviewer.tasks.detection.objects.scoring import ObjectScores
from hsiviewer.tasks.detection.search import Scores

MOST_HITS = 10_000


@dataclass(frozen=True)
class Hit:
    """One detected place.

    Attributes
    ----------
    row, column : int
        The place's best pixel. For a pattern, this is where its first cell lies.
    score : float
        The score of that pixel.
    pixels : int
        The size of the place: the pixels in its patch of the mask or, for a pattern, in its peak.
    turn : str
        The orientation of the pattern that matched, in degrees clockwise, such as "0" or "mirrored 90".
    """

    row: int
    column: int
    score: float
    pixels: int
    turn: str


@dataclass(frozen=True)
class ObjectHit(Hit):
    """One object that is like the one in a box. Its `row` and `column` are its centre.

    Attributes
    ----------
    angle : float
        Degrees clockwise from the example. `turn` also says whether it is mirrored.
    height, width : float
        The sides of the turned box around it, in pixels.
    corners : tuple of (float, float)
        The rows and columns of that box's four corners. Pixel (0, 0) reaches from 0 to 1.
    """

    angle: float
    height: float
    width: float
    corners: tuple[tuple[float, float], ...] = field(repr=False)


def find_object_hits(model: ObjectModel, scores: ObjectScores, threshold: float) -> list[Hit]:
    """Return the objects that score above the threshold, best first."""
    return [
        ObjectHit(
            found.row,
            found.column,
            found.score,
            found.pixels,
            f"mirrored {found.angle:.0f}" if found.mirrored else f"{found.angle:.0f}",
            round(found.angle, 1),
            round(found.height, 1),
            round(found.width, 1),
            tuple((row, column) for row, column in found.corners.tolist()),
        )
        for found in object_hits(model, scores, threshold, MOST_HITS)
        if found.score > threshold
    ]


def cells_under(hit: Hit, pattern: Pattern) -> np.ndarray:
    """Return the rows and columns that a pattern's hit lies on, of shape (cells, 2)."""
    return pattern.turned(TURNS.index(hit.turn)).offsets + np.array([hit.row, hit.column])


def corners_of(hit: Hit, pattern: Pattern) -> np.ndarray:
    """Return the rows and columns of the corners of the box around a hit, of shape (4, 2)."""
    if isinstance(hit, ObjectHit):
        return np.array(hit.corners)
    box = Window.around(*cells_under(hit, pattern).T)
    return np.array(
        [(box.top, box.left), (box.top, box.right), (box.bottom, box.right), (box.bottom, box.left)]
    )


def pixels_under(hit: Hit, pattern: Pattern, size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns of a pattern's cells, or of the middle of an object."""
    if isinstance(hit, ObjectHit):
        middle = Window.at(hit.row, hit.column).grown(max(int(min(hit.height, hit.width) / 4), 1), size)
        rows, columns = np.mgrid[middle.slices].reshape(2, -1)
    else:
        rows, columns = cells_under(hit, pattern).T
    return rows, columns


def find_hits(scores: Scores, mask: np.ndarray, pattern: Pattern | None) -> list[Hit]:
    """Return the places in a mask, best first.

    For a template, pixels that touch, even at a corner, are one place. For a pattern, a place is a peak of
    the scores that shares no pixel with a better one.
    """
    from scipy.ndimage import label, maximum_filter

    layouts = []
    if pattern and len(pattern) > 1:
        layouts = [pattern.turned(turn).offsets for turn in range(len(TURNS))]
        mask = mask & (scores.values == maximum_filter(np.where(mask, scores.values, -np.inf), 3))
    patches = label(mask, np.ones((3, 3)))[0].ravel()
    inside = np.flatnonzero(patches)
    inside = inside[np.argsort(-scores.values.ravel()[inside], kind="stable")]
    # The pixels are in order of score, so each patch's first one is its best.
    _, firsts = np.unique(patches[inside], return_index=True)
    peaks = inside[np.sort(firsts)]
    areas = np.bincount(patches[inside])[patches[peaks]]
    covered = np.zeros(mask.shape, bool)
    hits = list[Hit]()
    for peak, area in zip(peaks.tolist(), areas.tolist(), strict=True):
        place = int(peak // mask.shape[1]), int(peak % mask.shape[1])
        turn = 0 if scores.turns is None else int(scores.turns[place])
        if layouts:
            cells = tuple((layouts[turn] + place).T)
            if covered[cells].any():
                continue
            covered[cells] = True
        hits.append(Hit(*place, float(scores.values[place]), area, TURNS[turn]))
        if len(hits) == MOST_HITS:
            break
    return hits
