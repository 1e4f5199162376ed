"""One whole classification: fit, map and score."""

import dataclasses
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Method, Recorder
from hsiviewer.core.labels import pixel_counts
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.jobs.job import Job
from hsiviewer.learning.block_features import keep_features
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.learning.mosaic import Mosaics
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.ground_area import class_areas
from hsiviewer.metrics.splits import BUFFER, near
from hsiviewer.solvers.matrix_product import project, unit_length
from hsiviewer.tasks.apply import unlike_share, with_novelty_flag
from hsiviewer.tasks.classification.calibration import UNCALIBRATED
from hsiviewer.tasks.classification.cross_validation import calibration_of
from hsiviewer.tasks.classification.model import ClassificationModel
from hsiviewer.tasks.classification.result import Classification
from hsiviewer.tasks.classification.slips import find_slips
from hsiviewer.tasks.classification.training_data import TrainingData, fit_to
from hsiviewer.tasks.registry import find_method

# These four limits were chosen by hand.
# The accuracy on new ground is given only if it rests on at least this many test pixels.
_FEWEST_DISTANT = 30
# A spatial method's accuracy gets a warning if more than this share of its test pixels are near a stroke.
_FLATTERING_SHARE = 0.5
# A pixel is far from a library beyond this angle, and the user is told once this share of the pixels are.
_FAR_DEGREES = 10
_WORTH_A_NOTE = 0.05
FOR_SPECTRA = "nearest-spectrum"
"""The default method when some class is known only from a library's spectra."""


def uses_neighbours(method: Method, settings: Any) -> bool:
    """Return whether a pixel's class depends on the pixels around it, by the method or by a filter."""
    return method.spatial or settings.majority > 1 or settings.sieve > 1


def _evaluate(result: Classification, train: np.ndarray, test: LabelMap) -> Classification:
    """Return the result with its accuracy on the test pixels that have data and were not trained on."""
    notes = list(result.notes)
    tested = (test.array > 0) & (train == 0)
    if without := int((tested & np.isnan(result.confidence)).sum()):
        notes.append(
            warning("pixels-not-scored", f"{without:,} test pixels have no data and were not scored.")
        )
    tested &= ~np.isnan(result.confidence)
    if not tested.any():
        notes.append(
            warning("no-accuracy", "No accuracy: every test pixel is a training pixel or has no data.")
        )
        return dataclasses.replace(result, notes=tuple(notes))
    truth = np.where(tested, test.array, 0)
    untrained = set(pixel_counts(truth)) - {entry.number for entry in result.map.classes}
    others = tuple(entry for entry in test.classes if entry.number in untrained)
    if others:
        notes.append(
            warning(
                "classes-not-trained",
                f"Test classes without training pixels count as errors: {', '.join(c.name for c in others)}.",
            )
        )
    classes = tuple(sorted(result.map.classes + others, key=lambda entry: entry.number))
    distant = tested & ~near(train > 0, BUFFER)
    close_share = 1 - distant.sum() / tested.sum()
    if uses_neighbours(result.model.method, result.model.settings) and close_share > _FLATTERING_SHARE:
        notes.append(
            warning(
                "accuracy-flattered",
                f"This accuracy flatters a spatial method: {close_share:.0%} of the test pixels lie within "
                f"{BUFFER} pixels of a training pixel. Expect less on unseen ground.",
            )
        )
    accuracy = Accuracy.of(truth[tested], result.labels[tested], classes)
    distant_accuracy = None
    if distant.sum() >= _FEWEST_DISTANT:
        distant_accuracy = Accuracy.of(truth[distant], result.labels[distant], classes)
    return dataclasses.replace(
        result, truth=truth, accuracy=accuracy, distant_accuracy=distant_accuracy, notes=tuple(notes)
    )


def _check_strokes(result: Classification, train: LabelMap, notes: list[Note]) -> Classification:
    """Return the result with the strokes that its map contradicts, and add a warning of them to `notes`.

    If `keep_painted` is set, the painted pixels then get their own classes back, in place.
    """
    slips = find_slips(result.model, train.array, result.labels, result.confidence)
    if slips:
        notes.append(warning("slip", f"Check for a slip: {'; '.join(map(str, slips))}."))
    if result.model.settings.keep_painted:
        places = np.nonzero(train.array)
        kept = np.isin(train.array[places], result.model.numbers) & ~np.isnan(result.confidence[places])
        painted = places[0][kept], places[1][kept]
        result.labels[painted] = train.array[painted]
        result.confidence[painted] = 1
    return dataclasses.replace(result, slips=slips)


def apply_model(model: ClassificationModel, cube: Cube, recorder: Recorder, job: Job) -> Classification:
    """Map a cube that has the model's bands, and return the result without any scores."""
    labels, confidence = model.map(cube, job)
    mapped = LabelMap(labels, model.classes, cube.georeference)
    # The areas are summed here, in the background, so that the window finds them ready.
    class_areas(mapped)
    return Classification(mapped, confidence, model, cube, origin=recorder.finish(), inputs=recorder.files)


def classification_method(name: str | None, data: TrainingData) -> Method:
    """Return the named method, or the default, which depends on whether a class has only spectra."""
    return find_method("classify", name or (FOR_SPECTRA if data.has_unpainted_classes else None))


def _far_from_the_library(result: Classification, job: Job) -> list[Note]:
    """Warn if many pixels are far in spectral angle from every training spectrum.

    A classifier gives every pixel a class, even if the library lacks its material.
    """
    model = result.model
    if model.settings.max_angle < 180:
        return []
    sample = unit_length(scene_sample(model.scene_of(result.cube), job))
    cosines = project(sample, unit_length(model.examples.spectra).T).max(axis=1)
    far = float((cosines < np.cos(np.radians(_FAR_DEGREES))).mean()) if len(sample) else 0.0
    if far < _WORTH_A_NOTE:
        return []
    return [
        warning(
            "far-from-library",
            f"{far:.0%} of the pixels lie over {_FAR_DEGREES} degrees from every training spectrum.",
            "The parameter max_angle leaves such pixels unclassified.",
        )
    ]


def run_classification(
    data: TrainingData,
    test: LabelMap | None,
    method: Method,
    settings: Any,
    seed: int,
    job: Job,
    mosaics: Mosaics | None = None,
) -> Classification:
    """Fit a model, map the cube, and score the map if there are test labels.

    If this run follows a further stroke, pass the last run's `mosaics`, so that they are reused.
    """
    cube = data.cube
    train = data.painted.get(data.cube)
    recorder = Recorder("classify", {"cube": cube, **data.inputs, "test": test}, method.name, settings, seed)
    if test is not None:
        test.require_size_of(cube)
    fit = fit_to(data, method, settings, seed, mosaics or Mosaics(), job)
    model = fit.model
    adapted = fit.adapt(cube, job)
    notes = [*adapted.notes, *fit.notes]
    if settings.least_probability and model.calibration is None:
        model = dataclasses.replace(model, calibration=calibration_of(model, data, job))
    if settings.least_probability and model.calibration and not model.calibration.regions:
        notes.append(UNCALIBRATED)
    keep_features(adapted.cube)
    result = apply_model(model, adapted.cube, recorder, job)
    if train:
        result = _check_strokes(result, train, notes)
    if data.library:
        notes += _far_from_the_library(result, job)
    if test and not len(model.examples.targets):
        notes.append(remark("no-accuracy", "No accuracy: without training labels, clusters are not classes."))
    result = dataclasses.replace(
        result, train=train, notes=tuple(notes), taught_by=None if data.is_plain else data
    )
    if cube not in fit.mosaic.areas:
        result = with_novelty_flag(result, unlike_share(fit.model, adapted.cube, job))
    if test is None or not len(model.examples.targets):
        return result
    trained_on = train.array if train else np.zeros(cube.size, np.int32)
    return _evaluate(result, trained_on, test)
