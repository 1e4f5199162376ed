"""Learns a material from examples and counter-examples, against the unlabelled rest of the scene.

It is kernel ridge regression, to 1 at the examples and 0 at the counter-examples. A sample of the scene also
counts as 0, but weakly, since some of it is target. The fit is repeated: sample pixels that score high are
dropped, and high scorers that are connected to an example become weak examples themselves.

Whitening suits a rare target, but splits a common material into many. So the more ordinary the examples are,
the more the plain spectrum counts, and the less a sample pixel of that spectrum speaks against them.
"""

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

CUT = 0.5
_ROUNDS = 3
_RIDGE = 0.3
_GAMMA = 0.22
# The more marks there are, the finer the distinctions that they can support.
_NARROW_SHARE = 0.4
# How much each counts in the fit: a mark, the whole sample, and all that grows from the examples.
_EXAMPLE, _COUNTER_EXAMPLE, _HINT, _SAMPLE, _GROWN = 4.0, 2.0, 1.0, 50.0, 3.0
# Ranked by anomaly among the scene's pixels, examples are ordinary up to the first, and rare from the second.
_ORDINARY, _RARE = 0.7, 0.9
_SPECTRUM_GAMMA, _SAME_SPECTRUM_GAMMA = 7.0, 11.5
_GROWTH_REACH = 8
_SAMPLE_CENTRES, _GROWN_CENTRES, _MOST_MARK_CENTRES = 70, 30, 300
# A mark must end up this far on its side of the cut. Until it does, it is given more weight.
_MARGIN, _MOST_INSISTENCES = 0.03, 5
_STEEPNESS = 6.0


@dataclass(frozen=True, eq=False)
class ExampleModel:
    space: ExampleSpace
    expansion: RationalExpansion

    def scores(self, scene: Scene, job: Job) -> np.ndarray:
        """From 0 to 1, and NaN without data."""
        from scipy.special import expit

        stored, shown = self.space.on(scene), has_previews(scene.size, job)

        def score(tile: Tile) -> np.ndarray:
            fitted = self.expansion(tile.values.reshape(tile.valid.size, -1)).reshape(tile.valid.shape)
            return np.where(tile.valid, expit(_STEEPNESS * (fitted - CUT)), np.nan)

        def preview(window: Window, step: int) -> np.ndarray:
            tile, missing = stored.at_hand(window, step)
            if missing.any():
                pixels = scene.read(window, step)
                tile.values[missing] = self.space.without_surroundings(pixels)[missing]
                tile.valid[missing] = pixels.valid[missing]
            return score(tile)

        publish_previews(scene.size, preview, job)
        values = map_array(scene.size, np.float32)
        # Not through `stored`, which cannot travel to the workers of a cluster.
        work = nearest_first(
            lambda block: score(self.space.on(scene).take(block)), stored.blocks, job, "Searching"
        )
        for block, part in work:
            values[block.slices] = part
            if shown:
                job.publish(MapTile(block, part))
        return values


def _thinned(points: np.ndarray, most: int) -> np.ndarray:
    return points[:: max(-(-len(points) // most), 1)]


class _Surroundings:
    """The pixels near an example, into which it may grow."""

    def __init__(self, space: ExampleSpace, scene: Scene, place: Pixel, barred: Sequence[Pixel]) -> None:
        window = Window.at(*place).grown(_GROWTH_REACH, scene.size)
        tile = space.on(scene).read(window)
        self._features, self._open = tile.values, tile.valid.copy()
        self._centre = place[0] - window.top, place[1] - window.left
        self._numbers = np.ravel_multi_index(tuple(np.mgrid[window.slices]), scene.size)
        for row, column in barred:
            if window.contains(row, column):
                self._open[row - window.top, column - window.left] = False

    def grown(self, expansion: RationalExpansion) -> tuple[np.ndarray, np.ndarray]:
        """The numbers and the features of the pixels above the cut that are connected to the example."""
        from scipy.ndimage import label

        scores = expansion(self._features.reshape(self._open.size, -1)).reshape(self._open.shape)
        high = (scores > CUT) & self._open
        high[self._centre] = True
        patches = label(high, np.ones((3, 3)))[0]
        own = patches == patches[self._centre]
        return self._numbers[own], self._features[own]


class _Learner:
    def __init__(
        self,
        space: ExampleSpace,
        marks: np.ndarray,
        wanted: np.ndarray,
        importance: np.ndarray,
        sample: np.ndarray,
    ) -> None:
        self._marks, self._wanted, self._importance, self._sample = marks, wanted, importance, sample
        examples, spectrum, anomaly = marks[wanted], space.spectrum_columns, space.near_anomaly_column
        rank = np.mean(sample[:, anomaly, None] < examples[:, anomaly])
        # Each example adds to the trust that the material is common, and each counter-example takes from it.
        common = float(np.interp(rank, (_ORDINARY, _RARE), (1, 0))) * len(examples) / (len(marks) + 1)
        experience = 1 - 1 / len(marks)
        distances = squared_distances(sample, examples)
        # An example that is unlike most of the scene can afford a wider kernel.
        remoteness = max(float(np.quantile(distances, 0.1, axis=0).mean()), 1e-3)
        self._kernel = RationalKernel(
            _GAMMA / remoteness**0.2,
            _NARROW_SHARE * experience,
            common,
            _SPECTRUM_GAMMA,
            spectrum.start,
            spectrum.stop,
        )
        same = RationalKernel(_SAME_SPECTRUM_GAMMA)(sample[:, spectrum], examples[:, spectrum]).max(axis=1)
        whole = _SAMPLE * (1 + 2 * experience) / (1 + 2 * common)
        self._sample_importance = whole / len(sample) * (1 - np.sqrt(common) * same)
        nearest = distances.min(axis=1)
        # The sample needs centres mostly where it comes near the examples. Elsewhere the fit is 0 anyway.
        ranks = np.unique(np.geomspace(1, len(sample), _SAMPLE_CENTRES).astype(int) - 1)
        self._sample_centres = sample[np.argsort(nearest, kind="stable")[ranks]]
        self._sample_scores = (1 + nearest * self._kernel.gamma / 0.3) ** -2
        self._grown = marks[:0]

    def _fit(self) -> RationalExpansion:
        marks, grown, sample = self._marks, self._grown, self._sample
        each_grown = min(_GROWN / max(len(grown), 1), _HINT)
        each_sampled = self._sample_importance * np.clip(1 - self._sample_scores / CUT, 0, 1)
        centres = _thinned(marks, _MOST_MARK_CENTRES), _thinned(grown, _GROWN_CENTRES), self._sample_centres
        return RationalExpansion.fit(
            self._kernel,
            np.vstack(centres),
            np.vstack([marks, grown, sample]),
            np.concatenate([self._wanted, np.ones(len(grown)), np.zeros(len(sample))]),
            np.concatenate([self._importance, np.full(len(grown), each_grown), each_sampled]),
            _RIDGE,
        )

    def learn(self, surroundings: list[_Surroundings], job: Job) -> RationalExpansion:
        expansion = self._fit()
        for _ in range(_ROUNDS - 1):
            job.check()
            numbers, features = zip(*(each.grown(expansion) for each in surroundings), strict=True)
            self._grown = np.vstack(features)[np.unique(np.concatenate(numbers), return_index=True)[1]]
            self._sample_scores = expansion(self._sample)
            expansion = self._fit()
        firm = self._importance > _HINT
        for _ in range(_MOST_INSISTENCES):
            lead = np.where(self._wanted, 1, -1) * (expansion(self._marks) - CUT)
            if not (ignored := firm & (lead < _MARGIN)).any():
                break
            self._importance = np.where(ignored, 3, 1) * self._importance
            expansion = self._fit()
        return expansion


def learn_examples(
    scene: Scene, at: Sequence[Pixel], not_at: Sequence[Pixel], hints: Sequence[Pixel], job: Job
) -> ExampleModel:
    """`hints` are pixels that are probably target. All must have data, and `at` or `hints` must hold one."""
    keep_features(scene.cube)
    space, sample = example_space(scene, job)
    places = [*at, *hints, *not_at]
    stored = space.on(scene)
    needed = np.unique(stored.numbers_at(*np.transpose(places)))
    job.map(lambda number: stored.valid(stored.blocks[number]).any(), needed, "Preparing")
    marks = np.array([stored.read(Window.at(*place)).values[0, 0] for place in places])
    counts = len(at), len(hints), len(not_at)
    wanted = np.repeat([True, True, False], counts)
    importance = np.repeat([_EXAMPLE, _HINT, _COUNTER_EXAMPLE], counts)
    surroundings = [_Surroundings(space, scene, place, not_at) for place in at or hints]
    return ExampleModel(space, _Learner(space, marks, wanted, importance, sample).learn(surroundings, job))
