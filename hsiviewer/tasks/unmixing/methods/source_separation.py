"""Sets up source separation for `ss-tv`, `ss-l1` and `ss-iht`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hsiviewer.core import Measurements, parameter
from hsiviewer.core.large_arrays import require_room
from hsiviewer.core.notes import remark
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.sensing.operators import sensed
from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.solvers.fidelity import Dense, Fidelity, Mixed, Separable
from hsiviewer.solvers.iteration import Step, length
from hsiviewer.solvers.operators import Rows
from hsiviewer.solvers.priors import Prior
from hsiviewer.tasks import convergence
from hsiviewer.tasks.convergence import SOLVERS, solver_choice
from hsiviewer.tasks.unmixing.methods.decorrelation import Decorrelated, dense_tolerance

# The constants of this module were chosen by hand.

# The estimate of memory allows the solver this many images for each source.
_WORKING_COPIES = 16
# This is the solvers' step size.
_STEP = 0.05
# Each model is tried for so many steps, with one in so many measurements held out.
_TRIAL_STEPS = 60
_HELD_OUT_EVERY = 10
# Most of both errors is mismatch, which neither can predict, so a small difference means little.
_CLEARLY_BETTER = 0.9
# With less mismatch than this, the simplex always helps.
_NEGLIGIBLE_MISMATCH = 0.01

Shape = Callable[[np.ndarray], np.ndarray]
"""Turns a solver's estimate into a new array of abundances, of shape (rows, columns, sources)."""


@dataclass(frozen=True)
class CommonSettings:
    decorrelate: bool = parameter(
        True, "Multiply uniform measurements by the endmembers' pseudo-inverse first."
    )


@dataclass(frozen=True)
class Settings(CommonSettings):
    model: str = parameter(
        "auto",
        "strict keeps each pixel on the simplex while solving, as the paper does. loose does so only "
        "at the end, "
        "which suits real scenes. auto tries both on held-out measurements.",
        choices=("auto", "strict", "loose"),
    )
    balance: float = parameter(
        0.65,
        "After decorrelating, weigh the misfit by this power of the endmembers' Gram matrix. The "
        "paper has 0.",
        0.0,
        1.0,
    )
    slack: float = parameter(1.0, "Multiplies the estimated tolerance. 0 asks for an exact fit.", 0.0, 100)
    solver: str = solver_choice()
    iterations: int = convergence.most_iterations(400)
    precision: float = convergence.precision(2e-5)


@dataclass(frozen=True, eq=False)
class Separated:
    """What a method for measurements returns."""

    abundances: np.ndarray
    """The abundances, as float32 of shape (rows, columns, sources)."""
    residuals: tuple[float, ...]
    details: dict[str, float | str] = field(default_factory=dict)


class Separation:
    """What a method for measurements is given: the measurements, the endmembers and the pixels to solve.

    `start` is the first estimate, of shape (sources, rows, columns). It gives all sources equal abundances.
    """

    def __init__(
        self, measurements: Measurements, mixing: MixingMatrix, foreground: np.ndarray | None, job: Job
    ) -> None:
        self.measurements = measurements
        self.mixing = mixing
        self._job = job
        self.notes = mixing.require_independent()
        self.inside = measurements.support if foreground is None else measurements.support & foreground
        if not self.inside.any():
            raise DataError("The foreground mask marks no pixel that has data.")
        self.dense = measurements.scheme == "dense"
        if self.dense and len(mixing.bands) < len(measurements.measured_bands):
            raise DataError("Dense measurements mix every band, so the endmembers need a value in each.")
        planes = _WORKING_COPIES * len(mixing.matrix)
        if self.dense:
            planes += 8 * len(mixing.bands)
        require_room(measurements.size, planes, "Separating the sources", "Measure a smaller area.")
        self.start = np.repeat(self.inside[None] / np.float32(len(mixing.matrix)), len(mixing.matrix), 0)

    @cached_property
    def evidence(self) -> Decorrelated:
        return Decorrelated.of(self.measurements, self.mixing, self.inside, self._job)

    def fidelity(self, power: float, slack: float, evidence: Decorrelated | None = None) -> Fidelity:
        """Return the constraint that an estimate must fit the measurements.

        `power` picks the metric, as in `Decorrelated.metric`, and `slack` multiplies the tolerance.
        """
        if self.dense:
            taken = sensed(self.measurements, self._job)
            operator = Mixed(taken.operator, self.mixing.matrix)
            tolerance = slack
            if slack:
                tolerance = slack * dense_tolerance(self.measurements, operator, self._job)
            return Dense(operator, taken.values[0].astype(np.float32), tolerance)
        evidence = evidence or self.evidence
        metric = evidence.metric(power)
        return Separable(evidence.operator, evidence.values, metric, slack * evidence.tolerance(metric))

    def shape(self, sources: np.ndarray) -> np.ndarray:
        """Turn images of shape (sources, rows, columns) into abundances, with NaN where there is no data."""
        return np.where(self.measurements.support[:, :, None], sources.transpose(1, 2, 0), np.float32(np.nan))


@dataclass(frozen=True, eq=False)
class Posed:
    """A solver that is ready to run, with its problem and the way from its estimate to abundances."""

    steps: Iterator[Step]
    shape: Shape
    fidelity: Fidelity
    prior: Prior


def _strict(
    problem: Separation,
    settings: Settings,
    prior: Callable[[np.ndarray], Prior],
    evidence: Decorrelated | None,
) -> Posed:
    """Pose the paper's problem, which keeps each pixel's abundances on the simplex while solving."""
    fidelity = problem.fidelity(settings.balance if settings.decorrelate else 1, settings.slack, evidence)
    regulariser = prior(problem.start)
    return Posed(
        SOLVERS[settings.solver](fidelity, regulariser, problem.start, problem.inside, _STEP),
        problem.shape,
        fidelity,
        regulariser,
    )


def _loose(
    problem: Separation,
    settings: Settings,
    prior: Callable[[np.ndarray], Prior],
    evidence: Decorrelated | None,
) -> Posed:
    """Recover the cube's part in the endmembers' span, along their principal axes, and then unmix that."""
    evidence = evidence or problem.evidence
    operator = evidence.operator
    support = problem.measurements.support
    gains, axes = np.linalg.eigh(evidence.gram)
    atoms = axes * np.sqrt(gains)
    values = atoms.T @ evidence.values
    # Each image is solved for without its mean and at a common scale, so that one step size suits all.
    flat = operator.forward(support.astype(float))
    means = values @ flat / (flat @ flat)
    values -= np.outer(means, flat)
    scales = np.maximum(3 * np.sqrt(np.square(values).mean(axis=1)), 1e-9 * np.sqrt(gains[-1]))
    tolerance = settings.slack * evidence.tolerance(evidence.gram, with_mismatch=False)
    fidelity = Separable(operator, values / scales[:, None], np.diag(scales**2), tolerance)
    regulariser = prior(problem.start)
    unmixer = Unmixer(atoms, simplex=True)

    def shape(images: np.ndarray) -> np.ndarray:
        found = unmixer(images.transpose(1, 2, 0) * scales + means)[0] * problem.inside[:, :, None]
        return problem.shape(found.transpose(2, 0, 1))

    start = fidelity.project(np.zeros_like(problem.start))
    return Posed(
        SOLVERS[settings.solver](fidelity, regulariser, start, None, _STEP), shape, fidelity, regulariser
    )


_MODELS = {"strict": _strict, "loose": _loose}


def _better_model(
    problem: Separation, settings: Settings, prior: Callable[[np.ndarray], Prior], job: Job
) -> str:
    """Return the model whose abundances better predict a tenth of the measurements from the others."""
    whole = problem.evidence
    if whole.mismatch < _NEGLIGIBLE_MISMATCH or whole.operator.count < 2 * _HELD_OUT_EVERY:
        return "strict"
    held = np.arange(whole.operator.count) % _HELD_OUT_EVERY == 0
    rest = replace(whole, operator=Rows(whole.operator, np.flatnonzero(~held)), values=whole.values[:, ~held])
    weights = np.linalg.cholesky(whole.metric(0.5)).T
    quiet = job.silenced()
    short = replace(settings, solver="primal-dual", iterations=_TRIAL_STEPS)

    def error(name: str) -> float:
        posed = _MODELS[name](problem, short, prior, rest)
        estimate, _ = convergence.converge(posed.steps, short, quiet, posed.shape)
        sources = np.nan_to_num(posed.shape(estimate))
        misfit = whole.operator.forward(sources.transpose(2, 0, 1)) - whole.values
        return length(weights @ misfit[:, held])

    strict, loose = job.map(error, ("strict", "loose"), "Trying both models")
    return "strict" if strict < _CLEARLY_BETTER * loose else "loose"


def separate(
    problem: Separation, settings: Settings, prior: Callable[[np.ndarray], Prior], job: Job
) -> Separated:
    """Choose the strict or the loose model, and find the abundances that are best by the `prior`."""
    model = settings.model
    if problem.dense:
        if model == "loose":
            problem.notes.append(
                remark(
                    "not-decorrelated", "Dense measurements cannot be decorrelated, so the model is strict."
                )
            )
        model = "strict"
    elif model == "auto":
        model = _better_model(problem, settings, prior, job)
    posed = _MODELS[model](problem, settings, prior, None)
    estimate, residuals = convergence.converge(posed.steps, settings, job, posed.shape)
    details: dict[str, float | str] = {
        "model": model,
        "objective": posed.prior.value(estimate),
        "tolerance": posed.fidelity.tolerance,
        "misfit": posed.fidelity.misfit(estimate),
    }
    if not problem.dense:
        details |= {"noise": problem.evidence.noise, "mismatch": problem.evidence.mismatch}
    return Separated(posed.shape(estimate), residuals, details)
