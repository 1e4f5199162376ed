"""The `sense` and `import-measurements` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.options import original_option
from hsiviewer.terminal.report import print_columns, print_json, print_notes, progress_bar

if TYPE_CHECKING:
    from hsiviewer.core import Cube, Measurements


def _write(measured: "Measurements", output: Path, as_json: bool) -> None:
    from hsiviewer.tasks.compressive import api

    api.save_measurements(measured, output)
    print_notes(measured.notes)
    if as_json:
        print_json({**measured.describe(), "output": str(output), "notes": measured.notes})
    else:
        click.echo(f"Wrote {output}: {measured.summary()}.")


def _plan(cube: "Cube", rate: float, given: dict[str, Any], as_json: bool) -> None:
    from hsiviewer.io import inputs
    from hsiviewer.jobs.job import foreground
    from hsiviewer.preprocessing.cube_or_measurements import usable_bands
    from hsiviewer.preprocessing.libraries import place_library
    from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
    from hsiviewer.tasks.acquisition import plan_acquisition
    from hsiviewer.tasks.compressive.schemes import budget_legend, budget_lines, budgets

    if not given["endmembers"]:
        raise click.UsageError("--plan needs --endmembers.")
    plan_acquisition(cube.size, rate, "circulant", None, 0, None)
    scale = given["scale"]
    spectra = inputs.open_library(
        given["endmembers"], cube, entries=given["entries"], scale=1.0 if scale is None else scale
    )
    with foreground() as job:
        spectra = place_library(spectra, cube, job, scale)
    mixing = MixingMatrix.of(spectra, cube.bands, usable_bands(cube))
    print_notes([*mixing.notes, *mixing.require_independent()])
    found = budgets(cube.size[0] * cube.size[1], len(mixing.bands), len(spectra), rate)
    if as_json:
        print_json({"condition_number": mixing.condition, "schemes": [entry.describe() for entry in found]})
    else:
        print_columns(budget_lines(found))
        click.echo(f"{budget_legend(len(spectra))} That is {mixing.condition:,.1f}.")


@click.command(cls=outputs.WritingCommand)
@click.argument("cube")
@click.option("--rate", required=True, metavar="R", help="Measurements for each pixel, such as 0.3 or 1/16.")
@click.option(
    "--scheme", type=click.Choice(["uniform", "dense", "decorrelating"]), default="uniform", show_default=True
)
@options.endmember_options
@options.operator_option
@click.option(
    "--pattern", metavar="FILE", help="Take shifted measurements for this pattern. --rate is then virtual."
)
@options.snr_option
@click.option(
    "--plan",
    is_flag=True,
    help="With --endmembers, only show what each scheme would acquire, transmit and need.",
)
@click.option("-o", "--output", type=outputs.file(".npz"), metavar="M.npz")
@options.seed_option
@options.threads_option
@options.json_option
@options.cube_options("cube")
def sense(cube: str, rate: str, plan: bool, output: Path | None, as_json: bool, **given: Any) -> None:
    """Simulate a compressive camera."""
    from hsiviewer.io import inputs
    from hsiviewer.tasks.compressive import api

    share = options.fraction(rate)
    opened = inputs.open_cube(cube)
    if plan:
        _plan(opened, share, given, as_json)
        return
    if output is None:
        raise click.UsageError("Missing option '-o' / '--output'.")

    with progress_bar() as progress:
        measured = api.sense(opened, share, progress=progress, **given)
    print_notes(opened.notes)
    _write(measured, output, as_json)


@click.command("import-measurements", cls=outputs.WritingCommand)
@click.argument("values")
@click.option("--matrix", required=True, metavar="FILE", help="The sensing matrix: measurements by pixels.")
@click.option(
    "--size", required=True, metavar="ROWS,COLS", callback=options.pixel_position, help="Of the image."
)
@click.option(
    "--order",
    type=click.Choice(["rows", "columns"]),
    default="rows",
    help="Whether pixels are counted along rows, as in NumPy (the default), or down columns, as in MATLAB.",
)
@click.option("--wavelengths", "wavelengths_nm", metavar="FILE", help="One for each band, in nm.")
@click.option(
    "--snr", "snr_db", type=float, metavar="DB", help="The measurements' signal-to-noise ratio, if known."
)
@click.option("-o", "--output", required=True, type=outputs.file(".npz"), metavar="M.npz")
@options.json_option
def import_measurements(output: Path, as_json: bool, **given: Any) -> None:
    """Make a measurement file from your own camera's data.

    VALUES, of measurements by bands, and the other arrays are .npy files or FILE::NAME variables.
    """
    from hsiviewer.tasks.compressive import api

    _write(api.import_measurements(**given), output, as_json)


@click.command(cls=outputs.WritingCommand)
@click.argument("measurements", metavar="M.npz")
@options.cube_output
@original_option
@options.analysis_options
def recover(measurements: str, output: Path, settings: dict[str, Any], as_json: bool, **given: Any) -> None:
    """Recover a cube from its measurements, without endmembers."""
    from hsiviewer.tasks import save
    from hsiviewer.tasks.compressive import api
    from hsiviewer.tasks.registry import find_method

    find_method("recover", given["method"]).configure(settings)
    with progress_bar() as progress:
        result = api.recover(measurements, progress=progress, **given, **settings)
    save.save_cube(result, output)
    print_notes(result.notes)
    if as_json:
        print_json({**result.describe(), "output": str(output)})
        return
    quality = "" if result.snr_db is None else f" Its signal-to-noise ratio is {result.snr_db:.1f} dB."
    click.echo(f"Wrote {output} by {result.origin.method}, in {result.origin.seconds:.1f} s.{quality}")


COMMANDS = (sense, import_measurements, recover)
