"""The weighted non-negative lasso, its dictionary, and the neighbourhood average that reweights it."""

import numpy as np

from hsiviewer.solvers.active_set import scratch, solve_one
from hsiviewer.solvers.jit import kernel


@kernel
def code(gram: np.ndarray, pulls: np.ndarray, ridges: np.ndarray, weights: np.ndarray) -> None:
    """Minimise ½ a'(G + r I)a - c'a over a >= 0 for each row c of `pulls`, from that row of `weights`.

    For the lasso, c is the correlations less the penalties. Each row has its own ridge r.
    """
    active, lower, work = scratch(len(gram), len(gram))
    damped = gram.copy()
    for index in range(len(pulls)):
        for j in range(len(gram)):
            damped[j, j] = gram[j, j] + ridges[index]
        solve_one(damped, pulls[index], False, weights[index], active, lower, work)


@kernel
def neighbour_mean(
    values: np.ndarray, guide: np.ndarray, valid: np.ndarray, shape: np.ndarray, reaches: np.ndarray
) -> np.ndarray:
    """Average (row, column, channel) over each valid pixel's valid neighbours, itself among them.

    A neighbour counts by the square `shape` and, if the pixel's reach is above 0, by exp(-d / reach),
    where d is its squared distance in `guide`.
    """
    rows, columns, channels = values.shape
    radius = len(shape) // 2
    found = np.zeros(values.shape)
    for i in range(rows):
        for j in range(columns):
            if not valid[i, j]:
                continue
            total = 0.0
            own = guide[i, j]
            target = found[i, j]
            reach = reaches[i, j]
            for row in range(max(i - radius, 0), min(i + radius + 1, rows)):
                for column in range(max(j - radius, 0), min(j + radius + 1, columns)):
                    if valid[row, column]:
                        weight = shape[row - i + radius, column - j + radius]
                        other = guide[row, column]
                        source = values[row, column]
                        if reach > 0:
                            distance = 0.0
                            for k in range(len(own)):
                                distance += (own[k] - other[k]) ** 2
                            weight *= np.exp(-distance / reach)
                        total += weight
                        for k in range(channels):
                            target[k] += weight * source[k]
            for k in range(channels):
                target[k] /= total
    return found


def gaussian_square(side: int, spread: float) -> np.ndarray:
    """Return (side, side) Gaussian weights that are 1 at the centre. `spread` is in pixels."""
    line = np.exp(-0.5 * ((np.arange(side) - side // 2) / spread) ** 2)
    return np.outer(line, line)


def update_atoms(atoms: np.ndarray, weights: np.ndarray, signals: np.ndarray) -> None:
    """Replace each atom in turn by the best one of length 1 and no negative value, for fixed weights.

    An atom that nothing uses takes over a signal that is fitted badly.
    """
    gram = weights.T @ weights
    products = weights.T @ signals
    unused = np.flatnonzero(gram.diagonal() == 0)
    for j in np.flatnonzero(gram.diagonal()):
        best = np.maximum(atoms[j] * gram[j, j] + products[j] - gram[j] @ atoms, 0)
        atoms[j] = best / np.linalg.norm(best) if best.any() else atoms[j]
    if len(unused):
        misfits = np.square(signals - weights @ atoms).sum(axis=1)
        worst = np.maximum(signals[np.argsort(-misfits)[: len(unused)]], 1e-12)
        atoms[unused[: len(worst)]] = worst / np.linalg.norm(worst, axis=1)[:, None]
