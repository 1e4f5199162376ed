"""The `pca`, `mnf`, `denoise`, `math`, `threshold` and `identify` commands."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_columns, print_json, print_notes, progress_bar, write_figure


def _report(result: Any, notes: tuple[str, ...], output: Path, as_json: bool) -> None:
    print_notes(notes)
    if as_json:
        print_json(result.describe() | {"output": str(output)})
    else:
        click.echo(f"Wrote {output}. {result.summary()}")


def _transform_command(kind: str, about: str, usual: str) -> click.Command:
    """Make the command of one transform. `usual` says how many components it keeps by default."""

    @click.command(kind, help=about, cls=outputs.WritingCommand)
    @click.argument("cube")
    @click.option("--components", type=int, metavar="N", help=f"How many to keep. Default: {usual}.")
    @options.cube_output
    @outputs.plot_option("Also draw the variances")
    @options.threads_option
    @options.json_option
    @options.cube_options("cube")
    def command(
        cube: str, components: int | None, output: Path, plot: Path | None, threads: int | None, as_json: bool
    ) -> None:
        from hsiviewer.io import inputs
        from hsiviewer.render.plot_figure import variance_drawing
        from hsiviewer.tasks import save
        from hsiviewer.tasks.exploration import api

        opened = inputs.open_cube(cube)
        with progress_bar() as progress:
            result = api.transform(opened, kind, components, threads=threads, progress=progress)
            save.save_cube(result, output, threads=threads, progress=progress)
        assert result.variances is not None
        write_figure(plot, variance_drawing(result.variances, result.kept, kind != "pca"))
        _report(result, opened.notes + result.notes, output, as_json)

    return command


@click.command("math", cls=outputs.WritingCommand)
@click.argument("cube")
@click.argument("formula", metavar="EXPRESSION", required=False)
@click.option("--expression", "--preset", metavar="TEXT", help="The same, as an option.")
@options.score_output
@options.threads_option
@options.json_option
@options.cube_options("cube")
def band_math(
    cube: str, formula: str | None, expression: str | None, output: Path, threads: int | None, as_json: bool
) -> None:
    """Compute a map from bands.

    b(12) is a band by number, from 0, and w(860) the one nearest to a wavelength in nm; with two numbers they
    are the mean of a range. The presets are ndvi, ndwi, ndwi-leaf, ndre, red-edge and band-depth.
    """
    from hsiviewer.io import inputs
    from hsiviewer.tasks import save
    from hsiviewer.tasks.exploration import api

    if (formula is None) == (expression is None):
        raise click.UsageError("Give one expression, such as 'w(860) / w(660)', or a preset such as ndvi.")
    opened = inputs.open_cube(cube)
    with progress_bar() as progress:
        result = api.band_math(opened, formula or expression or "", threads=threads, progress=progress)
    save.save_map(result, output)
    _report(result, opened.notes, output, as_json)


@click.command(cls=outputs.WritingCommand)
@click.argument("file", metavar="MAP")
@click.option("--above", "low", default=-math.inf, metavar="VALUE", help="Take values from this one up.")
@click.option("--below", "high", default=math.inf, metavar="VALUE", help="Take values from this one down.")
@click.option("--band", default=0, metavar="N", help="Of a cube, from 0.")
@options.map_output
@options.json_option
def threshold(file: str, low: float, high: float, band: int, output: Path, as_json: bool) -> None:
    """Make a mask, or regions, of a map's values."""
    from hsiviewer.core.plurals import plural
    from hsiviewer.tasks import save
    from hsiviewer.tasks.exploration import api

    if math.isinf(low) and math.isinf(high):
        raise click.UsageError("Give --above, --below or both.")
    mask = api.threshold(file, low, high, band=band)
    save.save_map(mask, output)
    if as_json:
        print_json({"output": str(output), "pixels": int(mask.array.sum())})
    else:
        click.echo(f"Wrote {output}: {plural(int(mask.array.sum()), 'pixel')}.")


@click.command()
@click.argument("cube")
@click.option(
    "--at", required=True, metavar="ROW,COL", callback=options.pixel_position, help="The pixel, from 0."
)
@click.option("--library", required=True, metavar="FILE", help="The spectra to rank.")
@click.option("--top", default=10, type=click.IntRange(1), metavar="N", help="How many to list.")
@options.treatment_options
@options.json_option
@options.cube_options("cube")
def identify(cube: str, at: tuple[int, int], library: str, top: int, as_json: bool, **treatment: Any) -> None:
    """Rank a library by its spectral angle to a pixel."""
    from hsiviewer.tasks.exploration import api

    ranked = api.identify(cube, library, at, **treatment)
    matches = ranked[:top]
    print_notes(ranked.notes)
    if as_json:
        print_json({"matches": [asdict(match) for match in matches], "notes": ranked.notes})
    else:
        rows = [[match.name, f"{match.angle:.2f}°", str(match.bands)] for match in matches]
        print_columns([["Spectrum", "Angle", "Bands"], *rows])


COMMANDS = (
    _transform_command("pca", "Write the principal components.", "all"),
    _transform_command("mnf", "Write the minimum noise fraction components.", "all"),
    _transform_command(
        "denoise", "Rebuild a cube from its first MNF components.", "those with more signal than noise"
    ),
    band_math,
    threshold,
    identify,
)
