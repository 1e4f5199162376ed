"""The `sense` and `import-measurements` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hsiviewer.cli import common

if TYPE_CHECKING:
    from hsiviewer.data.measurements import Measurements

_output_option = click.option("-o", "--output", required=True, type=Path, metavar="M.npz")


def _write(measured: "Measurements", output: Path, as_json: bool) -> None:
    from hsiviewer import api

    api.save_measurements(measured, output)
    common.print_notes(measured.notes)
    if as_json:
        common.print_json({**measured.describe(), "output": str(output), "notes": measured.notes})
    else:
        click.echo(f"Wrote {output}: {measured.summary()}.")


@click.command()
@click.argument("cube")
@click.option("--rate", required=True, metavar="R", help="Measurements for each pixel, such as 0.3 or 1/16.")
@common.operator_option
@click.option(
    "--pattern", metavar="FILE", help="Take shifted measurements for this pattern. --rate is then virtual."
)
@common.snr_option
@_output_option
@common.seed_option
@common.threads_option
@common.json_option
def sense(cube: str, rate: str, output: Path, as_json: bool, **given: Any) -> None:
    """Simulate a compressive camera."""
    from hsiviewer import api
    from hsiviewer.io.measurement_file import require_ending

    require_ending(output)
    share, opened = common.fraction(rate), api.open_cube(cube)
    common.check_outputs([], [output], opened.files + common.files_of(given["pattern"]))
    with common.progress_bar() as progress:
        measured = api.sense(opened, share, progress=progress, **given)
    common.print_notes(opened.notes)
    _write(measured, output, as_json)


@click.command("import-measurements")
@click.argument("values")
@click.option("--matrix", required=True, metavar="FILE", help="The sensing matrix: measurements by pixels.")
@click.option(
    "--size", required=True, metavar="ROWS,COLS", callback=common.pixel_position, help="Of the image."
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
@_output_option
@common.json_option
def import_measurements(output: Path, as_json: bool, **given: Any) -> None:
    """Make a measurement file from your own camera's data.

    VALUES, of measurements by bands, and the other arrays are .npy files or FILE::NAME variables.
    """
    from hsiviewer import api

    _write(api.import_measurements(**given), output, as_json)


COMMANDS = (sense, import_measurements)
