"""Guo and Osher's template problem, by split Bregman:

    minimise |u|₁ + weight TV(u) + ridge |u|² / 2   subject to   |A u - s| <= tolerance,  u >= 0.

The l1 norm and the gradient are split off. The step for u keeps the constraint: a Fourier solve, and then
a Woodbury correction whose rank is the length of s.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hsiviewer.solvers.fidelity import damping
from hsiviewer.solvers.iteration import Step, length, relative
from hsiviewer.solvers.pattern_stack import Mapper, Stack

# These were chosen by hand. A relaxation between 1 and 2 lengthens each step.
_RELAXATION = 1.6
# The penalty is adjusted at this interval of iterations, and later held so that the iteration settles.
_BALANCE_EVERY = 10
_BALANCE_UNTIL = 500


@dataclass(frozen=True, eq=False)
class Problem:
    """The operator A, the template s and the scalars of the problem in the module's docstring."""

    stack: Stack
    template: np.ndarray
    """s: (cell, feature)."""
    allowed: np.ndarray
    """bool (layout, row, column): where u may be other than zero."""
    tolerance: float
    weight: float
    ridge: float


def _gradient(images: np.ndarray) -> np.ndarray:
    """Return the cyclic forward differences down and across, stacked along a new first axis."""
    return np.stack([np.roll(images, -1, axis) - images for axis in (-2, -1)])


def _gradient_adjoint(field: np.ndarray) -> np.ndarray:
    return np.roll(field[0], 1, -2) - field[0] + np.roll(field[1], 1, -1) - field[1]


def _shrink(field: np.ndarray, threshold: float) -> np.ndarray:
    """Shorten each pixel's gradient by `threshold`, which is the proximal step of total variation.

    The differences that wrap around the edge are there for the Fourier solve alone, so they are not shrunk.
    """
    inner = field.copy()
    inner[0, :, -1, :] = inner[1, :, :, -1] = 0
    lengths = np.sqrt(inner[0] * inner[0] + inner[1] * inner[1])
    inner *= threshold / np.maximum(lengths, threshold)
    return field - inner


class _Constrained:
    """Finds the u that meets the constraint and is nearest to K⁻¹r in the norm of K.

    K is I + ∇'∇, or I if total variation has no weight.
    """

    def __init__(self, problem: Problem, mapper: Mapper) -> None:
        self._problem = problem
        self._size = problem.stack.features.shape[:2]
        rows, columns = self._size
        # The cyclic ∇'∇ is diagonal in the Fourier basis, with eigenvalues of 4 times `waves`.
        waves = (
            np.sin(np.pi * np.fft.fftfreq(rows))[:, None] ** 2 + np.sin(np.pi * np.fft.rfftfreq(columns)) ** 2
        )
        self._gain = (1 / (1 + 4 * waves)).astype(problem.stack.features.dtype)
        values, vectors = np.linalg.eigh(problem.stack.gram(self._solve, mapper))
        # Directions whose eigenvalue is only rounding cannot be reached by any u.
        reached = values > values[-1] * 10 * np.finfo(self._gain.dtype).eps
        self._values = values[reached]
        self._vectors = vectors[:, reached]

    def _solve(self, images: np.ndarray) -> np.ndarray:
        """Apply K⁻¹ to a batch of images."""
        from scipy import fft

        return fft.irfft2(fft.rfft2(images) * self._gain, self._size) if self._problem.weight else images

    def __call__(self, right_side: np.ndarray) -> np.ndarray:
        stack = self._problem.stack
        template = self._problem.template
        free = self._solve(right_side)
        misfit = (template - stack.forward(free)).ravel() @ self._vectors
        multiplier = damping(misfit, self._values, self._problem.tolerance)
        filters = self._vectors @ (misfit * multiplier / (1 + multiplier * self._values))
        return free + self._solve(stack.adjoint(filters.reshape(template.shape)))


def match(problem: Problem, mapper: Mapper) -> Iterator[Step]:
    """Yield ever better estimates of u, of (layout, row, column).

    `mapper` maps a function over a list, as `Job.map` does.
    """
    nearest = _Constrained(problem, mapper)
    # `sparse` and `edges` are the split-off copies of u and of its gradient. Each has a scaled dual variable.
    sparse, dual = np.zeros((2, *problem.allowed.shape), problem.stack.features.dtype)
    edges, edge_dual = np.zeros((2, 2, *sparse.shape), sparse.dtype)
    penalty = max(0.02 * sparse.size, 1.0)
    iteration = 0
    while True:
        right_side = sparse - dual
        if problem.weight:
            right_side += _gradient_adjoint(edges - edge_dual)
        weights = nearest(right_side)
        dual += _RELAXATION * weights + (1 - _RELAXATION) * sparse
        before = sparse
        sparse = np.maximum(dual - 1 / penalty, 0) * (penalty / (penalty + problem.ridge))
        sparse *= problem.allowed
        dual -= sparse
        gap = length(weights - sparse)
        change = length(sparse - before)
        if problem.weight:
            gradient = _gradient(weights)
            edge_dual += _RELAXATION * gradient + (1 - _RELAXATION) * edges
            before = edges
            edges = _shrink(edge_dual, problem.weight / penalty)
            edge_dual -= edges
            gap = np.hypot(gap, length(gradient - edges))
            change = np.hypot(change, length(edges - before))
        yield Step(sparse, relative(float(max(gap, change)), length(weights)))
        iteration += 1
        # Both sides of the split should close equally fast. K does not depend on the penalty.
        if iteration % _BALANCE_EVERY == 0 and iteration <= _BALANCE_UNTIL:
            if gap > 2 * change:
                factor = 2.0
            elif change > 2 * gap:
                factor = 0.5
            else:
                factor = 1.0
            penalty *= factor
            dual /= factor
            edge_dual /= factor
