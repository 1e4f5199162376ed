"""A project as one HTML page that needs no other file."""

import datetime
from collections.abc import Iterable, Iterator
from pathlib import Path

from hsiviewer.core import Provenance
from hsiviewer.core.notes import Note
from hsiviewer.errors import UsageError
from hsiviewer.io.description import description_lines
from hsiviewer.io.files.output import write_bytes
from hsiviewer.jobs.job import Job
from hsiviewer.project.class_spectra import class_spectra
from hsiviewer.project.document import Document
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.html import html_figure, html_table, html_tag
from hsiviewer.render.layers import Overlay
from hsiviewer.render.plot_figure import spectra_drawing, spectrum_trace
from hsiviewer.version import VERSION

_STYLE = """
body {font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 52em;
  margin: 2em auto; padding: 0 1em}
h2 {border-bottom: 1px solid #bbb; margin-top: 2em} img {display: block; max-width: 100%; margin: 1em 0}
table {border-collapse: collapse; margin: 1em 0; font-size: 13px} .wide {overflow-x: auto}
td, th {padding: 2px 9px; border-bottom: 1px solid #e2e2e2; text-align: left} td.number {text-align: right}
pre {background: #f3f3f3; padding: 0.7em; white-space: pre-wrap; overflow-wrap: anywhere}
.note {border-left: 3px solid #d55e00; padding-left: 0.7em}
"""


def _map(cube: CubeLayer, layers: list[Overlay], job: Job) -> str:
    return html_figure(
        cube.composite(layers, solid=True).drawing(None, job.check, 2000),
        layers[0].name if layers else cube.name,
        ".png",
    )


def _origin(origin: Provenance, notes: Iterable[Note]) -> Iterator[str]:
    """Yield the HTML of a run's notes, its parameters and the command that repeats it."""
    yield from (html_tag("p", note, "note") for note in notes)
    if origin.parameters:
        yield html_table(
            ("Parameter", "Value"), ((name, str(value)) for name, value in origin.parameters.items())
        )
    yield html_tag("p", f"It took {origin.seconds:.2f} s with hsiviewer {origin.version}. To repeat it:")
    yield html_tag("pre", origin.command())
    if advice := origin.advice():
        yield html_tag("p", f"{advice} In the window, Analysis > Copy the result's command does that.")


def _cube(cube: CubeLayer, job: Job) -> Iterator[str]:
    """Yield the HTML of one cube: its picture, description, regions, spectra and maps."""
    yield from (html_tag("h2", cube.name), _map(cube, [], job), html_table((), description_lines(cube.cube)))
    if cube.measurements:
        yield html_tag(
            "p", f"The picture is only the back-projection of {cube.measurements.summary()}.", "note"
        )
    if cube.result:
        yield from cube.result.report()
    if cube.origin:
        yield from _origin(cube.origin, cube.result.notes if cube.result else ())
    named = [
        (each.mean, each.of.colour, each.of.name)
        for each in class_spectra(cube.scene, cube.regions.snapshot(), job)
    ]
    if cube.regions.counts:
        yield from (html_tag("h3", "Regions"), _map(cube, [cube.drawn], job))
    named += [(pin.spectrum, pin.colour, pin.name) for pin in cube.pins]
    if named:
        yield html_figure(
            spectra_drawing(
                cube.cube.bands,
                [spectrum_trace(cube.cube.bands, *each) for each in named],
                "",
                cube.cube.value_title,
            ),
            "Spectra",
        )
    for layer in cube.maps:
        job.report("Drawing")
        yield from (html_tag("h3", layer.name), _map(cube, [layer], job))
        yield from layer.report()
        if layer.result:
            yield from _origin(layer.result.origin, layer.result.notes)


def write_report(path: Path, document: Document, title: str, job: Job, inputs: Iterable[Path] = ()) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"A report's name must end in .html, and {path} does not.")
    parts = [
        '<!DOCTYPE html><html lang=en><meta charset="utf-8">',
        '<meta name=viewport content="width=device-width">',
        f"{html_tag('title', title)}<style>{_STYLE}</style>{html_tag('h1', title)}",
        html_tag("p", f"Written by hsiviewer {VERSION} on {datetime.date.today()}."),
        *(html_tag("p", note, "note") for note in document.notes),
        *(part for cube in document.layers() for part in _cube(cube, job)),
    ]
    write_bytes(path, ("\n".join(parts) + "\n</html>\n").encode(), (*inputs, *document.files))
