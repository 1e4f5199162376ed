"""How detection suffers as fewer measurements are taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.cube import changed_file_notes
from hsiviewer.core.method import share_out
from hsiviewer.core.notes import Note, remark
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.tasks.acquisition import acquire, plan_acquisition
from hsiviewer.tasks.detection.run import run_detection
from hsiviewer.tasks.detection.targets import Target
from hsiviewer.tasks.registry import find_method

RATES = (0.05, 0.1, 0.2, 0.3, 0.4)
METHODS = ("mf-tv", "tv-l1", "l1")
MEASURES = {"error_rate": "Wrong pixels (%)", "average_precision": "Average precision (%)"}


@dataclass(frozen=True)
class RatePlan:
    """The rates and the detectors to compare, and how the measurements are taken."""

    rates: Sequence[float]
    methods: Sequence[str]
    operator: str
    snr_db: float | None
    repeats: int
    seed: int
    parameters: Mapping[str, object]
    """A key goes to every method that has it, and `METHOD.KEY` to one."""


@dataclass(frozen=True)
class RateSweep:
    """The scores of detectors at several measurement rates, as `compare_rates` returns them.

    Attributes
    ----------
    rows : list of dict
        A row for each rate and method. It holds the "method", the "rate", the "effective_rate", and the means
        of "error_rate" and "average_precision", all as fractions. Each mean has a sample standard deviation,
        as in "error_rate_sd", which is None after a single repeat.
    notes : tuple of str
        What the user should know before trusting the scores.
    """

    rows: list[dict[str, Any]]
    notes: tuple[Note, ...]

    def table(self) -> Rows:
        return [list(self.rows[0]), *(list(row.values()) for row in self.rows)]

    def readable(self) -> list[list[str]]:
        def cell(row: dict[str, Any], name: str, digits: int) -> str:
            spread = "" if row[f"{name}_sd"] is None else f" ± {100 * row[f'{name}_sd']:.{digits}f}"
            return f"{100 * row[name]:.{digits}f}{spread}"

        lines = [
            [
                r["method"],
                f"{r['rate']:.1%}",
                f"{r['effective_rate']:.1%}",
                cell(r, "error_rate", 2),
                cell(r, "average_precision", 1),
            ]
            for r in self.rows
        ]
        return [["Method", "Rate", "Effective", *MEASURES.values()], *lines]


def sweep_rates(cube: Cube, target: Target, truth: np.ndarray | None, plan: RatePlan, job: Job) -> RateSweep:
    """Measure the cube at each rate, search the measurements with each method, and score the results.

    Without a truth, the mask that `ace-sam` finds in the whole cube stands in for it.
    """
    if not plan.rates or not plan.methods or plan.repeats < 1:
        raise UsageError("Give at least one rate, one method and one repeat.")
    chosen = [find_method("detect", name) for name in dict.fromkeys(plan.methods)]
    given = share_out(chosen, plan.parameters)
    methods = [(method, method.configure(given[method.name])) for method in chosen]
    quiet = job.silenced()
    rates = sorted(set(plan.rates))
    seeds = range(plan.seed, plan.seed + plan.repeats)
    plans = [
        [
            plan_acquisition(cube.size, rate, plan.operator, plan.snr_db, seed, target.pattern)
            for seed in seeds
        ]
        for rate in rates
    ]
    notes = changed_file_notes(cube) + target.notes
    if truth is None:
        usual = find_method("detect", "ace-sam")
        truth = run_detection(cube, target, usual, usual.configure({}), quiet).mask
        if not truth.any():
            raise DataError(
                f"Nothing is detected in all of {cube.name}, so there is nothing to compare with."
            )
        notes += (
            remark(
                "no-truth",
                f"With no truth mask, errors are counted against what {usual.name} finds in the whole cube.",
            ),
        )
    rows: list[dict[str, Any]] = []
    for done, (rate, repeats) in enumerate(zip(rates, plans, strict=True)):
        scores = np.empty((len(methods), len(MEASURES), plan.repeats))
        for repeat, taken in enumerate(repeats):
            job.report("Measuring and searching", (done + repeat / plan.repeats) / len(rates))
            measured = acquire(cube, taken, quiet)
            for own, (method, settings) in zip(scores, methods, strict=True):
                accuracy = run_detection(measured, target, method, settings, quiet).evaluate(truth).accuracy
                own[:, repeat] = [getattr(accuracy, name) for name in MEASURES]
        for own, (method, _) in zip(scores, methods, strict=True):
            rows.append({"method": method.name, "rate": rate, "effective_rate": measured.rate})
            for name, values in zip(MEASURES, own, strict=True):
                spread = float(values.std(ddof=1)) if plan.repeats > 1 else None
                rows[-1] |= {name: float(values.mean()), f"{name}_sd": spread}
        job.publish(RateSweep(rows.copy(), notes))
    return RateSweep(rows, notes)
