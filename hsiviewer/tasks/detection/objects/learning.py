"""From boxes, and from hits that were accepted or rejected, to a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Window
from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.statistics.background import background_of
from hsiviewer.tasks.detection.objects.components import component_space, read_components
from hsiviewer.tasks.detection.objects.correlation import best_poses
from hsiviewer.tasks.detection.objects.evidence import Appearance, evidence, learn_appearance
from hsiviewer.tasks.detection.objects.model import Example, ObjectModel
from hsiviewer.tasks.detection.objects.segmentation import MARGIN, Segmentation, segment
from hsiviewer.tasks.detection.objects.silhouette import Pose, Silhouette
from hsiviewer.tasks.detection.pixels import Pixels

# The constants of this module were chosen by hand.

# An example that correlates less with itself is hard to tell from its ground.
_DOUBTFUL_MATCH = 0.5
# Scores are divided by an example's own, which must stay clear of 0.
_LEAST_MATCH = 0.2
# An accepted hit that fits its box's shape poorly would lower the bar for all. So the box's full match holds
# for it too, as long as the hit itself reaches this share.
_ACCEPTED_SHARE = 0.85
# A counter-example wins from this far along the way from the examples to itself. It is beyond the middle,
# since to lose a true object is worse than to have to reject another hit.
_BOUNDARY = 0.7
# At its own place, a counter-example beats every example by at least this factor.
_REJECTION_LEAD = 1.03


def learn_objects(
    pixels: Pixels,
    boxes: Sequence[Window],
    rejected: Sequence[tuple[int, int]],
    job: Job,
    accepted: Sequence[tuple[int, int]] = (),
) -> ObjectModel:
    """Make an example of each box, and of each accepted or rejected centre. All must lie on the image."""
    if not boxes:
        raise DataError("There is no object to look for. Draw a box around one.")
    for row, column in accepted:
        if (row, column) in rejected:
            raise DataError(f"The hit at {row},{column} is both accepted and rejected.")
    learner = _Learner(pixels, job)
    boxed = [learner.from_box(box) for box in boxes]
    wanted = boxed + [learner.from_accepted(place, boxed) for place in accepted]
    unwanted = [learner.from_rejected(place, wanted) for place in rejected]
    return ObjectModel.of(learner.space, wanted + unwanted, len(boxes), learner.notes)


def _centre(places: np.ndarray) -> Window:
    return Window.at(*np.rint(places.mean(axis=0)).astype(int).tolist())


@dataclass(frozen=True)
class _Match:
    example: Example
    pose: Pose
    share: float
    """The correlation, as a share of the example's full match."""


class _Learner:
    """Makes examples in one scene, and collects the warnings about them."""

    def __init__(self, pixels: Pixels, job: Job) -> None:
        self._pixels = pixels
        self._job = job
        self._size = pixels.scene.size
        self._background = background_of(pixels.scene, job)
        if not self._background.whitening.shape[1]:
            raise DataError(f"Every pixel of {pixels.scene.cube.name} is the same, so nothing can stand out.")
        self.space = component_space(self._background)
        self.notes: list[Note] = []
        self._centres: dict[Example, Window] = {}

    def from_box(self, box: Window) -> Example:
        """Separate the object in the box from its ground, and make an example of it."""
        self._require_data(box, f"The box {box.text}")
        found = self._segment(box)
        if found.flat:
            raise DataError(
                f"Nothing in the box {box.text} differs from the ground around it. Draw the box around a "
                "whole object, or click on the pixel to find its material."
            )
        places = np.argwhere(found.mask) + np.array([box.top, box.left])
        example = self._example(Silhouette(found.mask), places)
        self._centres[example] = _centre(places)
        if found.cut_off:
            self.notes.append(
                warning(
                    "box-doubtful",
                    f"The object seems to reach beyond the box {box.text}.",
                    "A larger box may do better.",
                )
            )
        elif example.full_match < _DOUBTFUL_MATCH:
            self.notes.append(
                warning("box-doubtful", f"The object in the box {box.text} is hard to tell from its ground.")
            )
        return example

    def from_accepted(self, place: tuple[int, int], boxed: list[Example]) -> Example:
        """Make an example with the shape of the best-matching box, and the spectra under that shape here."""
        self._require_data(Window.at(*place), f"The accepted hit at {place[0]},{place[1]}")
        match = self._best_match(boxed, Window.at(*place))
        silhouette = match.example.silhouette
        places = silhouette.covered(match.pose) + place
        places = places[((places >= 0) & (places < self._size)).all(axis=1)]
        places = places[self._pixels.scene.gather(places[:, 0], places[:, 1]).valid]
        example = self._example(silhouette, places if len(places) else np.array([place]))
        full_match = np.clip(
            match.example.full_match, example.full_match, example.full_match / _ACCEPTED_SHARE
        )
        example = replace(example, full_match=float(full_match))
        self._centres[example] = Window.at(*place)
        return example

    def from_rejected(self, place: tuple[int, int], wanted: list[Example]) -> Example:
        """Make a counter-example with its own shape, which may be all that tells it from the examples."""
        centre = Window.at(*place)
        self._require_data(centre, f"The rejected hit at {place[0]},{place[1]}")
        match = self._best_match(wanted, centre)
        box = centre.grown(int(match.example.silhouette.radius * match.pose.scale) + 1, self._size)
        mask = self._segment(box).mask
        example = self._example(Silhouette(mask), np.argwhere(mask) + np.array([box.top, box.left]))
        at_rejected = self._rivalry(example, centre) / max(match.share, _LEAST_MATCH)
        at_wanted = max(self._rivalry(example, self._centres[each]) for each in wanted)
        boundary = at_wanted + _BOUNDARY * (at_rejected - at_wanted)
        if at_wanted * _REJECTION_LEAD > at_rejected:
            self.notes.append(
                warning(
                    "box-doubtful",
                    f"The rejected hit at {place[0]},{place[1]} is much like an example, so true objects may "
                    "be lost with it.",
                )
            )
        full_match = max(min(boundary, at_rejected / _REJECTION_LEAD), _LEAST_MATCH)
        return replace(example, full_match=full_match, wanted=False)

    def _rivalry(self, counter: Example, centre: Window) -> float:
        """Return a counter-example's correlation at a place. As in the search, it is the highest nearby."""
        nearby = centre.grown(counter.silhouette.sway, self._size)
        return self._correlate(counter.silhouette, counter.appearance, nearby)[0]

    def _require_data(self, window: Window, what: str) -> None:
        if not read_components(self._pixels, self.space, window).valid.any():
            raise DataError(f"{what} lies where {self._pixels.scene.cube.name} has no data.")

    def _segment(self, box: Window) -> Segmentation:
        outer = box.grown(MARGIN, self._size)
        return segment(read_components(self._pixels, self.space, outer), box.within(outer))

    def _example(self, silhouette: Silhouette, places: np.ndarray) -> Example:
        self._job.report("Learning")
        appearance = learn_appearance(self._pixels, self.space, self._background, silhouette, places)
        own = self._correlate(silhouette, appearance, _centre(places).grown(1, self._size))[0]
        return Example(silhouette, appearance, max(own, _LEAST_MATCH), wanted=True)

    def _best_match(self, examples: list[Example], window: Window) -> _Match:
        matches = []
        for example in examples:
            correlation, pose = self._correlate(example.silhouette, example.appearance, window)
            matches.append(_Match(example, pose, correlation / example.full_match))
        return max(matches, key=lambda match: match.share)

    def _correlate(
        self, silhouette: Silhouette, appearance: Appearance, window: Window
    ) -> tuple[float, Pose]:
        """Return the highest correlation within the window, and its pose."""
        outer = window.grown(silhouette.reach, self._size)
        plane = evidence(self._pixels, self.space, appearance, silhouette, outer)
        correlations, poses = best_poses(plane, window.within(outer), silhouette, self._job.check)
        return float(correlations.max()), silhouette.poses[poses.flat[correlations.argmax()]]
