"""Greedy solvers that take several atoms a step, from inner products alone.

As in their papers, they rank atoms by plain correlation with the residual. Each takes `gram` of
(atom, atom) and `correlations` of (signal, atom), for signals and atoms of unit length, and returns the
chosen atoms, padded with -1, and their least-squares weights, both (signal, slot).
"""

from collections.abc import Callable

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.pursuit import largest, rounding_floor

# The most exchanges that are accepted at one size of the support. It was chosen by hand.
_MOST_ROUNDS = 20


@kernel
def _fit(gram: np.ndarray, given: np.ndarray, chosen: np.ndarray, floor: float) -> tuple:
    """Solve least squares by Cholesky, without the atoms that depend on earlier ones.

    Returns the atoms that were kept, their weights, and the residual's squared length.
    """
    factor = np.empty((len(chosen), len(chosen)))
    kept = np.empty(len(chosen), np.int64)
    weights = np.empty(len(chosen))
    count = 0
    residual = 1.0
    for atom in chosen:
        remainder = np.float64(gram[atom, atom])
        along = np.float64(given[atom])
        for i in range(count):
            overlap = np.float64(gram[atom, kept[i]])
            for k in range(i):
                overlap -= factor[count, k] * factor[i, k]
            factor[count, i] = overlap / factor[i, i]
            remainder -= factor[count, i] ** 2
            along -= factor[count, i] * weights[i]
        if remainder > floor:
            factor[count, count] = np.sqrt(remainder)
            kept[count] = atom
            weights[count] = along / factor[count, count]
            residual -= weights[count] ** 2
            count += 1
    # So far the weights are coordinates along orthonormalised atoms. Back substitution converts them.
    for i in range(count - 1, -1, -1):
        for later in range(i + 1, count):
            weights[i] -= factor[later, i] * weights[later]
        weights[i] /= factor[i, i]
    return kept[:count], weights[:count], residual


@kernel
def _candidates(
    gram: np.ndarray, given: np.ndarray, chosen: np.ndarray, weights: np.ndarray, count: int
) -> tuple:
    """Return up to `count` other atoms that correlate most with the residual, and those magnitudes.

    The best comes first.
    """
    left = given.copy()
    factors = weights.astype(gram.dtype)
    for k in range(len(chosen)):
        row = gram[chosen[k]]
        weight = factors[k]
        for j in range(len(left)):
            left[j] -= weight * row[j]
    scores = np.empty(len(left), np.float32)
    for j in range(len(left)):
        scores[j] = abs(left[j])
    for atom in chosen:
        scores[atom] = 0
    best = np.empty(count, np.int64)
    sizes = np.empty(count)
    for k in range(count):
        best[k] = largest(scores)
        sizes[k] = scores[best[k]]
        scores[best[k]] = 0
        if sizes[k] <= 0:
            return best[:k], sizes[:k]
    return best, sizes


@kernel
def _concatenate(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = np.empty(len(first) + len(second), np.int64)
    for k in range(len(both)):
        both[k] = first[k] if k < len(first) else second[k - len(first)]
    return both


@kernel
def _exchange(
    gram: np.ndarray, given: np.ndarray, chosen: np.ndarray, weights: np.ndarray, size: int, floor: float
) -> tuple:
    """Add `size` candidates, and keep the `size` atoms that get the largest weights."""
    candidates = _candidates(gram, given, chosen, weights, size)[0]
    pool, pooled, _ = _fit(gram, given, _concatenate(chosen, candidates), floor)
    scores = np.empty(len(pool), np.float32)
    for k in range(len(pool)):
        scores[k] = abs(pooled[k]) + 1e-30
    best = np.empty(min(size, len(pool)), np.int64)
    for k in range(len(best)):
        position = largest(scores)
        best[k] = pool[position]
        scores[position] = 0
    return _fit(gram, given, best, floor)


@kernel
def _store(chosen: np.ndarray, found: np.ndarray, support: np.ndarray, weights: np.ndarray) -> None:
    for k in range(len(chosen)):
        support[k] = chosen[k]
        weights[k] = found[k]


@kernel
def _pursue_by_exchange(
    gram: np.ndarray,
    correlations: np.ndarray,
    first_size: int,
    step: int,
    enough: float,
    floor: float,
    support: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Exchange atoms while the residual falls. When it does not, grow the support by `step`, if it may."""
    for pixel in range(len(correlations)):
        chosen = np.empty(0, np.int64)
        found = np.empty(0)
        residual = 1.0
        size = first_size
        rounds = 0
        while residual > enough:
            trial, trial_weights, left = _exchange(gram, correlations[pixel], chosen, found, size, floor)
            rounds += 1
            if left < residual * (1 - 1e-9) and rounds <= _MOST_ROUNDS:
                chosen = trial
                found = trial_weights
                residual = left
            elif size < support.shape[1]:
                size = min(size + step, support.shape[1])
                rounds = 0
            else:
                break
        _store(chosen, found, support[pixel], weights[pixel])


@kernel
def _comparable_run(sizes: np.ndarray) -> tuple[int, int]:
    """Return the start and stop of the run with the most energy whose sizes lie within a factor of 2.

    `sizes` are in falling order. This is the regularising step of Needell and Vershynin.
    """
    best = -1.0
    first = 0
    last = 0
    for start in range(len(sizes)):
        energy = 0.0
        stop = start
        while stop < len(sizes) and 2 * sizes[stop] >= sizes[start]:
            energy += sizes[stop] ** 2
            stop += 1
        if energy > best:
            best = energy
            first = start
            last = stop
    return first, last


@kernel
def _pursue_by_adding(
    gram: np.ndarray,
    correlations: np.ndarray,
    step: int,
    regularise: bool,
    enough: float,
    floor: float,
    support: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add up to `step` atoms a round, and never drop one."""
    for pixel in range(len(correlations)):
        chosen = np.empty(0, np.int64)
        found = np.empty(0)
        residual = 1.0
        while residual > enough and len(chosen) < support.shape[1]:
            best, sizes = _candidates(gram, correlations[pixel], chosen, found, step)
            first, last = _comparable_run(sizes) if regularise else (0, len(best))
            before = len(chosen)
            added = best[first : min(last, first + support.shape[1] - before)]
            chosen, found, residual = _fit(gram, correlations[pixel], _concatenate(chosen, added), floor)
            if len(chosen) == before:
                break
        _store(chosen, found, support[pixel], weights[pixel])


def _solve(
    solver: Callable[..., None],
    gram: np.ndarray,
    correlations: np.ndarray,
    slots: int,
    tolerance: float,
    *options: int | bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Allocate `slots` places for each signal and run a kernel, whose own arguments are `options`."""
    floor = float(rounding_floor(gram.dtype))
    support = np.full((len(correlations), slots), -1, np.int32)
    weights = np.zeros(support.shape, gram.dtype)
    solver(gram, correlations, *options, max(tolerance**2, floor), floor, support, weights)
    return support, weights


def subspace_pursuit(
    gram: np.ndarray, correlations: np.ndarray, sparsity: int, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Code signals by the subspace pursuit of Dai and Milenkovic (2009)."""
    return _solve(_pursue_by_exchange, gram, correlations, sparsity, tolerance, sparsity, 0)


def sparsity_adaptive_pursuit(
    gram: np.ndarray, correlations: np.ndarray, sparsity: int, tolerance: float, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Code signals by the sparsity-adaptive pursuit of Do, Gan, Nguyen and Tran (2008).

    The support grows by `step` until the residual is within `tolerance`, or it has `sparsity` atoms.
    """
    return _solve(_pursue_by_exchange, gram, correlations, sparsity, tolerance, min(step, sparsity), step)


def regularised_pursuit(
    gram: np.ndarray, correlations: np.ndarray, sparsity: int, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Code signals by the regularised pursuit of Needell and Vershynin (2009).

    Each round has `sparsity` candidates, until twice as many atoms are chosen.
    """
    return _solve(_pursue_by_adding, gram, correlations, 2 * sparsity, tolerance, sparsity, True)


def generalised_pursuit(
    gram: np.ndarray, correlations: np.ndarray, sparsity: int, tolerance: float, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Code signals by the generalised pursuit of Wang, Kwon and Shim (2012).

    Each round adds `step` atoms, up to `sparsity` in all.
    """
    return _solve(_pursue_by_adding, gram, correlations, sparsity, tolerance, step, False)
