"""Slow, plain versions of the solvers, which share no code with them."""

import itertools

import numpy as np


def problem(seed, atoms=25, signals=6, bands=16):
    """Atoms and signals of unit length that, like spectra, all point much the same way."""
    vectors = np.random.default_rng(seed).normal(1, 0.3, (atoms + signals, bands))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors[:atoms], vectors[atoms:]


def least_squares(atoms, signals):
    """Weights of (signal, atom), and the residuals."""
    weights = np.linalg.lstsq(atoms.T, signals.T)[0].T
    return weights, signals - weights @ atoms


def forward_selection(atoms, signals, sparsity):
    """Try every atom at every step, and keep the one that leaves the signals the least residual."""
    chosen = []
    for _ in range(sparsity):
        others = [j for j in range(len(atoms)) if j not in chosen]
        chosen.append(
            min(others, key=lambda j: np.linalg.norm(least_squares(atoms[[*chosen, j]], signals)[1]))
        )
    return chosen, least_squares(atoms[chosen], signals)[0]


def _strongest(atoms, residual, chosen, count):
    sizes = np.abs(atoms @ residual)
    sizes[chosen] = -1
    order = np.argsort(-sizes)[:count]
    return order.tolist(), sizes[order]


def _residual(atoms, signal, chosen):
    return least_squares(atoms[chosen], signal[None])[1][0] if chosen else signal


def _exchange(atoms, signal, chosen, size):
    pool = chosen + _strongest(atoms, _residual(atoms, signal, chosen), chosen, size)[0]
    weights = least_squares(atoms[pool], signal[None])[0][0]
    return [pool[index] for index in np.argsort(-np.abs(weights))[:size]]


def adaptive_pursuit(atoms, signal, size, step, most, tolerance):
    """SAMP; with `size` equal to `most`, subspace pursuit."""
    chosen, error = [], 1.0
    while error > tolerance:
        trial = _exchange(atoms, signal, chosen, size)
        if (left := np.linalg.norm(_residual(atoms, signal, trial))) < error - 1e-12:
            chosen, error = trial, left
        elif size < most:
            size = min(size + step, most)
        else:
            break
    return chosen


def generalised_pursuit(atoms, signal, step, most):
    chosen = []
    while len(chosen) < most:
        chosen += _strongest(atoms, _residual(atoms, signal, chosen), chosen, step)[0]
    return chosen[:most]


def regularised_pursuit(atoms, signal, sparsity):
    chosen = []
    while len(chosen) < 2 * sparsity:
        best, sizes = _strongest(atoms, _residual(atoms, signal, chosen), chosen, sparsity)
        subsets = [
            list(s) for n in range(1, sparsity + 1) for s in itertools.combinations(range(sparsity), n)
        ]
        comparable = [s for s in subsets if sizes[s].max() <= 2 * sizes[s].min()]
        chosen += [best[index] for index in max(comparable, key=lambda s: np.linalg.norm(sizes[s]))]
    return chosen[: 2 * sparsity]


def printed_algorithm(between, divergences, sparsity, rule, ridge):
    """Algorithm 1 of Zhang et al., line by line. `divergences` is (atom, pixel)."""
    chosen, current = [], divergences
    for _ in range(sparsity):
        costs = current.min(axis=1) if rule == "min" else np.linalg.norm(current, int(rule[1]), axis=1)
        costs[chosen] = np.inf
        chosen.append(int(costs.argmin()))
        code = np.linalg.solve(
            between[np.ix_(chosen, chosen)] + ridge * np.eye(len(chosen)), divergences[chosen]
        )
        current = divergences - between[:, chosen] @ code
    return chosen, code
