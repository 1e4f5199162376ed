"""How well a map agrees with reference labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import LabelClass


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Divide element by element, with NaN where the whole is zero."""
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)


def finite_or_none(value: float) -> float | None:
    """Return the value, or None if it is NaN or infinite, which JSON cannot hold."""
    return float(value) if np.isfinite(value) else None


@dataclass(frozen=True, eq=False, repr=False)
class Accuracy:
    """How well a class map agrees with the test pixels. Accuracies are fractions from 0 to 1.

    Attributes
    ----------
    overall : float
        The share of the test pixels that are right.
    average : float
        The mean producer's accuracy of the classes that have test pixels.
    kappa : float
        Cohen's kappa. It is NaN if chance alone would agree everywhere.
    pixels : int
        The number of test pixels.
    classes : tuple of LabelClass
        The classes, in the order of the arrays below.
    producers : ndarray of shape (classes,)
        The share of each class's test pixels that the map found, or NaN if it has none.
    users : ndarray of shape (classes,)
        The share of the test pixels mapped as each class that are right, or NaN if there are none.
    confusion : ndarray of int, of shape (classes, classes + 1)
        ``confusion[i, j]`` counts the pixels of ``classes[i]`` that were mapped as ``classes[j]``. The last
        column counts those left unclassified, which are errors.
    areas : ndarray of shape (classes,) or None
        In an estimate, each class's share of the map. `overall`, `users` and `kappa` then weigh the classes
        by it, and not by how many of their pixels were tested.
    """

    classes: tuple[LabelClass, ...]
    confusion: np.ndarray
    areas: np.ndarray | None = None

    @classmethod
    def of(cls, truth: np.ndarray, mapped: np.ndarray, classes: tuple[LabelClass, ...]) -> "Accuracy":
        """Count the test pixels by their true and mapped class numbers. `classes` is sorted and has all."""
        numbers = np.array([entry.number for entry in classes])
        columns = np.where(mapped > 0, np.searchsorted(numbers, mapped), len(numbers))
        cells = np.searchsorted(numbers, truth) * (len(numbers) + 1) + columns
        counts = np.bincount(cells, minlength=len(numbers) * (len(numbers) + 1))
        return cls(classes, counts.reshape(len(numbers), -1))

    def __repr__(self) -> str:
        return f"<Accuracy: {self.summary()}>"

    @property
    def pixels(self) -> int:
        return int(self.confusion.sum())

    @property
    def _weighted(self) -> np.ndarray:
        """The confusion matrix, with each row scaled to its class's area if `areas` are given."""
        if self.areas is None:
            return self.confusion
        return self.confusion * np.nan_to_num(_ratio(self.areas, self.confusion.sum(axis=1)))[:, None]

    @property
    def overall(self) -> float:
        return float(np.trace(self._weighted) / self._weighted.sum())

    @property
    def producers(self) -> np.ndarray:
        """Per class, the share of its test pixels that the map found. NaN if it has none."""
        return _ratio(np.diag(self.confusion), self.confusion.sum(axis=1))

    @property
    def users(self) -> np.ndarray:
        """Per class, the share of the test pixels mapped as it that are right. NaN if there are none."""
        return _ratio(np.diag(self._weighted), self._weighted.sum(axis=0)[:-1])

    @property
    def average(self) -> float:
        """The mean producer's accuracy of the classes that have test pixels."""
        return float(np.nanmean(self.producers))

    @property
    def kappa(self) -> float:
        """Cohen's kappa. NaN if chance alone would agree everywhere."""
        shares = self._weighted / self._weighted.sum()
        chance = float(shares.sum(axis=1) @ shares.sum(axis=0)[:-1])
        return (self.overall - chance) / (1 - chance) if chance < 1 else float("nan")

    def summary(self) -> str:
        return (
            f"overall {self.overall:.1%}, average {self.average:.1%}, kappa {self.kappa:.3f}, "
            f"on {self.pixels:,} test pixels"
        )

    def describe(self) -> dict[str, Any]:
        described = {
            "overall_accuracy": self.overall,
            "average_accuracy": self.average,
            "kappa": finite_or_none(self.kappa),
            "test_pixels": self.pixels,
            "class_numbers": [entry.number for entry in self.classes],
            "producers_accuracy": [finite_or_none(value) for value in self.producers],
            "users_accuracy": [finite_or_none(value) for value in self.users],
            "confusion": self.confusion.tolist(),
        }
        if self.areas is not None:
            described["class_weights"] = self.areas.tolist()
        return described
