"""Source separation with the least l1 norm of the wavelet coefficients."""

from dataclasses import dataclass
from functools import partial

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method, parameter
from hsiviewer.methods.unmix import FOR_MEASUREMENTS, separating
from hsiviewer.solvers.priors import WAVELETS, WaveletNorm


def wavelet_choice(default: str) -> str:
    return parameter(default, "haar suits sharp patches, and db4 gradual change.", choices=WAVELETS)


@dataclass(frozen=True)
class Settings(separating.Settings):
    wavelet: str = wavelet_choice("haar")


def run(problem: separating.Separation, settings: Settings, job: Job) -> separating.Separated:
    return separating.separate(problem, settings, partial(WaveletNorm, name=settings.wavelet), job)


METHOD = Method(
    "ss-l1",
    "Sparse wavelets",
    FOR_MEASUREMENTS,
    "The case that the theory covers. It needs more measurements than ss-tv.",
    Settings,
    run,
    spatial=True,
)
