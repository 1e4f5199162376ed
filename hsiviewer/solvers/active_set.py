"""Non-negative quadratic programmes, by Lawson and Hanson's active set on the Gram matrix:

    minimise ½ a'Ga - c'a   subject to   a >= 0, and optionally sum(a) = 1.

An l1 penalty on non-negative weights is linear, so the lasso is the same problem with a smaller c.
"""

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.matrix_product import read_only

# The least pivot, as a share of an atom's squared length. It lets an atom that depends on the active ones
# enter. The step then runs to a bound, which drops another. Both values were chosen by hand.
_RIDGE = 1e-12
# A slope below this share of the largest |c| counts as zero.
_OPTIMAL = 1e-11


@kernel
def factor(gram: np.ndarray, active: np.ndarray, first: int, count: int, lower: np.ndarray) -> None:
    """Fill rows `first` to `count - 1` of the Cholesky factor of the active atoms' Gram matrix.

    The diagonal of `lower` holds reciprocals, so that `substitute` need not divide.
    """
    for i in range(first, count):
        for j in range(i + 1):
            total = gram[active[i], active[j]]
            for k in range(j):
                total -= lower[i, k] * lower[j, k]
            if j < i:
                lower[i, j] = total * lower[j, j]
            else:
                lower[i, i] = 1 / np.sqrt(max(total, _RIDGE * gram[active[i], active[i]], 1e-300))


@kernel
def substitute(lower: np.ndarray, count: int, values: np.ndarray) -> None:
    """Solve LL'x = `values` in place, for the first `count` rows of the L that `factor` made."""
    for i in range(count):
        total = values[i]
        for k in range(i):
            total -= lower[i, k] * values[k]
        values[i] = total * lower[i, i]
    for i in range(count - 1, -1, -1):
        values[i] *= lower[i, i]
        for k in range(i):
            values[k] -= lower[i, k] * values[i]


@kernel
def solve_one(
    gram: np.ndarray,
    linear: np.ndarray,
    simplex: bool,
    weights: np.ndarray,
    active: np.ndarray,
    lower: np.ndarray,
    work: np.ndarray,
) -> None:
    """Improve `weights`, which must be feasible or all zero, to the optimum.

    `linear` is c, and with `simplex` the weights sum to 1. `active`, `lower` and `work` come from `scratch`.
    """
    total = len(linear)
    count = 0
    scale = 0.0
    trial = work[0]
    ones = work[1]
    slope = work[2]
    for j in range(total):
        scale = max(scale, abs(linear[j]))
        if weights[j] > 0:
            active[count] = j
            count += 1
    # Zero is not on the simplex, so start from the single atom that fits best.
    if simplex and not count:
        active[0] = 0
        count = 1
        for j in range(total):
            if linear[j] - gram[j, j] / 2 > linear[active[0]] - gram[active[0], active[0]] / 2:
                active[0] = j
        weights[active[0]] = 1
    factored = 0
    entered = -1
    for _ in range(10 * total + 30):
        # Find the minimum over the active atoms, as if their weights could be negative.
        factor(gram, active, factored, count, lower)
        factored = count
        multiplier = 0.0
        for i in range(count):
            trial[i] = linear[active[i]]
            ones[i] = 1.0
        substitute(lower, count, trial)
        if simplex:
            # The Lagrange multiplier moves that minimum to where the weights sum to 1.
            substitute(lower, count, ones)
            excess = -1.0
            ones_sum = 0.0
            for i in range(count):
                excess = excess + trial[i]
                ones_sum = ones_sum + ones[i]
            multiplier = excess / ones_sum
            for i in range(count):
                trial[i] -= multiplier * ones[i]
        # Go towards it until a weight reaches zero. That atom, the blocker, leaves the active set.
        step = 1.0
        blocker = -1
        for i in range(count):
            now = weights[active[i]]
            if trial[i] <= 0 and now <= step * (now - trial[i]):
                step = now / (now - trial[i]) if now > 0 else 0.0
                blocker = i
        if blocker >= 0 and active[blocker] == entered and step == 0:
            # Only rounding made that atom look useful.
            return
        for i in range(count):
            weights[active[i]] = max(weights[active[i]] + step * (trial[i] - weights[active[i]]), 0.0)
        if blocker >= 0:
            weights[active[blocker]] = 0
            count = count - 1
            factored = blocker
            entered = -1
            for i in range(blocker, count):
                active[i] = active[i + 1]
            continue
        # The atom along which the objective falls most steeply enters. If there is none, this is the optimum.
        for j in range(total):
            slope[j] = linear[j] - multiplier
        for i in range(count):
            row = gram[active[i]]
            weight = weights[active[i]]
            for j in range(total):
                slope[j] -= weight * row[j]
        for i in range(count):
            slope[active[i]] = 0
        entered = -1
        steepest = _OPTIMAL * scale
        for j in range(total):
            if slope[j] > steepest:
                entered = j
                steepest = slope[j]
        if entered < 0 or count == len(lower):
            return
        active[count] = entered
        count += 1


@kernel
def scratch(atoms: int, bands: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Allocate the working arrays `active`, `lower` and `work` of `solve_one`."""
    most = min(atoms, bands + 2)
    return np.empty(atoms, np.int64), np.empty((most, most)), np.empty((3, atoms))


@kernel
def _unmix(
    pixels: np.ndarray,
    atoms: np.ndarray,
    gram: np.ndarray,
    lift: float,
    penalty: float,
    rounds: int,
    out: np.ndarray,
    misfit: np.ndarray,
) -> None:
    """Fill `out` with each pixel's weights, and `misfit` with its root-mean-square residual.

    `gram` already includes `lift`, which is above zero only on the simplex.
    """
    count, bands = atoms.shape
    active, lower, work = scratch(count, bands)
    pixel64 = np.empty(bands)
    products = np.empty(count)
    linear = np.empty(count)
    weights = np.empty(count)
    for index in range(len(pixels)):
        pixel = pixels[index]
        energy = 0.0
        for band in range(bands):
            pixel64[band] = pixel[band]
            energy += pixel64[band] * pixel64[band]
        for j in range(count):
            atom = atoms[j]
            total = 0.0
            for band in range(bands):
                total += atom[band] * pixel64[band]
            products[j] = total
            weights[j] = 0.0
        length = np.sqrt(energy)
        # After the first turn, an atom's penalty is scaled by 0.1 / (its share + 0.02), which drives small
        # shares to zero. A black pixel keeps zero weights, unless they must sum to 1.
        for turn in range(rounds + 1 if length > 0 or lift > 0 else 0):
            for j in range(count):
                linear[j] = (
                    products[j]
                    + lift
                    - penalty * length * (0.1 / (weights[j] / length + 0.02) if turn else 1.0)
                )
            solve_one(gram, linear, lift > 0, weights, active, lower, work)
        # The squared residual is |x|² - 2 c'a + a'Ga, so the spectrum need not be rebuilt.
        for j in range(count):
            out[index, j] = weights[j]
            if weights[j] > 0:
                row = gram[j]
                total = 0.0
                for k in range(count):
                    total += (row[k] - lift) * weights[k]
                energy += weights[j] * (total - 2 * products[j])
        misfit[index] = np.sqrt(max(energy, 0.0) / bands)


class Unmixer:
    """Finds non-negative weights for pixels on fixed atoms of (atom, band), in double precision.

    With `simplex` the weights sum to 1. `penalty` is an l1 penalty for atoms of length 1, and is scaled by
    each pixel's length. Each of the `rounds` then shifts it from the large weights to the small ones.
    """

    def __init__(self, atoms: np.ndarray, simplex: bool, penalty: float = 0.0, rounds: int = 0) -> None:
        self._atoms = np.ascontiguousarray(atoms, np.float64)
        gram = self._atoms @ self._atoms.T
        # On the simplex a constant changes nothing, but it keeps a spectrum of zeros from being singular.
        lift = (float(gram.diagonal().mean()) or 1.0) if simplex else 0.0
        self._gram = gram + lift
        self._lift = lift
        self._penalty = float(penalty)
        self._rounds = rounds

    def __call__(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return float32 weights of (..., atom), and each pixel's root-mean-square misfit."""
        flat = read_only(pixels, np.float32)
        weights = np.empty((len(flat), len(self._atoms)), np.float32)
        misfit = np.empty(len(flat), np.float32)
        _unmix(flat, self._atoms, self._gram, self._lift, self._penalty, self._rounds, weights, misfit)
        return weights.reshape(*pixels.shape[:-1], -1), misfit.reshape(pixels.shape[:-1])
