"""The constraint that a stack of images must agree with the measurements to within a tolerance."""

from typing import Protocol

import numpy as np

from hsiviewer.solvers.iteration import length
from hsiviewer.solvers.operators import Operator

# The steps in one inexact projection, and in the power iteration for an operator's norm. Chosen by hand.
_INNER_STEPS = 8
_POWER_STEPS = 6


def damping(misfit: np.ndarray, gains: np.ndarray, tolerance: float) -> float:
    """Return the least t for which `misfit / (1 + t gains)` is no longer than the tolerance.

    Newton's method on the reciprocal of that length rises to the root from zero.
    """
    multiplier = 0.0
    for _ in range(50):
        shares = 1 / (1 + multiplier * gains)
        squares = (misfit * shares) ** 2
        size = np.sqrt(squares.sum())
        if size <= tolerance * (1 + 1e-6):
            break
        multiplier += (size / tolerance - 1) * size**2 / (squares * shares * gains).sum()
    return multiplier


class Fidelity(Protocol):
    """What the solvers need of the constraint. Images are (plane, row, column)."""

    tolerance: float

    def misfit(self, images: np.ndarray) -> float:
        """Return the length of the residual, which the constraint holds within `tolerance`."""

    def primal(self, images: np.ndarray, moved: np.ndarray, step: float) -> np.ndarray:
        """Return the next iterate. The other terms took `images` to `moved` in a step of that size."""

    def dual(self, ahead: np.ndarray, step: float, relaxation: float) -> None:
        """Update the dual variable, if there is one, from the extrapolated iterate `ahead`."""

    def project(self, images: np.ndarray) -> np.ndarray:
        """Return the nearest images that meet the constraint."""

    def descent(self, images: np.ndarray) -> np.ndarray:
        """Return minus the gradient of the squared misfit, scaled to the longest safe step."""


class Separable:
    """The constraint for images that are each measured by the same operator F.

    Each image x has the residual r = F x - y. The matrix `metric`, W, weighs these across images, so the
    squared misfit is the sum of r'Wr. F has orthonormal rows, so the projection is exact. With W = I it is
    Golbabaee et al.'s equation 57.
    """

    def __init__(self, operator: Operator, values: np.ndarray, metric: np.ndarray, tolerance: float) -> None:
        self._operator = operator
        self._values = values
        self.tolerance = tolerance
        gains, self._axes = np.linalg.eigh(metric)
        self._gains = np.maximum(gains, 1e-14 * gains[-1])

    def _residual(self, images: np.ndarray) -> np.ndarray:
        return self._values - self._operator.forward(images).reshape(self._values.shape)

    def _back_project(self, shares: np.ndarray, residual: np.ndarray, like: np.ndarray) -> np.ndarray:
        """Scale the residual by `shares` along the metric's axes, and take it back to images."""
        mixed = ((self._axes * shares) @ self._axes.T @ residual).astype(like.dtype)
        return self._operator.adjoint(mixed).reshape(like.shape)

    def _lengths(self, residual: np.ndarray) -> np.ndarray:
        """Return the weighted length of the residual along each of the metric's axes."""
        return np.linalg.norm(self._axes.T @ residual, axis=1) * np.sqrt(self._gains)

    def misfit(self, images: np.ndarray) -> float:
        return length(self._lengths(self._residual(images)))

    def project(self, images: np.ndarray) -> np.ndarray:
        residual = self._residual(images)
        shares = np.ones(len(self._gains))
        if self.tolerance:
            shares -= 1 / (1 + damping(self._lengths(residual), self._gains, self.tolerance) * self._gains)
        found = self._back_project(shares, residual, images)
        found += images
        return found

    def primal(self, images: np.ndarray, moved: np.ndarray, step: float) -> np.ndarray:
        return self.project(moved)

    def dual(self, ahead: np.ndarray, step: float, relaxation: float) -> None:
        """The projection needs no dual variable."""

    def descent(self, images: np.ndarray) -> np.ndarray:
        return self._back_project(self._gains / self._gains[-1], self._residual(images), images)


class Mixed:
    """An operator that mixes sources with spectra of (source, band) into a cube, and measures that."""

    def __init__(self, operator: Operator, spectra: np.ndarray) -> None:
        self._operator = operator
        self.spectra = spectra
        self.shape = (len(spectra), *operator.shape[1:])
        self.count = operator.count

    def forward(self, images: np.ndarray) -> np.ndarray:
        return self._operator.forward(np.tensordot(self.spectra.T.astype(images.dtype), images, 1))

    def adjoint(self, values: np.ndarray) -> np.ndarray:
        return np.tensordot(self.spectra.astype(values.dtype), self._operator.adjoint(values), 1)

    def orthonormal(self) -> "Mixed":
        """Return the same operator with orthonormal spectra of the same span."""
        return Mixed(self._operator, np.linalg.qr(self.spectra.T)[0].T)


class Dense:
    """The constraint on |A x - y| for a `Mixed` A. Its rows are not orthonormal, so it has a dual variable.

    A'A is at most a multiple of the spectra's Gram matrix. Steps are taken in that metric, so that nearly
    parallel spectra do not slow them down.
    """

    def __init__(self, operator: Mixed, values: np.ndarray, tolerance: float) -> None:
        self._operator = operator
        self._values = values
        self.tolerance = tolerance
        self._dual = np.zeros_like(values)
        # Power iteration estimates that multiple from below, so a margin is added. It cannot exceed 1.
        plain = operator.orthonormal()
        probe = np.random.default_rng(0).standard_normal(operator.shape).astype(values.dtype)
        for _ in range(_POWER_STEPS):
            probe = plain.adjoint(plain.forward(probe / length(probe)))
        self._bound = min(1.3 * length(probe), 1.0) * operator.spectra @ operator.spectra.T
        gains = np.linalg.eigvalsh(self._bound)
        self._steepest = float(gains[-1])
        self._rate = 1 / float(np.exp(np.log(gains).mean()))
        self._nearest: np.ndarray | None = None

    def misfit(self, images: np.ndarray) -> float:
        return length(self._operator.forward(images) - self._values)

    def primal(self, images: np.ndarray, moved: np.ndarray, step: float) -> np.ndarray:
        inverse = np.linalg.inv(np.eye(len(images)) + self._rate * self._bound).astype(images.dtype)
        return images + np.tensordot(inverse, moved - images - step * self._operator.adjoint(self._dual), 1)

    def dual(self, ahead: np.ndarray, step: float, relaxation: float) -> None:
        rate = self._rate / step
        excess = self._dual + rate * (self._operator.forward(ahead) - self._values)
        excess *= max(1 - rate * self.tolerance / max(length(excess), 1e-30), 0.0)
        self._dual += relaxation * (excess - self._dual)

    def project(self, images: np.ndarray) -> np.ndarray:
        """Project inexactly, by a few primal-dual steps. Each call goes on from where the last one ended."""
        nearest = images if self._nearest is None else self._nearest
        for _ in range(_INNER_STEPS):
            before = nearest
            nearest = self.primal(nearest, images, 1.0)
            self.dual(2 * nearest - before, 1.0, 1.0)
        self._nearest = nearest
        return nearest

    def descent(self, images: np.ndarray) -> np.ndarray:
        return self._operator.adjoint((self._values - self._operator.forward(images)) / self._steepest)
