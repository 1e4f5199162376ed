"""The non-negative lasso on the dictionary."""

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.superres import SPARSE, sparse
from hsiviewer.methods.superres.trial import Predictor, Trial


def run(problem: Trial, settings: sparse.Settings, job: Job) -> Predictor:
    return sparse.fit(problem, settings, job)


METHOD = Method(
    "bpdn",
    "Lasso",
    SPARSE,
    "Each pixel alone, as a sum of a few atoms. Its spectra are never negative.",
    sparse.Settings,
    run,
)
