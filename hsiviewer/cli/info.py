"""Commands that only look: `methods`, `info` and `spectrum`."""

from typing import Any

import click

from hsiviewer.terminal import options
from hsiviewer.terminal.options import json_option, pixel_position
from hsiviewer.terminal.report import print_json, print_notes


@click.command()
@json_option
def methods(as_json: bool) -> None:
    """List the methods and their parameters."""
    from hsiviewer.api import list_methods

    listed = list_methods()
    if as_json:
        print_json(listed)
        return
    for task, entries in listed.items():
        click.echo(f"{task}:")
        for entry in entries:
            click.echo(
                f"\n  {entry['name']}: {entry['title']} ({entry['group'].lower()})\n    {entry['when']}"
            )
            for name, about in entry["parameters"].items():
                click.echo(f"      {name}={about['default']}: {about['allowed']}")


def _describe_project(file: str) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """Return a project's facts for JSON, and its lines of name and value for printing."""
    from hsiviewer.core import user_path
    from hsiviewer.jobs.job import foreground
    from hsiviewer.project.project_file import read_project

    with foreground(1) as job:
        project = read_project(user_path(file), job)
    cubes = [cube.location for cube in project.cubes]
    commands = [made.origin.command() for made in project.results]
    lines = [("Cube", each) for each in cubes]
    lines += [("Result", each) for each in commands]
    return {"location": file, "cubes": cubes, "commands": commands, "notes": list(project.notes)}, lines


@click.command()
@click.argument("file")
@json_option
@options.cube_options("file")
def info(file: str, as_json: bool) -> None:
    """Describe a cube, a label map, regions, spectra, measurements or a project."""
    from hsiviewer.io.description import describe_file

    facts, lines = _describe_project(file) if file.lower().endswith(".hsiproj") else describe_file(file)
    print_notes(facts["notes"])
    if as_json:
        print_json(facts)
    else:
        for name, value in lines:
            click.echo(f"{name:<12} {value}")


@click.command()
@click.argument("cube")
@click.option("--at", required=True, metavar="ROW,COL", callback=pixel_position, help="The pixel, from 0.")
@click.option(
    "--to",
    metavar="ROW,COL",
    callback=pixel_position,
    help="Give a column for each pixel of the line to here.",
)
@options.treatment_options
@click.option("--raw", is_flag=True, help="Every band, with its value as stored.")
@options.cube_options("cube")
def spectrum(
    cube: str, at: tuple[int, int], to: tuple[int, int] | None, raw: bool, treatment: str, smoothing: int
) -> None:
    """Print one pixel's spectrum as CSV.

    Values are scaled as the file says. Bad bands are left out, and no-data values are empty.
    """
    from hsiviewer import api
    from hsiviewer.core import Spectra
    from hsiviewer.io.files.tables import spectra_table, table_text
    from hsiviewer.io.readers.cubes import read_cube

    opened = read_cube(cube)
    spectra = Spectra(opened.spectrum(*at, raw)[None], ("value",), opened.bands)
    if raw and (to or treatment != "none" or smoothing != 1):
        raise click.UsageError("--raw gives one pixel as it is stored. Leave out the other options.")
    if not raw:
        spectra = api.treat(api.profile(opened, at, to) if to else spectra, treatment, smoothing=smoothing)
    print_notes(opened.notes)
    click.echo(table_text(spectra_table(spectra, every_band=raw), "nan" if raw else ""), nl=False)


COMMANDS = (methods, info, spectrum)
