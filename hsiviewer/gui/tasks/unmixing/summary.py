"""What the Unmix tab says of abundances, and of a recovered cube."""

import numpy as np

from hsiviewer.core.notes import remarks_in, warnings_in
from hsiviewer.gui.tasks.summaries import with_notes
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.tasks.recovery import Recovery
from hsiviewer.tasks.unmixing.result import Unmixing

_MOST_SHARES = 3


def summarise(result: Unmixing) -> Summary:
    """Summarise an unmixing, leading with the most telling figure that it has."""
    figures = []
    if result.accuracy is not None:
        figures.append(("dominant material right", f"{result.accuracy:.1%}"))
    if result.snr_db is not None:
        figures.append(("signal-to-noise ratio, rebuilt", f"{result.snr_db:.1f} dB"))
    if result.typical_residual is not None:
        figures.append(("typical residual (RMS)", f"{result.typical_residual:.3g}"))
    if not figures:
        figures.append(("endmembers separated", f"{len(result.endmembers)}"))
    caption, figure = figures[0]
    rows = [(name[0].upper() + name[1:], value) for name, value in figures[1:]]
    for index in np.argsort(-result.shares)[: _MOST_SHARES - len(rows)]:
        rows.append((f"Share of {result.endmembers.names[index]}", f"{result.shares[index]:.1%}"))
    lines = result.lines()
    return with_notes(Summary(figure, caption, tuple(rows), warnings_in(lines), remarks_in(lines)), result)


def summarise_recovery(result: Recovery) -> Summary:
    steps = f"{len(result.residuals):,}"
    if result.snr_db is None:
        return with_notes(Summary(steps, "iterations to recover this cube"), result)
    caption = "signal-to-noise ratio of this recovered cube"
    return with_notes(Summary(f"{result.snr_db:.1f} dB", caption, (("Iterations", steps),)), result)
