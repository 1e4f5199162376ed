"""What the tab says of an inferred cube."""

from hsiviewer.gui.tasks.summaries import with_notes
from hsiviewer.gui.widgets.summary import Row, Summary
from hsiviewer.tasks.superresolution.result import Enhancement


def summarise(result: Enhancement) -> Summary:
    held_out = f"{result.details['held_out_angle']:.2f}°"
    errors = result.errors
    figure = held_out
    caption = "mean spectral angle on held-out training pixels"
    rows: tuple[Row, ...] = (("Unlike the training data", f"{result.details['unlike']:.0%}"),)
    if errors:
        figure = f"{errors.mean_angle:.2f}°"
        caption = "mean spectral angle to the true cube"
        rows = (
            ("Mean relative squared error", f"{errors.mean_relative_mse:.2%}"),
            ("Angle on held-out pixels", held_out),
            *rows,
        )
    return with_notes(Summary(figure, caption, rows, details=tuple(result.lines())), result)
