"""Pursuit for a window of pixels on one shared set of atoms.

The kernels take `correlations` of (pixel, atom) and `members` of (window, position), which lists each
window's pixels. They return the atoms, (window, slot), padded with -1, and the weights, (window, slot,
position), which are zero at the positions that a window does not fill.
"""

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.pursuit import largest, orthogonalise, rounding_floor

RULES = ("min", "l1", "l2")


@kernel
def window_members(valid: np.ndarray, centres: np.ndarray, side: int) -> np.ndarray:
    """List the valid pixels around each of `centres`, (window, 2), as flat indices, padded with -1."""
    rows, columns = valid.shape
    members = np.full((len(centres), side * side), -1, np.int64)
    for pixel in range(len(centres)):
        row, column = centres[pixel]
        count = 0
        for r in range(max(row - side // 2, 0), min(row + side // 2 + 1, rows)):
            for c in range(max(column - side // 2, 0), min(column + side // 2 + 1, columns)):
                if valid[r, c]:
                    members[pixel, count] = r * columns + c
                    count += 1
    return members


@kernel
def _deflate(current: np.ndarray, count: int, row: np.ndarray, along: np.ndarray, energy: np.ndarray) -> None:
    """Take `along[l] * row` from each of `count` correlation rows, and sum their squares into `energy`."""
    for j in range(len(energy)):
        energy[j] = 0
    # Four rows share each pass over `row` and `energy`. `current` is padded with zero rows for that.
    for i in range(0, count, 4):
        a = current[i]
        b = current[i + 1]
        c = current[i + 2]
        d = current[i + 3]
        wa = along[i]
        wb = along[i + 1]
        wc = along[i + 2]
        wd = along[i + 3]
        for j in range(len(energy)):
            part = row[j]
            p = a[j] - wa * part
            q = b[j] - wb * part
            r = c[j] - wc * part
            s = d[j] - wd * part
            a[j] = p
            b[j] = q
            c[j] = r
            d[j] = s
            energy[j] += p * p + q * q + r * r + s * s


@kernel
def _load(correlations: np.ndarray, members: np.ndarray, current: np.ndarray) -> int:
    """Copy a window's rows, clear the others, and return how many there are."""
    count = 0
    for position in range(len(current)):
        target = current[position]
        if position < len(members) and members[position] >= 0:
            source = correlations[members[position]]
            for j in range(len(source)):
                target[j] = source[j]
            count += 1
        else:
            for j in range(len(target)):
                target[j] = 0
    return count


@kernel
def _solve_upper(basis: np.ndarray, support: np.ndarray, count: int, weights: np.ndarray) -> None:
    """Back-substitute for all of a window's pixels at once, in place."""
    for k in range(count - 1, -1, -1):
        for later in range(k + 1, count):
            overlap = basis[k, support[later]]
            for position in range(weights.shape[1]):
                weights[k, position] -= overlap * weights[later, position]
        for position in range(weights.shape[1]):
            weights[k, position] /= basis[k, support[k]]


@kernel
def _somp(
    gram: np.ndarray,
    correlations: np.ndarray,
    members: np.ndarray,
    tolerance: float,
    floor: np.floating,
    support: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fill `support` and `weights` as `pursuit._omp` does, with scores summed over each window's pixels.

    `current` holds each pixel's correlations with its residual. `tolerance` is a squared length.
    """
    atoms = len(gram)
    sparsity = support.shape[1]
    padded = -(-atoms // 16) * 16
    slots = -(-members.shape[1] // 4) * 4
    basis = np.zeros((sparsity, padded), gram.dtype)
    current = np.zeros((slots, padded), gram.dtype)
    diagonal = np.diag(gram).copy()
    remainder = np.empty_like(diagonal)
    energy = np.empty_like(diagonal)
    scores = np.empty(atoms, np.float32)
    along = np.zeros(slots, gram.dtype)
    # This zero has the arrays' type, where a literal would be float64.
    zero = floor - floor
    for pixel in range(len(members)):
        size = _load(correlations, members[pixel], current)
        for j in range(atoms):
            remainder[j] = diagonal[j]
        along.fill(0)
        # Nothing is taken out in the first step, since `along` is zero, so any row will do.
        row = diagonal
        residual = float(size)
        count = 0
        while count < sparsity and residual > tolerance * size and residual > floor * size:
            _deflate(current, size, row, along, energy)
            for j in range(atoms):
                scores[j] = energy[j] / remainder[j] if remainder[j] > floor else zero
            atom = largest(scores)
            if scores[atom] <= 0:
                break
            length = np.sqrt(remainder[atom])
            for position in range(size):
                coordinate = current[position, atom] / length
                along[position] = coordinate
                weights[pixel, count, position] = coordinate
                residual -= along[position] * along[position]
            orthogonalise(gram[atom], basis, count, atom)
            row = basis[count]
            scale = length / remainder[atom]
            for j in range(atoms):
                row[j] *= scale
                remainder[j] -= row[j] * row[j]
            support[pixel, count] = atom
            remainder[atom] = zero
            row[atom] = length
            count += 1
        _solve_upper(basis, support[pixel], count, weights[pixel])


def _empty_outputs(gram: np.ndarray, members: np.ndarray, sparsity: int) -> tuple[np.ndarray, np.ndarray]:
    shape = len(members), min(sparsity, len(gram))
    return np.full(shape, -1, np.int32), np.zeros((*shape, members.shape[1]), gram.dtype)


def somp(
    gram: np.ndarray, correlations: np.ndarray, members: np.ndarray, sparsity: int, tolerance: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Code windows by simultaneous order-recursive pursuit, which the module `pursuit` explains.

    A window is finished once its root-mean-square residual is within `tolerance`.
    """
    support, weights = _empty_outputs(gram, members, sparsity)
    _somp(gram, correlations, members, float(tolerance) ** 2, rounding_floor(gram.dtype), support, weights)
    return support, weights


@kernel
def _divergence_pursuit(
    between: np.ndarray,
    divergences: np.ndarray,
    members: np.ndarray,
    rule: int,
    ridge: float,
    support: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fill `support` and `weights` for `divergence_pursuit`. `rule` is an index into `RULES`."""
    atoms = len(between)
    sparsity = support.shape[1]
    basis = np.zeros((sparsity, atoms))
    current = np.zeros((members.shape[1], atoms))
    pivots = np.empty(sparsity)
    costs = np.empty(atoms)
    for pixel in range(len(members)):
        size = _load(divergences, members[pixel], current)
        row = basis[0]
        count = 0
        while count < sparsity:
            costs.fill(1e300 if rule == 0 else 0.0)
            for position in range(size):
                line = current[position]
                factor = weights[pixel, count - 1, position] / pivots[count - 1] if count else 0.0
                for j in range(atoms):
                    value = line[j] - factor * row[j]
                    line[j] = value
                    if rule == 0:
                        costs[j] = value if value < costs[j] else costs[j]
                    else:
                        costs[j] += abs(value) if rule == 1 else value * value
            for k in range(count):
                costs[support[pixel, k]] = 1e300
            atom = np.argmin(costs)
            # The matrix is indefinite, so this is Gaussian elimination and not Cholesky's.
            row = basis[count]
            for j in range(atoms):
                row[j] = between[atom, j]
            for k in range(count):
                factor = basis[k, atom] / pivots[k]
                for j in range(atoms):
                    row[j] -= factor * basis[k, j]
            row[atom] += ridge
            if abs(row[atom]) < 1e-6 * ridge:
                break
            support[pixel, count] = atom
            pivots[count] = row[atom]
            for position in range(size):
                weights[pixel, count, position] = current[position, atom]
            count += 1
        _solve_upper(basis, support[pixel], count, weights[pixel])


def divergence_pursuit(
    between: np.ndarray, divergences: np.ndarray, members: np.ndarray, sparsity: int, rule: str, ridge: float
) -> tuple[np.ndarray, np.ndarray]:
    """Run Algorithm 1 of Zhang et al. (2014) as printed, in float64: divergences stand in for inner products.

    Each step takes the atom whose deflated divergences have the least minimum, l1 norm or l2 norm.
    """
    support, weights = _empty_outputs(between, members, sparsity)
    _divergence_pursuit(between, divergences, members, RULES.index(rule), float(ridge), support, weights)
    return support, weights


@kernel
def joint_class_residuals(
    gram: np.ndarray,
    correlations: np.ndarray,
    members: np.ndarray,
    support: np.ndarray,
    weights: np.ndarray,
    targets: np.ndarray,
    classes: int,
) -> np.ndarray:
    """Return each window's root-mean-square residual when only one class's atoms rebuild it.

    The result is (window, class), and `targets` has each atom's class.
    """
    # For a pixel of unit length, the squared residual is 1 - 2 c'w + w'Gw.
    squared = np.ones((len(support), classes))
    for pixel in range(len(support)):
        chosen = support[pixel]
        size = 0
        while size < members.shape[1] and members[pixel, size] >= 0:
            size += 1
        for k in range(len(chosen)):
            atom = chosen[k]
            if atom < 0:
                break
            change = 0.0
            for position in range(size):
                change -= 2.0 * weights[pixel, k, position] * correlations[members[pixel, position], atom]
            for other in range(k + 1):
                if targets[chosen[other]] == targets[atom]:
                    overlap = 0.0
                    for position in range(size):
                        overlap += np.float64(weights[pixel, k, position]) * weights[pixel, other, position]
                    change += (1.0 if other == k else 2.0) * overlap * gram[atom, chosen[other]]
            squared[pixel, targets[atom]] += change / size
    return np.sqrt(np.maximum(squared, 0.0))
