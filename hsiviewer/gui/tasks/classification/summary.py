"""What the Classify tab says of a class map."""

from hsiviewer.gui.tasks.summaries import with_notes
from hsiviewer.gui.widgets.summary import Row, Summary
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.splits import BUFFER
from hsiviewer.tasks.classification.result import ClassificationLayer


def _rows(accuracy: Accuracy) -> tuple[Row, ...]:
    return ("Average over the classes", f"{accuracy.average:.1%}"), ("Kappa", f"{accuracy.kappa:.3f}")


def summarise(layer: ClassificationLayer | None) -> Summary | None:
    """Summarise a map by its best score: on new ground, on all test pixels, or by cross-validation."""
    if layer is None or layer.result is None:
        return None
    result = layer.result
    near = result.accuracy
    far = result.distant_accuracy
    estimate = layer.estimate
    if near and far and far.pixels < near.pixels:
        summary = Summary(
            f"{far.overall:.1%}",
            "accuracy on new ground",
            (*_rows(far), ("With pixels near the strokes", f"{near.overall:.1%}")),
            details=(f"New ground is the {far.pixels:,} test pixels over {BUFFER} pixels from a stroke.",),
        )
    elif near:
        scored = f"Scored on {near.pixels:,} test pixels."
        summary = Summary(f"{near.overall:.1%}", "overall accuracy", _rows(near), details=(scored,))
    elif estimate:
        accuracy = estimate.accuracy
        rows = _rows(estimate.accuracy)
        if estimate.range:
            rows = ("Likely between", "{:.0%} and {:.0%}".format(*estimate.range)), *rows
        scored = f"Scored on {accuracy.pixels:,} pixels of {estimate.left_out} left out in turn."
        summary = Summary(f"{accuracy.overall:.0%}", "estimated accuracy", rows, details=(scored,))
    else:
        count = len(layer.labels.classes)
        why = (layer.why_unscored,) if layer.why_unscored else ()
        summary = Summary(f"{count:,}", "class mapped" if count == 1 else "classes mapped", warnings=why)
    return with_notes(summary, result, estimate.notes if estimate else ())
