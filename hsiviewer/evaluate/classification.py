"""One whole classification: fit, map and score."""

import dataclasses
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.labels import LabelClass, LabelMap, pixel_counts
from hsiviewer.data.origin import Origin
from hsiviewer.data.window import Window
from hsiviewer.evaluate.accuracy import Accuracy
from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify.model import Model, fit_model
from hsiviewer.methods.declaration import Method


@dataclass(frozen=True, eq=False, repr=False)
class Classification:
    """The result of `classify` or `apply`."""

    map: LabelMap
    confidence: np.ndarray
    """float32 (row, column) from 0, a tie, to 1; NaN without data. A ranking, not a probability."""
    model: Model
    origin: Origin
    accuracy: Accuracy | None = None
    notes: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"<Classification by {self.origin.method}: {len(self.map.classes)} classes>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return self.map.__array__(dtype, copy)

    @property
    def labels(self) -> np.ndarray:
        """int32 (row, column) of the user's class numbers; 0 is unclassified."""
        return self.map.array

    def describe(self) -> dict[str, Any]:
        counts = pixel_counts(self.labels)
        return {
            **dataclasses.asdict(self.origin),
            "classes": [
                {**dataclasses.asdict(c), "pixels": counts.get(c.number, 0)} for c in self.map.classes
            ],
            "unclassified_pixels": int((self.labels == 0).sum()),
            **(self.accuracy.describe() if self.accuracy else {}),
            "notes": list(self.notes),
        }


def score(
    mapped: LabelMap, has_data: np.ndarray, train: np.ndarray, test: LabelMap, notes: list[str]
) -> Accuracy | None:
    """Score on the test pixels that have data and were not trained on."""
    tested = (test.array > 0) & (train == 0)
    if without := int((tested & ~has_data).sum()):
        notes.append(f"{without:,} test pixels have no data and were not scored.")
    tested &= has_data
    if not tested.any():
        notes.append("No accuracy: every test pixel is a training pixel or has no data.")
        return None
    truth = test.array[tested]
    classes: dict[int, LabelClass] = {entry.number: entry for entry in mapped.classes}
    present = pixel_counts(truth)
    if untrained := [
        entry for entry in test.classes if entry.number in present and entry.number not in classes
    ]:
        names = ", ".join(entry.name for entry in untrained)
        notes.append(f"Test classes without training pixels count as errors: {names}.")
        classes.update({entry.number: entry for entry in untrained})
    return Accuracy.of(truth, mapped.array[tested], tuple(classes[number] for number in sorted(classes)))


def apply_model(model: Model, cube: Cube, job: Job, first: Window | None = None) -> Classification:
    began = time.perf_counter()
    labels, confidence = model.map(cube, job, first)
    parameters = dataclasses.asdict(model.settings)
    seconds = time.perf_counter() - began
    origin = Origin("classify", model.method.name, parameters, {"cube": cube.location}, model.seed, seconds)
    mapped = LabelMap(labels, model.classes, cube.georeference)
    return Classification(mapped, confidence, model, origin, inputs=cube.files)


def run_classification(
    cube: Cube,
    train: LabelMap,
    test: LabelMap | None,
    method: Method,
    settings: Any,
    seed: int,
    job: Job,
    first: Window | None = None,
) -> Classification:
    began = time.perf_counter()
    given = {role: labels for role, labels in (("train", train), ("test", test)) if labels is not None}
    for labels in given.values():
        labels.require_size_of(cube)
    model, notes = fit_model(cube, train, method, settings, seed, job)
    result = apply_model(model, cube, job, first)
    locations = {"cube": cube.location} | {
        role: labels.location for role, labels in given.items() if labels.location
    }
    origin = dataclasses.replace(result.origin, inputs=locations, seconds=time.perf_counter() - began)
    accuracy = score(result.map, ~np.isnan(result.confidence), train.array, test, notes) if test else None
    files = cube.files + tuple(path for labels in given.values() for path in labels.files)
    return dataclasses.replace(result, origin=origin, accuracy=accuracy, notes=tuple(notes), inputs=files)
