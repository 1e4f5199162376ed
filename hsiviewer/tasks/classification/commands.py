"""The `classify` command."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hsiviewer.tasks.classification.compare_command import compare
from hsiviewer.tasks.classification.sample_check.commands import assess, sample
from hsiviewer.terminal import options, outputs
from hsiviewer.terminal.report import print_json, print_notes, progress_bar

if TYPE_CHECKING:
    from hsiviewer.metrics.accuracy import Accuracy
    from hsiviewer.tasks.classification.calibration import Calibration
    from hsiviewer.tasks.classification.explanation import Explanation
    from hsiviewer.tasks.classification.result import Classification


@click.command(cls=outputs.AnalysisCommand)
@click.argument("cube")
@click.option(
    "--train",
    metavar="LABELS",
    help="Label map of the training pixels, or a library. Only kmeans needs none.",
)
@click.option(
    "--also", nargs=2, multiple=True, metavar="CUBE LABELS", help="Learn from this cube too. Repeatable."
)
@click.option("--library", metavar="LIBRARY", help="Training spectra, beside the labels. Names are classes.")
@options.scale_option
@options.adapt_option
@click.option("--test", metavar="LABELS", help="Label map to score on. Training pixels are left out of it.")
@options.map_output
@click.option("--estimate", is_flag=True, help="Estimate the accuracy by leaving out whole training regions.")
@click.option(
    "--explain", metavar="ROW,COL", callback=options.pixel_position, help="Say why a pixel got its class."
)
@click.option(
    "--suggest", type=click.IntRange(1, 100), metavar="N", help="List places that are worth labelling."
)
@click.option(
    "--confidence", type=outputs.SCORES, metavar="MAP", help="Also write the confidence, from 0 to 1."
)
@click.option(
    "--probability",
    type=outputs.SCORES,
    metavar="MAP",
    help="Also write the chance that each class is right.",
)
@click.option(
    "--errors",
    type=outputs.CLASS_MAP,
    metavar="MAP",
    help="Also write 1 at right and 2 at wrong test pixels.",
)
@click.option("--confusion", type=outputs.FILE, metavar="CSV", help="Also write the confusion matrix.")
@click.option(
    "--class-table", type=outputs.FILE, metavar="CSV", help="Also write each class's area and accuracy."
)
@click.option(
    "--objects", type=outputs.FILE, metavar="CSV", help="Also write a row for each connected object."
)
@options.object_options
@outputs.model_option("Also store the fitted model.")
@options.analysis_options
@options.class_field_option("train", "test", "library", "also")
@options.zero_option("train", "test", "also")
@options.cube_options("cube")
def classify(
    cube: str,
    train: str | None,
    test: str | None,
    also: tuple[tuple[str, str], ...],
    library: str | None,
    scale: float | None,
    adapt: bool,
    estimate: bool,
    explain: tuple[int, int] | None,
    suggest: int | None,
    method: str | None,
    settings: dict[str, Any],
    seed: int,
    threads: int | None,
    as_json: bool,
    background: tuple[str, ...],
    min_pixels: int,
    **paths: Path | None,
) -> object:
    """Learn classes from labelled pixels and map them."""
    from hsiviewer.core.notes import Note, has_code
    from hsiviewer.io import inputs
    from hsiviewer.jobs.job import foreground
    from hsiviewer.tasks.classification import api
    from hsiviewer.tasks.classification.calibration import UNCALIBRATED
    from hsiviewer.tasks.object_table import objects
    from hsiviewer.tasks.registry import find_method

    if method or not (library or (train and inputs.holds_spectra(train))):
        find_method("classify", method).configure(settings)
    if (paths["errors"] and not test) or (paths["confusion"] and not (test or estimate)):
        raise click.UsageError("--errors needs --test, and --confusion needs --test or --estimate.")
    if (background or min_pixels > 1) and not paths["objects"]:
        raise click.UsageError("--background and --min-pixels need --objects.")
    opened = inputs.open_cube(cube)
    if explain:
        # A pixel outside the image is refused here, before the long run.
        opened.spectrum(*explain)
    with progress_bar() as progress:
        result = api.classify(
            opened,
            train,
            test,
            also=also,
            library=library,
            scale=scale,
            adapt=adapt,
            method=method,
            seed=seed,
            threads=threads,
            progress=progress,
            **settings,
        )
        held_out = api.estimate(result, threads=threads, progress=progress) if estimate else None
        calibration = None
        doubts: tuple[Note, ...] = ()
        if paths["probability"]:
            with foreground(threads, progress) as job:
                calibration = result.calibrate(job)
            if not calibration.regions and not has_code(result.notes, UNCALIBRATED.code):
                doubts = (UNCALIBRATED,)
    result = dataclasses.replace(result, notes=result.notes + doubts)

    report = {**result.describe(), "output": str(paths["output"])}
    lines = _summary(result, paths["output"])
    if held_out:
        report["estimate"] = {
            **held_out.accuracy.describe(),
            "range": held_out.range,
            "regions": held_out.regions,
            "cubes": held_out.cubes,
            "notes": held_out.notes,
        }
        lines.append(f"Estimated from {held_out.left_out} left out: {held_out.summary()}.")
    if explain:
        explanation = api.explain(result, *explain)
        report["explanation"] = explanation.describe()
        lines += _reasons(explanation)
    if suggest:
        places = api.suggest(result, suggest)
        report["suggestions"] = places
        lines.append(
            f"Worth labelling (row,column): {'  '.join(f'{row},{column}' for row, column in places)}"
        )
    _write(result, result.accuracy or (held_out.accuracy if held_out else None), calibration, paths)
    if path := paths["objects"]:
        objects(result, background=background, min_pixels=min_pixels).save(path)
    print_notes(opened.notes + result.notes + (held_out.notes if held_out else ()))
    if as_json:
        print_json(report)
    else:
        click.echo("\n".join(lines))
    return result


def _summary(result: "Classification", output: Path | None) -> list[str]:
    origin = result.origin
    accuracy = result.accuracy
    distant = result.distant_accuracy
    lines = [
        f"Wrote {output}: {len(result.map.classes)} classes by {origin.method}, in {origin.seconds:.1f} s."
    ]
    if accuracy and distant and distant.pixels < accuracy.pixels:
        lines.append(f"Accuracy away from the training pixels: {distant.summary()}.")
        lines.append(f"With those near them: {accuracy.summary()}.")
    elif accuracy:
        lines.append(f"Accuracy: {accuracy.summary()}.")
    for name, values in result.learned.items():
        if values:
            shown = (
                f"{values[0]:.3g} to {values[-1]:.3g}"
                if name == "loss"
                else " ".join(f"{v:.3g}" for v in values)
            )
            lines.append(f"{name.capitalize()}: {shown}")
    return lines


def _reasons(explanation: "Explanation") -> list[str]:
    """Return the lines that tell why a pixel got its class."""
    verdict = explanation.best.name if explanation.best else "no class"
    place = f"Row {explanation.row}, column {explanation.column}"
    ranked = sorted(explanation.residuals.items(), key=lambda item: item[1])
    return [
        f"{place}: {verdict}, confidence {explanation.confidence:.2f}.",
        "  Residuals: " + "; ".join(f"{entry.name} {value:.3g}" for entry, value in ranked[:5]),
        f"  Training pixels, by {explanation.meaning}:" if explanation.used else f"  {explanation.meaning}",
        *(
            f"    {p.row},{p.column}  {p.weight:.3g}  {p.of.name}  {p.source}".rstrip()
            for p in explanation.used[:12]
        ),
    ]


def _write(
    result: "Classification",
    accuracy: "Accuracy | None",
    calibration: "Calibration | None",
    paths: dict[str, Path | None],
) -> None:
    """Write the maps, the tables and the model that were asked for."""
    from hsiviewer.core import ScoreMap
    from hsiviewer.errors import DataError
    from hsiviewer.io.files.tables import write_table
    from hsiviewer.io.raster.map_writer import write_map
    from hsiviewer.metrics.class_tables import class_table, confusion_table
    from hsiviewer.tasks import save

    if (paths["errors"] and not result.accuracy) or (paths["confusion"] and not accuracy):
        raise DataError(f"There are no errors to write. {result.notes[-1]}")
    place = result.map.georeference
    maps: dict[str, Any] = {
        "output": result.map,
        "confidence": ScoreMap(result.confidence, place),
        "probability": ScoreMap(result.chances(calibration), place) if calibration else None,
        "errors": result.errors,
    }
    for name, made in maps.items():
        path = paths[name]
        if made and path:
            write_map(path, made, result.origin, result.inputs)
    if accuracy and paths["confusion"]:
        write_table(paths["confusion"], confusion_table(accuracy))
    if path := paths["class_table"]:
        write_table(path, class_table(result.map, accuracy))
    if path := paths["save_model"]:
        save.save_model(result, path)


COMMANDS = (classify, compare, sample, assess)
