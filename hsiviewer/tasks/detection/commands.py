"""The `detect` and `rates` commands."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_columns, print_json, print_notes, progress_bar, write_figure

_TARGET = (
    "at",
    "not_at",
    "box",
    "average",
    "region",
    "label",
    "spectrum",
    "entry",
    "pattern",
    "scale",
    "truth",
    "adapt",
)


def _positions(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Any] | None:
    parts = [part for text in texts for part in text.split(";")]
    return [options.pixel_position(ctx, option, part) for part in parts] or None


def _boxes(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Any] | None:
    boxes = []
    for part in (part for text in texts for part in text.split(";")):
        found = re.fullmatch(r"(-?\d{1,9}):(-?\d{1,9}),(-?\d{1,9}):(-?\d{1,9})", part.replace(" ", ""))
        if found is None:
            raise click.BadParameter(f"write TOP:BOTTOM,LEFT:RIGHT, such as 10:25,40:60, not '{part}'.")
        boxes.append(tuple(map(int, found.groups())))
    return boxes or None


def _on_other_cubes(key: str, read: Callable[..., Any]) -> Callable[..., list[Any]]:
    """Return a callback that turns an option's pairs of cube and text into entries of `also`."""
    return lambda ctx, option, pairs: [(cube, {key: read(ctx, option, (text,))}) for cube, text in pairs]


def _also_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag, key, read, form, what in (
        ("box", "box", _boxes, "BOX", "A box"),
        ("not", "not_at", _positions, "ROW,COL", "A counter-example"),
        ("at", "at", _positions, "ROW,COL", "An example"),
    ):
        command = click.option(
            f"--also-{flag}",
            nargs=2,
            multiple=True,
            metavar=f"CUBE {form}",
            callback=_on_other_cubes(key, read),
            help=f"{what} on another cube. Repeatable.",
        )(command)
    return options.adapt_option(command)


def _hit_files(path: Path) -> list[Path]:
    from hsiviewer.tasks.detection.hits_file import hit_files

    return hit_files(path)


def _target_options(command: Callable[..., Any]) -> Callable[..., Any]:
    declared = [
        click.option(
            "--at",
            multiple=True,
            metavar="ROW,COL",
            callback=_positions,
            help="An example of the target. Repeatable.",
        ),
        click.option(
            "--box",
            multiple=True,
            metavar="TOP:BOTTOM,LEFT:RIGHT",
            callback=_boxes,
            help="Find objects like the one in this box, whose ends are left out. Repeatable.",
        ),
        click.option(
            "--average", default=1, metavar="SIDE", help="Take a square of this odd side about each --at."
        ),
        click.option("--region", metavar="MASK", help="The template is the mean of the marked pixels."),
        click.option("--spectrum", metavar="FILE", help="The template is a spectrum, or one from a library."),
        click.option(
            "--entry", metavar="NAME", help="Which spectrum of the library: its name, or its position from 0."
        ),
        click.option("--pattern", metavar="FILE", help="Search for a pattern, from its JSON file."),
        options.scale_option,
        click.option("--truth", metavar="MASK", help="Score the result against the marked pixels."),
        click.option(
            "--label", type=int, metavar="N", help="Only this class of --region and --truth is marked."
        ),
    ]
    for option in reversed(declared):
        command = option(command)
    return command


@click.command(cls=outputs.AnalysisCommand)
@click.argument("data", metavar="CUBE|M.npz")
@_target_options
@click.option(
    "--not",
    "not_at",
    multiple=True,
    metavar="ROW,COL",
    callback=_positions,
    help="A counter-example, such as a false alarm. Repeatable.",
)
@_also_options
@options.score_output
@click.option(
    "--mask",
    type=outputs.CLASS_MAP,
    metavar="MASK",
    help="Also write 1 where the score is above the threshold.",
)
@click.option(
    "--hits",
    type=outputs.Output(_hit_files),
    metavar="CSV",
    help="Also write the places, best first: .csv, .geojson, .gpkg or .shp",
)
@click.option("--threshold", type=float, metavar="SCORE", help="Cut at this score. Default: automatic.")
@click.option("--false-alarm", metavar="RATE", help="Cut so that false alarms are at most this share.")
@click.option(
    "--curves",
    type=outputs.FILE,
    metavar="CSV",
    help="With --truth, write the ROC and precision-recall curves.",
)
@outputs.plot_option("With --truth, draw them")
@click.option(
    "--save-pattern",
    type=outputs.file(".json"),
    metavar="JSON",
    help="Also write the template, or the cells of the object in --box, as a pattern.",
)
@outputs.model_option("Also store the detector, for apply.")
@options.analysis_options
@options.class_field_option("region", "truth")
@options.cube_options("data")
def detect(
    data: str,
    threshold: float | None,
    false_alarm: str | None,
    method: str | None,
    settings: dict[str, Any],
    seed: int,
    threads: int | None,
    as_json: bool,
    **given: Any,
) -> object:
    """Find a material, an object or a pattern, in a cube or in measurements.

    Without --method, measurements are searched by mf-tv and a cube by ace-sam, unless it is given examples.
    --at selects the method "examples", but with --threshold, --false-alarm or --set it selects ace-sam, whose
    scores have another scale. --box, --not, an --also option, or --at beside --spectrum, --region or
    --pattern always selects "examples".
    """
    from hsiviewer.io.files.tables import write_table
    from hsiviewer.io.inputs import open_data
    from hsiviewer.io.raster.map_writer import write_map
    from hsiviewer.io.stored.pattern_file import write_pattern
    from hsiviewer.tasks import save
    from hsiviewer.tasks.detection import api
    from hsiviewer.tasks.detection.roc_figure import draw_curves

    target = {name: given.pop(name) for name in _TARGET}
    target["also"] = [pair for kind in ("box", "at", "not") for pair in given.pop(f"also_{kind}")]
    if threshold is not None and false_alarm is not None:
        raise click.UsageError("Give only one of --threshold and --false-alarm.")
    if threshold is not None:
        settings |= {"threshold": "level", "level": threshold}
    if false_alarm is not None:
        settings |= {"threshold": "false-alarm", "false_alarm": false_alarm}
    if (given["curves"] or given["plot"]) and not target["truth"]:
        raise click.UsageError("--curves and --plot need --truth.")

    opened = open_data(data)

    with progress_bar() as progress:
        result = api.detect(
            opened, method=method, seed=seed, threads=threads, progress=progress, **target, **settings
        )
    save.save_map(result, given["output"])
    if given["mask"]:
        write_map(given["mask"], result.mask_map, result.origin)
    if given["hits"]:
        api.save_hits(result, given["hits"])
    if given["save_pattern"]:
        if result.pattern is None:
            raise click.UsageError(f"{result.origin.method} has no template for --save-pattern to write.")
        write_pattern(given["save_pattern"], result.pattern, result.inputs)
    if given["save_model"]:
        save.save_model(result, given["save_model"])
    accuracy = result.accuracy
    if accuracy and given["curves"]:
        write_table(given["curves"], accuracy.table())
    if accuracy:
        write_figure(given["plot"], partial(draw_curves, accuracy.curves))
    print_notes(opened.notes + result.notes)
    if as_json:
        print_json({**result.describe(), "output": str(given["output"])})
        return result
    origin = result.origin
    click.echo(f"Wrote {given['output']}: {result.summary()}, by {origin.method}, in {origin.seconds:.1f} s.")
    if result.hits:
        click.echo(
            "Best (row,column): " + "  ".join(f"{h.row},{h.column} ({h.score:.3g})" for h in result.hits[:5])
        )
    if accuracy:
        click.echo(
            f"Average precision {accuracy.average_precision:.3f}, area under the ROC {accuracy.auc:.4f}."
        )
        click.echo(accuracy.summary())
    return result


@click.command(cls=outputs.WritingCommand)
@click.argument("cube")
@_target_options
@click.option(
    "--rates", default="0.05,0.1,0.2,0.3,0.4", show_default=True, metavar="R,R", help="The rates to try."
)
@click.option("--methods", "--method", default="mf-tv,tv-l1,l1", show_default=True, metavar="A,B")
@options.operator_option
@options.snr_option
@options.repeats_option(3, "Seeds")
@click.option("-o", "--output", type=outputs.FILE, metavar="CSV", help="Write the table.")
@outputs.plot_option("Draw error against rate")
@options.set_option
@options.seed_option
@options.threads_option
@options.json_option
@options.class_field_option("region", "truth")
@options.cube_options("cube")
def rates(
    cube: str,
    rates: str,
    methods: str,
    output: Path | None,
    plot: Path | None,
    settings: dict[str, str],
    as_json: bool,
    **given: Any,
) -> None:
    """Show how the detection error depends on the measurement rate.

    --set KEY=VALUE goes to every method that has KEY, and METHOD.KEY=VALUE to one.
    """
    from hsiviewer.io import inputs
    from hsiviewer.io.files.tables import write_table
    from hsiviewer.render.charts import draw_chart, rate_chart
    from hsiviewer.tasks.detection import api

    opened = inputs.open_cube(cube)
    values = [options.fraction(text) for text in options.listed(rates)]
    with progress_bar() as progress:
        sweep = api.compare_rates(
            opened,
            rates=values,
            methods=options.listed(methods),
            parameters=settings,
            progress=progress,
            **given,
        )
    if output:
        write_table(output, sweep.table())
    write_figure(plot, partial(draw_chart, rate_chart(sweep.rows, "error_rate", "Wrong pixels (%)")))
    print_notes(opened.notes + sweep.notes)
    if as_json:
        print_json({"rows": sweep.rows, "notes": sweep.notes})
    else:
        print_columns(sweep.readable())


COMMANDS = (detect, rates)
