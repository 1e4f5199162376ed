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

_EXAMPLES_IN_THE_SCENE = 500


def decide(residuals: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Class numbers, and the confidence: 1 less the best residual over the second best.

    Pixels without data get class 0 and a confidence of NaN. Where no class explains a pixel at all,
    its residuals are infinite, and it gets class 0 and a confidence of 0.
    """
    shape = residuals.shape[:-1]
    best, second, winners = np.empty(shape), np.empty(shape), np.empty(shape, np.int64)
    outputs = (each.reshape(-1).view(np.int64) for each in (winners, best, second))
    two_smallest(read_only(residuals, np.float64).view(np.int64), *outputs)
    found = np.isfinite(best)
    ratio = np.divide(best, second, out=np.where(np.isnan(best), best, 1), where=found & (second > 0))
    return np.where(found, numbers[winners], 0), (1 - ratio).astype(np.float32)


@dataclass(frozen=True, eq=False)
class TrainingPixels:
    """The training pixels that a model used, kept so that it can show them."""

    rows: np.ndarray
    columns: np.ndarray
    targets: np.ndarray
    spectra: np.ndarray
    sources: np.ndarray = optional(np.empty(0, str))
    """If some are not from the cube that was mapped: for each, the other cube or the library, or nothing."""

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
        return manifest, arrays | (flatten(self.calibration, "calibration") if self.calibration else {})

    @classmethod
    def from_stored(cls, base: Model, manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        classifier = rebuild(typing.get_type_hints(base.method.run)["return"], arrays, "classifier")
        classes = classes_from_json(manifest["classes"])
        examples = rebuild(TrainingPixels, arrays, "examples")
        calibration = rebuild(Calibration, arrays, "calibration") if holds(arrays, "calibration") else None
        return cls(*base.fields, classifier, classes, manifest["seed"], examples, calibration)

    @property
    def typical_spectra(self) -> np.ndarray:
        return self.examples.spectra

    @cached_property
    def training_scene(self) -> TrainingScene | None:
        """The training pixels count too, since the sample may miss a small class."""
        known = self.examples.spectra
        if self.scene_sample is not None:
            known = np.vstack([self.scene_sample, thinned(known, _EXAMPLES_IN_THE_SCENE)])
        return TrainingScene(known) if len(known) else None

    @property
    def numbers(self) -> np.ndarray:
        return np.array([entry.number for entry in self.classes], np.int32)

    def map(self, cube: Cube, job: Job, tile_side: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Class numbers and confidence. The numbers are published as `MapTile`s, those in view first."""
        scene, side = self.scene_of(cube), tile_side or self.classifier.tile_side(cube.size)
        # The tiles of slow methods are small, and so their previews are too.
        pixels = min(25 * side**2, PREVIEW_PIXELS)
        publish_previews(cube.size, lambda window, step: self._classify(scene, window, step)[0], job, pixels)
        labels, confidence = map_array(cube.size, np.int32), map_array(cube.size, np.float32)
        windows = list(Window.whole(cube.size).tiles(side))
        for window, found in nearest_first(partial(self._classify, scene), windows, job, "Classifying"):
            labels[window.slices], confidence[window.slices] = found
            job.publish(MapTile(window, found[0]))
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
        """Class numbers and confidence of some pixels only, and so without the map's filters."""
        scene = self.scene_of(cube)
        labels, confidence = np.zeros(len(rows), np.int32), np.zeros(len(rows), np.float32)
        groups = clusters(rows, columns, min(self.classifier.tile_side(cube.size), 16))
        for (members, window), found in job.each(
            lambda group: self._classify(scene, group[1]), groups, "Classifying"
        ):
            inside = rows[members] - window.top, columns[members] - window.left
            labels[members], confidence[members] = found[0][inside], found[1][inside]
        return labels, confidence

    def _classify(self, scene: Scene, window: Window, step: int = 1) -> tuple[np.ndarray, np.ndarray]:
        residuals = (
            self.classifier.residuals(scene, window)
            if step == 1
            else self.classifier.preview(scene, window, step)
        )
        labels, confidence = decide(residuals, self.numbers)
        rejected = confidence < self.settings.reject
        if self.settings.least_probability:
            rejected |= (self.calibration or USUAL)(confidence) < self.settings.least_probability
        if self.settings.max_angle < 180 and len(self.examples.targets):
            rejected |= self.angles(scene.read(window, step).values, labels) > self.settings.max_angle
        return np.where(rejected, 0, labels), confidence

    def angles(self, spectra: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """In degrees, from each of (..., band) to the nearest training spectrum of its class."""
        cosines, pixels = np.ones(labels.shape), self.examples
        for target in np.flatnonzero(np.isin(self.numbers, labels)):
            own, known = labels == self.numbers[target], pixels.spectra[pixels.targets == target]
            found = project(unit_length(spectra[own]), unit_length(known.astype(np.float64)).T)
            cosines[own] = found.max(axis=1)
        return np.degrees(np.arccos(cosines.clip(-1, 1)))


def cluster_classes(count: int) -> tuple[LabelClass, ...]:
    return tuple(
        LabelClass(number, f"Cluster {number}", default_colour(number)) for number in range(1, count + 1)
    )


def _calibration(classifier: Classifier, training: Training) -> Calibration | None:
    """None if the method does not leave out regions while it fits."""
    if (unseen := classifier.left_out()) is None:
        return None
    if not len(unseen.members):
        return USUAL
    positions, confidence = decide(unseen.residuals, np.arange(len(training.classes)))
    targets, regions = training.targets[unseen.members], training.regions[unseen.members]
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
    """The model, and what the user should know about how it was fitted."""
    scene = Scene.of(cube)
    if labels is not None:
        labels.require_size_of(cube)
    if labels is not None and (method.needs_labels or labels.array.any()):
        training = select_training(
            scene, labels, getattr(settings, "training_limit", MOST_TRAINING_PIXELS), seed, job
        )
    elif method.needs_labels:
        raise UsageError(f"{method.name} needs training labels (--train). Only kmeans works without them.")
    else:
        training = Training.empty(scene, seed)
    if empty := int(cube.bands.good.sum()) - len(scene.bands):
        training.notes.append(
            remark(
                "bands-left-out", f"Bands left out because they are constant or mostly without data: {empty}."
            )
        )
    job.report("Fitting")
    classifier = method.run(dataclasses.replace(training, library_row=library_row), settings, job)
    classes = training.classes or cluster_classes(settings.clusters)
    examples = TrainingPixels(training.rows, training.columns, training.targets, training.spectra)
    bands, calibration = (cube.shape[2], scene.bands, cube.wavelengths_nm), _calibration(classifier, training)
    model = ClassificationModel(
        method,
        settings,
        *bands,
        classifier,
        classes,
        seed,
        examples,
        calibration,
        scene_sample=scene_sample(scene, job),
    )
    return model.with_details_of(cube.bands), training.notes
