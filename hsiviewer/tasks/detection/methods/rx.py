"""The RX anomaly detector: the squared Mahalanobis distance from the scene.

After Reed and Yu (1990), "Adaptive multiple-band CFAR detection of an optical pattern with unknown spectral
distribution", IEEE Transactions on Acoustics, Speech, and Signal Processing 38(10).
"""

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.detection.methods import ANOMALIES
from hsiviewer.tasks.detection.methods.base import Settings
from hsiviewer.tasks.detection.methods.terms import mahalanobis
from hsiviewer.tasks.detection.search import Scores, Search


def run(search: Search, settings: Settings, job: Job) -> Scores:
    search.require_variation(search.background)
    return Scores(mahalanobis(search, search.background).copy(), normalised="cube root")


METHOD = Method(
    "rx",
    "Anomalies",
    ANOMALIES,
    "Finds whatever is unlike the rest of the scene.",
    Settings,
    run,
    needs_labels=False,
    quantity="Squared Mahalanobis distance",
)
