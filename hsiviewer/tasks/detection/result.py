"""The result of a detection, and the layer that shows it."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.core import LabelClass, LabelMap, Measurements, Pattern, ScoreMap, Window
from hsiviewer.core.notes import warning, without_codes
from hsiviewer.core.plurals import plural
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.ground_area import class_areas
from hsiviewer.metrics.roc import DetectionAccuracy
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.render.colours import EDGE_COLOUR, outline
from hsiviewer.render.html import BLUE, MOST_ROWS, html_figure, html_table, html_tag
from hsiviewer.render.layers import ScoreLayer
from hsiviewer.render.plot_figure import PlotDrawing, Trace, spectra_drawing, spectrum_trace
from hsiviewer.render.reduction import block_maxima
from hsiviewer.render.thumbnail import Thumbnail, resized, thumbnail_step
from hsiviewer.tasks.detection.hits import (
    MOST_HITS,
    Hit,
    corners_of,
    find_hits,
    find_object_hits,
    pixels_under,
)
from hsiviewer.tasks.detection.methods import ace_sam, examples
from hsiviewer.tasks.detection.model import DetectionModel
from hsiviewer.tasks.detection.objects.model import ObjectModel
from hsiviewer.tasks.detection.search import Scores
from hsiviewer.tasks.detection.targets import Target
from hsiviewer.tasks.detection.thresholds import choose_threshold
from hsiviewer.tasks.result import Result

TARGET = LabelClass(1, "Target", (255, 45, 120))
_HITS_IN_A_REPORT = 20
_FLATTERED = "accuracy-flattered"


@dataclass(frozen=True, eq=False, repr=False)
class Detection(Result):
    """The scores and the detected places, as `detect` returns them. `numpy.asarray` gives the `scores`.

    Attributes
    ----------
    scores : ndarray of float32, of shape (rows, columns)
        Higher where the target is more likely, on a scale that depends on the method, and NaN without data.
        Where a pattern would hang over the edge or lie on missing data, the score is the map's lowest.
    threshold : float
        The score that a pixel must exceed to be detected.
    mask : ndarray of bool, of shape (rows, columns)
        The pixels that exceed it.
    mask_map : LabelMap
        The mask with its georeference, for `save_map`.
    hits : list of Hit
        Up to 10,000 detected places, best first. Each has `row`, `column`, `score`, `pixels` and `turn`.
        An object also has `angle`, `height`, `width` and `corners`.
    pattern : Pattern or None
        What was searched for. From a box, these are the cells of its object, for `save_pattern` and `sense`.
    accuracy : DetectionAccuracy or None
        The scores against the truth mask, if one was given.
    residuals : tuple of float
        For an iterative method, how far each step still was from convergence.
    model : Model
        The fitted model, for `apply` and `save_model`.
    notes : tuple of str
        What the user should know before trusting the result.
    origin : Provenance
        How the result was made: its `method`, `parameters`, `seed`, `seconds` and `command()`.
    """

    scores: np.ndarray
    threshold: float
    found: Scores
    model: DetectionModel
    data: Data
    target: Target | None
    accuracy: DetectionAccuracy | None = None

    def __repr__(self) -> str:
        return f"<Detection by {self.origin.method}: {int(self.mask.sum())} pixels>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.scores, dtype=dtype, copy=copy)

    @cached_property
    def mask(self) -> np.ndarray:
        """Which scores are above the threshold, as bools of shape (rows, columns)."""
        return self.found.values > np.float64(self.threshold)

    @cached_property
    def hits(self) -> list[Hit]:
        if self.found.objects and isinstance(self.model.learned, ObjectModel):
            return find_object_hits(self.model.learned, self.found.objects, self.threshold)
        return find_hits(self.found, self.mask, self.model.pattern)

    @property
    def pattern(self) -> Pattern | None:
        return self.model.pattern

    @property
    def arrangement(self) -> Pattern | None:
        """The pattern, if the target is an object or has several cells, and so is counted by its hits."""
        return self.pattern if self.found.objects or len(self.pattern or ()) > 1 else None

    @property
    def map(self) -> ScoreMap:
        return ScoreMap(self.scores, self.data.georeference)

    @property
    def mask_map(self) -> LabelMap:
        return LabelMap(self.mask.astype(np.int32), (TARGET,), self.data.georeference)

    @property
    def residuals(self) -> tuple[float, ...]:
        """For an iterative method, how far each step still was from convergence."""
        return self.found.residuals

    def _confirmed(self, hits: list[Hit]) -> list[bool]:
        """Return for each hit whether the user has marked it as an example."""
        from scipy.ndimage import label

        examples = self.target.examples if self.target else None
        if examples is None:
            return [False] * len(hits)
        if self.found.objects:
            given = [*examples.boxes, *(Window.at(*place).grown(2, self.data.size) for place in examples.at)]
            return [any(box.contains(hit.row, hit.column) for box in given) for hit in hits]
        patches = label(self.mask, np.ones((3, 3)))[0]
        marked = {patches[place] for place in examples.at}
        return [patches[hit.row, hit.column] in marked for hit in hits]

    def cut(self, **rule: Any) -> "Detection":
        """Return the same scores under other threshold settings."""
        settings = replace(self.model.settings, **rule)
        cells = len(self.model.pattern) if self.model.pattern else 1
        threshold = choose_threshold(self.found, settings, cells)
        return replace(
            self,
            threshold=threshold,
            model=replace(self.model, settings=settings),
            origin=self.origin.with_settings(settings),
            accuracy=self.accuracy.at(threshold) if self.accuracy else None,
        )

    def evaluate(self, truth: np.ndarray | None) -> "Detection":
        """Return the result with its accuracy, and with a warning if the template came from the truth."""
        notes = without_codes(self.notes, _FLATTERED)
        if truth is None:
            return replace(self, accuracy=None, notes=notes)
        shared = int(truth[self.target.taken].sum()) if self.target and self.target.taken else 0
        share = shared / truth.sum() if shared else 0.0
        if share > 0.05:
            finding = f"The template holds {share:.0%} of the truth's pixels, which flatters the accuracy."
            notes += (warning(_FLATTERED, finding),)
        return replace(self, accuracy=self._accuracy(truth), notes=notes)

    def _accuracy(self, truth: np.ndarray) -> DetectionAccuracy:
        pattern = self.arrangement
        if pattern is None:
            return DetectionAccuracy.of(self.scores, truth, self.threshold)
        # The curves need the hits under the threshold too.
        lenient = replace(self, threshold=min(self.threshold, float(np.nanmedian(self.found.values))))
        hits = [(hit.score, pixels_under(hit, pattern, self.data.size)) for hit in lenient.hits]
        return DetectionAccuracy.of_hits(hits, truth, ~np.isnan(self.scores), self.threshold)

    def summary(self) -> str:
        count = len(self.hits)
        if self.found.objects and count < MOST_HITS:
            return f"{plural(count, 'object')} above {self.threshold:.3g}"
        places = f"{count:,} or more places" if count == MOST_HITS else plural(count, "place")
        return f"{places}, {plural(int(self.mask.sum()), 'pixel')} above {self.threshold:.3g}"

    def describe(self) -> dict[str, Any]:
        return {
            **self.origin.describe(),
            "threshold": self.threshold,
            "detected_pixels": int(self.mask.sum()),
            "places": len(self.hits),
            "best": [dataclasses.asdict(hit) for hit in self.hits[:_HITS_IN_A_REPORT]],
            "iterations": len(self.residuals) or None,
            "measurements": self.data.describe() if isinstance(self.data, Measurements) else None,
            "accuracy": self.accuracy.describe() if self.accuracy else None,
            "notes": list(self.notes),
        }

    @property
    def fitted_model(self) -> DetectionModel:
        return self.model

    @property
    def shown_on(self) -> Data:
        return self.data

    @property
    def object_map(self) -> LabelMap:
        return self.mask_map

    def figures(self) -> dict[str, float | None]:
        areas = class_areas(self.mask_map)
        return {
            "places": len(self.hits),
            "detected_pixels": int(self.mask.sum()),
            "detected_area_m2": None if areas is None else sum(areas.values(), 0.0),
            "threshold": float(f"{self.threshold:.6g}"),
        }

    def thumbnail(self) -> Thumbnail:
        step = thumbnail_step(self.scores.shape)
        small = resized(self.scores, *self.scores[::step, ::step].shape)
        return Thumbnail(
            small, (), score_limits(self.scores, self.threshold), plural(len(self.hits), "place")
        )

    def layer(self, job: Job) -> "DetectionLayer":
        return DetectionLayer.of(self)

    def report(self) -> Iterator[str]:
        yield html_tag("p", f"{self.summary()}.")
        yield html_table(
            ("Row", "Column", "Score", "Pixels"),
            ((h.row, h.column, h.score, h.pixels) for h in self.hits[:10]),
        )
        if pattern := self.pattern:
            traces = [spectrum_trace(self.data.bands, values, BLUE) for values in pattern.spectra[:MOST_ROWS]]
            yield html_figure(spectra_drawing(self.data.bands, traces, "", "Target"), "The target's spectra")
        if accuracy := self.accuracy:
            yield html_tag(
                "p",
                f"Average precision {accuracy.average_precision:.3f}, area under the ROC "
                f"{accuracy.auc:.4f}. {accuracy.summary()}",
            )
            curve = Trace(accuracy.curves["detection_rate"], accuracy.curves["precision"], BLUE)
            yield html_figure(
                PlotDrawing([curve], "Recall", "Precision", limits=([0, 1.02], [0, 1.02])),
                "Precision against recall",
            )


# These numbers were chosen by hand. The first is the number of bins in the histogram of the scores.
_BINS = 120
# A mask with more edges than this is drawn as its outer pixels, which is quicker.
_MOST_EDGES = 4000
# So many of the best hits get a box, and so many are checked for being examples.
_MOST_BOXES = 500
_MOST_LISTED = 200
# Quantiles are estimated from at most this many scores.
_SAMPLE = 50_000
# The colours start this share of the way down from the threshold to the typical score.
_NEAR_THRESHOLD = 0.3


def score_limits(scores: np.ndarray, threshold: float | None = None) -> tuple[float, float]:
    """Return the scores at which the colours start and end.

    They run from a little under the threshold to nearly the best score, so that one outlier darkens nothing.
    Until there is a threshold, they start at the median.
    """
    values = scores[~np.isnan(scores)]
    if not len(values):
        return 0.0, 1.0
    low = float(np.median(values[:: len(values) // _SAMPLE + 1]))
    rank = max(len(values) - 1 - len(values) // 2000, 0)
    high = float(np.partition(values, rank)[rank])
    if threshold is not None and threshold > low:
        near = _NEAR_THRESHOLD * (threshold - low)
        return threshold - near, max(high, threshold + near)
    if high > low:
        return low, high
    return low, max(float(values.max()), low + 1e-6)


def _boxes(result: Detection, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """Return the boxes around the best hits as pairs of line ends, in the form that `outline` gives."""
    corners = np.array([corners_of(hit, pattern) for hit in result.hits[:_MOST_BOXES]]).reshape(-1, 4, 2)
    rows, columns = corners[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2).T
    return columns.astype(float), rows.astype(float)


@dataclass(frozen=True, eq=False)
class DetectionView:
    """What the window needs to show a detection, prepared so that drawing is quick."""

    result: Detection
    limits: tuple[float, float]
    edges: tuple[np.ndarray, np.ndarray]
    rim: np.ndarray | None
    """The mask's outer pixels, in place of `edges` where those would be slow to draw."""
    counts: np.ndarray
    bins: np.ndarray
    confirmed: list[bool]
    """For each of the best hits, whether it is an example."""

    @classmethod
    def of(cls, result: Detection) -> "DetectionView":
        values = result.found.values[~np.isnan(result.found.values)].astype(np.float64)
        # A few very poor scores would squeeze the part that matters.
        low = np.quantile(values[:: len(values) // _SAMPLE + 1], 0.005)
        high = max(values.max(), low + 1e-6 * max(abs(low), 1))
        counts, bins = np.histogram(values, _BINS, (low, high))
        mask = result.mask
        edges = (np.empty(0), np.empty(0))
        rim = None
        if pattern := result.arrangement:
            edges = _boxes(result, pattern)
        elif np.count_nonzero(mask[:, 1:] != mask[:, :-1]) <= _MOST_EDGES:
            edges = outline(mask)
        else:
            rim = mask.copy()
            rim[1:-1, 1:-1] &= ~(mask[:-2, 1:-1] & mask[2:, 1:-1] & mask[1:-1, :-2] & mask[1:-1, 2:])
        limits = score_limits(values, result.threshold)
        confirmed = result._confirmed(result.hits[:_MOST_LISTED])
        return cls(result, limits, edges, rim, counts, bins, confirmed)


@dataclass(eq=False, kw_only=True)
class DetectionLayer(ScoreLayer):
    view: DetectionView | None = None
    """The last finished run. While another one runs, `values` are its current scores."""

    @classmethod
    def of(cls, result: Detection, name: str = "", **fields: Any) -> "DetectionLayer":
        layer = cls(name=name, values=result.scores, **fields)
        layer.present(DetectionView.of(result))
        return layer

    @property
    def finished(self) -> bool:
        return self.result is not None

    @property
    def table(self) -> np.ndarray:
        """The colour table. Its lowest colour is clear, so that the image shows where nothing is found."""
        table = super().table.copy()
        low, high = self.limits
        result = self.view.result if self.view and self.edges else None
        solid_from = max((result.threshold - low) / (high - low), 0.1) if result else 1.0
        # The box marks an object, whose own pixels should stay in view.
        opacity = 90 if result and result.arrangement else 215
        table[:, 3] = np.interp(np.linspace(0, 1, 256), (0, solid_from), (0, opacity))
        return table

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        rgba = super().colours(window, step)
        if self.edges and self.view and self.view.rim is not None:
            rgba[block_maxima(self.view.rim[window.slices], step)] = *EDGE_COLOUR, 255
        return rgba

    def present(self, view: DetectionView) -> None:
        """Show a finished run in this layer."""
        self.view = view
        self.result = view.result
        self.name = f"Scores: {view.result.origin.method}"
        self.values = view.result.scores
        self.limits = view.limits
        self.edges = view.edges
        model = view.result.model
        # With nothing to learn from, the learner gives the scores of ace-sam.
        is_untaught = model.method is examples.METHOD and model.learned is None
        self.quantity = (ace_sam.METHOD if is_untaught else model.method).quantity
