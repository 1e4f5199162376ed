"""An extreme learning machine: a random hidden layer, and ridge regression on top of it.

After Huang, Zhu and Siew (2006), "Extreme learning machine: theory and applications", Neurocomputing 70.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import project
from hsiviewer.statistics.feature_spaces import FeatureSpace, unit_space
from hsiviewer.tasks.classification.methods import BASELINES, base
from hsiviewer.tasks.classification.training_set import Training


@dataclass(frozen=True)
class Settings(base.Settings):
    neurons: int = parameter(600, "Size of the random hidden layer.", 1, 3000)
    ridge: float = parameter(0.001, "Higher gives smoother borders between classes.", 1e-6, 10)
    features: str = base.feature_choice("mnf")
    components: int = base.component_count()
    training_limit: int = base.training_limit(6000)


@dataclass(frozen=True, eq=False)
class Layer:
    """The hidden layer, whose random weights are never trained."""

    space: FeatureSpace
    inputs: np.ndarray
    biases: np.ndarray

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        return np.tanh(project(self.space(spectra), self.inputs) + self.biases)


@dataclass(frozen=True, eq=False)
class Elm(base.PixelwiseClassifier):
    hidden: Layer
    outputs: np.ndarray
    spectra: np.ndarray
    targets: np.ndarray

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        return base.distances_to_ideal(project(self.hidden(spectra), self.outputs))

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> base.Evidence:
        distances = np.linalg.norm(self.hidden(self.spectra) - self.hidden(spectrum), axis=1)
        return base.strongest((self.targets == winner) / (1 + distances), "likeness in the hidden layer", 5)


def fit(training: Training, settings: Settings, job: Job) -> Elm:
    space = unit_space(settings.features, settings.components, training.scene, training.spectra, job)
    rng = np.random.default_rng(training.seed)
    width = space(training.spectra[:1]).shape[1]
    inputs = rng.standard_normal((width, settings.neurons), np.float32)
    hidden = Layer(space, inputs, rng.standard_normal(settings.neurons, np.float32))

    def solve(_: None) -> np.ndarray:
        activations = hidden(training.spectra).astype(np.float64)
        system = activations.T @ activations + settings.ridge * settings.neurons * np.eye(settings.neurons)
        return np.linalg.solve(system, activations.T @ np.eye(len(training.classes))[training.targets])

    (outputs,) = job.map(solve, [None], "Fitting")
    return Elm(hidden, outputs.astype(np.float32), training.spectra, training.targets)


METHOD = Method(
    "elm",
    "Extreme learning machine",
    BASELINES,
    "A quick neural baseline. Its map varies with the seed.",
    Settings,
    fit,
)
