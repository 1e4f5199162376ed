"""Reed and Xiaoli's anomaly detector: the squared Mahalanobis distance from the scene."""

from hsiviewer.jobs.job import Job
from hsiviewer.methods.declaration import Method
from hsiviewer.methods.detect import ANOMALIES
from hsiviewer.methods.detect.base import Settings
from hsiviewer.methods.detect.search import Scores, Search
from hsiviewer.methods.detect.terms import mahalanobis


def run(search: Search, settings: Settings, job: Job) -> Scores:
    search.require_variation(search.background)
    return Scores(mahalanobis(search, search.background).copy(), None, "cube root")


METHOD = Method(
    "rx",
    "Anomalies",
    ANOMALIES,
    "Finds whatever is unlike the rest of the scene.",
    Settings,
    run,
    needs_labels=False,
)
