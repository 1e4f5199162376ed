"""The `sensors`, `resample`, `learn` and `superres` commands."""

import time
from functools import partial
from pathlib import Path
from typing import Any

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_json, print_notes, progress_bar, write_figure

_SENSOR_HELP = "A name from 'hsiviewer sensors', even-N, or a CSV file."
_region_option = click.option(
    "--region", metavar="MASK", help="Learn only from the marked pixels of the training cube."
)


@click.command()
@options.json_option
def sensors(as_json: bool) -> None:
    """List the built-in sensors, with the ends of their bands in nm."""
    from hsiviewer.core.sensor_presets import PRESETS

    if as_json:
        print_json({name: bands for name, (_, bands) in PRESETS.items()})
        return
    for name, (title, bands) in PRESETS.items():
        click.echo(
            f"{name}: {title}\n    " + ", ".join(f"{low:.0f}-{high:.0f}" for low, high in bands.values())
        )
    click.echo("even-N: N bins of equally many of the cube's bands")


@click.command(cls=outputs.WritingCommand)
@click.argument("cube")
@click.option("--sensor", required=True, metavar="NAME|FILE", help=_SENSOR_HELP)
@options.snr_option
@click.option(
    "-o",
    "--output",
    required=True,
    type=outputs.CUBE_OR_LIBRARY,
    metavar="CUBE",
    help=".hdr, .tif, .npy or .mat. For a library, .csv or .sli.",
)
@options.seed_option
@options.threads_option
@options.json_option
@options.cube_options("cube")
def resample(cube: str, output: Path, as_json: bool, **given: Any) -> None:
    """Simulate a multispectral sensor, from a cube or a library."""
    from hsiviewer.core import Spectra
    from hsiviewer.core.plurals import plural
    from hsiviewer.io import inputs
    from hsiviewer.tasks import save
    from hsiviewer.tasks.superresolution import api

    opened: Any = inputs.open_library(cube) if inputs.holds_spectra(cube) else inputs.open_cube(cube)
    with progress_bar() as progress:
        made = api.resample(opened, progress=progress, **given)
    if isinstance(made, Spectra):
        save.save_library(made, output)
    else:
        save.save_cube(made, output)
    print_notes(dict.fromkeys(opened.notes + made.notes))
    if as_json:
        print_json({"output": str(output), "wavelengths_nm": made.bands.axis.tolist(), "notes": made.notes})
    else:
        click.echo(f"Wrote {output}: {plural(len(made.bands), 'band')}.")


@click.command(cls=outputs.WritingCommand)
@click.argument("train", metavar="CUBE|LIBRARY")
@_region_option
@click.option(
    "-o",
    "--output",
    required=True,
    type=outputs.file(".npz"),
    metavar="MODEL",
    help="A .npz file, for superres --train.",
)
@click.option(
    "--coefficients",
    type=outputs.CUBE,
    metavar="CUBE",
    help="Also write each atom's map over the training cube.",
)
@click.option(
    "--atoms-table", type=outputs.file(".csv"), metavar="CSV", help="Also write the atoms as spectra."
)
@options.set_option
@options.seed_option
@options.threads_option
@options.json_option
@options.class_field_option("region")
@options.cube_options("train")
def learn(
    train: str,
    output: Path,
    atoms_table: Path | None,
    coefficients: Path | None,
    settings: dict[str, Any],
    as_json: bool,
    **given: Any,
) -> None:
    """Learn a model for superres. --set takes atoms and dictionary_weight."""
    from hsiviewer.core.screening import bad_pixel_notes
    from hsiviewer.io import inputs
    from hsiviewer.tasks import save
    from hsiviewer.tasks.model_file import is_model
    from hsiviewer.tasks.superresolution import api

    is_image = not (is_model(train) or inputs.holds_spectra(train))
    cube = inputs.open_cube(train) if coefficients or is_image else None
    if cube and is_image and given["region"]:
        given["region"] = inputs.open_labels(given["region"], cube)
        print_notes(given["region"].notes)
    with progress_bar() as progress:
        model = api.learn(cube or train, progress=progress, **given, **settings)
        if cube and coefficients:
            save.save_cube(
                model.coefficients(cube), coefficients, threads=given["threads"], progress=progress
            )
    print_notes(bad_pixel_notes(cube) if cube else ())
    save.save_model(model, output)
    if atoms_table:
        save.save_library(model.atoms, atoms_table)
    atoms = len(model.dictionary)
    examples = model.examples.count
    if as_json:
        print_json({"output": str(output), "atoms": atoms, "examples": examples})
    else:
        click.echo(f"Wrote {output}: {atoms} atoms from {examples:,} spectra.")


@click.command(cls=outputs.AnalysisCommand)
@click.argument("cube")
@click.option(
    "--train",
    "--model",
    required=True,
    metavar="FILE",
    help="A hyperspectral cube, a library, or a saved model.",
)
@_region_option
@click.option("--sensor", metavar="NAME|FILE", help=f"{_SENSOR_HELP} Default: the image's own wavelengths.")
@click.option(
    "--scale", type=float, metavar="FACTOR", help="Multiply the image by this, to the training data's units."
)
@options.cube_output
@click.option(
    "--novelty",
    type=outputs.SCORES,
    metavar="MAP",
    help="Also write how unlike the training data each pixel is: above 1 is unlike.",
)
@click.option(
    "--coefficients",
    type=outputs.CUBE,
    metavar="CUBE",
    help="Also write each atom's map. For the sparse methods.",
)
@click.option("--original", metavar="CUBE", help="Report the errors against this true cube.")
@click.option(
    "--errors", type=outputs.SCORES, metavar="MAP", help="With --original, write each pixel's spectral angle."
)
@outputs.plot_option("With --original, draw the errors")
@outputs.model_option("Also store the model, with this sensor and method.")
@options.analysis_options
@options.class_field_option("region")
@options.cube_options("cube")
def superres(cube: str, settings: dict[str, Any], as_json: bool, **given: Any) -> object:
    """Infer hyperspectral spectra from a multispectral image."""
    from hsiviewer.core import ScoreMap
    from hsiviewer.io import inputs
    from hsiviewer.io.raster.map_writer import write_map
    from hsiviewer.tasks import save
    from hsiviewer.tasks.registry import find_method
    from hsiviewer.tasks.superresolution import api
    from hsiviewer.tasks.superresolution.error_figure import draw_errors
    from hsiviewer.tasks.superresolution.methods import SPARSE

    began = time.perf_counter()
    method = find_method("superres", given["method"])
    method.configure(settings)
    paths = {
        name: given.pop(name)
        for name in ("output", "novelty", "coefficients", "errors", "plot", "save_model")
    }
    if (paths["errors"] or paths["plot"]) and not given["original"]:
        raise click.UsageError("--errors and --plot need --original.")
    if paths["coefficients"] and method.group != SPARSE:
        raise click.UsageError("--coefficients needs one of the methods bpdn, rwl1 and rwl1-sf.")
    opened = inputs.open_cube(cube)
    with progress_bar() as progress:
        result = api.superres(opened, progress=progress, **given, **settings)
        save.save_cube(result, paths["output"], threads=given["threads"], progress=progress)
        if paths["coefficients"] and result.coefficients:
            save.save_cube(
                result.coefficients, paths["coefficients"], threads=given["threads"], progress=progress
            )
    if paths["novelty"]:
        write_map(paths["novelty"], ScoreMap(result.novelty(), opened.georeference), result.origin)
    errors = result.errors
    if errors and paths["errors"]:
        write_map(paths["errors"], ScoreMap(errors.angles, opened.georeference), result.origin)
    if errors:
        parts = errors.angles, errors.cumulative(), errors.by_band, errors.examples, errors.components
        write_figure(paths["plot"], partial(draw_errors, *parts))
    if paths["save_model"]:
        save.save_model(result, paths["save_model"])
    seconds = time.perf_counter() - began
    print_notes(opened.notes + result.notes)
    if as_json:
        print_json({**result.describe(), "seconds": seconds, "output": str(paths["output"])})
    else:
        click.echo(
            f"Wrote {paths['output']}: {result.cube.shape[2]} inferred bands by {method.name}, in "
            f"{seconds:.1f} s."
        )
        click.echo("\n".join(result.lines()))
    return result


COMMANDS = (sensors, resample, learn, superres)
