"""The `compare` command."""

from functools import partial
from pathlib import Path

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_columns, print_json, print_notes, progress_bar, write_figure


@click.command(cls=outputs.WritingCommand)
@click.argument("cube")
@click.option("--labels", required=True, metavar="LABELS", help="Reference labels, to be split.")
@click.option("--methods", "--method", default="multiscale", metavar="A,B", help="The methods to compare.")
@click.option("--split", type=click.Choice(["random", "drawn", "blocks"]), default="drawn", show_default=True)
@options.repeats_option(5, "Splits")
@click.option(
    "--train-size", type=float, default=0.1, help="Of each class: a share, or pixels from 1 up. Default: 0.1."
)
@click.option("--sweep", metavar="KEY=A,B,C", help="Try these values of a parameter, or of train_size.")
@click.option("-o", "--output", type=outputs.FILE, metavar="CSV", help="Write the table.")
@outputs.plot_option("Draw the overall accuracy")
@options.set_option
@options.seed_option
@options.threads_option
@options.json_option
@options.class_field_option("labels")
@options.zero_option("labels")
@options.cube_options("cube")
def compare(
    cube: str,
    labels: str,
    methods: str,
    split: str,
    repeats: int,
    train_size: float,
    sweep: str | None,
    output: Path | None,
    plot: Path | None,
    settings: dict[str, str],
    seed: int,
    threads: int | None,
    as_json: bool,
) -> None:
    """Score several methods on the same repeated splits.

    --set KEY=VALUE goes to every method that has KEY, and METHOD.KEY=VALUE to one.
    """
    from hsiviewer.io import inputs
    from hsiviewer.io.files.tables import write_table
    from hsiviewer.render.charts import comparison_chart, draw_chart
    from hsiviewer.tasks.classification import api

    swept, _, values = (sweep or "").partition("=")
    opened = inputs.open_cube(cube)
    reference = inputs.open_labels(labels, opened)
    with progress_bar() as progress:
        comparison = api.compare(
            opened,
            reference,
            options.listed(methods),
            split=split,
            train_size=train_size,
            repeats=repeats,
            parameters=settings,
            sweep=(swept.strip(), options.listed(values)) if sweep else None,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    if output:
        write_table(output, comparison.table())
    write_figure(plot, partial(draw_chart, comparison_chart(comparison.rows, comparison.plan.swept)))
    print_notes(opened.notes + comparison.notes)
    if as_json:
        print_json(comparison.describe())
    else:
        print_columns(comparison.readable())
