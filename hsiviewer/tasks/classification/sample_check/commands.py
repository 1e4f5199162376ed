"""The `sample` and `assess` commands."""

from pathlib import Path

import click

from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_columns, print_json, print_notes


@click.command(cls=outputs.WritingCommand)
@click.argument("mapped", metavar="MAP")
@click.option("-o", "--output", type=outputs.FILE, required=True, metavar="CSV", help="The points to label.")
@click.option("--points", type=int, default=300, show_default=True, metavar="N", help="Points in all.")
@click.option("--minimum", type=int, default=20, show_default=True, metavar="N", help="Fewest in a class.")
@click.option("--cube", metavar="CUBE", help="Also sample the unclassified pixels that have data in this.")
@options.zero_option("mapped")
@options.seed_option
def sample(mapped: str, output: Path, points: int, minimum: int, cube: str | None, seed: int) -> None:
    """Draw random points to check a map by."""
    from hsiviewer.tasks.classification.sample_check import api

    drawn = api.sample(mapped, points, minimum=minimum, cube=cube, seed=seed)
    drawn.save(output)
    print_notes(drawn.notes)
    click.echo(
        f"Wrote {output}: {len(drawn.rows):,} points. Fill in each one's true class, by number or name:"
    )
    click.echo("\n".join(f"  {entry.number}  {entry.name}" for entry in drawn.strata.classes))


@click.command(cls=outputs.WritingCommand)
@click.argument("mapped", metavar="MAP")
@click.argument("points")
@click.option("--reference", metavar="LABELS", help="Label map that gives the points without a class theirs.")
@click.option("--strata", metavar="MAP", help="The map that the points were drawn from, if it was another.")
@click.option("-o", "--output", type=outputs.FILE, metavar="CSV", help="Also write the figures.")
@options.class_field_option("reference", "points")
@options.zero_option("mapped", "reference", "strata", "points")
@options.json_option
def assess(
    mapped: str, points: str, reference: str | None, strata: str | None, output: Path | None, as_json: bool
) -> None:
    """Estimate accuracy and areas from labelled points."""
    from hsiviewer.io.files.tables import write_table
    from hsiviewer.tasks.classification.sample_check import api

    found = api.assess(mapped, points, reference, strata=strata)
    if output:
        write_table(output, found.table())
    print_notes(found.notes)
    if as_json:
        print_json(found.describe())
    else:
        click.echo(f"{found.summary()} In brackets are 95% confidence intervals.")
        print_columns(found.shown())
        click.echo("Points, by their true class and their class in the map:")
        print_columns([[str(cell) for cell in row] for row in found.confusion_table()])
