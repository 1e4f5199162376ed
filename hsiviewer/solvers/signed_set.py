"""The lasso by an active set with signs, from inner products alone.

The atom that most violates the optimality condition enters, with the sign of its slope. The weights then move
towards the minimum for those signs, and one that reaches zero on the way leaves.
"""

import numpy as np

from hsiviewer.solvers.active_set import factor, substitute
from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.pursuit import largest


@kernel
def _slopes(
    gram: np.ndarray, given: np.ndarray, active: np.ndarray, weights: np.ndarray, count: int, out: np.ndarray
) -> None:
    """Set `out` to |given - gram @ weights|, four rows to a pass. Slots past `count` have zero weights."""
    for i in range(0, max(count, 1), 4):
        a = gram[active[i]]
        b = gram[active[i + 1]]
        c = gram[active[i + 2]]
        d = gram[active[i + 3]]
        wa = np.float32(weights[i])
        wb = np.float32(weights[i + 1])
        wc = np.float32(weights[i + 2])
        wd = np.float32(weights[i + 3])
        if i == 0:
            for j in range(len(out)):
                out[j] = given[j] - wa * a[j] - wb * b[j] - wc * c[j] - wd * d[j]
        else:
            for j in range(len(out)):
                out[j] -= wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]
    for j in range(len(out)):
        out[j] = abs(out[j])


@kernel
def _lasso(
    gram: np.ndarray,
    correlations: np.ndarray,
    weight: float,
    limit: float,
    support: np.ndarray,
    codes: np.ndarray,
) -> None:
    """Fill `support` and `codes` for `lasso`. A signal is finished once no slope exceeds `limit`."""
    most = support.shape[1]
    active = np.zeros(most + 4, np.int64)
    weights = np.zeros(most + 4)
    signs = np.empty(most)
    trial = np.empty(most)
    lower = np.empty((most, most))
    slopes = np.empty(len(gram), np.float32)
    for pixel in range(len(correlations)):
        given = correlations[pixel]
        count = 0
        factored = 0
        entered = -1
        weights.fill(0)
        for _ in range(20 * most):
            # Find the minimum over the active atoms, as if their signs could not change.
            factor(gram, active, factored, count, lower)
            for i in range(count):
                trial[i] = given[active[i]] - weight * signs[i]
            substitute(lower, count, trial)
            factored = count
            # Go towards it until a weight reaches zero. That atom, the blocker, leaves the active set.
            step = 1.0
            blocker = -1
            for i in range(count):
                now = signs[i] * weights[i]
                then = signs[i] * trial[i]
                if then <= 0 and now <= step * (now - then):
                    step = now / (now - then) if now > 0 else 0.0
                    blocker = i
            for i in range(count):
                weights[i] += step * (trial[i] - weights[i])
            if blocker >= 0:
                # If it has only just entered, rounding alone made it look useful.
                stuck = active[blocker] == entered and step == 0
                count = count - 1
                for i in range(blocker, count):
                    active[i] = active[i + 1]
                    signs[i] = signs[i + 1]
                    weights[i] = weights[i + 1]
                weights[count] = 0
                factored = blocker
                entered = -1
                if stuck:
                    break
                continue
            _slopes(gram, given, active, weights, count, slopes)
            for i in range(count):
                slopes[active[i]] = 0
            entered = largest(slopes)
            if slopes[entered] <= limit or count == most:
                break
            slope = np.float64(given[entered])
            for i in range(count):
                slope -= weights[i] * gram[active[i], entered]
            active[count] = entered
            signs[count] = 1.0 if slope > 0 else -1.0
            count += 1
        for i in range(count):
            support[pixel, i] = active[i]
            codes[pixel, i] = weights[i]


def lasso(
    gram: np.ndarray, correlations: np.ndarray, features: int, weight: float, precision: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return each signal's atoms, padded with -1, and their weights, both (signal, slot).

    `gram` and `correlations` are float32 inner products of vectors that have so many `features`. It stops
    once no slope exceeds `weight` by more than the share `precision`. By duality, the objective is then
    within that share of its minimum.
    """
    shape = len(correlations), min(features + 1, len(gram))
    support = np.full(shape, -1, np.int32)
    codes = np.zeros(shape, np.float32)
    _lasso(gram, correlations, float(weight), weight * (1 + precision), support, codes)
    return support, codes
