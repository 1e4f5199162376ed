"""Slow, plain versions of the solvers, which share no code with them."""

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
