"""Layers that help to judge a result, and are made from it."""

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.plurals import plural
from hsiviewer.metrics.class_tables import error_map
from hsiviewer.render.layers import LabelLayer, Overlay, ScoreLayer
from hsiviewer.tasks.classification.result import ClassificationLayer

_HIGHLIGHT = (255, 255, 255)
_OTHERS = LabelClass(2, "Others", (0, 0, 0))


def confidence_layer(layer: ClassificationLayer) -> Overlay | None:
    """Return a layer of the chance of being right or, if that is not known, of the bare confidence."""
    if layer.result is None:
        return None
    calibration = layer.calibration
    if calibration is None:
        return ScoreLayer(name="Confidence", values=layer.result.confidence, least_width=0)
    name = "Chance of being right" if calibration.regions else "Chance (unchecked)"
    return ScoreLayer(name=name, values=layer.result.chances(calibration), least_width=0)


def errors_layer(layer: ClassificationLayer) -> Overlay | None:
    """Return a layer of the scored pixels that are right and wrong, or None if the map has no scores."""
    scored = layer.scored
    if scored is None:
        return None
    return LabelLayer(name="Errors", labels=error_map(scored.truth, LabelMap(scored.mapped, ())))


def cell_layer(layer: ClassificationLayer, truth: LabelClass, mapped: LabelClass | None) -> Overlay | None:
    """Return a layer of the pixels in one cell of the confusion matrix. `mapped=None` means unclassified."""
    scored = layer.scored
    if scored is None:
        return None
    chosen = (scored.truth == truth.number) & (scored.mapped == (mapped.number if mapped else 0))
    entry = LabelClass(1, plural(int(chosen.sum()), "pixel"), _HIGHLIGHT)
    name = f"{truth.name}, mapped as {mapped.name if mapped else 'unclassified'}"
    numbers = np.where(chosen, np.int32(entry.number), np.int32(_OTHERS.number))
    labels = LabelMap(numbers, (entry, _OTHERS))
    return LabelLayer(name=name, labels=labels, opacity=0.75, highlight=entry.number)


FOLLOWING = {"confidence": confidence_layer, "errors": errors_layer}
"""The aids that are made anew whenever the result changes."""
OF_A_MAP = (*FOLLOWING, "cell")
"""The aids that go when the class map does."""
