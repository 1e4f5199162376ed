"""Gaussian kernels, and ridge regression with them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.solvers.exponential import exponentiate, exponentiate_flat
from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.matrix_product import ROWS, multiply, pack, project, read_only
from hsiviewer.solvers.pursuit import largest, orthogonalise

# So many kernel values stay in the second-level cache. Fewer would leave the threads waiting for the
# interpreter.
_VALUES_AT_ONCE = 200_000
# This bounds the time to fit and to map. It was chosen by hand.
_MOST_CENTRES = 1500


@kernel
def _lift(points: np.ndarray, start: int, lifted: np.ndarray) -> None:
    """Fill `lifted` with rows of `[x, |x|^2, 1]`, where x begins at column `start` of the points."""
    width = np.uint64(lifted.shape[1] - 2)
    first = np.uint64(start)
    for i in range(len(lifted)):
        total = np.float32(0)
        for k in range(width):
            value = points[i, first + k]
            lifted[i, k] = value
            total += value * value
        lifted[i, width] = total
        lifted[i, lifted.shape[1] - 1] = 1


def _lifted(points: np.ndarray) -> np.ndarray:
    lifted = np.empty((len(points), points.shape[1] + 2), np.float32)
    _lift(read_only(points, np.float32), 0, lifted)
    return lifted


def _distance_matrix(centres: np.ndarray) -> np.ndarray:
    """Return the matrix that takes `[x, |x|^2, 1]` to the squared distance from x to every centre."""
    lifted = _lifted(centres)
    return np.vstack([-2 * lifted[:, :-2].T, lifted[:, -1], lifted[:, -2]])


def squared_distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the squared distances as (point, centre).

    The points must lie near the origin compared with their spread, or rounding swamps the result.
    """
    return np.maximum(project(_lifted(points), _distance_matrix(centres)), 0)


@dataclass(frozen=True, eq=False)
class GaussianExpansion:
    """The function f(x) = sum over centres of exp(-gamma |x - centre|^2) * weights[centre]."""

    centres: np.ndarray
    gamma: float
    weights: np.ndarray
    """(centre, output)."""

    @cached_property
    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        """The matrix that gives the exponents, and the weights, both packed for `multiply`."""
        return pack(_distance_matrix(self.centres) * np.float32(-self.gamma)), pack(self.weights)

    def similarities(self, points: np.ndarray) -> np.ndarray:
        """Return the kernel's values as (point, centre)."""
        exponents = np.empty((len(points), len(self.centres)), np.float32)
        multiply(read_only(_lifted(points), np.float32), self._packed[0], exponents)
        return exponentiate(exponents, -60)

    def __call__(self, points: np.ndarray, start: int = 0) -> np.ndarray:
        """Evaluate f as (point, output). The features are the points' columns from `start` on."""
        values = np.empty((len(points), self.weights.shape[1]), np.float32)
        points = read_only(points, np.float32)
        distances, weights = self._packed
        rows = ROWS * max(_VALUES_AT_ONCE // (ROWS * (len(self.centres) + 1)), 1)
        lifted = np.empty((rows, self.centres.shape[1] + 2), np.float32)
        exponents = np.empty((rows, len(self.centres)), np.float32)
        for first in range(0, len(points), rows):
            part = slice(first, first + rows)
            count = min(rows, len(points) - first)
            _lift(points[part], start, lifted[:count])
            multiply(read_only(lifted[:count], np.float32), distances, exponents[:count])
            similarities = exponentiate(exponents[:count], -60)
            multiply(read_only(similarities, np.float32), weights, values[part])
        return values


@kernel
def _pivoted_cholesky(
    features: np.ndarray, gamma: np.float32, tolerance: np.float32, factor: np.ndarray, pivots: np.ndarray
) -> int:
    """Fill rows of `factor` until `factor.T @ factor` is the kernel matrix to within `tolerance`.

    `features` is (feature, point). Each step takes the point that the earlier ones represent worst, and
    only its kernel values are ever computed. Returns the number of steps.
    """
    remainder = np.ones(features.shape[1], np.float32)
    source = np.empty(features.shape[1], np.float32)
    for step in range(len(factor)):
        pivot = largest(remainder)
        if remainder[pivot] <= tolerance:
            return step
        source.fill(0)
        for k in range(len(features)):
            line = features[k]
            own = features[k, pivot]
            for j in range(len(source)):
                source[j] -= gamma * (line[j] - own) * (line[j] - own)
        exponentiate_flat(source, np.float32(-30))
        orthogonalise(source, factor, step, pivot)
        row = factor[step]
        scale = np.float32(1) / np.sqrt(remainder[pivot])
        for j in range(len(row)):
            row[j] *= scale
            remainder[j] = max(remainder[j] - row[j] * row[j], np.float32(1e-20))
        pivots[step] = pivot
    return len(factor)


class KernelRidge:
    """Kernel ridge regression onto `targets` of (point, output). `ridge` is added to the kernel's diagonal.

    Pixels of one stroke are near copies. Every point counts in the fit, but the `expansion` keeps as
    centres only the `members` that are needed to match the kernel to well within the ridge.
    """

    def __init__(self, points: np.ndarray, targets: np.ndarray, gamma: float, ridge: float) -> None:
        from scipy.linalg import cho_solve, solve_triangular

        factor = np.empty((min(len(points), _MOST_CENTRES), len(points)), np.float32)
        pivots = np.empty(len(factor), np.int64)
        tolerance = np.float32(np.clip(0.3 * ridge, 1e-4, 3e-3))
        count = _pivoted_cholesky(
            np.ascontiguousarray(points.T), np.float32(gamma), tolerance, factor, pivots
        )
        self.members = pivots[:count]
        self._factor = factor[:count].astype(np.float64)
        self._targets = targets
        # The columns of the factor serve as features, which makes this a small linear ridge regression.
        self._lower = np.linalg.cholesky(self._factor @ self._factor.T + ridge * np.eye(count))
        self._solution = cho_solve((self._lower, True), self._factor @ targets, check_finite=False)
        weights = solve_triangular(self._factor[:, self.members], self._solution)
        self.expansion = GaussianExpansion(
            points[self.members], gamma, np.ascontiguousarray(weights, np.float32)
        )

    def left_out(self, groups: np.ndarray) -> np.ndarray:
        """Predict each point as a fit without its whole group would. `groups` has each point's group."""
        from scipy.linalg import solve_triangular

        errors = self._targets - self._factor.T @ self._solution
        # The hat matrix is `spread.T @ spread`. Only its blocks on the diagonal are needed.
        spread = solve_triangular(self._lower, self._factor, lower=True, check_finite=False)
        for group in np.unique(groups):
            own = np.flatnonzero(groups == group)
            columns = spread[:, own]
            errors[own] = np.linalg.solve(np.eye(len(own)) - columns.T @ columns, errors[own])
        return self._targets - errors
