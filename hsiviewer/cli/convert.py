"""The `convert` command."""

from pathlib import Path

import click

from hsiviewer.errors import DataError
from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_json, print_notes, progress_bar


@click.command(cls=outputs.WritingCommand)
@click.argument("file")
@click.option(
    "-o",
    "--output",
    required=True,
    type=outputs.ANY_FORMAT,
    metavar="FILE",
    help="Its ending picks the format.",
)
@click.option("--on", metavar="CUBE", help="FILE holds labels or regions, which lie on this cube.")
@options.threads_option
@options.json_option
@options.class_field_option("file")
@options.zero_option("file")
@options.cube_options("file")
def convert(file: str, output: Path, on: str | None, threads: int | None, as_json: bool) -> None:
    """Write a cube, labels, regions or spectra in another format.

    Cubes become .hdr, .tif, .npy or .mat. Labels also become .png, .gpkg, .shp, .geojson or .xml (ENVI ROI).
    Spectra become .csv or .sli.
    """
    from dataclasses import replace

    from hsiviewer import api
    from hsiviewer.io.raster.cube_writer import CUBE_TITLES
    from hsiviewer.io.spectra.library_writer import LIBRARY_TITLES
    from hsiviewer.io.vector.regions import REGION_TITLES, is_regions

    ending = output.suffix.lower()
    if not on and ending in CUBE_TITLES and is_regions(file):
        raise DataError(f"{file} holds regions. To make a raster of them, name their cube with --on.")
    if ending in LIBRARY_TITLES:
        spectra = api.open_library(file)
        api.save_library(spectra, output)
        notes = spectra.notes
    elif on or ending in (*REGION_TITLES, ".png"):
        cube = api.open_cube(on) if on else None
        labels = api.open_labels(file, cube)
        if cube:
            labels = replace(
                labels, georeference=cube.georeference or labels.georeference, files=labels.files + cube.files
            )
        api.save_map(labels, output)
        notes = labels.notes
    else:
        opened = api.open_cube(file)
        with progress_bar() as progress:
            api.save_cube(opened, output, threads=threads, progress=progress)
        notes = opened.notes
    print_notes(notes)
    if as_json:
        print_json({"output": str(output), "notes": notes})
    else:
        click.echo(f"Wrote {output}.")
