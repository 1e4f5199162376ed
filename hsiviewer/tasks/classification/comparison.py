"""Several methods over repeated splits, and sweeps of one parameter or of the training size."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Method
from hsiviewer.core.cube import changed_file_notes
from hsiviewer.core.method import share_out
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.provenance import Value
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.accuracy import finite_or_none
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.metrics.splits import check_split, split_labels
from hsiviewer.tasks.classification.run import run_classification, uses_neighbours
from hsiviewer.tasks.classification.training_data import TrainingData
from hsiviewer.tasks.classification.warm_up import warm_up
from hsiviewer.tasks.registry import find_method

TRAIN_SIZE = "train_size"
MEASURES = ("overall_accuracy", "average_accuracy", "kappa", "seconds")


@dataclass(frozen=True)
class Candidate:
    """One method with one choice of settings and training size."""

    method: Method
    settings: Any
    train_size: float
    value: Value | None = None
    """The value of the swept parameter. It is None without a sweep, or if this method lacks the parameter."""


@dataclass(frozen=True)
class Plan:
    """The candidates to compare, and the splits to try them on."""

    trials: tuple[Candidate, ...]
    split: str
    repeats: int
    seed: int
    swept: str | None


@dataclass(frozen=True, eq=False)
class CandidateScores:
    trial: Candidate
    runs: np.ndarray
    """The scores, of shape (repeat, measure), in the order of `MEASURES`."""

    @property
    def mean(self) -> np.ndarray:
        return self.runs.mean(axis=0)

    @property
    def deviation(self) -> np.ndarray:
        """The sample standard deviation; NaN from a single run."""
        return self.runs.std(axis=0, ddof=1) if len(self.runs) > 1 else np.full(len(MEASURES), np.nan)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The scores of several classifiers, as `compare` returns them.

    Attributes
    ----------
    rows : list of dict
        A row for each method and swept value. It holds the "method", the swept value under its key, and the
        means of "overall_accuracy" and "average_accuracy" (as fractions), "kappa" and "seconds". Each mean
        has a sample standard deviation, as in "kappa_sd", which is None after a single repeat.
    notes : tuple of str
        What the user should know before trusting the scores.
    """

    plan: Plan
    outcomes: tuple[CandidateScores, ...]
    notes: tuple[Note, ...] = ()

    @property
    def rows(self) -> list[dict[str, Any]]:
        """For each method and swept value: the mean of every measure, and its deviation as `NAME_sd`."""
        rows = []
        for outcome in self.outcomes:
            row: dict[str, Any] = {"method": outcome.trial.method.name}
            if self.plan.swept:
                row[self.plan.swept] = outcome.trial.value
            for name, mean, deviation in zip(MEASURES, outcome.mean, outcome.deviation, strict=True):
                row |= {name: finite_or_none(mean), f"{name}_sd": finite_or_none(deviation)}
            rows.append(row)
        return rows

    def table(self) -> Rows:
        return [list(self.rows[0]), *(list(row.values()) for row in self.rows)]

    def readable(self) -> list[list[str]]:
        """Return the table as text for people: a heading, then each mean ± its deviation."""

        def cell(mean: float, deviation: float, form: str) -> str:
            return f"{mean:{form}}" + ("" if np.isnan(deviation) else f" ± {deviation:{form}}")

        swept = self.plan.swept
        heading = ["Method", "Overall %", "Average %", "Kappa", "Seconds"]
        if swept:
            heading.insert(1, swept)
        lines = [heading]
        for outcome in self.outcomes:
            scale = np.array([100, 100, 1, 1])
            trial = outcome.trial
            cells = map(cell, outcome.mean * scale, outcome.deviation * scale, (".1f", ".1f", ".3f", ".2f"))
            value = "" if trial.value is None else str(trial.value)
            lines.append([trial.method.name, value, *cells] if swept else [trial.method.name, *cells])
        return lines

    def describe(self) -> dict[str, Any]:
        results = [
            {
                **row,
                TRAIN_SIZE: outcome.trial.train_size,
                "parameters": vars(outcome.trial.settings),
                "runs": [dict(zip(MEASURES, map(finite_or_none, run), strict=True)) for run in outcome.runs],
            }
            for row, outcome in zip(self.rows, self.outcomes, strict=True)
        ]
        plan = self.plan
        return {"split": plan.split, "repeats": plan.repeats, "seed": plan.seed, "sweep": plan.swept,
                "results": results, "notes": list(self.notes)}  # fmt: skip


def _train_size(split: str, given: Any) -> float:
    """Check a training size, which is a share of each class below 1, and otherwise a number of pixels."""
    try:
        size = float(given)
    except (TypeError, ValueError):
        raise UsageError(f"The training size must be a number, not {given!r}.") from None
    check_split(split, size)
    return int(size) if size >= 1 else size


def plan_comparison(
    names: Sequence[str],
    split: str,
    train_size: float,
    repeats: int,
    seed: int,
    parameters: Mapping[str, object],
    sweep: tuple[str, Sequence[object]] | None,
) -> Plan:
    """List the candidates of a comparison, and check every setting before any time is spent."""
    methods = [find_method("classify", name) for name in dict.fromkeys(names)]
    if not methods:
        raise UsageError("Choose at least one method to compare.")
    if not isinstance(repeats, int) or repeats < 1:
        raise UsageError(f"repeats must be a whole number of 1 or more, not {repeats!r}.")
    swept, values = sweep or (None, ())
    if swept and not len(values):
        raise UsageError(f"The sweep of {swept} has no values.")
    given = share_out(methods, parameters)
    size = _train_size(split, train_size)
    takers = share_out(methods, {swept: None}) if swept and swept != TRAIN_SIZE else {}
    trials = []
    for method in methods:
        fixed = method.configure(given[method.name])
        if swept == TRAIN_SIZE:
            sizes = [_train_size(split, value) for value in values]
            trials += [Candidate(method, fixed, each, each) for each in sizes]
        elif takers.get(method.name):
            (name,) = takers[method.name]
            varied = [method.configure({**given[method.name], name: value}) for value in values]
            trials += [Candidate(method, settings, size, getattr(settings, name)) for settings in varied]
        else:
            trials.append(Candidate(method, fixed, size))
    return Plan(tuple(trials), split, repeats, seed, swept)


def run_comparison(cube: Cube, labels: LabelMap, plan: Plan, job: Job) -> Comparison:
    """Score every candidate on the same splits. The `Comparison` so far is published after each."""
    labels.require_size_of(cube)
    quiet = job.silenced()
    notes = list(changed_file_notes(cube))
    spatial = [trial.method.name for trial in plan.trials if uses_neighbours(trial.method, trial.settings)]
    if plan.split == "random" and spatial:
        notes.append(
            warning(
                "accuracy-flattered",
                f"A random split flatters {', '.join(dict.fromkeys(spatial))}: nearly every test pixel has a "
                "training pixel close by. The drawn and blocks splits test on unseen ground.",
            )
        )
    comparison = Comparison(plan, (), tuple(notes))
    warm = set()
    for index, trial in enumerate(plan.trials):
        runs = []
        for repeat in range(plan.repeats):
            job.report("Comparing", (index * plan.repeats + repeat) / (len(plan.trials) * plan.repeats))
            if trial.method.name not in warm:
                warm.add(trial.method.name)
                warm_up(trial.method, quiet)
            split = split_labels(labels.array, plan.split, trial.train_size, plan.seed + repeat)
            train = replace(labels, array=split.train)
            test = replace(labels, array=split.test)
            began = time.perf_counter()
            # A copy of the cube has an empty cache, so every run pays for its own features.
            result = run_classification(
                TrainingData.of(replace(cube), train),
                test,
                trial.method,
                trial.settings,
                plan.seed + repeat,
                quiet,
            )
            score = result.accuracy
            if score is None:
                raise DataError(
                    f"The {plan.split} split leaves no test pixel. Train on less, or label more ground."
                )
            runs.append([score.overall, score.average, score.kappa, time.perf_counter() - began])
        comparison = replace(
            comparison, outcomes=(*comparison.outcomes, CandidateScores(trial, np.array(runs)))
        )
        job.publish(comparison)
    return comparison
