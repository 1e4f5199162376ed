"""A random forest, in which each tree has one vote.

scikit-learn grows the trees. They are kept as arrays, which can be stored without pickle.

After Breiman (2001), "Random forests", Machine Learning 45(1).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.decision_trees import find_leaves
from hsiviewer.statistics.feature_spaces import FeatureSpace, unit_space
from hsiviewer.tasks.classification.methods import BASELINES, base
from hsiviewer.tasks.classification.training_set import Training

_TREES_AT_ONCE = 10


@dataclass(frozen=True)
class Settings(base.Settings):
    trees: int = parameter(200, "Trees that vote. More give a steadier map, and take longer.", 1, 1000)
    features: str = base.feature_choice("standardised")
    components: int = base.component_count()
    training_limit: int = base.training_limit(6000)


@dataclass(frozen=True, eq=False)
class RandomForest(base.PixelwiseClassifier):
    """The nodes of all trees are numbered in one run, as `find_leaves` takes them."""

    space: FeatureSpace
    roots: np.ndarray
    features: np.ndarray
    thresholds: np.ndarray
    children: np.ndarray
    votes: np.ndarray
    """The position of the class that each node votes for."""
    points: np.ndarray
    """The training pixels' features."""
    class_count: int

    def _leaves(self, points: np.ndarray) -> np.ndarray:
        points = np.ascontiguousarray(points, np.float32)
        return find_leaves(points, self.roots, self.features, self.thresholds, self.children)

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        # Each pixel gets its own run of cells, so that one bincount counts the votes of all pixels.
        cells = self.votes[self._leaves(self.space(spectra))] + self.class_count * np.arange(len(spectra))
        counts = np.bincount(cells.ravel(), minlength=len(spectra) * self.class_count)
        return base.distances_to_ideal(counts.reshape(-1, self.class_count) / len(self.roots))

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        proximities = (self._leaves(self.points) == self._leaves(self.space(spectrum))).mean(axis=0)
        return base.strongest(proximities, "share of the trees that put both pixels in one leaf")


def fit(training: Training, settings: Settings, job: Job) -> RandomForest:
    space = unit_space(settings.features, settings.components, training.scene, training.spectra, job)
    points = space(training.spectra)
    trees = _grow(points, training.targets, settings.trees, training.seed, job)
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    children = [
        np.column_stack([tree.children_left, tree.children_right]) + root
        for tree, root in zip(trees, roots, strict=True)
    ]
    return RandomForest(
        space,
        roots.astype(np.int32),
        np.concatenate([tree.feature for tree in trees], dtype=np.int32),
        np.concatenate([tree.threshold for tree in trees]),
        np.concatenate(children, dtype=np.int32),
        np.concatenate([tree.value[:, 0].argmax(axis=1) for tree in trees], dtype=np.int32),
        points,
        len(training.classes),
    )


def _grow(points: np.ndarray, targets: np.ndarray, count: int, seed: int, job: Job) -> list[Any]:
    """Grow the trees a few at a time, so that the job can be cancelled. They are those of one whole fit."""
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(warm_start=True, random_state=seed)
    for grown in range(0, count, _TREES_AT_ONCE):
        job.check()
        job.report("Fitting", grown / count)
        forest.set_params(n_estimators=min(grown + _TREES_AT_ONCE, count)).fit(points, targets)
    return [each.tree_ for each in forest.estimators_]


METHOD = Method(
    "random-forest",
    "Random forest",
    BASELINES,
    "The usual choice for land cover. Copes with classes of several materials, with little to tune.",
    Settings,
    fit,
)
