"""Finds the corners of a cloud of points of (point, dimension): one more than it has dimensions."""

from collections.abc import Callable

import numpy as np

# These limit N-FINDR's passes over the corners and VCA's random starts. They were chosen by hand.
_MOST_SWEEPS = 20
_VCA_TRIES = 10


def _lifted(points: np.ndarray) -> np.ndarray:
    """Append a constant coordinate, so that the corners' determinant measures their simplex's volume."""
    return np.c_[points, np.full(len(points), np.linalg.norm(points, axis=1).max() or 1)]


def _log_volume(corners: np.ndarray) -> float:
    return float(np.linalg.slogdet(corners)[1])


def vca(points: np.ndarray, seed: int, check: Callable[[], None]) -> list[int]:
    """Return the corners' indices by vertex component analysis (Nascimento and Bioucas-Dias, 2005).

    Each corner is the extreme along a random direction that is orthogonal to the corners before it. The
    largest simplex of several tries is kept.
    """
    lifted = _lifted(points)
    rng = np.random.default_rng(seed)
    tries = []
    for _ in range(_VCA_TRIES):
        chosen: list[int] = []
        for _ in range(lifted.shape[1]):
            check()
            # The first direction is orthogonal to the constant coordinate.
            spanning = lifted[chosen] if chosen else np.eye(lifted.shape[1])[-1:]
            known = np.linalg.qr(spanning.T)[0]
            direction = rng.standard_normal(lifted.shape[1])
            orthogonal = direction - known @ (known.T @ direction)
            chosen.append(int(np.abs(lifted @ orthogonal).argmax()))
        tries.append(chosen)
    return max(tries, key=lambda chosen: _log_volume(lifted[chosen]))


def n_findr(points: np.ndarray, seed: int, check: Callable[[], None]) -> list[int]:
    """Return the corners' indices by N-FINDR (Winter, 1999), starting from those of `vca`.

    Each corner is swapped for the point that gives the largest simplex, until none does better.
    """
    lifted = _lifted(points)
    chosen = vca(points, seed, check)
    for _ in range(_MOST_SWEEPS):
        before = chosen.copy()
        for corner in range(len(chosen)):
            check()
            # By Cramer's rule, this is the factor by which each point would change the volume.
            growth = np.abs(lifted @ np.linalg.pinv(lifted[chosen])[:, corner])
            if growth.max() > 1 + 1e-9:
                chosen[corner] = int(growth.argmax())
        if chosen == before:
            break
    return chosen
