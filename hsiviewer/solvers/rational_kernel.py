"""Ridge regression with a sum of rational quadratic kernels.

Their tails are long, so points that are far from every centre still come in a useful order.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.kernel_ridge import squared_distances

# The narrow kernel's gamma is so many times the wide one's. Both values were chosen by hand.
_NARROWING = 5
_ROWS_AT_ONCE = 1024


@kernel
def _to_likeness(squared: np.ndarray, gamma: np.float32, narrow_share: np.float32) -> None:
    """Turn flat squared distances into the sum of the wide and the narrow kernel, in place."""
    one = np.float32(1)
    for i in range(len(squared)):
        wide = one / (one + gamma * squared[i])
        narrow = one / (one + np.float32(_NARROWING) * gamma * squared[i])
        squared[i] = wide * wide + narrow_share * narrow * narrow


def _likeness(points: np.ndarray, centres: np.ndarray, gamma: float, narrow_share: float) -> np.ndarray:
    values = squared_distances(points, centres)
    _to_likeness(values.reshape(-1), np.float32(gamma), np.float32(narrow_share))
    return values


@dataclass(frozen=True)
class RationalKernel:
    """The kernel (1 + gamma d²)⁻² + narrow_share (1 + 5 gamma d²)⁻² + part_share (1 + part_gamma e²)⁻².

    d is the distance in all features, and e the distance in those from `part_start` up to `part_stop`.
    """

    gamma: float
    narrow_share: float = 0.0
    part_share: float = 0.0
    part_gamma: float = 1.0
    part_start: int = 0
    part_stop: int = 0

    def __call__(self, points: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """Return the kernel's values as (point, centre)."""
        values = _likeness(points, centres, self.gamma, self.narrow_share)
        if self.part_share:
            part = np.s_[:, self.part_start : self.part_stop]
            values += np.float32(self.part_share) * _likeness(points[part], centres[part], self.part_gamma, 0)
        return values


@dataclass(frozen=True, eq=False)
class RationalExpansion:
    """The function f(x) = sum over centres of kernel(x, centre) * weights[centre]."""

    kernel: RationalKernel
    centres: np.ndarray
    weights: np.ndarray

    @classmethod
    def fit(
        cls,
        kernel: RationalKernel,
        centres: np.ndarray,
        points: np.ndarray,
        targets: np.ndarray,
        importance: np.ndarray,
        ridge: float,
    ) -> "RationalExpansion":
        """Minimise the sum of importance * (f(point) - target)², plus `ridge` times f's squared norm."""
        design = kernel(points, centres).astype(np.float64)
        # The addition keeps the system solvable where two centres are the same.
        penalty = kernel(centres, centres) + 1e-4 * np.eye(len(centres))
        weighted = design.T * importance
        weights = np.linalg.solve(weighted @ design + ridge * penalty, weighted @ targets)
        return cls(kernel, centres, weights.astype(np.float32))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = np.empty(len(points), np.float32)
        for start in range(0, len(points), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            values[part] = (self.kernel(points[part], self.centres) * self.weights).sum(axis=1)
        return values
