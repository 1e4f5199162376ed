"""Makes the operator of an acquisition, and puts measurements into the form that solvers take."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Measurements
from hsiviewer.core.measurements import Acquisition
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.shifted import shifted_places
from hsiviewer.solvers.operators import Convolution, Matrix, Operator
from hsiviewer.solvers.randomness import normals, subset

# The memory that a full sensing matrix may take, and its rows in one piece of work. Chosen by hand.
MATRIX_BYTES = 2 * 2**30
_BLOCK = 256


def require_room_for_matrix(count: int, pixels: int) -> None:
    """Raise `DataError` if a full matrix of `count` by `pixels` would take too much memory.

    The matrix takes 4 bytes an entry. Its Gram matrix and that one's factor take 16 together.
    """
    needed = 4 * count * pixels + 16 * count**2
    if needed > MATRIX_BYTES:
        most = int((np.sqrt(pixels**2 + 4 * MATRIX_BYTES) - pixels) / 8)
        raise DataError(
            f"A full sensing matrix of {count:,} by {pixels:,} would need {needed / 2**30:,.1f} GB, "
            f"and the limit is {MATRIX_BYTES >> 30} GB. Up to {most:,} measurements (a rate of "
            f"{most / pixels:.2g}) would fit. The circulant operator has no such limit."
        )


def _blocks(count: int) -> list[slice]:
    return [slice(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK)]


def gaussian_matrix(taken: Acquisition, job: Job) -> np.ndarray:
    """Draw the acquisition's float32 matrix of (measurement, pixel) from its seed."""
    pixels = taken.size[0] * taken.size[1]
    require_room_for_matrix(taken.count, pixels)
    matrix = np.empty((taken.count, pixels), np.float32)

    def fill(block: slice) -> None:
        for row in range(block.start, block.stop):
            job.check()
            matrix[row] = normals(taken.seed, f"row {row}", pixels)

    job.map(fill, _blocks(taken.count), "Drawing the sensing matrix")
    return matrix


def convolution(taken: Acquisition, depth: int) -> Convolution:
    """Build the acquisition's random convolution from its seed.

    `depth` is the number of measured bands, which only the dense scheme mixes.
    """
    shape = (depth, *taken.size) if taken.scheme == "dense" else taken.size
    if taken.shifts:
        places = shifted_places(taken.shifts, taken.size)
    else:
        places = subset(taken.seed, "places", int(np.prod(shape)), taken.count)
    return Convolution.random(shape, taken.seed, places)


@dataclass(frozen=True, eq=False)
class Sensed:
    """An `operator` with orthonormal rows, and the `values` of (channel, measurement) that it would give."""

    operator: Operator
    values: np.ndarray

    @property
    def rate(self) -> float:
        """The number of measurements, as a share of the number of values that are measured."""
        return self.operator.count / int(np.prod(self.operator.shape))


def sensed(measurements: Measurements, job: Job) -> Sensed:
    """Return the measurements in the form that solvers take. It is cached with them."""
    return measurements.cache.get("sensed", lambda: _sensed(measurements, job))


def by_band(measurements: Measurements, job: Job) -> Sensed:
    """Return `sensed` with a channel for each measured band. Decorrelated measurements are mixed again."""
    if measurements.scheme == "dense":
        raise DataError(
            f"{measurements.name} holds dense measurements, which mix the bands, and this needs each "
            "band's own. "
            "Recover the cube first, or measure with the uniform scheme."
        )
    taken = sensed(measurements, job)
    if measurements.endmembers is None:
        return taken
    return Sensed(taken.operator, measurements.endmembers.T @ taken.values)


def _sensed(measurements: Measurements, job: Job) -> Sensed:
    taken = measurements.acquisition
    values = np.ascontiguousarray(measurements.values.T, np.float64)
    if taken.operator == "circulant":
        return Sensed(convolution(taken, len(measurements.measured_bands)), values)
    matrix = gaussian_matrix(taken, job) if measurements.matrix is None else measurements.matrix
    gram = np.zeros((taken.count, taken.count))

    def multiply(rows: slice) -> None:
        left = matrix[rows].astype(np.float64)
        for columns in _blocks(rows.stop):
            job.check()
            gram[rows, columns] = left @ matrix[columns].astype(np.float64).T

    # Only the lower triangle is filled. The last rows are the longest, so they start first.
    job.map(multiply, _blocks(taken.count)[::-1], "Factorising the sensing matrix")
    operator = Matrix.of(taken.size, matrix, gram)
    return Sensed(operator, operator.orthonormal(values))
