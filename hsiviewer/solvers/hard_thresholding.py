"""Golbabaee et al.'s Algorithm 2: disjoint sources with few wavelet coefficients between them."""

from collections.abc import Iterator

import numpy as np

from hsiviewer.solvers.fidelity import Fidelity
from hsiviewer.solvers.iteration import Step, length, relative
from hsiviewer.solvers.priors import Wavelets
from hsiviewer.solvers.simplex import project_simplex

# The weight of the newest iterate in the running mean. It was chosen by hand.
_NEWEST_SHARE = 0.1


def _orthogonalise(sources: np.ndarray, energy: float) -> None:
    """Replace the rows by the nearest orthogonal ones that keep their shares of `energy` (Procrustes)."""
    lengths = np.linalg.norm(sources, axis=1)
    lengths *= np.sqrt(energy) / max(length(lengths), 1e-30)
    weighted = sources * lengths[:, None].astype(np.float64)
    powers, axes = np.linalg.eigh(weighted @ weighted.T)
    roots = np.sqrt(np.maximum(powers, 1e-12 * powers[-1] + 1e-300))
    sources[:] = (lengths[:, None] * (axes / roots) @ axes.T) @ weighted


def hard_thresholding(
    fidelity: Fidelity,
    wavelets: Wavelets,
    start: np.ndarray,
    inside: np.ndarray,
    kept: int,
    step: float,
    floor: float,
    shifted: bool,
) -> Iterator[Step]:
    """Yield sources with at most `kept` coefficients, and none below `floor`. `step` scales the descent.

    On a fixed grid, an edge whose coefficients were dropped never comes back. If `shifted`, the grid moves
    at each step. The iterates then keep moving too, so the estimate is their running mean.
    """
    current = start
    mean = start
    rng = np.random.default_rng(0)
    while True:
        shift = rng.integers(start.shape[1:]) if shifted else np.zeros(2, int)
        descended = current + step * fidelity.descent(current)
        coefficients = wavelets.forward(np.roll(descended, shift, (1, 2)))
        flat = coefficients.reshape(len(current), -1)
        sizes = np.abs(flat)
        cut = max(sizes.size - kept, 0)
        smallest_kept = np.partition(sizes.ravel(), cut)[cut]
        flat[sizes < max(smallest_kept, floor)] = 0
        _orthogonalise(flat, inside.sum())
        current = np.empty_like(current)
        project_simplex(np.roll(wavelets.adjoint(coefficients), -shift, (1, 2)), inside, current)
        change = current - mean
        mean = mean + _NEWEST_SHARE * change if shifted else current
        yield Step(mean, relative(length(change), length(mean)))
