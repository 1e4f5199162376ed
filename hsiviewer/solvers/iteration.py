"""What the whole-image solvers have in common: they are generators, and their caller decides when to stop."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Step:
    """What a solver yields after each iteration."""

    estimate: np.ndarray
    """The solver's own array, which the next step overwrites."""
    residual: float
    """How far the iteration is from its fixed point, relative to the estimate."""


def length(values: np.ndarray) -> float:
    """Return the Euclidean length of an array of any shape."""
    flat = values.ravel()
    return float(np.sqrt(flat @ flat))


def relative(difference: float, size: float) -> float:
    """Return `difference` as a share of `size`. It is at most 1, even if the size is zero."""
    return difference / max(size, difference, 1e-30)
