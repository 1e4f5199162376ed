"""Guo and Osher's matching: the few pixels whose weighted sum is the template."""

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.detect import SPARSE
from hsiviewer.methods.detect.search import Scores, Search
from hsiviewer.methods.detect.sparse import Settings, solve


def run(search: Search, settings: Settings, job: Job) -> Scores:
    return solve(search, settings, 0.0, job)


METHOD = Method(
    "l1",
    "Sparse matching",
    SPARSE,
    "Picks the few pixels that add up to the template, and gives all others 0. It always picks some.",
    Settings,
    run,
)
