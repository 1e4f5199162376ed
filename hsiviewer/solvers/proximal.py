"""Golbabaee et al.'s source separation: the least rough images that fit the measurements.

`inside` marks the pixels whose values lie on the simplex, and the others are zero. Without it, the images
are free. The steps suit values of about 1.
"""

from collections.abc import Iterator

import numpy as np

from hsiviewer.solvers.fidelity import Fidelity
from hsiviewer.solvers.iteration import Step, length, relative
from hsiviewer.solvers.priors import Prior
from hsiviewer.solvers.simplex import project_simplex

# These were chosen by hand. A relaxation between 1 and 2 lengthens each step.
_RELAXATION = 1.8
# The share of the dual step that goes to the simplex. The prior has the rest.
_SIMPLEX_SHARE = 0.3
# The length of PPXA's inner loop. An orthonormal transform needs only one step.
_PRIOR_STEPS = 10


def primal_dual(
    fidelity: Fidelity, prior: Prior, start: np.ndarray, inside: np.ndarray | None, step: float
) -> Iterator[Step]:
    """Yield the steps of Chambolle and Pock's iteration, relaxed. It has no inner loop."""
    share = 0.0 if inside is None else _SIMPLEX_SHARE
    current = start.copy()
    moved = np.empty_like(start)
    # The simplex's dual variable is kept divided by its step. Without a simplex, these two are not used.
    simplex_dual = np.zeros(start.shape, start.dtype) if share else start
    feasible = np.zeros(start.shape, start.dtype) if share else start
    while True:
        prior.descend(current, step, moved)
        if share:
            moved -= share * simplex_dual
        found = fidelity.primal(current, moved, step)
        change = np.subtract(found, current, out=moved)
        ahead = found + change
        distance = length(change)
        change *= _RELAXATION
        current += change
        prior.ascend(ahead, (1 - share) / (step * prior.norm_squared), _RELAXATION)
        fidelity.dual(ahead, step, _RELAXATION)
        if inside is not None:
            project_simplex(np.add(simplex_dual, ahead, out=moved), inside, feasible)
            ahead -= feasible
            distance = max(distance, length(ahead))
            ahead *= _RELAXATION
            simplex_dual += ahead
        yield Step(feasible if share else found, relative(distance, length(found)))


def ppxa(
    fidelity: Fidelity, prior: Prior, start: np.ndarray, inside: np.ndarray | None, step: float
) -> Iterator[Step]:
    """Yield the steps of the parallel proximal algorithm, the paper's Algorithm 1.

    Each term's proximal step works on its own copy of the images. That of the prior is an inner loop.
    """

    def smooth(images: np.ndarray) -> np.ndarray:
        found = np.empty_like(images)
        for _ in range(1 if prior.norm_squared == 1 else _PRIOR_STEPS):
            prior.descend(images, weight, found)
            prior.ascend(found, 1 / (weight * prior.norm_squared), 1.0)
        prior.descend(images, weight, found)
        return found

    def confine(images: np.ndarray) -> np.ndarray:
        assert inside is not None
        found = np.empty_like(images)
        project_simplex(images, inside, found)
        return found

    parts = [smooth, fidelity.project]
    if inside is not None:
        parts.append(confine)
    weight = len(parts) * step
    mean = start
    copies = [start.copy() for _ in parts]
    while True:
        found = [part(copy) for part, copy in zip(parts, copies, strict=True)]
        before = mean
        mean = np.mean(found, axis=0)
        for copy, own in zip(copies, found, strict=True):
            copy += 2 * mean - before - own
        distance = max(length(mean - before), length(found[-1] - mean))
        yield Step(found[-1], relative(distance, length(mean)))
