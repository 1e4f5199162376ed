"""Ridge regression from the sensor's bands to the spectrum.

Ridge regression is from Hoerl and Kennard (1970), "Ridge regression: biased estimation for nonorthogonal
problems", Technometrics 12(1).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.superresolution import problem as trial
from hsiviewer.tasks.superresolution.methods import REGRESSIONS
from hsiviewer.tasks.superresolution.problem import AUTO, Image, Predictor, Problem, options


@dataclass(frozen=True)
class Settings(trial.Settings):
    ridge: float = parameter(
        AUTO, "Damps the weights, for each training pixel. -1 chooses it on held-out pixels.", AUTO, 10
    )


def run(problem: Problem, settings: Settings, job: Job) -> Predictor:
    """Choose the ridge on the held-out examples, and then fit to all of them."""
    parts = [problem.part(held_out) for held_out in (False, True)]
    fitting, _ = parts[0]
    # The intercept's column has the size of a usual pixel, so that the ridge does not depend on the units.
    usual = float(np.median(fitting.lengths[fitting.valid]))

    def codes(image: Image) -> np.ndarray:
        return np.dstack([image.values, np.full(image.valid.shape, usual)])

    # Both sides are divided by each pixel's length, so that dark pixels count as much as bright ones.
    inputs = [codes(image)[image.valid] / image.lengths[image.valid] for image, _ in parts]
    outputs = [truth / image.lengths[image.valid] for image, truth in parts]

    def fit(x: np.ndarray, y: np.ndarray, ridge: float) -> np.ndarray:
        return np.linalg.solve(x.T @ x + max(ridge, 1e-13) * len(x) * np.eye(x.shape[1]), x.T @ y)

    ridge, angle = problem.best(
        options(settings.ridge, 10.0 ** np.arange(-9, -1)),
        lambda ridge: inputs[1] @ fit(inputs[0], outputs[0], ridge),
        job,
    )
    return Predictor(codes, fit(np.vstack(inputs), np.vstack(outputs), ridge), 0, {"ridge": ridge}, angle)


METHOD = Method(
    "linear",
    "Linear regression",
    REGRESSIONS,
    "The quickest, and steady where the image is unlike the training data. It amplifies noise.",
    Settings,
    run,
)
