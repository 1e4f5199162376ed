"""The nearest abundances that are not negative and sum to 1."""

import numpy as np

from hsiviewer.solvers.jit import kernel


@kernel
def project_simplex(images: np.ndarray, inside: np.ndarray, out: np.ndarray) -> None:
    """Project each pixel of (plane, row, column) onto the simplex, or to zero if it is not `inside`.

    The projection subtracts one level from a pixel's values, and clips them at zero. Michelot's passes raise
    that level until the values above it sum to 1. A whole row goes through each pass together, so that the
    loops vectorise.
    """
    planes, rows, columns = images.shape
    level, total, count = np.empty((3, columns), images.dtype)
    zero, one = np.arange(2).astype(images.dtype)
    for i in range(rows):
        level[:] = -1e30
        for _ in range(planes):
            total[:] = -one
            count[:] = zero
            for plane in range(planes):
                values = images[plane, i]
                for j in range(columns):
                    above = values[j] > level[j]
                    total[j] += values[j] if above else zero
                    count[j] += one if above else zero
            moved = 0
            for j in range(columns):
                raised = max(total[j] / max(count[j], one), level[j])
                moved += raised > level[j]
                level[j] = raised
            if not moved:
                break
        kept = inside[i]
        for plane in range(planes):
            values = images[plane, i]
            target = out[plane, i]
            for j in range(columns):
                target[j] = max(values[j] - level[j], zero) if kept[j] else zero
