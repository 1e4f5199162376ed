"""Random numbers that any machine, NumPy version or other language can draw again.

Stored measurements keep only a seed, so these streams are part of their format and must never change.
"""

import hashlib

import numpy as np


def _words(seed: int, stream: str, count: int) -> np.ndarray:
    """Draw `count` 32-bit words from the SHAKE-256 hash of the seed and the stream's name."""
    return np.frombuffer(hashlib.shake_256(f"{seed}:{stream}".encode()).digest(4 * count), "<u4")


def normals(seed: int, stream: str, count: int) -> np.ndarray:
    """Draw `count` standard normal numbers, by the inverse of their distribution function."""
    from scipy.special import ndtri

    return ndtri((_words(seed, stream, count) + 0.5) / 2**32)


def subset(seed: int, stream: str, total: int, count: int) -> np.ndarray:
    """Draw `count` of the numbers below `total`, in ascending order."""
    words = _words(seed, stream, total)
    # The numbers with the smallest words are chosen. Ties go to the lower number.
    cut = np.partition(words, count - 1)[count - 1]
    chosen = words < cut
    chosen[np.flatnonzero(words == cut)[: count - chosen.sum()]] = True
    return np.flatnonzero(chosen)
