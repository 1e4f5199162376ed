"""The `figure` and `report` commands."""

from pathlib import Path
from typing import Any

import click

from hsiviewer.terminal import outputs
from hsiviewer.terminal.report import print_notes


@click.command(cls=outputs.WritingCommand)
@click.argument("file", metavar="MAP|CUBE|PROJECT")
@click.option("-o", "--output", required=True, type=outputs.FIGURE, metavar="FILE", help=".png, .svg or .pdf")
@click.option("--layer", metavar="NAME", help="Of a project. Default: what was on view.")
@click.option("--width", "width_mm", default=160.0, metavar="MM", show_default=True)
@click.option("--height", "height_mm", type=float, metavar="MM", help="Default: what suits the map.")
@click.option("--dpi", default=300, show_default=True)
@click.option("--title", metavar="TEXT")
@click.option("--legend/--no-legend", default=True, help="Or the colour bar.")
@click.option("--scale-bar/--no-scale-bar", default=True, help="Where there is a georeference.")
@click.option("--north-arrow/--no-north-arrow", default=True)
def figure(file: str, output: Path, **page: Any) -> None:
    """Draw a map as a figure for print."""
    from hsiviewer import api

    print_notes(api.save_figure(file, output, **page))
    click.echo(f"Wrote {output}.")


@click.command(cls=outputs.WritingCommand)
@click.argument("file", metavar="PROJECT")
@click.option(
    "-o", "--output", required=True, type=outputs.file(".html", ".htm"), metavar="FILE", help=".html"
)
@click.option("--title", metavar="TEXT")
def report(file: str, output: Path, title: str | None) -> None:
    """Describe a project in one HTML file."""
    from hsiviewer import api

    api.save_report(file, output, title=title)
    click.echo(f"Wrote {output}.")


_PRESENTATIONS = {
    "figure": ((".png", ".svg", ".pdf"), "Also draw the map"),
    "report": ((".html",), "Also write a report"),
    "project": ((".hsiproj",), "Also store a project for the window"),
}


def add_presentation_options(command: click.Command) -> None:
    """Give an analysis the options --figure, --report and --project."""
    analyse = command.callback
    assert analyse

    def run(**given: Any) -> None:
        from hsiviewer import api

        paths = {name: given.pop(name) for name in _PRESENTATIONS}
        result = analyse(**given)
        for name, path in paths.items():
            if path:
                save = getattr(api, f"save_{name}")
                print_notes(save(result, path) or ())

    command.callback = run
    for name, (endings, about) in _PRESENTATIONS.items():
        help = f"{about}: {', '.join(endings)}"
        command.params.append(
            click.Option([f"--{name}"], type=outputs.file(*endings), metavar="FILE", help=help)
        )


COMMANDS = (figure, report)
