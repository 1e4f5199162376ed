"""Trains the stages of `lasso.admm` as a network, after Yan et al.'s Adaptive Sparse Deep Network.

The loss is the cross-entropy of a softmax over class residuals. Its unknowns are the logarithms of each
stage's penalty, threshold and step, and of a temperature: the residuals of unit-length spectra are too
small for a bare softmax. The backward pass is written out, stage by stage.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.solvers.lasso import Decomposition, decompose


@dataclass(frozen=True, eq=False)
class Fitting:
    """Labelled signals, and the dictionary that codes them."""

    atoms: np.ndarray
    """(feature, atom), sorted by class."""
    atom_classes: np.ndarray
    signals: np.ndarray
    """(signal, feature). Each one's class has at least one atom."""
    signal_classes: np.ndarray

    @cached_property
    def _decomposition(self) -> Decomposition:
        return decompose(self.atoms)

    def _classify(self, codes: np.ndarray, sharpness: float) -> tuple[float, np.ndarray, float]:
        """The summed loss, and its gradients by the codes and by the logarithm of `sharpness`."""
        classes, starts = np.unique(self.atom_classes, return_index=True)
        parts = [slice(start, stop) for start, stop in zip(starts, [*starts[1:], None], strict=True)]
        errors = np.stack([codes[:, part] @ self.atoms[:, part].T - self.signals for part in parts])
        logits = -0.5 * sharpness * np.square(errors).sum(axis=2, dtype=np.float64)
        logits -= logits.max(axis=0)
        totals = np.exp(logits).sum(axis=0)
        right = np.searchsorted(classes, self.signal_classes), np.arange(len(codes))
        by_logit = np.exp(logits) / totals
        by_logit[right] -= 1
        errors *= (-sharpness * by_logit[:, :, None]).astype(errors.dtype)
        by_code = np.hstack([error @ self.atoms[:, part] for error, part in zip(errors, parts, strict=True)])
        return float((np.log(totals) - logits[right]).sum()), by_code, float((by_logit * logits).sum())

    def loss(self, unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        """The summed loss and its gradient. `unknowns` is the flattened stages, then 1 / temperature."""
        left, singular, right = self._decomposition
        stages = np.exp(unknowns[:-1]).reshape(-1, 3).astype(self.atoms.dtype)
        rotated = self.signals @ left
        sparse = dual = np.zeros((len(rotated), right.shape[1]), right.dtype)
        tape = []
        for penalty, threshold, step in stages:
            pull = sparse - dual
            gain = singular / (singular**2 + penalty)
            misfit = rotated - singular * (pull @ right.T)
            dense = pull + (gain * misfit) @ right
            sparse = dense + dual
            sparse -= sparse.clip(-threshold, threshold)
            gap = dense - sparse
            dual = dual + step * gap
            tape.append((gain, misfit, np.sign(sparse), gap))

        total, by_sparse, by_sharpness = self._classify(sparse, float(np.exp(unknowns[-1])))
        by_dual, by_stage = np.zeros_like(dual), np.empty(stages.shape)
        for index in reversed(range(len(stages))):
            (penalty, _, step), (gain, misfit, signs, gap) = stages[index], tape[index]
            by_stage[index, 2] = np.vdot(by_dual, gap)
            by_dense = step * by_dual
            by_sum = (by_sparse - by_dense) * np.abs(signs)
            by_stage[index, 1] = -np.vdot(by_sum, signs)
            by_dense += by_sum
            by_correction = by_dense @ right.T
            by_stage[index, 0] = -np.vdot(by_correction, misfit * (gain / (singular**2 + penalty)))
            by_sparse = by_dense - (by_correction * (gain * singular)) @ right
            by_dual += by_sum - by_sparse
        return total, np.append(by_stage * stages, by_sharpness)


def train(
    loss: Callable[[np.ndarray], tuple[float, np.ndarray]],
    stages: np.ndarray,
    sharpness: float,
    epochs: int,
    on_epoch: Callable[[list[float]], None],
) -> tuple[np.ndarray, float, list[float]]:
    """Minimise by L-BFGS. Returns the stages, 1 / temperature, and the loss before and after each epoch."""
    from scipy.optimize import minimize

    start = np.log(np.append(stages, sharpness))
    losses = [loss(start)[0]]

    def record(intermediate_result: Any) -> None:
        losses.append(float(intermediate_result.fun))
        on_epoch(losses.copy())

    on_epoch(losses.copy())
    # Dual steps past 2 diverge. The other bounds only keep the line search within floating point.
    upper = start + 7
    upper[2:-1:3] = np.log(2)
    bounds = np.c_[start - 7, upper]
    found = minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, callback=record, options={"maxiter": epochs}
    )
    return np.exp(found.x[:-1]).reshape(-1, 3), float(np.exp(found.x[-1])), losses
