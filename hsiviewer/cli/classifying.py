"""Commands that classify."""

from pathlib import Path

import click

from hsiviewer.cli import common


@click.command()
@click.argument("cube")
@click.option("--train", required=True, metavar="LABELS", help="Label map of the training pixels.")
@click.option("--test", metavar="LABELS", help="Label map to score on. Training pixels are left out of it.")
@click.option(
    "-o", "--output", required=True, type=Path, metavar="MAP", help=".tif, .hdr, .npy, .png or .mat"
)
@click.option("--save-model", type=Path, metavar="FILE", help="Also store the fitted model.")
@common.analysis_options
def classify(
    cube: str,
    train: str,
    test: str | None,
    output: Path,
    save_model: Path | None,
    method: str | None,
    settings: dict[str, str],
    seed: int,
    threads: int | None,
    as_json: bool,
) -> None:
    """Learn classes from labelled pixels and map them."""
    from hsiviewer import api
    from hsiviewer.io.staging import check_targets
    from hsiviewer.io.writing import check_map_target
    from hsiviewer.methods.registry import find_method

    find_method("classify", method).configure(settings)
    opened = api.open_cube(cube)
    training = api.open_labels(train, opened)
    reference = None if test is None else api.open_labels(test, opened)
    inputs = opened.files + training.files + (reference.files if reference else ())
    check_map_target(output, inputs)
    if save_model:
        if save_model.resolve() == output.resolve():
            raise click.UsageError("--save-model and -o name the same file.")
        check_targets([save_model], inputs)
    with common.progress_bar() as progress:
        result = api.classify(
            opened,
            training,
            reference,
            method=method,
            seed=seed,
            threads=threads,
            progress=progress,
            **settings,
        )
    api.save_map(result, output)
    if save_model:
        api.save_model(result, save_model)
    common.print_notes(opened.notes + result.notes)
    if as_json:
        common.print_json({**result.describe(), "output": str(output)})
        return
    origin = result.origin
    click.echo(
        f"Wrote {output}: {len(result.map.classes)} classes by {origin.method}, in {origin.seconds:.1f} s."
    )
    if result.accuracy:
        click.echo(f"Accuracy: {result.accuracy.summary()}.")


COMMANDS = (classify,)
