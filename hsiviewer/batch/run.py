"""One output for each cube. A rerun skips those that are finished, and a bad file stops only itself."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hsiviewer.batch.earlier_outputs import NO_FIGURES, still_holds
from hsiviewer.batch.ledger import LEDGER, enter, fingerprints, read_ledger, stamps
from hsiviewer.batch.names import output_paths
from hsiviewer.batch.outcome import Outcome, Outcomes
from hsiviewer.batch.side_files import SideFiles, make_folder
from hsiviewer.batch.summary import write_summaries
from hsiviewer.core import Cube, Recipe
from hsiviewer.core.recipe import short_name
from hsiviewer.errors import ClusterError, UsageError
from hsiviewer.io.cubes import read_cube
from hsiviewer.io.output import all_or_nothing, check_outputs
from hsiviewer.io.raster.cube_writer import CUBE_TITLES, cube_files
from hsiviewer.io.registry import input_files
from hsiviewer.jobs.job import Cancelled, Job
from hsiviewer.logs import message_for
from hsiviewer.metrics.connected_objects import ObjectRule
from hsiviewer.tasks.apply import apply_model
from hsiviewer.tasks.model import Model


@dataclass(frozen=True)
class BatchOptions:
    ending: str = ".tif"
    overwrite: bool = False
    adapts: bool = True
    objects: ObjectRule | None = None


def _figures(own: dict[str, float | None], unlike: float | None) -> dict[str, float | None]:
    found = {"unlike_share": None if unlike is None else round(unlike, 4)} | own
    return {
        name: value if value is not None and math.isfinite(value) else None for name, value in found.items()
    }


class _Batch:
    def __init__(self, model: Model, folder: Path, options: BatchOptions, inputs: tuple[Path, ...]) -> None:
        self._model, self._folder, self._options, self._inputs = model, folder, options, inputs
        self.ledger, self._fingerprints = read_ledger(folder), fingerprints(model)

    def _sources(self, cube: Cube, path: Path) -> dict[str, Any]:
        return {"cube": str(cube.recipe), "files": stamps([*cube.files, *cube_files(path)])}

    def _extras(self, path: Path) -> dict[str, Any]:
        side = SideFiles(path)
        return {"adapt": bool(self._options.adapts), "side_files": stamps([side.unlike, side.cached])}

    def _finished(self, location: str, cube: Cube, path: Path, job: Job) -> Outcome | None:
        """None if the output has to be made."""
        entry, options = self.ledger.get(path.name, {}), self._options

        def matches(wanted: dict[str, Any]) -> bool:
            return all(entry.get(name) == value for name, value in wanted.items())

        if options.overwrite or entry.get("model") not in self._fingerprints:
            return None
        if not matches(self._sources(cube, path)):
            return None
        if "adapt" not in entry:
            if options.objects:
                return None
            holds, unlike = still_holds(self._model, cube, path, options.adapts, job)
            return (
                Outcome(location, str(path), "skipped", NO_FIGURES, 0.0, _figures({}, unlike))
                if holds
                else None
            )
        notes, figures = entry.get("notes"), entry.get("figures")
        if not (matches(self._extras(path)) and isinstance(notes, str) and isinstance(figures, dict)):
            return None
        return Outcome(
            location, str(path), "flagged" if entry.get("flag") else "skipped", notes, 0.0, figures
        )

    def _make(self, location: str, cube: Cube, path: Path, job: Job) -> Outcome:
        began, side = time.perf_counter(), SideFiles(path)
        check_outputs([cube_files(path)], self._inputs + cube.files)
        result = apply_model(self._model, cube, job, self._options.adapts)
        notes: tuple[str, ...] = result.notes
        figures = _figures(result.figures(), result.unlike)
        with all_or_nothing():
            result.save(path, job, self._inputs)
            if result.unlike is not None:
                notes += side.write_unlike(result, self._inputs, job)
            side.write_cached(result)
        message = " ".join(sorted(notes, key=lambda note: note != result.flag))
        entry = {"model": self._fingerprints[0], **self._sources(cube, path), **self._extras(path)}
        enter(
            self._folder,
            "outputs",
            {path.name: entry | {"flag": result.flag, "notes": message, "figures": figures}},
        )
        status = "flagged" if result.flag else "done"
        return Outcome(location, str(path), status, message, time.perf_counter() - began, figures)

    def run(self, location: str, path: Path, job: Job) -> Outcome:
        outcome = None
        try:
            cube = read_cube(location)
            outcome = self._finished(location, cube, path, job) or self._make(location, cube, path, job)
            if rule := self._options.objects:
                count = SideFiles(path).count_objects(cube, rule, job)
                return replace(outcome, figures={"objects": count} | outcome.figures)
        except (Cancelled, ClusterError):
            raise
        except Exception as error:
            # A rule for objects that does not suit the model would fail on every other cube too.
            if outcome and isinstance(error, UsageError):
                raise
            return Outcome(location, str(path), "failed", message_for(error))
        return outcome


def run_batch(
    model: Model, locations: Sequence[str], folder: Path, options: BatchOptions, job: Job
) -> Outcomes:
    """Each `Outcome` is also published as it comes."""
    if options.ending not in CUBE_TITLES:
        offered = ", ".join(each[1:] for each in CUBE_TITLES)
        raise UsageError(f"The format must be one of {offered}, not '{options.ending[1:]}'.")
    make_folder(folder)
    check_outputs([[folder / LEDGER]])
    recipes = {Recipe.of(location): location for location in locations}
    inputs = tuple(path for location in recipes.values() for path in input_files(location))
    batch, outcomes = _Batch(model, folder, options, inputs), []
    paths = output_paths(list(recipes), folder, f"-{model.method.name}{options.ending}", batch.ledger)
    for index, (location, path) in enumerate(zip(recipes.values(), paths, strict=True)):
        stage = f"{short_name(location)}, {index + 1} of {len(paths)}"
        job.report(stage, 0.0)
        outcomes.append(batch.run(location, path, job.within(stage)))
        job.publish(outcomes[-1])
    return write_summaries(outcomes, folder, model.method.name, bool(options.objects), inputs, job)
