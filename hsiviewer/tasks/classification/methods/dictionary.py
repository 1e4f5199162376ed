"""The dictionary of the sparse classifiers: training pixels as atoms of unit length."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np

from hsiviewer.core import Size, parameter
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.lasso import Decomposition, decompose
from hsiviewer.solvers.matrix_product import project, unit_length
from hsiviewer.solvers.pursuit import class_residuals
from hsiviewer.statistics.feature_spaces import FeatureSpace, feature_space
from hsiviewer.tasks.classification.methods import base
from hsiviewer.tasks.classification.methods.base import Evidence, PixelwiseClassifier, side_for
from hsiviewer.tasks.classification.training_set import Training

CODE_MEANING = "weight in the sparse code"


def l1_weight() -> float:
    return parameter(0.2, "Of the l1 norm. Higher gives sparser codes.", 1e-5, 0.9)


class FeatureSettings(Protocol):
    @property
    def features(self) -> str: ...

    @property
    def components(self) -> int: ...


@dataclass(frozen=True)
class GreedySettings(base.Settings):
    sparsity: int = base.atom_count(5)
    tolerance: float = base.residual_tolerance()
    features: str = base.feature_choice("mnf")
    components: int = base.component_count()
    training_limit: int = base.training_limit(2000)


@dataclass(frozen=True)
class LassoSettings(base.Settings):
    weight: float = l1_weight()
    iterations: int = parameter(200, "Steps of the solver for each pixel.", 1, 2000)
    features: str = base.feature_choice("mnf")
    components: int = base.component_count()
    training_limit: int = base.training_limit(1200)


def require_bands(training: Training) -> None:
    if len(training.scene.bands) < 2:
        raise DataError(
            f"This method compares the shapes of spectra, and {training.scene.cube.name} has only one "
            "usable band. Use multiscale."
        )


@dataclass(frozen=True, eq=False)
class Dictionary:
    """The training spectra, and the feature space in which they serve as atoms."""

    space: FeatureSpace
    lift: float
    """A constant feature for centred spaces. Without it, a class on the far side of the scene's mean
    would rebuild a pixel as well as its own does, with negative weights."""
    spectra: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(cls, training: Training, settings: FeatureSettings, job: Job) -> "Dictionary":
        require_bands(training)
        space = feature_space(settings.features, settings.components, training.scene, job)
        centred = settings.features != "spectra"
        lift = float(np.sqrt(np.square(space(training.spectra)).sum(axis=1).mean())) if centred else 0.0
        return cls(space, lift, training.spectra, training.targets)

    def _features(self, spectra: np.ndarray) -> np.ndarray:
        features = self.space(spectra)
        return np.insert(features, 0, self.lift, axis=-1) if self.lift else features

    def signals(self, spectra: np.ndarray) -> np.ndarray:
        """Return the unit-length features of spectra of shape (..., band)."""
        return unit_length(self._features(spectra))

    @property
    def class_count(self) -> int:
        return int(self.targets.max()) + 1

    @cached_property
    def atoms(self) -> np.ndarray:
        """The training pixels' unit-length features, of shape (feature, atom)."""
        return np.ascontiguousarray(self.signals(self.spectra).T)

    @cached_property
    def gram(self) -> np.ndarray:
        """The atoms' inner products. They are summed in float64, because the atoms are nearly parallel."""
        exact = self.atoms.astype(np.float64)
        return (exact.T @ exact).astype(np.float32)

    @cached_property
    def decomposition(self) -> Decomposition:
        return decompose(self.atoms)

    def correlations(self, spectra: np.ndarray) -> np.ndarray:
        """Return the inner product of each spectrum's signal with each atom, in shape (..., atom)."""
        return project(self.signals(spectra), self.atoms)

    def evidence(self, spectrum: np.ndarray, support: np.ndarray, weights: np.ndarray) -> Evidence:
        """Turn the code of one spectrum of shape (1, band) into evidence, with the rebuilt spectrum."""
        used = (support >= 0) & (weights != 0)
        members = support[used]
        weights = weights[used]
        # The code is for features of unit length. Their own lengths turn it into a mixture of spectra.
        lengths = np.linalg.norm(self._features(np.vstack([spectrum, self.spectra[members]])), axis=1)
        mixture = weights * lengths[0] / np.where(lengths[1:] > 0, lengths[1:], 1)
        rebuilt = self.space.offset + mixture @ (self.spectra[members] - self.space.offset)
        return Evidence(members, weights, CODE_MEANING, rebuilt)


@dataclass(frozen=True, eq=False)
class GreedyClassifier(PixelwiseClassifier):
    """Codes a pixel on a few atoms, and takes the class whose atoms leave the least residual."""

    dictionary: Dictionary
    sparsity: int
    tolerance: float

    @abstractmethod
    def code(self, correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the chosen atoms, padded with -1, and their weights. Both have shape (pixel, slot)."""

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        atoms = self.dictionary
        correlations = atoms.correlations(spectra)
        support, weights = self.code(correlations)
        return class_residuals(atoms.gram, correlations, support, weights, atoms.targets, atoms.class_count)

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> Evidence:
        support, weights = self.code(self.dictionary.correlations(spectrum))
        return self.dictionary.evidence(spectrum, support[0], weights[0])


@dataclass(frozen=True, eq=False)
class ConvexClassifier(PixelwiseClassifier):
    """Gives every atom a weight, and takes the class whose atoms leave the least residual."""

    dictionary: Dictionary

    @property
    @abstractmethod
    def steps(self) -> int:
        """How many passes over the dictionary a pixel takes."""

    @abstractmethod
    def code(self, signals: np.ndarray) -> np.ndarray:
        """Turn signals of shape (pixel, feature) into weights of shape (pixel, atom)."""

    def tile_side(self, size: Size) -> int:
        return side_for(4 * self.steps * (self.dictionary.atoms.size + 10 * len(self.dictionary.targets)))

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        atoms = self.dictionary.atoms
        signals = self.dictionary.signals(spectra)
        codes = self.code(signals)
        # The atoms are sorted by class, so each class is one run of them.
        edges = np.searchsorted(self.dictionary.targets, np.arange(self.dictionary.class_count + 1))
        rebuilt = (project(codes[:, start:stop], atoms.T[start:stop]) for start, stop in pairwise(edges))
        return np.stack([np.linalg.norm(signals - part, axis=1) for part in rebuilt], axis=1)

    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> Evidence:
        code = self.code(self.dictionary.signals(spectrum))[0]
        return self.dictionary.evidence(spectrum, np.arange(len(code)), code)


@dataclass(frozen=True, eq=False)
class LassoClassifier(ConvexClassifier):
    weight: float
    iterations: int

    @property
    def steps(self) -> int:
        return self.iterations
