"""The `unmix` and `recover` commands."""

from typing import Any

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.options import original_option
from hsiviewer.terminal.report import print_columns, print_json, print_notes, progress_bar

_OUTPUTS = ("output", "classes", "residual", "shade", "chosen", "rebuilt", "save_endmembers", "save_model")
_LISTED = 12


def _count(ctx: click.Context, option: click.Parameter, text: str | None) -> int | str | None:
    if text is None or text == "auto":
        return text
    if not text.isdecimal():
        raise click.BadParameter(f"write a whole number or auto, not '{text}'.")
    return int(text)


@click.command(cls=outputs.AnalysisCommand)
@click.argument("data", metavar="CUBE|M.npz")
@options.endmember_options
@click.option("--count", metavar="N|auto", callback=_count, help="Find so many endmembers among the pixels.")
@click.option(
    "--extractor",
    type=click.Choice(["robust", "n-findr", "vca"]),
    help="How to find them. By default robust, or n-findr if --method names another method than scaled.",
)
@click.option("--library", metavar="LIBRARY", help="Name the found endmembers by their best match in it.")
@click.option("--labels", metavar="LABELS", help="Take an endmember from each labelled class.")
@click.option("--foreground", metavar="MASK", help="Only the marked pixels get abundances.")
@click.option(
    "-o",
    "--output",
    required=True,
    type=outputs.CUBE_OR_PICTURE,
    metavar="ABUNDANCES",
    help=".hdr, .tif, .npy or .mat; or .png for a picture",
)
@click.option(
    "--classes",
    type=outputs.CLASS_MAP,
    metavar="MAP",
    help="Also write each pixel's largest abundance as a class.",
)
@click.option(
    "--residual", type=outputs.SCORES, metavar="MAP", help="Also write each pixel's misfit. For cubes."
)
@click.option(
    "--shade", type=outputs.SCORES, metavar="MAP", help="Also write each pixel's shade. For scaled and mesma."
)
@click.option(
    "--chosen",
    type=outputs.CUBE,
    metavar="CUBE",
    help="Also write the position of the spectrum taken from each class, or -1. For mesma.",
)
@click.option(
    "--rebuilt", type=outputs.CUBE, metavar="CUBE", help="Also write the cube that the abundances give."
)
@click.option(
    "--save-endmembers", type=outputs.file(".csv"), metavar="CSV", help="Also write the endmembers."
)
@outputs.model_option("Also store the endmembers with the method.")
@original_option
@click.option("--truth", metavar="LABELS", help="Report the accuracy of the largest abundance.")
@options.analysis_options
@options.class_field_option(
    "labels",
    "foreground",
    "truth",
    "library",
    also=lambda given: ["endmembers"] if given["method"] == "mesma" else [],
)
@options.cube_options("data")
def unmix(data: str, settings: dict[str, Any], as_json: bool, **given: Any) -> object:
    """Find each pixel's fractions of some materials, in a cube or from measurements."""
    from hsiviewer.core import ScoreMap
    from hsiviewer.core.plurals import plural
    from hsiviewer.io.inputs import open_data
    from hsiviewer.io.raster.cube_writer import write_cube
    from hsiviewer.io.raster.map_writer import write_map
    from hsiviewer.jobs.job import foreground
    from hsiviewer.tasks import save
    from hsiviewer.tasks.unmixing import api
    from hsiviewer.tasks.unmixing.run import choose_steps

    paths = {name: given.pop(name) for name in _OUTPUTS}
    opened = open_data(data)
    method = choose_steps(opened, given["count"] is not None, given["extractor"], given["method"])[1]
    method.configure(settings)
    for name, methods in (("shade", ("scaled", "mesma")), ("chosen", ("mesma",))):
        if paths[name] and method.name not in methods:
            raise click.UsageError(f"--{name} needs the method {' or '.join(methods)}, not {method.name}.")
    if paths["residual"] and opened.is_compressed:
        raise click.UsageError("Measurements have no residual for each pixel. Leave out --residual.")
    with progress_bar() as progress:
        result = api.unmix(opened, progress=progress, **given, **settings)
    if paths["classes"]:
        write_map(paths["classes"], result.class_map, result.origin)
    save.save_map(result, paths["output"])
    if paths["residual"] and result.residual is not None:
        write_map(paths["residual"], ScoreMap(result.residual, opened.georeference), result.origin)
    if paths["shade"] and result.shade is not None:
        write_map(paths["shade"], ScoreMap(result.shade, opened.georeference), result.origin)
    layers = result.chosen_layers if paths["chosen"] else None
    if layers:
        with foreground(None, None) as job:
            write_cube(paths["chosen"], layers, job, result.origin, result.endmembers.names, result.inputs)
    if paths["rebuilt"]:
        save.save_cube(result, paths["rebuilt"])
    if paths["save_endmembers"]:
        save.save_library(result.library, paths["save_endmembers"])
    if paths["save_model"]:
        save.save_model(result, paths["save_model"])
    print_notes(opened.notes + result.notes)
    if as_json:
        print_json({**result.describe(), "output": str(paths["output"])})
        return result
    origin = result.origin
    names = result.endmembers.names
    shares = result.shares
    click.echo(
        f"Wrote {paths['output']}: {plural(len(names), 'endmember')} by {origin.method}, in "
        f"{origin.seconds:.1f} s."
    )
    largest = sorted(shares.argsort()[::-1][:_LISTED])
    print_columns([["Endmember", "Band", "Mean"], *([names[i], str(i), f"{shares[i]:.3f}"] for i in largest)])
    if result.condition < float("inf"):
        click.echo(f"The endmembers' condition number is {result.condition:,.1f}.")
    for line in result.lines():
        click.echo(line)
    return result


COMMANDS = (unmix,)
