"""The lasso, reweighted by the pixel's own coefficients."""

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.superres import SPARSE, sparse
from hsiviewer.methods.superres.trial import Predictor, Trial


def run(problem: Trial, settings: sparse.ReweightedSettings, job: Job) -> Predictor:
    return sparse.fit(problem, settings, job)


METHOD = Method(
    "rwl1",
    "Reweighted lasso",
    SPARSE,
    "Like bpdn, with fewer atoms in each pixel.",
    sparse.ReweightedSettings,
    run,
)
