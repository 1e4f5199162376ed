"""The cube of least total variation that fits the measurements."""

from hsiviewer.data.measurements import Measurements
from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.recover import CLASSICAL
from hsiviewer.methods.recover.recovering import Recovered, Settings, recover
from hsiviewer.solvers.priors import TotalVariation


def run(measurements: Measurements, settings: Settings, job: Job) -> Recovered:
    return recover(measurements, settings, TotalVariation, job)


METHOD = Method(
    "tvdn",
    "Total variation",
    CLASSICAL,
    "Start here. It keeps edges sharp, and flattens fine texture.",
    Settings,
    run,
    spatial=True,
    recommended=True,
)
