"""Commands that only look: `methods`, `info` and `spectrum`."""

import click

from hsiviewer.cli import common
from hsiviewer.cli.common import json_option, pixel_position, print_json, print_notes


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


@click.command()
@click.argument("file")
@json_option
@common.cube_options("file")
def info(file: str, as_json: bool) -> None:
    """Describe a cube, a label map, regions, a spectral library or measurements."""
    from hsiviewer.io.description import describe_file

    facts, lines = describe_file(file)
    print_notes(facts["notes"])
    if as_json:
        print_json(facts)
    else:
        for name, value in lines:
            click.echo(f"{name:<12} {value}")


@click.command()
@click.argument("cube")
@click.option("--at", required=True, metavar="ROW,COL", callback=pixel_position, help="The pixel, from 0.")
@click.option("--raw", is_flag=True, help="Every band, with its value as stored.")
@common.cube_options("cube")
def spectrum(cube: str, at: tuple[int, int], raw: bool) -> None:
    """Print one pixel's spectrum as CSV.

    Values are scaled as the file says. Bad bands are left out, and no-data values are empty.
    """
    from hsiviewer.data.spectra import Spectra
    from hsiviewer.io.reading import read_cube
    from hsiviewer.io.tables import spectra_table, table_text

    opened = read_cube(cube)
    spectra = Spectra(opened.spectrum(*at, raw)[None], ("value",), opened.bands)
    print_notes(opened.notes)
    click.echo(table_text(spectra_table(spectra, every_band=raw), "nan" if raw else ""), nl=False)


COMMANDS = (methods, info, spectrum)
