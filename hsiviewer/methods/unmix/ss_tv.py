"""Source separation with the least total variation."""

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.unmix import FOR_MEASUREMENTS
from hsiviewer.methods.unmix.separating import Separated, Separation, Settings, separate
from hsiviewer.solvers.priors import TotalVariation


def run(problem: Separation, settings: Settings, job: Job) -> Separated:
    return separate(problem, settings, TotalVariation, job)


METHOD = Method(
    "ss-tv",
    "Smooth sources",
    FOR_MEASUREMENTS,
    "Start here. Exact from very few measurements if the materials lie in patches.",
    Settings,
    run,
    spatial=True,
    recommended=True,
)
