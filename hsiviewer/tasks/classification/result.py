"""The result of a classification, and the layer that shows it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap
from hsiviewer.errors import HsiWarning
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.metrics.accuracy import Accuracy, finite_or_none
from hsiviewer.metrics.class_tables import class_figures, class_table, confusion_table, error_map
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.render.colours import paint_labels
from hsiviewer.render.html import html_table, html_tag, percent_text
from hsiviewer.render.layers import LabelLayer
from hsiviewer.render.thumbnail import Thumbnail, thumbnail_step
from hsiviewer.tasks.classification.calibration import UNCALIBRATED, Calibration
from hsiviewer.tasks.classification.cross_validation import Estimate, calibration_of
from hsiviewer.tasks.classification.model import ClassificationModel
from hsiviewer.tasks.classification.slips import Slip
from hsiviewer.tasks.classification.training_data import TrainingData
from hsiviewer.tasks.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Result):
    """A class map, as `classify` and `apply` return it. `numpy.asarray` gives its `labels`.

    Attributes
    ----------
    labels : ndarray of int32, of shape (rows, columns)
        The class number of each pixel, as in the training labels. 0 means unclassified.
    map : LabelMap
        The same labels, with the classes' names and colours and the georeference.
    confidence : ndarray of float32, of shape (rows, columns)
        From 0, a tie between two classes, to 1, and NaN without data. It ranks the pixels of one map, and is
        not a probability.
    probability : ndarray of float32, of shape (rows, columns)
        The chance that each pixel's class is right, calibrated on training regions that were left out. It is
        0 where a pixel is unclassified, and NaN without data. For methods other than `multiscale`, the first
        use runs a cross-validation. An `HsiWarning` says if no region could be left out.
    slips : tuple of Slip
        Up to five strokes that the model contradicts. Each has a `row`, a `column`, the class that it was
        `drawn` in and the `likely` one.
    accuracy : Accuracy or None
        The scores on the test pixels, if there were any.
    distant_accuracy : Accuracy or None
        The scores on the test pixels that lie more than 4 rows or columns from all training pixels, if there
        are at least 30. This is the accuracy to expect on new ground.
    errors : LabelMap or None
        1 at each test pixel that is right, and 2 at each that is wrong.
    learned : dict of str to list of float
        For `asdn`, the loss by epoch and each stage's parameters. Most methods leave it empty.
    unlike : float or None
        The share of the pixels that are unlike the training data, if the model learned only from other cubes.
    flag : str
        Why such a map cannot be trusted, or "" if nothing speaks against it. See `apply`.
    novelty : method
        ``novelty()`` returns a float32 array of shape (rows, columns), which is above 1 where a pixel is
        unlike the training scene.
    model : Model
        The fitted model, for `apply` and `save_model`.
    notes : tuple of str
        What the user should know before trusting the result.
    origin : Provenance
        How the result was made: its `method`, `parameters`, `seed`, `seconds` and `command()`.
    """

    map: LabelMap
    confidence: np.ndarray
    model: ClassificationModel
    cube: Cube
    train: LabelMap | None = None
    truth: np.ndarray | None = None
    """The classes of the pixels that were scored, and 0 elsewhere."""
    accuracy: Accuracy | None = None
    distant_accuracy: Accuracy | None = None
    slips: tuple[Slip, ...] = ()
    taught_by: TrainingData | None = None
    """The training data, if it is more than `train`. Projects do not keep it."""

    def __repr__(self) -> str:
        return f"<Classification by {self.origin.method}: {len(self.map.classes)} classes>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return self.map.__array__(dtype, copy)

    @property
    def labels(self) -> np.ndarray:
        """int32 (row, column) of the user's class numbers; 0 is unclassified."""
        return self.map.array

    @property
    def training_data(self) -> TrainingData | None:
        """What the model learned from, or None if that is no longer at hand."""
        if self.taught_by or self.train is None or len(self.model.examples.sources):
            return self.taught_by
        return TrainingData.of(self.cube, self.train)

    def calibrate(self, job: Job) -> Calibration:
        """Return the calibration of the confidence, which may take a cross-validation."""
        return calibration_of(self.model, self.training_data, job, self.map)

    def chances(self, calibration: Calibration) -> np.ndarray:
        """Return each pixel's chance of being right: 0 where it is unclassified, and NaN without data."""
        unclassified = (self.labels == 0) & ~np.isnan(self.confidence)
        return np.where(unclassified, 0, calibration(self.confidence))

    @cached_property
    def probability(self) -> np.ndarray:
        with foreground() as job:
            calibration = self.calibrate(job)
        if not calibration.regions:
            warnings.warn(UNCALIBRATED, HsiWarning, stacklevel=3)
        return self.chances(calibration)

    @property
    def errors(self) -> LabelMap | None:
        """1 at each test pixel that is right, and 2 at each that is wrong."""
        return None if self.truth is None else error_map(self.truth, self.map)

    @property
    def learned(self) -> dict[str, list[float]]:
        """For `asdn`, the loss by epoch and each stage's parameters."""
        return self.model.classifier.learned()

    def describe(self) -> dict[str, Any]:
        names, *rows = class_table(self.map, self.accuracy)
        facts = {
            **self.origin.describe(),
            "classes": [
                {
                    str(name): finite_or_none(value) if isinstance(value, float) else value
                    for name, value in zip(names, row, strict=True)
                }
                for row in rows
            ],
            "unclassified_pixels": int((self.labels == 0).sum()),
        }
        if self.accuracy:
            facts |= self.accuracy.describe()
        if self.distant_accuracy:
            facts["distant"] = self.distant_accuracy.describe()
        if self.learned:
            facts["learned"] = self.learned
        return facts | {
            "slips": [
                {
                    "row": slip.row,
                    "column": slip.column,
                    "drawn": slip.drawn.number,
                    "likely": slip.likely.number,
                }
                for slip in self.slips
            ],
            "notes": list(self.notes),
        }

    @property
    def fitted_model(self) -> ClassificationModel:
        return self.model

    @property
    def shown_on(self) -> Data:
        return self.cube

    @property
    def is_empty(self) -> bool:
        return not self.labels.any()

    @property
    def regions(self) -> LabelMap | None:
        return self.train

    @property
    def object_map(self) -> LabelMap:
        return self.map

    def figures(self) -> dict[str, float | None]:
        return class_figures(self.map)

    def thumbnail(self) -> Thumbnail:
        step = thumbnail_step(self.labels.shape)
        classes = self.map.classes
        entries = tuple((entry.name, entry.colour) for entry in classes)
        return Thumbnail(paint_labels(self.labels[::step, ::step], classes), entries)

    def layer(self, job: Job) -> "ClassificationLayer":
        method = self.origin.method
        return ClassificationLayer(name=f"Map: {method}", labels=self.map, method=method, result=self)


@dataclass(frozen=True, eq=False)
class Scored:
    """An accuracy, with the true class (else 0) and the mapped class of each pixel behind it."""

    accuracy: Accuracy
    truth: np.ndarray
    mapped: np.ndarray


@dataclass(eq=False, kw_only=True)
class ClassificationLayer(LabelLayer):
    """One method's class map in a project. It has no `result` until its first run has finished."""

    hides_regions = True

    method: str
    least_width: int = 0
    result: Classification | None = None
    estimate: Estimate | None = None
    why_unscored: str = ""

    @property
    def scored(self) -> Scored | None:
        """The scores against the reference labels, or else those on regions that were left out."""
        if self.result and self.result.accuracy and self.result.truth is not None:
            return Scored(self.result.accuracy, self.result.truth, self.result.labels)
        estimate = self.estimate
        return Scored(estimate.accuracy, estimate.truth, estimate.mapped) if estimate else None

    @property
    def calibration(self) -> Calibration | None:
        """The model's own calibration, or else the one that the estimate found."""
        own = self.result.model.calibration if self.result else None
        return own or (self.estimate.calibration if self.estimate else None)

    @property
    def finished(self) -> bool:
        return self.result is not None

    def report(self) -> Iterator[str]:
        result = self.result
        assert result
        scores = {
            "Away from the training pixels": result.distant_accuracy,
            "On all test pixels": result.accuracy,
        }
        for title, found in scores.items():
            if found:
                yield html_tag("p", f"{title}: {found.summary()}.")
        if self.estimate:
            yield html_tag(
                "p", f"Estimated by leaving out {self.estimate.left_out} in turn: {self.estimate.summary()}."
            )
        accuracy = self.scored.accuracy if self.scored else None
        if accuracy is None:
            yield html_tag("p", f"Its accuracy is not known. {self.why_unscored}", "note")
        table = class_table(self.labels, accuracy)[1:]
        rows = [
            (number, name, pixels, percent_text(share), area, tested, *map(percent_text, accuracies))
            for number, name, pixels, share, area, tested, *accuracies in table
        ]
        heading = "Number", "Class", "Pixels", "Share", "Area (m²)", "Test pixels", "Producer's", "User's"
        filled = [column for column in range(len(heading)) if any(row[column] is not None for row in rows)]
        yield html_table(
            [heading[column] for column in filled], ([row[column] for column in filled] for row in rows)
        )
        if accuracy:
            numbers = [entry.number for entry in accuracy.classes]
            _, *confusion = confusion_table(accuracy)
            lines = ([number, *counts] for number, (_, *counts) in zip(numbers, confusion, strict=True))
            yield html_table(["True class, mapped as", *numbers, "none"], lines)
