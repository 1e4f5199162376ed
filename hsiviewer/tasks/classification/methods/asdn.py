"""The Adaptive Sparse Deep Network: a few ADMM stages whose parameters are learned from the labels.

After Yan, Xie, Chen, Liu and Liu (2019), "Hyperspectral image classification based on adaptive sparse deep
network", arXiv:1910.09405.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.core.notes import warning
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.lasso import STAGE_PARAMETERS, admm, lasso_stages
from hsiviewer.solvers.unrolled import Fitting, Network, remoteness, train
from hsiviewer.tasks.classification.methods import CONVEX, base
from hsiviewer.tasks.classification.methods.dictionary import ConvexClassifier, Dictionary
from hsiviewer.tasks.classification.training_set import LossCurve, Training

# These were chosen by hand. Training starts from the first two, and the third keeps `spread` above zero.
_FIRST_SHARPNESS = 20.0
_FIRST_AFFINITY = 0.05
_LEAST_SPREAD = 1e-4


@dataclass(frozen=True)
class Settings(base.Settings):
    stages: int = parameter(16, "ADMM iterations, each with parameters of its own.", 1, 60)
    epochs: int = parameter(
        40, "Most passes of training. With 0, the stages keep their first values.", 0, 500
    )
    weight: float = parameter(0.03, "Of the l1 norm, before training.", 1e-5, 0.9)
    penalty: float = parameter(1.5, "Of the augmented Lagrangian, before training.", 1e-3, 1000)
    folds: int = parameter(
        8, "In training, each of so many parts of the pixels is coded on the others.", 2, 10
    )
    features: str = base.feature_choice("mnf")
    components: int = base.component_count()
    training_limit: int = base.training_limit(1200)


@dataclass(frozen=True, eq=False)
class Asdn(ConvexClassifier):
    network: Network
    losses: np.ndarray

    @property
    def steps(self) -> int:
        return len(self.network.stages)

    def code(self, signals: np.ndarray) -> np.ndarray:
        return admm(self.dictionary.decomposition, signals, self.network.stages)

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        """Return residuals that rank the classes as the network's logits do.

        The other terms of each class's logit become a handicap on its squared residual.
        """
        network = self.network
        atoms = self.dictionary
        handicaps = network.affinity * remoteness(atoms.correlations(spectra), atoms.targets) - network.biases
        handicaps -= handicaps.min(axis=1, keepdims=True)
        return np.sqrt(super().pixel_residuals(spectra) ** 2 + 2 * handicaps / network.sharpness)

    def learned(self) -> dict[str, list[float]]:
        series = dict(zip(STAGE_PARAMETERS, self.network.stages.T.tolist(), strict=True))
        single = {"temperature": [1 / self.network.sharpness], "affinity": [self.network.affinity]}
        return {"loss": self.losses.tolist(), **series, **single}


def _folds(dictionary: Dictionary, count: int, seed: int) -> list[Fitting]:
    """Deal the atoms into folds. Each is coded on the others, since a pixel must not be its own atom."""
    targets = dictionary.targets
    atoms = dictionary.atoms
    shuffled = np.lexsort((np.random.default_rng(seed).random(len(targets)), targets))
    fold_of = np.empty(len(targets), int)
    fold_of[shuffled] = np.arange(len(targets)) % count
    # The only pixel of a class is never held out.
    fold_of[np.bincount(targets)[targets] == 1] = -1
    held_out = [fold_of == fold for fold in range(count)]
    return [
        Fitting(atoms[:, ~held], targets[~held], atoms.T[held], targets[held])
        for held in held_out
        if held.any()
    ]


def spread(atoms: np.ndarray) -> float:
    """Return the mean squared distance of atoms, of shape (feature, atom), from their mean."""
    return max(float(atoms.var(axis=1).sum()), _LEAST_SPREAD)


def first_network(settings: Settings, classes: int, scale: float) -> Network:
    """Return the untrained network, for atoms whose squared distances are about `scale`."""
    stages = lasso_stages(scale * settings.weight, scale * settings.penalty, settings.stages)
    # Not zero, which has no logarithm. At this value it raises a close atom's threshold by a few percent.
    stages[:, STAGE_PARAMETERS.index("locality")] = stages[:, STAGE_PARAMETERS.index("threshold")] / scale
    return Network(stages, _FIRST_SHARPNESS, _FIRST_AFFINITY, np.zeros(classes))


def trained(first: Network, folds: list[Fitting], epochs: int, job: Job) -> tuple[Network, list[float]]:
    """Train a network. Return it, and the loss before training and after each epoch."""
    quiet = job.silenced()
    classes = len(first.biases)
    pixels = sum(len(fold.signals) for fold in folds)

    def mean_loss(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = zip(*quiet.map(lambda fold: fold.loss(unknowns), folds, ""), strict=True)
        # A Gaussian prior, or a class that is never seen or never mistaken would have no best bias.
        biases = unknowns[-classes:]
        gradient = np.sum(gradients, axis=0)
        gradient[-classes:] += 2 * biases
        return (sum(values) + biases @ biases) / pixels, gradient / pixels

    def show(losses: list[float]) -> None:
        job.report("Training the stages", (len(losses) - 1) / epochs)
        job.publish(LossCurve(losses))

    return train(mean_loss, first, epochs, show)


def fit(training: Training, settings: Settings, job: Job) -> Asdn:
    dictionary = Dictionary.of(training, settings, job)
    classes = len(training.classes)
    folds = _folds(dictionary, settings.folds, training.seed)
    if not folds:
        training.notes.append(
            warning("not-trained", "The stages were not trained: that needs a class of at least two pixels.")
        )
    if not folds or not settings.epochs:
        return Asdn(dictionary, first_network(settings, classes, 1.0), np.empty(0))
    # Raw spectra are nearly parallel. A penalty that suits centred features hides their differences from
    # the few stages, and training does not recover from that start.
    scale = spread(dictionary.atoms) if settings.features == "spectra" else 1.0
    network, losses = trained(first_network(settings, classes, scale), folds, settings.epochs, job)
    return Asdn(dictionary, network, np.array(losses))


METHOD = Method(
    "asdn",
    "Adaptive sparse deep network",
    CONVEX,
    "Learns the lasso's settings from your labels. Slow to train, then quick to apply.",
    Settings,
    fit,
)
