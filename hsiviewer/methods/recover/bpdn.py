"""The cube with the least l1 norm of its wavelet coefficients that fits the measurements."""

from dataclasses import dataclass
from functools import partial

from hsiviewer.data.measurements import Measurements
from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.recover import CLASSICAL, recovering
from hsiviewer.methods.unmix.ss_l1 import wavelet_choice
from hsiviewer.solvers.priors import WaveletNorm


@dataclass(frozen=True)
class Settings(recovering.Settings):
    wavelet: str = wavelet_choice("db2")


def run(measurements: Measurements, settings: Settings, job: Job) -> recovering.Recovered:
    return recovering.recover(measurements, settings, partial(WaveletNorm, name=settings.wavelet), job)


METHOD = Method(
    "bpdn",
    "Sparse wavelets",
    CLASSICAL,
    "Classical compressed sensing, for comparison.",
    Settings,
    run,
    spatial=True,
)
