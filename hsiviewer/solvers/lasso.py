"""First-order solvers of the lasso: minimise |signal - atoms @ code|^2 / 2 + weight * |code|_1.

`atoms` is (feature, atom), `signals` is (signal, feature), and codes come back as (signal, atom). Each
solver takes a fixed number of steps. Signals are coded a panel at a time, one to each vector lane, so
a panel's codes stay in the cache from the first step to the last.
"""

from typing import Any

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.matrix_product import multiply, pack, project

# SpaRSA's line search accepts a step whose cost is sufficiently below the worst of the last few costs. These
# are how many it remembers, how often it may shorten a step, and the margin.
_REMEMBERED = 5
_BACKTRACKS = 12
_SUFFICIENT = 0.005


@kernel
def shrunk(value: Any, threshold: Any) -> Any:
    """Soft-threshold a value: move it towards zero by `threshold`, but not past zero."""
    return value - min(max(value, -threshold), threshold)


@kernel
def _multiply_panel(matrix: np.ndarray, panel: np.ndarray, out: np.ndarray) -> None:
    multiply(matrix, panel.reshape(1, panel.shape[0], panel.shape[1]), out)


def _unpack_codes(panels: np.ndarray, count: int) -> np.ndarray:
    """Turn panels of (panel, atom, lane) into the codes of the first `count` signals, (signal, atom)."""
    return panels.transpose(0, 2, 1).reshape(-1, panels.shape[1])[:count]


def _pack_problem(
    atoms: np.ndarray, signals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the atoms, their transpose, the signals in panels, and zeroed codes in panels."""
    panels = pack(signals.T.astype(atoms.dtype))
    codes = np.zeros((len(panels), atoms.shape[1], panels.shape[2]), atoms.dtype)
    return np.ascontiguousarray(atoms), np.ascontiguousarray(atoms.T), panels, codes


def lipschitz(atoms: np.ndarray) -> float:
    """Return the largest eigenvalue of the Gram matrix, whose reciprocal is a safe gradient step."""
    exact = atoms.astype(np.float64)
    return float(np.linalg.eigvalsh(exact @ exact.T)[-1]) or 1.0


@kernel
def _fista(
    atoms: np.ndarray,
    transposed: np.ndarray,
    signals: np.ndarray,
    codes: np.ndarray,
    step: np.floating,
    threshold: np.floating,
    momenta: np.ndarray,
    rounds: int,
) -> None:
    """Fill `codes`, panel by panel. `ahead` is the point that the momentum extrapolates to."""
    ahead = np.empty_like(codes[0])
    descent = np.empty_like(codes[0])
    target = np.empty_like(signals[0])
    residual = np.empty_like(signals[0])
    flat_ahead = ahead.reshape(-1)
    flat_descent = descent.reshape(-1)
    flat_target = target.reshape(-1)
    flat_residual = residual.reshape(-1)
    for panel in range(len(signals)):
        code = codes[panel].reshape(-1)
        signal = signals[panel].reshape(-1)
        for i in range(len(flat_target)):
            flat_target[i] = signal[i]
        for _ in range(rounds):
            for i in range(len(code)):
                flat_ahead[i] = code[i]
            for momentum in momenta:
                _multiply_panel(atoms, ahead, residual)
                for i in range(len(flat_residual)):
                    flat_residual[i] = step * (flat_target[i] - flat_residual[i])
                _multiply_panel(transposed, residual, descent)
                for i in range(len(code)):
                    moved = shrunk(flat_ahead[i] + flat_descent[i], threshold)
                    flat_ahead[i] = moved + momentum * (moved - code[i])
                    code[i] = moved
            # The Bregman step adds what this round left unexplained to the next one's target.
            _multiply_panel(atoms, codes[panel], residual)
            for i in range(len(flat_target)):
                flat_target[i] += signal[i] - flat_residual[i]


def fista(
    atoms: np.ndarray, signals: np.ndarray, weight: float, iterations: int, rounds: int = 1
) -> np.ndarray:
    """Code signals by FISTA, the accelerated shrinkage of Beck and Teboulle (2009).

    With several `rounds` it is the Bregman iteration of Yin, Osher, Goldfarb and Darbon (2008): each
    round adds the last one's residual to the signal, which tends to the exact fit of least l1 norm.
    """
    paces = [1.0]
    for _ in range(iterations):
        paces.append((1 + np.sqrt(1 + 4 * paces[-1] ** 2)) / 2)
    momenta = ((np.array(paces[:-1]) - 1) / paces[1:]).astype(atoms.dtype)
    matrix, transposed, panels, codes = _pack_problem(atoms, signals)
    step = 1 / lipschitz(atoms)
    real = atoms.dtype.type
    if len(signals):
        _fista(matrix, transposed, panels, codes, real(step), real(weight * step), momenta, rounds)
    return _unpack_codes(codes, len(signals))


@kernel
def _sparsa_panel(
    atoms: np.ndarray,
    transposed: np.ndarray,
    signal: np.ndarray,
    code: np.ndarray,
    weights: np.ndarray,
    safe_step: np.floating,
) -> None:
    """Code one panel in place, with one step for each l1 weight in `weights`.

    Each lane has its own step length. For its trial step, `l1_norms` is the code's l1 norm, `moves` the
    squared change of the code, and `curvatures` the squared change of the residual.
    """
    lanes = code.shape[1]
    trial = np.empty_like(code)
    descent = np.empty_like(code)
    residual = signal.copy()
    rebuilt = np.empty_like(signal)
    steps = np.full(lanes, safe_step, code.dtype)
    l1_norms = np.empty_like(steps)
    moves = np.empty_like(steps)
    curvatures = np.empty_like(steps)
    costs = np.empty_like(steps)
    # The zero code costs at most 1/2, since signals have at most unit length.
    recent = np.full((_REMEMBERED, lanes), 0.5 * (1 + 1e-6), code.dtype)
    for iteration in range(len(weights)):
        weight = weights[iteration]
        _multiply_panel(transposed, residual, descent)
        for attempt in range(_BACKTRACKS + 1):
            for total in (l1_norms, moves, curvatures, costs):
                total.fill(0)
            for j in range(len(code)):
                old = code[j]
                down = descent[j]
                new = trial[j]
                for lane in range(lanes):
                    value = shrunk(old[lane] + steps[lane] * down[lane], steps[lane] * weight)
                    new[lane] = value
                    l1_norms[lane] += abs(value)
                    moves[lane] += (value - old[lane]) * (value - old[lane])
            _multiply_panel(atoms, trial, rebuilt)
            for k in range(len(signal)):
                for lane in range(lanes):
                    left = signal[k, lane] - rebuilt[k, lane]
                    costs[lane] += left * left
                    curvatures[lane] += (left - residual[k, lane]) * (left - residual[k, lane])
            # A lane whose step was accepted repeats it, and so does not depend on its neighbours.
            accepted = True
            for lane in range(lanes):
                costs[lane] = costs[lane] / 2 + weight * l1_norms[lane]
                worst = recent[0, lane]
                for k in range(1, _REMEMBERED):
                    worst = max(worst, recent[k, lane])
                if costs[lane] > worst - _SUFFICIENT * moves[lane] / steps[lane] and steps[lane] > safe_step:
                    steps[lane] = safe_step if attempt + 1 == _BACKTRACKS else max(steps[lane] / 4, safe_step)
                    accepted = False
            if accepted:
                break
        for lane in range(lanes):
            recent[iteration % _REMEMBERED, lane] = costs[lane]
            # This is the Barzilai-Borwein step, kept within bounds.
            steps[lane] = min(max(moves[lane] / (curvatures[lane] + 1e-30), safe_step), 1e6 * safe_step)
            for k in range(len(signal)):
                residual[k, lane] = signal[k, lane] - rebuilt[k, lane]
        kept = code.reshape(-1)
        taken = trial.reshape(-1)
        for i in range(len(kept)):
            kept[i] = taken[i]


def sparsa(atoms: np.ndarray, signals: np.ndarray, weight: float, iterations: int) -> np.ndarray:
    """Code signals by the SpaRSA of Wright, Nowak and Figueiredo (2009).

    It takes Barzilai-Borwein steps with a non-monotone line search. Signals have at most unit length. Over
    the first half of the steps, the weight falls to its value.
    """
    falling = np.geomspace(max(weight, 0.3), weight, iterations // 2)
    weights = np.r_[falling, np.full(iterations - len(falling), weight)].astype(atoms.dtype)
    matrix, transposed, panels, codes = _pack_problem(atoms, signals)
    safe_step = atoms.dtype.type(1 / lipschitz(atoms))
    for panel, code in zip(panels, codes, strict=True):
        _sparsa_panel(matrix, transposed, panel, code, weights, safe_step)
    return _unpack_codes(codes, len(signals))


@kernel
def _admm(
    right: np.ndarray,
    transposed: np.ndarray,
    signals: np.ndarray,
    codes: np.ndarray,
    singular: np.ndarray,
    stages: np.ndarray,
) -> None:
    """Fill `codes`, for signals that are already rotated onto the atoms' left singular vectors.

    `right` holds the right singular vectors as rows. `prior` is the code less its dual variable, and each
    stage's least-squares solution is `prior + correction`.
    """
    prior = np.empty_like(codes[0])
    correction = np.empty_like(codes[0])
    duals = np.empty_like(codes[0])
    small = np.empty_like(signals[0])
    products = np.empty_like(codes[0])
    correlations = products.reshape(-1)
    flat_prior = prior.reshape(-1)
    flat_correction = correction.reshape(-1)
    flat_duals = duals.reshape(-1)
    for panel in range(len(signals)):
        code = codes[panel].reshape(-1)
        signal = signals[panel]
        prior.fill(0)
        duals.fill(0)
        for k in range(len(singular)):
            for lane in range(small.shape[1]):
                small[k, lane] = singular[k] * signal[k, lane]
        _multiply_panel(transposed, small, products)
        for stage in range(len(stages)):
            penalty, threshold, locality, relaxation, step = stages[stage]
            _multiply_panel(right, prior, small)
            for k in range(len(singular)):
                gain = singular[k] / (singular[k] * singular[k] + penalty)
                for lane in range(small.shape[1]):
                    small[k, lane] = gain * (signal[k, lane] - singular[k] * small[k, lane])
            _multiply_panel(transposed, small, correction)
            for i in range(len(code)):
                dense = code[i] + relaxation * (flat_prior[i] + flat_correction[i] - code[i])
                sparse = shrunk(dense + flat_duals[i], threshold + locality - locality * correlations[i])
                dual = flat_duals[i] + step * (dense - sparse)
                code[i] = sparse
                flat_duals[i] = dual
                flat_prior[i] = sparse - dual


Decomposition = tuple[np.ndarray, np.ndarray, np.ndarray]


def decompose(atoms: np.ndarray) -> Decomposition:
    """Return the thin singular value decomposition, which turns each ADMM solve into two small products."""
    left, singular, right = np.linalg.svd(atoms.astype(np.float64), full_matrices=False)
    return left.astype(atoms.dtype), singular.astype(atoms.dtype), right.astype(atoms.dtype)


STAGE_PARAMETERS = ("penalty", "threshold", "locality", "relaxation", "step")
"""An atom's threshold rises by `locality` times 1 less its inner product with the signal."""


def lasso_stages(weight: float, penalty: float, count: int) -> np.ndarray:
    """Return the stages with which `admm` solves the lasso."""
    return np.tile([penalty, weight / penalty, 0, 1, 1], (count, 1))


def admm(decomposition: Decomposition, signals: np.ndarray, stages: np.ndarray) -> np.ndarray:
    """Code signals by ADMM, and return its thresholded variable.

    It takes one iteration for each row of `stages`, whose columns are `STAGE_PARAMETERS`.
    """
    left, singular, right = decomposition
    matrix, transposed, panels, codes = _pack_problem(right, project(signals, left))
    if len(signals):
        _admm(matrix, transposed, panels, codes, singular, np.ascontiguousarray(stages, right.dtype))
    return _unpack_codes(codes, len(signals))
