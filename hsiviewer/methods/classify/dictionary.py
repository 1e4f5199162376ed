"""The dictionary of the sparse classifiers: training pixels as atoms of unit length."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify.base import PixelwiseClassifier
from hsiviewer.methods.classify.training import Training
from hsiviewer.methods.features import FeatureSpace, feature_space
from hsiviewer.solvers.products import project, unit_length
from hsiviewer.solvers.pursuit import class_residuals


class FeatureSettings(Protocol):
    @property
    def features(self) -> str: ...

    @property
    def components(self) -> int: ...


def require_bands(training: Training, fewest: int = 2) -> None:
    if len(training.scene.bands) < fewest:
        raise DataError(
            f"This method compares the shapes of spectra, and {training.scene.cube.name} has only one "
            "usable band. Use multiscale."
        )


@dataclass(frozen=True, eq=False)
class Dictionary:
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

    def signals(self, spectra: np.ndarray) -> np.ndarray:
        """Unit-length features of spectra of (..., band)."""
        features = self.space(spectra)
        if self.lift:
            features = np.concatenate(
                [features, np.full_like(features, self.lift, shape=(*features.shape[:-1], 1))], -1
            )
        return unit_length(features)

    @property
    def class_count(self) -> int:
        return int(self.targets.max()) + 1

    @cached_property
    def atoms(self) -> np.ndarray:
        """(feature, atom)."""
        return np.ascontiguousarray(self.signals(self.spectra).T)

    @cached_property
    def gram(self) -> np.ndarray:
        exact = self.atoms.astype(np.float64)
        return (exact.T @ exact).astype(np.float32)

    def correlations(self, spectra: np.ndarray) -> np.ndarray:
        return project(self.signals(spectra), self.atoms)


@dataclass(frozen=True, eq=False)
class GreedyClassifier(PixelwiseClassifier):
    """Codes a pixel on a few atoms, and takes the class whose atoms leave the least residual."""

    dictionary: Dictionary

    @abstractmethod
    def code(self, correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chosen atoms, padded with -1, and their weights, both (pixel, slot)."""

    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        atoms = self.dictionary
        correlations = atoms.correlations(spectra)
        return class_residuals(
            atoms.gram, correlations, *self.code(correlations), atoms.targets, atoms.class_count
        )
