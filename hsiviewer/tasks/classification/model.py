"""A fitted classifier with its classes and bands, and the tile loop that maps a scene with it."""

import dataclasses
import typing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap, Method, Scene, Window
from hsiviewer.core.labels import default_colour
from hsiviewer.core.large_arrays import map_array
from hsiviewer.core.notes import Note, remark
from hsiviewer.core.scene import clusters
from hsiviewer.errors import UsageError
from hsiviewer.io.stored.archive import flatten, holds, optional, rebuild
from hsiviewer.io.stored.map_record import classes_from_json
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.screen_first import PREVIEW_PIXELS, MapTile, nearest_first, publish_previews
from hsiviewer.learning.known_spectra import TrainingScene, scene_sample, thinned
from hsiviewer.solvers.matrix_product import project, read_only, unit_length
from hsiviewer.solvers.pixel_passes import two_smallest
from hsiviewer.tasks.classification.calibration import LEEWAY, USUAL, Calibration
from hsiviewer.tasks.classification.map_filters import majority, sieve
from hsiviewer.tasks.classification.methods.base import MOST_TRAINING_PIXELS, Classifier
from hsiviewer.tasks.classification.training_set import Training, select_training
from hsiviewer.tasks.model import Model

# About this many training spectra join the scene's sample, to judge novelty by. It was chosen by hand.
_EXAMPLES_IN_THE_SCENE = 500


def decide(residuals: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's class number and confidence, from residuals of shape (..., class).

    The class with the least residual wins. The confidence is 1 less the best residual over the second best.
    Pixels without data get class 0 and a confidence of NaN. Where no class explains a pixel at all, its
    residuals are infinite, and it gets class 0 and a confidence of 0.
    """
    shape = residuals.shape[:-1]
    best = np.empty(shape)
    second = np.empty(shape)
    winners = np.empty(shape, np.int64)
    # The kernel compares the floats by their bits, so it takes every array as integers.
    outputs = (each.reshape(-1).view(np.int64) for each in (winners, best, second))
    two_smallest(read_only(residuals, np.float64).view(np.int64), *outputs)
    found = np.isfinite(best)
    # The ratio stays NaN without data, and 1 where no class fits or two fit perfectly.
    ratio = np.where(np.isnan(best), best, 1)
    np.divide(best, second, out=ratio, where=found & (second > 0))
    return np.where(found, numbers[winners], 0), (1 - ratio).astype(np.float32)


@dataclass(frozen=True, eq=False)
class TrainingPixels:
    """The training pixels that a model used, kept so that it can show them."""

    rows: np.ndarray
    columns: np.ndarray
    targets: np.ndarray
    spectra: np.ndarray
    sources: np.ndarray = optional(np.empty(0, str))
    """The name of the other cube or the library that each pixel is from, or "" for the mapped cube.

    The array is empty if the model learned from the mapped cube alone.
    """

    def source(self, index: int) -> str:
        return str(self.sources[index]) if len(self.sources) else ""


@dataclass(frozen=True, eq=False, repr=False)
class ClassificationModel(Model):
    """A fitted classifier, with its `classes`. `save_model` stores it and `apply` runs it on a cube."""

    task = "classify"
    # The file of a model has no identities for its classes.
    kept_whole = ("classes",)

    classifier: Classifier
    classes: tuple[LabelClass, ...]
    seed: int
    examples: TrainingPixels
    calibration: Calibration | None = None

    def __repr__(self) -> str:
        return f"<Model {self.method.name}: {len(self.classes)} classes, {len(self.bands)} bands>"

    @property
    def recorded_seed(self) -> int:
        return self.seed

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        manifest = {"classes": [entry.describe() for entry in self.classes], "seed": self.seed}
        arrays = flatten(self.classifier, "classifier") | flatten(self.examples, "examples")
        if self.calibration:
            arrays |= flatten(self.calibration, "calibration")
        return manifest, arrays

    @classmethod
    def from_stored(cls, base: Model, manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        # A method's `run` is annotated with the class of classifier that it returns.
        classifier_type = typing.get_type_hints(base.method.run)["return"]
        classifier = rebuild(classifier_type, arrays, "classifier")
        classes = classes_from_json(manifest["classes"])
        examples = rebuild(TrainingPixels, arrays, "examples")
        calibration = rebuild(Calibration, arrays, "calibration") if holds(arrays, "calibration") else None
        return cls(*base.fields, classifier, classes, manifest["seed"], examples, calibration)

    @property
    def typical_spectra(self) -> np.ndarray:
        return self.examples.spectra

    @cached_property
    def training_scene(self) -> TrainingScene | None:
        """The scene's sample together with training pixels, since the sample may miss a small class."""
        known = self.examples.spectra
        if self.scene_sample is not None:
            known = np.vstack([self.scene_sample, thinned(known, _EXAMPLES_IN_THE_SCENE)])
        return TrainingScene(known) if len(known) else None

    @property
    def numbers(self) -> np.ndarray:
        return np.array([entry.number for entry in self.classes], np.int32)

    def map(self, cube: Cube, job: Job, tile_side: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Classify a whole cube, and return its class numbers and confidence, each of shape (row, column).

        The numbers are published as `MapTile`s on the way, those in view first.
        """
        scene = self.scene_of(cube)
        side = tile_side or self.classifier.tile_side(cube.size)
        # The tiles of slow methods are small, and so their previews are too.
        pixels = min(25 * side**2, PREVIEW_PIXELS)
        publish_previews(cube.size, lambda window, step: self._classify(scene, window, step)[0], job, pixels)
        labels = map_array(cube.size, np.int32)
        confidence = map_array(cube.size, np.float32)
        windows = list(Window.whole(cube.size).tiles(side))
        tiles = nearest_first(partial(self._classify, scene), windows, job, "Classifying")
        for window, (tile_labels, tile_confidence) in tiles:
            labels[window.slices] = tile_labels
            confidence[window.slices] = tile_confidence
            job.publish(MapTile(window, tile_labels))
        if self.settings.majority > 1:
            job.report("Filtering")
            labels = majority(labels, self.settings.majority, job)
        if self.settings.sieve > 1:
            job.report("Filtering")
            labels = sieve(labels, self.settings.sieve)
        return labels, confidence

    def at(
        self, cube: Cube, rows: np.ndarray, columns: np.ndarray, job: Job
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the class numbers and confidence of some pixels only, and so without the map's filters."""
        scene = self.scene_of(cube)
        labels = np.zeros(len(rows), np.int32)
        confidence = np.zeros(len(rows), np.float32)
        groups = clusters(rows, columns, min(self.classifier.tile_side(cube.size), 16))
        classified = job.each(lambda group: self._classify(scene, group[1]), groups, "Classifying")
        for (members, window), (window_labels, window_confidence) in classified:
            inside = rows[members] - window.top, columns[members] - window.left
            labels[members] = window_labels[inside]
            confidence[members] = window_confidence[inside]
        return labels, confidence

    def _classify(self, scene: Scene, window: Window, step: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Return a window's class numbers and confidence, with 0 where the settings reject a pixel.

        A `step` above 1 gives a quick preview of every `step`-th row and column.
        """
        residuals = (
            self.classifier.residuals(scene, window)
            if step == 1
            else self.classifier.preview(scene, window, step)
        )
        labels, confidence = decide(residuals, self.numbers)
        rejected = confidence < self.settings.reject
        if self.settings.least_probability:
            calibration = self.calibration or USUAL
            rejected |= calibration(confidence) < self.settings.least_probability
        if self.settings.max_angle < 180 and len(self.examples.targets):
            rejected |= self.angles(scene.read(window, step).values, labels) > self.settings.max_angle
        return np.where(rejected, 0, labels), confidence

    def angles(self, spectra: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Return the angle, in degrees, from each spectrum to the nearest training spectrum of its class.

        `spectra` has shape (..., band), and `labels` has their class numbers. Unclassified ones get 0.
        """
        cosines = np.ones(labels.shape)
        pixels = self.examples
        for target in np.flatnonzero(np.isin(self.numbers, labels)):
            own = labels == self.numbers[target]
            known = pixels.spectra[pixels.targets == target]
            found = project(unit_length(spectra[own]), unit_length(known.astype(np.float64)).T)
            cosines[own] = found.max(axis=1)
        return np.degrees(np.arccos(cosines.clip(-1, 1)))


def cluster_classes(count: int) -> tuple[LabelClass, ...]:
    """Make up the classes of a method that ran without labels."""
    return tuple(
        LabelClass(number, f"Cluster {number}", default_colour(number)) for number in range(1, count + 1)
    )


def _calibration(classifier: Classifier, training: Training) -> Calibration | None:
    """Calibrate on the regions that the method left out while it fitted, or return None if it does not."""
    unseen = classifier.left_out()
    if unseen is None:
        return None
    if not len(unseen.members):
        return USUAL
    positions, confidence = decide(unseen.residuals, np.arange(len(training.classes)))
    targets = training.targets[unseen.members]
    regions = training.regions[unseen.members]
    return USUAL.refined(confidence, positions == targets, unseen.weights, regions, targets, LEEWAY)


def fit_model(
    cube: Cube,
    labels: LabelMap | None,
    method: Method,
    settings: Any,
    seed: int,
    job: Job,
    library_row: int | None = None,
) -> tuple[ClassificationModel, list[Note]]:
    """Fit a method to one cube's labels. Return the model, and what the user should know about the fit.

    If the cube is a mosaic that ends with a library's spectra, `library_row` is their first row.
    """
    scene = Scene.of(cube)
    if labels is not None:
        labels.require_size_of(cube)
    if labels is not None and (method.needs_labels or labels.array.any()):
        limit = getattr(settings, "training_limit", MOST_TRAINING_PIXELS)
        training = select_training(scene, labels, limit, seed, job)
    elif method.needs_labels:
        raise UsageError(f"{method.name} needs training labels (--train). Only kmeans works without them.")
    else:
        training = Training.empty(scene, seed)
    empty = int(cube.bands.good.sum()) - len(scene.bands)
    if empty:
        training.notes.append(
            remark(
                "bands-left-out", f"Bands left out because they are constant or mostly without data: {empty}."
            )
        )
    job.report("Fitting")
    classifier = method.run(dataclasses.replace(training, library_row=library_row), settings, job)
    classes = training.classes or cluster_classes(settings.clusters)
    examples = TrainingPixels(training.rows, training.columns, training.targets, training.spectra)
    calibration = _calibration(classifier, training)
    model = ClassificationModel(
        method=method,
        settings=settings,
        band_count=cube.shape[2],
        bands=scene.bands,
        wavelengths_nm=cube.wavelengths_nm,
        classifier=classifier,
        classes=classes,
        seed=seed,
        examples=examples,
        calibration=calibration,
        scene_sample=scene_sample(scene, job),
    )
    return model.with_details_of(cube.bands), training.notes
