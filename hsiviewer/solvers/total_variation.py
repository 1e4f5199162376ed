"""Total variation: the summed length of an image's forward differences, which end at its edges."""

from collections.abc import Iterator

import numpy as np

from hsiviewer.solvers.iteration import Step, length, relative
from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.operators import Operator

# The squared norm of the forward differences is at most 4 along each of the two axes.
GRADIENT_NORM_SQUARED = 8.0


@kernel
def ascend(
    images: np.ndarray, down: np.ndarray, across: np.ndarray, step: float, radius: float, relaxation: float
) -> None:
    """Add `step` times the gradient to the dual field, and cut each pixel's vector to `radius`.

    The field goes `relaxation` times that far.
    All are (plane, row, column). `down` stays zero in the last row, and `across` in the last column.
    """
    # The scalars take the images' type, so that float32 loops are not widened.
    scalars = np.array([step, radius, relaxation], images.dtype)
    rate = scalars[0]
    limit = scalars[1]
    relax = scalars[2]
    rows = images.shape[1]
    last = images.shape[2] - 1
    for plane in range(len(images)):
        for i in range(rows):
            here = images[plane, i]
            below = images[plane, min(i + 1, rows - 1)]
            right = here[1:]
            first = down[plane, i]
            second = across[plane, i]
            for j in range(last):
                a = first[j] + rate * (below[j] - here[j])
                b = second[j] + rate * (right[j] - here[j])
                scale = limit / max(np.sqrt(a * a + b * b), limit)
                first[j] += relax * (a * scale - first[j])
                second[j] += relax * (b * scale - second[j])
            edge = min(max(first[last] + rate * (below[last] - here[last]), -limit), limit)
            first[last] += relax * (edge - first[last])


@kernel
def descend(images: np.ndarray, down: np.ndarray, across: np.ndarray, step: float, out: np.ndarray) -> None:
    """Set `out` to `images + step * divergence`. The divergence is minus the gradient's adjoint."""
    rate = np.array([step], images.dtype)[0]
    nothing = np.zeros(images.shape[2], images.dtype)
    for plane in range(len(images)):
        for i in range(images.shape[1]):
            here = images[plane, i]
            first = down[plane, i]
            second = across[plane, i]
            target = out[plane, i]
            above = down[plane, i - 1] if i else nothing
            target[0] = here[0] + rate * (first[0] - above[0] + second[0])
            here = here[1:]
            first = first[1:]
            above = above[1:]
            later = second[1:]
            target = target[1:]
            for j in range(len(here)):
                target[j] = here[j] + rate * (first[j] - above[j] + later[j] - second[j])


def total_variation(images: np.ndarray) -> float:
    """Return the total variation of images of (..., row, column), summed over them all."""
    down = np.diff(images, axis=-2, append=images[..., -1:, :])
    across = np.diff(images, axis=-1, append=images[..., -1:])
    return float(np.hypot(down, across).sum(dtype=np.float64))


def penalised(operator: Operator, values: np.ndarray, weight: float) -> Iterator[Step]:
    """Minimise ½|F u - y|² + weight TV(u) for each row y of `values`, by Chambolle and Pock's iteration.

    The steps suit values whose deviation is about 1.
    """
    step = 0.35 / np.sqrt(weight)
    current = operator.adjoint(values)
    ahead = current.copy()
    moved = np.empty_like(current)
    down, across = np.zeros((2, *current.shape), current.dtype)
    while True:
        ascend(ahead, down, across, 1 / (GRADIENT_NORM_SQUARED * step), weight, 1.0)
        descend(current, down, across, step, moved)
        moved += operator.adjoint((values - operator.forward(moved)) * float(step / (1 + step)))
        np.subtract(moved, current, out=ahead)
        change = length(ahead)
        ahead += moved
        current, moved = moved, current
        yield Step(current, relative(change, length(current)))
