"""Source separation by iterative hard thresholding, for sources that do not overlap."""

from dataclasses import dataclass

from hsiviewer.jobs.job import Job
from hsiviewer.methods import converging
from hsiviewer.methods.declaration import Method, parameter
from hsiviewer.methods.unmix import FOR_MEASUREMENTS
from hsiviewer.methods.unmix.separating import CommonSettings, Separated, Separation
from hsiviewer.methods.unmix.ss_l1 import wavelet_choice
from hsiviewer.solvers.priors import Wavelets
from hsiviewer.solvers.splitting import hard_thresholding


@dataclass(frozen=True)
class Settings(CommonSettings):
    kept: float = parameter(
        0.3, "Wavelet coefficients to keep, as a share of the sources' measurements.", 1e-4, 10
    )
    wavelet: str = wavelet_choice("haar")
    iterations: int = converging.most_iterations(300)
    precision: float = converging.precision(1e-4)


def run(problem: Separation, settings: Settings, job: Job) -> Separated:
    fidelity, start = problem.fidelity(0 if settings.decorrelate else 1, 0), problem.start
    kept = max(round(settings.kept * problem.measurements.rate * start.size), len(start))
    steps = hard_thresholding(
        fidelity, Wavelets(start.shape[1:], settings.wavelet), start, problem.inside, kept
    )
    estimate, residuals = converging.converge(steps, settings, job, problem.shape)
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
