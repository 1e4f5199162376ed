"""The lasso, reweighted by the coefficients of a pixel's neighbours, and drawn a little towards them.

After Charles and Rozell, "Spectral super-resolution of hyperspectral imagery using reweighted l1
spatial filtering".
"""

from dataclasses import dataclass

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.reweighted_lasso import gaussian_square
from hsiviewer.tasks.superresolution.methods import SPARSE, sparse
from hsiviewer.tasks.superresolution.problem import AUTO, LARGEST_WINDOW, Predictor, Problem, options

# These values of `pull`, chosen by hand, are tried on the held-out pixels.
_PULLS = (0.001, 0.005, 0.03, 0.15)


@dataclass(frozen=True)
class Settings(sparse.ReweightedSettings):
    window: int = parameter(5, "Side of the square of neighbours.", 1, LARGEST_WINDOW, odd=True)
    spread: float = parameter(1.5, "The deviation, in pixels, of their Gaussian weights.", 0.1, 100)
    edges: bool = parameter(True, "Neighbours count less as they are less alike. The paper's do not.")
    pull: float = parameter(
        AUTO,
        "Towards the neighbours' coefficients. The paper has 0. -1 chooses it on held-out pixels.",
        AUTO,
        10,
    )


def run(problem: Problem, settings: Settings, job: Job) -> Predictor:
    # A library has no neighbours to choose it on.
    pulls = options(settings.pull, _PULLS if problem.spatial else _PULLS[1:2])
    return sparse.fit(
        problem, settings, job, gaussian_square(settings.window, settings.spread), settings.edges, pulls
    )


METHOD = Method(
    "rwl1-sf",
    "Reweighted by the neighbours",
    SPARSE,
    "The best of the sparse methods, above all in noise. It does not blur single pixels.",
    Settings,
    run,
    spatial=True,
    recommended=True,
)
