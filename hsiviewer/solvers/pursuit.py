"""Order-recursive matching pursuit, from inner products alone.

The kernels keep an incremental Cholesky factor of the Gram matrix: row k of `basis` holds every atom's
inner product with the k-th orthonormalised chosen atom. An atom's `remainder` is its squared length
after those are projected out. The next atom is the one that lowers the residual most, which is the one
with the largest correlation squared over remainder. Spectra are so nearly parallel that the plain
correlation would choose poorly.

Signals and atoms have unit length. Arrays are all float32 or all float64.
"""

import numpy as np

from hsiviewer.solvers.jit import kernel


def rounding_floor(dtype: np.dtype) -> np.floating:
    """Return the size below which a remainder or a squared residual is rounding noise.

    The atom is then dependent, or the fit exact.
    """
    return dtype.type(32 * np.finfo(dtype).eps)


@kernel
def largest(scores: np.ndarray) -> int:
    """Return the index of the first maximum of non-negative float32 scores.

    Such floats sort as their bits do, and only integer maxima vectorise.
    """
    # Viewing the whole array, and calling `min` and `max`, would take three times as long to compile.
    best = np.int32(0)
    last = np.int32(len(scores) - 1)
    for j in range(len(scores)):
        bits = np.float32(scores[j]).view(np.int32)
        best = bits if bits > best else best
    first = last
    for j in range(len(scores)):
        place = np.int32(j) if np.float32(scores[j]).view(np.int32) == best else last
        first = place if place < first else first
    return int(first)


@kernel
def orthogonalise(source: np.ndarray, basis: np.ndarray, step: int, atom: int) -> None:
    """Set `basis[step]` to `source`, the atom's Gram row, less its parts along the earlier rows, unscaled."""
    row = basis[step]
    # The odd rows go with the copy, and the rest four to a pass.
    odd = step % 4
    if odd == 0:
        for j in range(len(source)):
            row[j] = source[j]
    else:
        a = basis[0]
        b = basis[1 if odd > 1 else 0]
        c = basis[odd - 1]
        zero = a[atom] - a[atom]
        wa = a[atom]
        wb = b[atom] if odd > 1 else zero
        wc = c[atom] if odd > 2 else zero
        for j in range(len(source)):
            row[j] = source[j] - wa * a[j] - wb * b[j] - wc * c[j]
    for i in range(odd, step, 4):
        a = basis[i]
        b = basis[i + 1]
        c = basis[i + 2]
        d = basis[i + 3]
        wa = a[atom]
        wb = b[atom]
        wc = c[atom]
        wd = d[atom]
        for j in range(len(source)):
            row[j] -= wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]


@kernel
def back_substitute(basis: np.ndarray, support: np.ndarray, count: int, weights: np.ndarray) -> None:
    """Turn coordinates along the orthonormal basis into weights of the chosen atoms, in place."""
    for k in range(count - 1, -1, -1):
        total = weights[k]
        for later in range(k + 1, count):
            total -= basis[k, support[later]] * weights[later]
        weights[k] = total / basis[k, support[k]]


@kernel
def _omp(
    gram: np.ndarray,
    correlations: np.ndarray,
    tolerance: float,
    floor: np.floating,
    support: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fill `support` and `weights` for `omp`. `tolerance` is a squared length.

    `current` holds every atom's correlation with the residual.
    """
    atoms = len(gram)
    sparsity = support.shape[1]
    basis = np.empty((sparsity, -(-atoms // 16) * 16), gram.dtype)
    diagonal = np.diag(gram).copy()
    current = np.empty_like(diagonal)
    remainder = np.empty_like(diagonal)
    scores = np.empty(atoms, np.float32)
    # This zero has the arrays' type, where a literal would be float64.
    zero = floor - floor
    for pixel in range(len(correlations)):
        given = correlations[pixel]
        for j in range(atoms):
            current[j] = given[j]
            remainder[j] = diagonal[j]
            scores[j] = given[j] * given[j] / diagonal[j] if diagonal[j] > floor else zero
        residual = 1.0
        count = 0
        while count < sparsity and residual > tolerance and residual > floor:
            atom = largest(scores)
            if scores[atom] <= 0:
                break
            length = np.sqrt(remainder[atom])
            along = current[atom] / length
            residual -= along * along
            support[pixel, count] = atom
            weights[pixel, count] = along
            row = basis[count]
            # After the last atom no scores are needed, so their update is skipped.
            if count + 1 < sparsity:
                orthogonalise(gram[atom], basis, count, atom)
                scale = length / remainder[atom]
                for j in range(atoms):
                    part = row[j] * scale
                    left = current[j] - along * part
                    rest = remainder[j] - part * part
                    row[j] = part
                    current[j] = left
                    remainder[j] = rest
                    scores[j] = left * left / rest if rest > floor else zero
                scores[atom] = remainder[atom] = zero
            row[atom] = length
            count += 1
        back_substitute(basis, support[pixel], count, weights[pixel])


def omp(
    gram: np.ndarray, correlations: np.ndarray, sparsity: int, tolerance: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Code each signal on at most `sparsity` atoms, or until its residual's length is `tolerance`.

    `gram` is (atom, atom) and `correlations` (signal, atom). Returns the chosen atoms, padded with -1,
    and their least-squares weights, both (signal, sparsity).
    """
    shape = len(correlations), min(sparsity, len(gram))
    support = np.full(shape, -1, np.int32)
    weights = np.zeros(shape, gram.dtype)
    _omp(gram, correlations, float(tolerance) ** 2, rounding_floor(gram.dtype), support, weights)
    return support, weights


@kernel
def class_residuals(
    gram: np.ndarray,
    correlations: np.ndarray,
    support: np.ndarray,
    weights: np.ndarray,
    targets: np.ndarray,
    classes: int,
) -> np.ndarray:
    """Return the length of what is left of each signal when only one class's atoms rebuild it.

    The result is (signal, class), and `targets` has each atom's class.
    """
    # For a signal of unit length, the squared residual is 1 - 2 c'w + w'Gw.
    squared = np.ones((len(support), classes))
    for pixel in range(len(support)):
        chosen = support[pixel]
        for k in range(len(chosen)):
            atom = chosen[k]
            if atom < 0:
                break
            weight = np.float64(weights[pixel, k])
            overlap = weight * gram[atom, atom]
            for earlier in range(k):
                if targets[chosen[earlier]] == targets[atom]:
                    overlap += 2.0 * weights[pixel, earlier] * gram[atom, chosen[earlier]]
            squared[pixel, targets[atom]] += weight * (overlap - 2.0 * correlations[pixel, atom])
    return np.sqrt(np.maximum(squared, 0.0))
