"""The `apply` command."""

from dataclasses import asdict
from typing import Any

import click

from hsiviewer.terminal import options
from hsiviewer.terminal.report import print_json, print_notes, progress_bar
from hsiviewer.terminal.wildcards import expand_wildcards


def _describe(outcome: Any) -> dict[str, Any]:
    return asdict(outcome) | {"note_details": [note.describe() for note in outcome.notes]}


@click.command()
@click.argument("model")
@click.argument("cubes", metavar="CUBE...", nargs=-1, required=True, callback=expand_wildcards)
@click.option("--out-dir", required=True, metavar="DIR", help="It is made if it does not exist.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["tif", "hdr", "npy", "mat"]),
    default="tif",
    show_default=True,
)
@click.option("--overwrite", is_flag=True, help="Redo every output, and replace any file that has its name.")
@click.option("--no-adapt", is_flag=True, help="Do not adapt to each cube's light and bad bands.")
@click.option("--objects", is_flag=True, help="Also write objects.csv, with a row for each connected object.")
@options.object_options
@click.option("--scheduler", metavar="ADDRESS", help="Of dask.distributed, such as tcp://HOST:8786.")
@options.threads_option
@options.json_option
@options.wavelength_unit_option("cubes")
def apply(
    model: str, cubes: tuple[str, ...], out_dir: str, as_json: bool, no_adapt: bool, **given: Any
) -> int:
    """Run a saved model over many cubes.

    It writes a map for each, summary.csv and contact-sheet.png. A map that cannot be trusted is flagged. A
    rerun skips the outputs that are finished. The exit status is 1 if any cube failed.
    """
    from hsiviewer import api

    def tell(outcome: Any) -> None:
        """Print what became of one cube, as soon as it is finished. Failures are printed at the end."""
        if outcome.status == "done":
            print_notes(outcome.notes)
        elif outcome.status == "flagged" and outcome.seconds:
            # Its warnings come at the end, where they are not scrolled away.
            print_notes(note for note in outcome.notes if note.severity == "remark")
        if as_json or outcome.status == "failed":
            return
        # An output that was already up to date took no time.
        verb = "Wrote" if outcome.seconds else "Skipped"
        if outcome.status == "flagged":
            click.echo(f"{verb} {outcome.output}, which is flagged.")
        elif outcome.seconds:
            click.echo(f"{verb} {outcome.output}.")
        else:
            click.echo(f"{verb} {outcome.output}, which is finished.")

    with progress_bar() as progress:
        outcomes = api.apply_many(
            model, cubes, out_dir, adapt=not no_adapt, progress=progress, finished=tell, **given
        )
    if as_json:
        files = {name: getattr(outcomes, name) for name in ("summary", "contact_sheets", "objects")}
        print_json(outcomes.counts | files | {"cubes": [_describe(each) for each in outcomes]})
    else:
        written = filter(None, [outcomes.summary, outcomes.objects, *outcomes.contact_sheets])
        click.echo(f"See {', '.join(written)}.")
        click.echo(outcomes.tally)
    for status, colour in (("flagged", "yellow"), ("failed", "red")):
        for each in outcomes:
            if each.status == status:
                word = click.style(f"{status.capitalize()}:", colour, bold=True)
                click.echo(f"{word} {each.cube}: {each.warning_text}", err=True)
    return int(outcomes.counts["failed"] > 0)
