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
from hsiviewer.tasks.apply import checked, unlike_share
from hsiviewer.tasks.classification.calibration import UNCALIBRATED
from hsiviewer.tasks.classification.cross_validation import calibration_of
from hsiviewer.tasks.classification.model import ClassificationModel
from hsiviewer.tasks.classification.result import Classification
from hsiviewer.tasks.classification.slips import find_slips
from hsiviewer.tasks.classification.training_data import TrainingData, fit_to
from hsiviewer.tasks.registry import find_method

_FEWEST_DISTANT = 30
_FLATTERING_SHARE = 0.5
_FAR_DEGREES, _WORTH_A_NOTE = 10, 0.05
FOR_SPECTRA = "nearest-spectrum"


def uses_neighbours(method: Method, settings: Any) -> bool:
    return method.spatial or settings.majority > 1 or settings.sieve > 1


def _scored(result: Classification, train: np.ndarray, test: LabelMap) -> Classification:
    """Score on the test pixels that have data and were not trained on."""
    notes, tested = list(result.notes), (test.array > 0) & (train == 0)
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
    overall, far = (
        Accuracy.of(truth[chosen], result.labels[chosen], classes) if chosen.sum() >= fewest else None
        for chosen, fewest in ((tested, 1), (distant, _FEWEST_DISTANT))
    )
    return dataclasses.replace(
        result, truth=truth, accuracy=overall, distant_accuracy=far, notes=tuple(notes)
    )


def _against_the_strokes(result: Classification, train: LabelMap, notes: list[Note]) -> Classification:
    """With the strokes that it contradicts and, if the settings ask for it, with every stroke as painted."""
    slips = find_slips(result.model, train.array, result.labels, result.confidence)
    if slips:
        notes.append(warning("slip", f"Check for a slip: {'; '.join(map(str, slips))}."))
    if result.model.settings.keep_painted:
        places = np.nonzero(train.array)
        kept = np.isin(train.array[places], result.model.numbers) & ~np.isnan(result.confidence[places])
        painted = places[0][kept], places[1][kept]
        result.labels[painted], result.confidence[painted] = train.array[painted], 1
    return dataclasses.replace(result, slips=slips)


def apply_model(model: ClassificationModel, cube: Cube, recorder: Recorder, job: Job) -> Classification:
    labels, confidence = model.map(cube, job)
    mapped = LabelMap(labels, model.classes, cube.georeference)
    # The areas are summed here, in the background, so that the window finds them ready.
    class_areas(mapped)
    return Classification(mapped, confidence, model, cube, origin=recorder.finish(), inputs=recorder.files)


def classification_method(name: str | None, data: TrainingData) -> Method:
    """The named method, or the default, which depends on whether some class is known only from spectra."""
    return find_method("classify", name or (FOR_SPECTRA if data.has_unpainted_classes else None))


def _far_from_the_library(result: Classification, job: Job) -> list[Note]:
    """A classifier gives every pixel a class, even if the library lacks its material."""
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
    """`mosaics` are those of the last run, if this one follows a further stroke."""
    cube, train = data.cube, data.painted.get(data.cube)
    recorder = Recorder("classify", {"cube": cube, **data.inputs, "test": test}, method.name, settings, seed)
    if test is not None:
        test.require_size_of(cube)
    fit = fit_to(data, method, settings, seed, mosaics or Mosaics(), job)
    model, seen = fit.model, fit.view(cube, job)
    notes = [*seen.notes, *fit.notes]
    if settings.least_probability and model.calibration is None:
        model = dataclasses.replace(model, calibration=calibration_of(model, data, job))
    if settings.least_probability and model.calibration and not model.calibration.regions:
        notes.append(UNCALIBRATED)
    keep_features(seen.cube)
    result = apply_model(model, seen.cube, recorder, job)
    if train:
        result = _against_the_strokes(result, train, notes)
    if data.library:
        notes += _far_from_the_library(result, job)
    if test and not len(model.examples.targets):
        notes.append(remark("no-accuracy", "No accuracy: without training labels, clusters are not classes."))
    result = dataclasses.replace(
        result, train=train, notes=tuple(notes), taught_by=None if data.is_plain else data
    )
    if cube not in fit.mosaic.areas:
        result = checked(result, unlike_share(fit.model, seen.cube, job))
    if test is None or not len(model.examples.targets):
        return result
    return _scored(result, train.array if train else np.zeros(cube.size, np.int32), test)
