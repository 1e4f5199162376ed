"""What the Detect tab says of a search."""

from hsiviewer.gui.tasks.summaries import with_notes
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.tasks.detection.hits import MOST_HITS
from hsiviewer.tasks.detection.result import Detection


def summarise(result: Detection) -> Summary:
    count = len(result.hits)
    accuracy = result.accuracy
    kind = "object" if result.found.objects else "place"
    rows = [("Threshold", f"{result.threshold:.3g}")]
    if not result.found.objects:
        rows.append(("Pixels above it", f"{result.mask.sum():,}"))
    if accuracy:
        rows.append(("Average precision", f"{accuracy.average_precision:.3f}"))
        rows.append(("Share of the truth found", f"{accuracy.detection_rate:.1%}"))
    summary = Summary(
        f"{count:,}+" if count == MOST_HITS else f"{count:,}",
        f"{kind} found" if count == 1 else f"{kind}s found",
        tuple(rows),
        details=(accuracy.summary(),) if accuracy else (),
    )
    return with_notes(summary, result)
