"""Spectral information divergence: the symmetric Kullback-Leibler divergence of spectra that sum to 1."""

import numpy as np

from hsiviewer.solvers.matrix_product import project

FLOOR = 1e-3
"""Values below this share of a spectrum's mean magnitude, zeros and negatives too, are raised to it."""


def probabilities(spectra: np.ndarray) -> np.ndarray:
    """Scale spectra of (..., band) to sum to 1, in float64. An all-zero spectrum counts as flat."""
    exact = spectra.astype(np.float64)
    level = np.abs(exact).mean(axis=-1, keepdims=True)
    floored = np.maximum(exact, FLOOR * np.where(level > 0, level, 1))
    return floored / floored.sum(axis=-1, keepdims=True)


def paired_divergence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the divergence between spectra of (..., band), pair by pair."""
    p = probabilities(first)
    q = probabilities(second)
    return ((p - q) * (np.log(p) - np.log(q))).sum(axis=-1)


class Divergences:
    """Computes the divergences from any spectra to a fixed set, as one matrix product.

    The divergence is (p - q) . (log p - log q). Both factors are measured from the set's mean, so that
    the terms are as small as their sum, and single precision is enough.
    """

    def __init__(self, references: np.ndarray, dtype: type = np.float32) -> None:
        self._centre = probabilities(references).mean(axis=0)
        shift, log_shift, own = self._terms(references)
        self._matrix: np.ndarray = np.ascontiguousarray(
            np.hstack([-log_shift, -shift, np.ones_like(own), own]).T, dtype
        )

    def _terms(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return p and log p, both measured from the set's mean, and their inner product."""
        p = probabilities(spectra)
        shift = p - self._centre
        log_shift = np.log(p / self._centre)
        return shift, log_shift, (shift * log_shift).sum(axis=-1, keepdims=True)

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """Return the divergences as (spectrum, reference)."""
        shift, log_shift, own = self._terms(spectra)
        found = project(np.hstack([shift, log_shift, own, np.ones_like(own)]), self._matrix)
        return np.maximum(found, 0, out=found)
