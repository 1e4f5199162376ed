"""The parts of a summary that all tasks share."""

from dataclasses import replace

from hsiviewer.core import Measurements
from hsiviewer.core.notes import remarks_in, warnings_in
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.tasks.result import Result


def with_notes(summary: Summary, result: Result, more: tuple[str, ...] = ()) -> Summary:
    """Add the result's notes and `more` to the warnings or the details, and the time that it took."""
    notes = (*more, *result.notes)
    origin = result.origin
    return replace(
        summary,
        warnings=(*summary.warnings, *warnings_in(notes)),
        details=(*summary.details, *remarks_in(notes), f"{origin.method} took {origin.seconds:.2f} s."),
    )


def with_measurements(summary: Summary | None, measured: Measurements) -> Summary:
    """Add how the measurements were taken to a summary's details. Without a summary, that becomes one."""
    line = f"Measurements: {measured.summary()}."
    taken = measured.acquisition
    if summary:
        return replace(summary, details=(*summary.details, line))
    rows = [("Scheme", taken.scheme), ("Operator", taken.operator)]
    if taken.shifts:
        rows.append(("Virtual rate, by shifting", f"{measured.virtual_rate:.1%}"))
    if taken.snr_db is not None:
        rows.append(("Signal-to-noise ratio", f"{taken.snr_db:g} dB"))
    return Summary(f"{measured.rate:.1%}", "measurement rate", tuple(rows), details=(line,))
