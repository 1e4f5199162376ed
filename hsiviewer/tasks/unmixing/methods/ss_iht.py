"""Source separation by iterative hard thresholding, for sources that do not overlap.

After Golbabaee, Arberet and Vandergheynst, "Compressive source separation: theory and methods for
hyperspectral imaging".
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.fidelity import Fidelity, Separable
from hsiviewer.solvers.hard_thresholding import hard_thresholding
from hsiviewer.solvers.priors import Wavelets
from hsiviewer.tasks import convergence
from hsiviewer.tasks.convergence import wavelet_choice
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS
from hsiviewer.tasks.unmixing.methods.source_separation import CommonSettings, Separated, Separation

# These constants were chosen by hand. The ridge is one over the variance that is expected of an abundance's
# error, as in a Wiener filter.
_RIDGE = 20.0
# A wavelet coefficient is kept only if it exceeds this many deviations of its noise.
_NOISE_DEVIATIONS = 3.0
# A step of 1 mends only the measured share of an error, and one of 1 / rate is unstable.
_STEP_POWER = 0.35


@dataclass(frozen=True)
class Settings(CommonSettings):
    kept: float = parameter(
        0.3, "Wavelet coefficients to keep, as a share of the sources' measurements.", 1e-4, 10
    )
    wavelet: str = wavelet_choice("haar")
    iterations: int = convergence.most_iterations(300)
    precision: float = convergence.precision(1e-4)
    shifted: bool = parameter(True, "Move the wavelets' grid at each step. The paper's stays.")
    caution: float = parameter(
        1.0,
        "Multiplies the estimated noise, which damps the steps and raises the threshold. The paper has 0.",
        0.0,
        100,
    )


def _fidelity(problem: Separation, settings: Settings) -> tuple[Fidelity, float]:
    """Return the fidelity, and the deviation of the noise that its descent adds to one coefficient."""
    if problem.dense:
        return problem.fidelity(1, 0), 0.0
    evidence = problem.evidence
    noise = settings.caution * evidence.noise
    metric = evidence.damped_metric(_RIDGE * noise**2) if settings.decorrelate else evidence.metric(1)
    variance = np.trace(metric @ np.linalg.solve(evidence.gram, metric)) / len(metric)
    deviation = noise * float(np.sqrt(variance * problem.measurements.rate))
    return Separable(evidence.operator, evidence.values, metric, 0.0), deviation


def run(problem: Separation, settings: Settings, job: Job) -> Separated:
    fidelity, deviation = _fidelity(problem, settings)
    start = problem.start
    rate = problem.measurements.rate
    kept = max(round(settings.kept * rate * start.size), len(start))
    step = rate**-_STEP_POWER
    steps = hard_thresholding(
        fidelity,
        Wavelets(start.shape[1:], settings.wavelet),
        start,
        problem.inside,
        kept,
        step,
        _NOISE_DEVIATIONS * step * deviation,
        settings.shifted,
    )
    estimate, residuals = convergence.converge(steps, settings, job, problem.shape)
    return Separated(
        problem.shape(estimate), residuals, {"misfit": fidelity.misfit(estimate), "coefficients": kept}
    )


METHOD = Method(
    "ss-iht",
    "Hard thresholding",
    FOR_MEASUREMENTS,
    "Only for materials that never share a pixel. Not convex, so it can settle on a poor answer.",
    Settings,
    run,
    spatial=True,
)
