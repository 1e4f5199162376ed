"""Learns a material from examples and counter-examples, against the unlabelled rest of the scene.

It is kernel ridge regression, to 1 at the examples and 0 at the counter-examples. A sample of the scene also
counts as 0, but weakly, since some of it is target. The fit is repeated: sample pixels that score high are
dropped, and high scorers that are connected to an example become weak examples themselves.

Whitening suits a rare target, but splits a common material into many. So the more ordinary the examples are,
the more the plain spectrum counts, and the less a sample pixel of that spectrum speaks against them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.large_arrays import map_array
from hsiviewer.core.scene import Tile
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.screen_first import MapTile, has_previews, nearest_first, publish_previews
from hsiviewer.learning.block_features import keep_features
from hsiviewer.solvers.kernel_ridge import squared_distances
from hsiviewer.solvers.rational_kernel import RationalExpansion, RationalKernel
from hsiviewer.tasks.detection.example_features import ExampleSpace, example_space
from hsiviewer.tasks.detection.examples import Pixel

# The method is our own. Its constants were chosen by hand, on the scenes of docs/benchmarks.md among others.

CUT = 0.5
"""The score above which a pixel is target. It is midway between the two values that are fitted."""
# The first fit has only the marks and the sample. Each further round grows the examples and fits again.
_ROUNDS = 3
# The ridge penalises a rough fit. A larger gamma makes the kernel narrower.
_RIDGE = 0.3
_GAMMA = 0.22
# A narrower kernel is added with up to this weight, since more marks can support finer distinctions.
_NARROW_SHARE = 0.4
# These weigh one mark of each kind in the fit.
_EXAMPLE_WEIGHT = 4.0
_COUNTER_EXAMPLE_WEIGHT = 2.0
_HINT_WEIGHT = 1.0
# These are shared out among the whole sample, and among all pixels that grow from the examples.
_SAMPLE_WEIGHT = 50.0
_GROWN_WEIGHT = 3.0
# Ranked by anomaly among the scene's pixels, examples are ordinary up to the first, and rare from the second.
_ORDINARY_RANK = 0.7
_RARE_RANK = 0.9
# These kernels see only the plain spectrum. The first is part of the fit, and the second finds the sample's
# pixels that have an example's spectrum.
_SPECTRUM_GAMMA = 7.0
_SAME_SPECTRUM_GAMMA = 11.5
# An example grows at most this many pixels in each direction.
_GROWTH_REACH = 8
# Scoring takes time in proportion to the kernel's centres, so each source of them is limited.
_SAMPLE_CENTRES = 70
_GROWN_CENTRES = 30
_MOST_MARK_CENTRES = 300
# A mark must end up this far on its side of the cut. Until it does, it is given more weight.
_MARGIN = 0.03
_MOST_REWEIGHTINGS = 5
# This is the slope inside the logistic function that turns fitted values into scores from 0 to 1.
_STEEPNESS = 6.0


@dataclass(frozen=True, eq=False)
class ExampleModel:
    """A learned material: the features of a pixel, and the function of them that was fitted."""

    space: ExampleSpace
    expansion: RationalExpansion

    def scores(self, scene: Scene, job: Job) -> np.ndarray:
        """Return scores from 0 to 1, of shape (rows, columns). They are NaN where there is no data."""
        from scipy.special import expit

        stored = self.space.on(scene)
        shown = has_previews(scene.size, job)

        def score(tile: Tile) -> np.ndarray:
            fitted = self.expansion(tile.values.reshape(tile.valid.size, -1)).reshape(tile.valid.shape)
            return np.where(tile.valid, expit(_STEEPNESS * (fitted - CUT)), np.nan)

        def preview(window: Window, step: int) -> np.ndarray:
            tile, missing = stored.read_stored_features(window, step)
            if missing.any():
                pixels = scene.read(window, step)
                tile.values[missing] = self.space.without_surroundings(pixels)[missing]
                tile.valid[missing] = pixels.valid[missing]
            return score(tile)

        publish_previews(scene.size, preview, job)
        values = map_array(scene.size, np.float32)
        # The features are looked up afresh, because `stored` cannot travel to the workers of a cluster.
        work = nearest_first(
            lambda block: score(self.space.on(scene).take(block)), stored.blocks, job, "Searching"
        )
        for block, part in work:
            values[block.slices] = part
            if shown:
                job.publish(MapTile(block, part))
        return values


def _thinned(points: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` of the points, evenly spaced."""
    step = max(math.ceil(len(points) / most), 1)
    return points[::step]


class _Surroundings:
    """The pixels near an example, into which it may grow."""

    def __init__(self, space: ExampleSpace, scene: Scene, place: Pixel, barred: Sequence[Pixel]) -> None:
        window = Window.at(*place).grown(_GROWTH_REACH, scene.size)
        tile = space.on(scene).read(window)
        self._features = tile.values
        self._eligible = tile.valid.copy()
        self._centre = place[0] - window.top, place[1] - window.left
        self._flat_indices = np.ravel_multi_index(tuple(np.mgrid[window.slices]), scene.size)
        for row, column in barred:
            if window.contains(row, column):
                self._eligible[row - window.top, column - window.left] = False

    def grown(self, expansion: RationalExpansion) -> tuple[np.ndarray, np.ndarray]:
        """Return the flat indices and features of the pixels above the cut that connect to the example."""
        from scipy.ndimage import label

        scores = expansion(self._features.reshape(self._eligible.size, -1)).reshape(self._eligible.shape)
        high = (scores > CUT) & self._eligible
        high[self._centre] = True
        patches = label(high, np.ones((3, 3)))[0]
        own = patches == patches[self._centre]
        return self._flat_indices[own], self._features[own]


class _Learner:
    """Fits the kernel expansion to the marks and to a sample of the scene.

    `marks` and `sample` are features of shape (pixels, features). For each mark, `wanted` says whether it is
    target, and `importance` is its weight.
    """

    def __init__(
        self,
        space: ExampleSpace,
        marks: np.ndarray,
        wanted: np.ndarray,
        importance: np.ndarray,
        sample: np.ndarray,
    ) -> None:
        self._marks = marks
        self._wanted = wanted
        self._importance = importance
        self._sample = sample
        examples = marks[wanted]
        spectrum = space.spectrum_columns
        anomaly = space.near_anomaly_column
        anomaly_rank = np.mean(sample[:, anomaly, None] < examples[:, anomaly])
        ordinariness = float(np.interp(anomaly_rank, (_ORDINARY_RANK, _RARE_RANK), (1, 0)))
        # Each example adds to the trust that the material is common, and each counter-example takes from it.
        commonness = ordinariness * len(examples) / (len(marks) + 1)
        # This is 0 for a single mark, and nears 1 for many.
        experience = 1 - 1 / len(marks)
        distances = squared_distances(sample, examples)
        # An example that is unlike most of the scene can afford a wider kernel.
        remoteness = max(float(np.quantile(distances, 0.1, axis=0).mean()), 1e-3)
        self._kernel = RationalKernel(
            gamma=_GAMMA / remoteness**0.2,
            narrow_share=_NARROW_SHARE * experience,
            part_share=commonness,
            part_gamma=_SPECTRUM_GAMMA,
            part_start=spectrum.start,
            part_stop=spectrum.stop,
        )
        # If the material is common, sample pixels that have its spectrum are probably target, and count less.
        spectrum_kernel = RationalKernel(_SAME_SPECTRUM_GAMMA)
        likeness = spectrum_kernel(sample[:, spectrum], examples[:, spectrum]).max(axis=1)
        total_weight = _SAMPLE_WEIGHT * (1 + 2 * experience) / (1 + 2 * commonness)
        self._sample_importance = total_weight / len(sample) * (1 - np.sqrt(commonness) * likeness)
        nearest = distances.min(axis=1)
        # The sample needs centres mostly where it comes near the examples. Elsewhere the fit is 0 anyway.
        ranks = np.unique(np.geomspace(1, len(sample), _SAMPLE_CENTRES).astype(int) - 1)
        self._sample_centres = sample[np.argsort(nearest, kind="stable")[ranks]]
        # Before the first fit, a sample pixel's score is guessed from its distance to the nearest example.
        self._sample_scores = (1 + nearest * self._kernel.gamma / 0.3) ** -2
        self._grown = marks[:0]

    def _fit(self) -> RationalExpansion:
        """Fit once, to 1 at the wanted marks and the grown pixels, and to 0 at all other points."""
        marks = self._marks
        grown = self._grown
        sample = self._sample
        grown_weight = min(_GROWN_WEIGHT / max(len(grown), 1), _HINT_WEIGHT)
        # A sample pixel counts less as its score nears the cut, since it may well be target.
        sample_weights = self._sample_importance * np.clip(1 - self._sample_scores / CUT, 0, 1)
        centres = _thinned(marks, _MOST_MARK_CENTRES), _thinned(grown, _GROWN_CENTRES), self._sample_centres
        return RationalExpansion.fit(
            self._kernel,
            centres=np.vstack(centres),
            points=np.vstack([marks, grown, sample]),
            targets=np.concatenate([self._wanted, np.ones(len(grown)), np.zeros(len(sample))]),
            importance=np.concatenate([self._importance, np.full(len(grown), grown_weight), sample_weights]),
            ridge=_RIDGE,
        )

    def learn(self, surroundings: list[_Surroundings], job: Job) -> RationalExpansion:
        """Fit and grow the examples in turn. Then give more weight to the clicks that the fit contradicts."""
        expansion = self._fit()
        for _ in range(_ROUNDS - 1):
            job.check()
            indices, features = zip(*(each.grown(expansion) for each in surroundings), strict=True)
            # A pixel that several examples reach counts once.
            _, distinct = np.unique(np.concatenate(indices), return_index=True)
            self._grown = np.vstack(features)[distinct]
            self._sample_scores = expansion(self._sample)
            expansion = self._fit()
        is_clicked = self._importance > _HINT_WEIGHT
        for _ in range(_MOST_REWEIGHTINGS):
            lead = np.where(self._wanted, 1, -1) * (expansion(self._marks) - CUT)
            ignored = is_clicked & (lead < _MARGIN)
            if not ignored.any():
                break
            self._importance = np.where(ignored, 3, 1) * self._importance
            expansion = self._fit()
        return expansion


def learn_examples(
    scene: Scene, at: Sequence[Pixel], not_at: Sequence[Pixel], hints: Sequence[Pixel], job: Job
) -> ExampleModel:
    """Learn a material from the examples `at`, the counter-examples `not_at` and the `hints`.

    Hints are pixels that are probably target. All pixels must have data, and `at` or `hints` must hold one.
    """
    keep_features(scene.cube)
    space, sample = example_space(scene, job)
    places = [*at, *hints, *not_at]
    stored = space.on(scene)
    # The blocks under the marks are computed in parallel first, so that the reads below find them ready.
    needed = np.unique(stored.numbers_at(*np.transpose(places)))
    job.map(lambda number: stored.valid(stored.blocks[number]).any(), needed, "Preparing")
    marks = np.array([stored.read(Window.at(*place)).values[0, 0] for place in places])
    counts = len(at), len(hints), len(not_at)
    wanted = np.repeat([True, True, False], counts)
    importance = np.repeat([_EXAMPLE_WEIGHT, _HINT_WEIGHT, _COUNTER_EXAMPLE_WEIGHT], counts)
    surroundings = [_Surroundings(space, scene, place, not_at) for place in at or hints]
    learner = _Learner(space, marks, wanted, importance, sample)
    return ExampleModel(space, learner.learn(surroundings, job))
