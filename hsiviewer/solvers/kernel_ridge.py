"""Gaussian kernels, and ridge regression with them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.solvers.products import multiply, pack, project

_ROWS_AT_ONCE = 240


def _lifted(points: np.ndarray) -> np.ndarray:
    lengths = np.square(points).sum(axis=1, keepdims=True)
    return np.hstack([points, lengths, np.ones_like(lengths)], dtype=np.float32)


def _distance_matrix(centres: np.ndarray) -> np.ndarray:
    """`[x, |x|^2, 1]` times this gives the squared distance from x to every centre."""
    lifted = _lifted(centres)
    return np.vstack([-2 * lifted[:, :-2].T, lifted[:, -1], lifted[:, -2]])


def squared_distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(point, centre), for points that lie near the origin compared with their spread."""
    return np.maximum(project(_lifted(points), _distance_matrix(centres)), 0)


@dataclass(frozen=True, eq=False)
class GaussianExpansion:
    """f(x) = sum over centres of exp(-gamma |x - centre|^2) * weights[centre]."""

    centres: np.ndarray
    gamma: float
    weights: np.ndarray
    """(centre, output)."""

    @cached_property
    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        return pack(_distance_matrix(self.centres) * np.float32(-self.gamma)), pack(self.weights)

    def similarities(self, points: np.ndarray) -> np.ndarray:
        """(point, centre)."""
        exponents = np.empty((len(points), len(self.centres)), np.float32)
        multiply(_lifted(points), self._packed[0], exponents)
        # Below this the results are subnormal numbers, which are very slow.
        return np.exp(exponents.clip(-60, 0, out=exponents), out=exponents)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """(point, output)."""
        values = np.empty((len(points), self.weights.shape[1]), np.float32)
        for start in range(0, len(points), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            multiply(self.similarities(points[part]), self._packed[1], values[part])
        return values


class KernelRidge:
    """Fits `targets` of (point, output). `ridge` is added to the kernel's diagonal."""

    def __init__(self, points: np.ndarray, targets: np.ndarray, gamma: float, ridge: float) -> None:
        from scipy.linalg import solve_triangular

        exact = points.astype(np.float64)
        lengths = np.square(exact).sum(axis=1) * gamma
        system = exact @ exact.T
        system *= 2 * gamma
        system -= lengths
        system -= lengths[:, None]
        np.exp(system, out=system)
        system[np.diag_indices(len(system))] += ridge
        # NumPy's factorisation releases the GIL, and SciPy's does not.
        self._factor, self._targets = np.linalg.cholesky(system), targets
        half = solve_triangular(self._factor, targets, lower=True, check_finite=False)
        self._weights = solve_triangular(self._factor, half, lower=True, trans="T", check_finite=False)
        self.expansion = GaussianExpansion(points, gamma, np.ascontiguousarray(self._weights, np.float32))

    def left_out(self) -> np.ndarray:
        """What a fit without each point would predict for it."""
        from scipy.linalg.lapack import dtrtri

        inverse = dtrtri(self._factor.T)[0]
        return self._targets - self._weights / np.square(inverse).sum(axis=1)[:, None]
