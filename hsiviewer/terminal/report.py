"""What commands print, and the figures that they draw."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click


def write_figure(path: Path | None, drawing: Callable[..., None]) -> None:
    """Draw a figure on the default page and write it, if a path was given."""
    from hsiviewer.io.files.output import write_bytes
    from hsiviewer.render.figure import Page, render_figure

    if path:
        write_bytes(path, render_figure(drawing, Page(), path.suffix.lower())[0])


def print_json(report: object) -> None:
    """Print a report. Beside its `notes`, which are strings, `note_details` gives their fields."""
    from hsiviewer.core.notes import as_note

    if isinstance(report, dict) and "notes" in report:
        report = report | {"note_details": [as_note(note).describe() for note in report["notes"]]}
    click.echo(json.dumps(report, indent=2, allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    """Print each note on standard error, where only a reason for doubt is called a warning."""
    from hsiviewer.core.notes import as_note

    for note in map(as_note, notes):
        click.echo(f"{'Warning' if note.severity == 'warning' else 'Note'}: {note}", err=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[Any], None] | None]:
    """Provide a listener that draws progress on the terminal, or None if there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda progress: bar.update(task, description=progress.stage, completed=progress.fraction or 0)


def print_columns(lines: list[list[str]]) -> None:
    """Print rows of cells as a table. The first column is aligned left, and the others right."""
    widths = [max(len(line[index]) for line in lines) for index in range(len(lines[0]))]
    for first, *others in lines:
        cells = [
            first.ljust(widths[0]),
            *(cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)),
        ]
        click.echo("   ".join(cells))
