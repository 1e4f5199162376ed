"""Trains the stages of `lasso.admm` as a network, after Yan et al.'s Adaptive Sparse Deep Network.

The loss is the cross-entropy of a softmax over class residuals. Its unknowns are the logarithms of each
stage's parameters, and of a temperature: the residuals of unit-length spectra are too small for a
bare softmax. Each class also has a bias, and loses by the distance to its nearest atom. The backward pass is
written out, stage by stage.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.lasso import STAGE_PARAMETERS, Decomposition, decompose, shrunk

# Both were chosen by hand. The least distance keeps its logarithm finite where a signal equals an atom.
_BATCH = 32
_LEAST_DISTANCE = 1e-3


def remoteness(correlations: np.ndarray, atom_classes: np.ndarray) -> np.ndarray:
    """Return the log distance to each class's nearest atom, as (signal, class). Atoms are sorted by class."""
    starts = np.unique(atom_classes, return_index=True)[1]
    return np.log(1 + _LEAST_DISTANCE - np.maximum.reduceat(correlations, starts, axis=1))


@kernel
def _forward(
    stage: np.ndarray,
    distances: np.ndarray,
    solved: np.ndarray,
    old_sparse: np.ndarray,
    old_dual: np.ndarray,
    sparse: np.ndarray,
    dual: np.ndarray,
    prior: np.ndarray,
) -> None:
    """Finish a stage after its linear solve, whose result is `prior + solved`.

    It sets `sparse`, `dual` and the next stage's `prior`.
    """
    _, threshold, locality, relaxation, step = stage
    for i in range(len(solved)):
        for j in range(solved.shape[1]):
            dense = old_sparse[i, j] + relaxation * (solved[i, j] - old_dual[i, j])
            kept = shrunk(dense + old_dual[i, j], threshold + locality * distances[i, j])
            moved = old_dual[i, j] + step * (dense - kept)
            sparse[i, j] = kept
            dual[i, j] = moved
            prior[i, j] = kept - moved


@kernel
def _backward(
    stage: np.ndarray,
    distances: np.ndarray,
    solved: np.ndarray,
    old_sparse: np.ndarray,
    old_dual: np.ndarray,
    sparse: np.ndarray,
    through: np.ndarray,
    by_sparse: np.ndarray,
    by_dual: np.ndarray,
    by_solved: np.ndarray,
) -> tuple:
    """Carry the gradients back over `_forward`, in place.

    It returns the gradients by the stage's threshold, locality, relaxation and step. A name `by_x` is the
    loss's gradient by x, and `of_x` is one element of such a gradient. `through` is minus the gradient by
    `prior` that came back over the next stage's solve.
    """
    relaxation = stage[3]
    step = stage[4]
    zero = step - step
    by_threshold = by_locality = by_relaxation = by_step = zero
    for i in range(len(solved)):
        for j in range(solved.shape[1]):
            of_sparse = by_sparse[i, j] - through[i, j]
            of_dual = by_dual[i, j] + through[i, j]
            change = solved[i, j] - old_dual[i, j]
            kept = sparse[i, j]
            of_shrunk = of_sparse - step * of_dual
            of_above = of_shrunk if kept > 0 else zero
            of_below = of_shrunk if kept < 0 else zero
            of_dense = step * of_dual + of_above + of_below
            by_threshold += of_below - of_above
            by_locality += (of_below - of_above) * distances[i, j]
            by_relaxation += of_dense * change
            by_step += of_dual * (old_sparse[i, j] + relaxation * change - kept)
            by_sparse[i, j] = of_dense
            by_solved[i, j] = relaxation * of_dense
            by_dual[i, j] = of_dual + of_above + of_below - relaxation * of_dense
    return by_threshold, by_locality, by_relaxation, by_step


@dataclass(frozen=True, eq=False)
class Network:
    """The learned parameters of the stages and of the softmax."""

    stages: np.ndarray
    """(stage, parameter)."""
    sharpness: float
    """The inverse of the temperature."""
    affinity: float
    """This times `remoteness` is taken from each class's logit."""
    biases: np.ndarray
    """Added to each class's logit."""

    @classmethod
    def of(cls, unknowns: np.ndarray, classes: int) -> "Network":
        """Rebuild a network from the vector that `unknowns` gives."""
        positive = np.exp(unknowns[:-classes])
        stages = positive[:-2].reshape(-1, len(STAGE_PARAMETERS))
        return cls(stages, float(positive[-2]), float(positive[-1]), unknowns[-classes:])

    def unknowns(self) -> np.ndarray:
        """Return the vector that is optimised: the logarithms of the positive parameters, then the biases."""
        return np.append(np.log(np.append(self.stages, [self.sharpness, self.affinity])), self.biases)


@dataclass(frozen=True, eq=False)
class Fitting:
    """Labelled signals, and the dictionary that codes them."""

    atoms: np.ndarray
    """(feature, atom), sorted by class, with at least one of each."""
    atom_classes: np.ndarray
    signals: np.ndarray
    """(signal, feature)."""
    signal_classes: np.ndarray

    @cached_property
    def _decomposition(self) -> Decomposition:
        return decompose(self.atoms)

    def _classify(
        self, batch: slice, codes: np.ndarray, network: Network
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Return the summed loss, and its gradients by the codes and by the unknowns after the stages."""
        sharpness = network.sharpness
        starts = np.unique(self.atom_classes, return_index=True)[1]
        parts = [slice(start, stop) for start, stop in zip(starts, [*starts[1:], None], strict=True)]
        errors = np.stack([codes[:, part] @ self.atoms[:, part].T - self.signals[batch] for part in parts])
        fits = -0.5 * sharpness * np.square(errors).sum(axis=2, dtype=np.float64)
        nearness = -network.affinity * remoteness(self.signals[batch] @ self.atoms, self.atom_classes).T
        logits = fits + nearness + network.biases[:, None]
        logits -= logits.max(axis=0)
        totals = np.exp(logits).sum(axis=0)
        right = self.signal_classes[batch], np.arange(len(codes))
        by_logit = np.exp(logits) / totals
        by_logit[right] -= 1
        errors *= (-sharpness * by_logit[:, :, None]).astype(errors.dtype)
        by_code = np.hstack([error @ self.atoms[:, part] for error, part in zip(errors, parts, strict=True)])
        loss = float((np.log(totals) - logits[right]).sum())
        by_log_sharpness = (by_logit * fits).sum()
        by_log_affinity = (by_logit * nearness).sum()
        return loss, by_code, np.append([by_log_sharpness, by_log_affinity], by_logit.sum(axis=1))

    def loss(self, unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the summed loss and its gradient. `unknowns` is as `Network.unknowns` gives it."""
        network = Network.of(unknowns, int(self.atom_classes.max()) + 1)
        left, singular, right = self._decomposition
        stages = network.stages.astype(self.atoms.dtype)
        total = 0.0
        by_stage = np.zeros(stages.shape)
        by_softmax = np.zeros(2 + len(network.biases))
        # Small batches, so that every stage's variables stay in the cache for the backward pass.
        for start in range(0, len(self.signals), _BATCH):
            batch = slice(start, start + _BATCH)
            rotated = self.signals[batch] @ left
            distances = 1 - self.signals[batch] @ self.atoms
            sparse, dual = np.zeros((2, len(stages) + 1, len(rotated), right.shape[1]), right.dtype)
            solved = []
            prior = np.zeros_like(dual[0])
            misfits = []
            gains = singular / (singular**2 + stages[:, :1])
            for index, stage in enumerate(stages):
                misfits.append(rotated - singular * (prior @ right.T))
                solved.append((gains[index] * misfits[-1]) @ right)
                _forward(
                    stage,
                    distances,
                    solved[-1],
                    sparse[index],
                    dual[index],
                    sparse[index + 1],
                    dual[index + 1],
                    prior,
                )
            value, by_sparse, slope = self._classify(batch, sparse[-1], network)
            total = total + value
            by_softmax = by_softmax + slope
            by_dual, by_solved, through = np.zeros((3, *prior.shape), prior.dtype)
            for index, stage in reversed(list(enumerate(stages))):
                by_stage[index, 1:] += _backward(
                    stage,
                    distances,
                    solved[index],
                    sparse[index],
                    dual[index],
                    sparse[index + 1],
                    through,
                    by_sparse,
                    by_dual,
                    by_solved,
                )
                by_small = (by_solved @ right.T) * gains[index]
                by_stage[index, 0] -= np.vdot(by_small, misfits[index] / (singular**2 + stage[0]))
                through = (by_small * singular) @ right
        # The unknowns are logarithms, so each gradient is multiplied by its parameter.
        return total, np.append(by_stage * stages, by_softmax)


def train(
    loss: Callable[[np.ndarray], tuple[float, np.ndarray]],
    first: Network,
    epochs: int,
    on_epoch: Callable[[list[float]], None],
) -> tuple[Network, list[float]]:
    """Minimise the loss by L-BFGS. Return the network, and the loss before training and after each epoch."""
    from scipy.optimize import minimize

    start = first.unknowns()
    losses = [loss(start)[0]]

    def record(intermediate_result: Any) -> None:
        losses.append(float(intermediate_result.fun))
        on_epoch(losses.copy())

    on_epoch(losses.copy())
    # Relaxations and steps past 2 diverge. The other bounds only keep the line search within floating point.
    upper = start + 7
    upper[: first.stages.size].reshape(first.stages.shape)[:, 3:] = np.log(2)
    bounds = np.c_[start - 7, upper]
    found = minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, callback=record, options={"maxiter": epochs}
    )
    return Network.of(found.x, len(first.biases)), losses
