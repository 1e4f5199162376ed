"""One output for each cube. A rerun skips those that are finished, and a bad file stops only itself."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hsiviewer.batch.earlier_outputs import NO_FIGURES, still_holds
from hsiviewer.batch.entry import Entry, describe_files, describe_notes
from hsiviewer.batch.ledger import LEDGER, enter, model_digests, read_ledger
from hsiviewer.batch.names import is_free, is_writable_name, numbered, output_paths
from hsiviewer.batch.outcome import Outcome, Outcomes
from hsiviewer.batch.same_values import holds_the_same
from hsiviewer.batch.side_files import UNLIKE, SideFiles, make_folder
from hsiviewer.batch.summary import write_summaries
from hsiviewer.core import Cube, Recipe
from hsiviewer.core.notes import Note, as_note, warning, without_codes
from hsiviewer.core.recipe import short_name
from hsiviewer.errors import ClusterError, UsageError
from hsiviewer.io.files.output import all_or_nothing, check_outputs
from hsiviewer.io.raster.cube_writer import CUBE_TITLES, cube_files
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.registry import input_files, recorded_provenance
from hsiviewer.jobs.job import Cancelled, Job
from hsiviewer.logs import message_for
from hsiviewer.metrics.connected_objects import ObjectRule
from hsiviewer.tasks.apply import apply_model
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.result import Result


@dataclass(frozen=True)
class BatchOptions:
    """The outputs' format, whether to redo them all, whether to adapt, and which objects to list."""

    ending: str = ".tif"
    overwrite: bool = False
    adapts: bool = True
    objects: ObjectRule | None = None


def _figures(own: dict[str, float | None], unlike: float | None) -> dict[str, float | None]:
    """Put the share of unlike pixels before a result's own figures. What is not finite becomes None."""
    found = {"unlike_share": None if unlike is None else round(unlike, 4)} | own
    return {
        name: value if value is not None and math.isfinite(value) else None for name, value in found.items()
    }


def _flag_first(result: Result) -> tuple[Note, ...]:
    """Return a result's notes, beginning with the reason for its flag if it has one."""
    if not result.flag:
        return tuple(map(as_note, result.notes))
    flag = as_note(result.flag)
    return (flag, *without_codes(result.notes, flag.code))


def _outcome(location: str, path: Path, status: str, notes: tuple[Note, ...], **more: Any) -> Outcome:
    return Outcome(location, str(path), status, " ".join(notes), notes=notes, **more)


def _renamed_note(usual: Path, path: Path) -> Note:
    finding = (
        f"{usual.name} was kept, since it is another model's, was edited, or is not from a batch. This "
        f"result is in {path.name}."
    )
    return warning("output-renamed", finding, "To replace that file instead, use --overwrite.")


def _mask_note(path: Path) -> Note:
    finding = f"Another file is in the way of {UNLIKE}/{path.name}, so that was not written."
    return warning("mask-not-written", finding, "Move that file away, and use --overwrite.")


class _Batch:
    """One model's run into one folder. It decides for each cube what to write, and where."""

    def __init__(self, model: Model, folder: Path, options: BatchOptions, inputs: tuple[Path, ...]) -> None:
        self._model = model
        self._folder = folder
        self._options = options
        self._inputs = inputs
        self._model_digests = model_digests(model)
        self.ledger = read_ledger(folder)

    def _entry(self, path: Path) -> Entry:
        return Entry(path, self.ledger.get(path.name, {}))

    def _is_this_models(self, path: Path) -> bool:
        return self._entry(path).fields.get("model") in self._model_digests

    def _own_output(self, cube: Cube, usual: Path) -> Path | None:
        """Find what an earlier run wrote for this cube and model, unless it has been edited since."""
        for path in numbered(usual):
            entry = self._entry(path)
            # A name that an earlier run passed over is in the folder, if not in the ledger.
            if not entry.fields and is_free(path):
                return None
            if not (self._is_this_models(path) and entry.is_of(cube) and is_writable_name(path)):
                continue
            if any(file.exists() for file in cube_files(path)) and entry.output_is_unedited():
                return path
        return None

    def _new_output(self, usual: Path, result: Result, job: Job) -> Path:
        """Choose the first name under which the result destroys nothing."""

        def suits(path: Path) -> bool:
            if is_free(path):
                return True
            if self._entry(path).fields and not self._is_this_models(path):
                return False
            return is_writable_name(path) and holds_the_same(path, result.main_product()[0], job)

        return next(filter(suits, numbered(usual)))

    def _finished(self, location: str, cube: Cube, path: Path, job: Job) -> Outcome | None:
        """Return the outcome of an output of ours that is up to date, or None if it has to be made."""
        entry = self._entry(path)
        if not all(file.exists() for file in cube_files(path)) or not entry.cube_is_unchanged(cube):
            return None
        if not entry.has_figures:
            return self._finished_by_first_version(location, cube, path, job)
        notes = entry.notes
        figures = entry.fields.get("figures")
        if notes is None or not isinstance(figures, dict):
            return None
        if entry.fields["adapt"] != self._options.adapts or not entry.side_files_are_unchanged():
            return None
        if not entry.has_fingerprints:
            # From now on it is known as well as a new output.
            has_mask = recorded_provenance(SideFiles(path).unlike) is not None
            enter(self._folder, "outputs", {path.name: entry.fields | describe_files(cube, path, has_mask)})
        status = "flagged" if entry.fields.get("flag") else "skipped"
        return _outcome(location, path, status, notes, figures=figures)

    def _finished_by_first_version(self, location: str, cube: Cube, path: Path, job: Job) -> Outcome | None:
        """Do as `_finished` does for an output of version 0.1.0, whose entry has no figures."""
        if self._options.objects:
            return None
        holds, unlike = still_holds(self._model, cube, path, self._options.adapts, job)
        if not holds:
            return None
        return _outcome(location, path, "skipped", (NO_FIGURES,), figures=_figures({}, unlike))

    def _make(self, location: str, cube: Cube, usual: Path, path: Path | None, job: Job) -> Outcome:
        """Write the output to `path`, or without one under a name that is not in use."""
        began = time.perf_counter()
        if path:
            check_outputs([cube_files(path)], self._inputs + cube.files)
        result = apply_model(self._model, cube, job, self._options.adapts)
        notes = _flag_first(result)
        figures = _figures(result.figures(), result.unlike)
        path = path or self._new_output(usual, result, job)
        if path != usual and not is_free(usual):
            notes += (_renamed_note(usual, path),)
        wrote_mask = self._write(result, path, job)
        if result.unlike is not None and not wrote_mask:
            notes += (_mask_note(path),)
        entry = {
            "model": self._model_digests[0],
            "adapt": bool(self._options.adapts),
            "flag": result.flag,
            "figures": figures,
            **describe_files(cube, path, wrote_mask),
            **describe_notes(notes),
        }
        enter(self._folder, "outputs", {path.name: entry})
        status = "flagged" if result.flag else "done"
        return _outcome(location, path, status, notes, seconds=time.perf_counter() - began, figures=figures)

    def _write(self, result: Result, path: Path, job: Job) -> bool:
        """Write the output and its side files, and return whether a mask of unlike pixels is among them."""
        side = SideFiles(path)
        with all_or_nothing():
            result.save(path, job, self._inputs)
            side.write_cached(result)
            if result.unlike is None:
                return False
            may_replace = self._options.overwrite or self._entry(path).mask_is_unedited()
            return side.write_unlike(result, self._inputs, may_replace, job)

    def _finish_or_make(self, location: str, cube: Cube, usual: Path, job: Job) -> Outcome:
        if self._options.overwrite:
            return self._make(location, cube, usual, usual, job)
        own = self._own_output(cube, usual)
        finished = self._finished(location, cube, own, job) if own else None
        return finished or self._make(location, cube, usual, own, job)

    def run(self, location: str, path: Path, job: Job) -> Outcome:
        """Process one cube. An error that concerns only this cube becomes a failed outcome."""
        outcome = None
        try:
            cube = read_cube(location)
            outcome = self._finish_or_make(location, cube, path, job)
            if rule := self._options.objects:
                count = SideFiles(Path(outcome.output)).count_objects(cube, rule, job)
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
    """Apply the model to each cube, and write the summaries. Each `Outcome` is published as it comes."""
    if options.ending not in CUBE_TITLES:
        offered = ", ".join(each[1:] for each in CUBE_TITLES)
        raise UsageError(f"The format must be one of {offered}, not '{options.ending[1:]}'.")
    make_folder(folder)
    check_outputs([[folder / LEDGER]])
    recipes = {Recipe.of(location): location for location in locations}
    inputs = tuple(path for location in recipes.values() for path in input_files(location))
    batch = _Batch(model, folder, options, inputs)
    outcomes = []
    paths = output_paths(list(recipes), folder, f"-{model.method.name}{options.ending}", batch.ledger)
    for index, (location, path) in enumerate(zip(recipes.values(), paths, strict=True)):
        stage = f"{short_name(location)}, {index + 1} of {len(paths)}"
        job.report(stage, 0.0)
        outcomes.append(batch.run(location, path, job.within(stage)))
        job.publish(outcomes[-1])
    return write_summaries(outcomes, folder, model.method.name, bool(options.objects), inputs, job)
