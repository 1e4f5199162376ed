"""What measurements say about the sources, and how far that can be trusted."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Measurements
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.sensing.noise import stated_noise, white_noise
from hsiviewer.sensing.operators import by_band, sensed
from hsiviewer.solvers.fidelity import Mixed
from hsiviewer.solvers.iteration import length
from hsiviewer.solvers.operators import Operator

# Only the part of the mismatch that changes the abundances' sum can be seen. On six real scenes, the best
# tolerance was from 1 to 3 times that part.
_UNSEEN_MISMATCH = 1.8
# The estimate fits some of the noise, so it should miss the measurements by a little less than the truth.
_FITTED_NOISE = 0.97
# The conjugate gradients of `dense_tolerance` take at most this many steps. The limit was chosen by hand.
_LEAST_SQUARES_STEPS = 24


@dataclass(frozen=True, eq=False)
class Decorrelated:
    """Measurements with the endmembers divided out, so that each source can be recovered as an image.

    `values` has the shape (sources, measurements), and is the `operator` applied to the pixels' unconstrained
    abundances. `gram` is the endmembers' Gram matrix.
    """

    operator: Operator
    values: np.ndarray
    gram: np.ndarray
    noise: float
    """The deviation of one measurement of one band."""
    mismatch: float
    """By how much the abundances of a typical pixel miss a sum of 1, beyond what noise explains."""

    @classmethod
    def of(
        cls, measurements: Measurements, mixing: MixingMatrix, inside: np.ndarray, job: Job
    ) -> "Decorrelated":
        """Solve for the sources' measurements by least squares, and estimate the noise and the mismatch."""
        taken = by_band(measurements, job)
        matrix = mixing.matrix
        measured = taken.values[np.searchsorted(measurements.measured_bands, mixing.bands)]
        basis, triangle = np.linalg.qr(matrix.T, "complete")
        rotated = basis.T @ measured
        sources = len(matrix)
        count = taken.operator.count
        values = np.linalg.solve(triangle[:sources], rotated[:sources])
        gram = matrix @ matrix.T
        # What lies outside the endmembers' span shows the noise, if there are bands to spare.
        shows_noise = measurements.scheme == "uniform" and len(rotated) > sources + 2
        noise = white_noise(rotated[sources:]) if shows_noise else stated_noise(measurements, job)
        excess = np.square(values.sum(axis=0) - taken.operator.forward(inside.astype(float))).mean()
        # Take off what noise explains, and four deviations of that estimate, so that noise is no mismatch.
        excess -= noise**2 * np.linalg.inv(gram).sum() * (1 + 4 * np.sqrt(2 / count))
        return cls(taken.operator, values, gram, noise, float(np.sqrt(max(excess, 0))))

    def metric(self, power: float) -> np.ndarray:
        """Return a power of the Gram matrix: 1 measures the misfit in the bands, and 0 in the sources."""
        gains, axes = np.linalg.eigh(self.gram)
        return (axes * (gains / gains[-1]) ** power) @ axes.T

    def damped_metric(self, ridge: float) -> np.ndarray:
        """Return a metric like `metric(0)` on axes with a gain above `ridge`, and `metric(1)` elsewhere."""
        gains, axes = np.linalg.eigh(self.gram)
        shares = gains / (gains + ridge)
        return (axes * shares / shares[-1]) @ axes.T

    def tolerance(self, metric: np.ndarray, with_mismatch: bool = True) -> float:
        """Return how far, in this metric, an estimate may miss the measurements."""
        noise = (_FITTED_NOISE * self.noise) ** 2 * np.trace(metric @ np.linalg.inv(self.gram))
        mismatch = (_UNSEEN_MISMATCH * self.mismatch) ** 2 / np.linalg.inv(metric).sum()
        variance = noise + mismatch if with_mismatch else noise
        return float(np.sqrt(self.operator.count * variance))


def dense_tolerance(measurements: Measurements, operator: Mixed, job: Job) -> float:
    """Return the misfit to allow for dense measurements.

    It is that of the stated noise, or more if least squares with free abundances stalls above that.
    """
    plain = operator.orthonormal()
    residual = sensed(measurements, job).values[0].astype(np.float32)
    noise = _FITTED_NOISE * stated_noise(measurements, job) * np.sqrt(operator.count)
    # Least squares shows the misfit only if a fair share of the measurements is left over after the unknowns.
    spare = 1 - np.prod(operator.shape) / operator.count
    if spare < 0.1:
        return float(noise)
    # These are conjugate gradients on the normal equations. Only the residual is kept.
    direction = gradient = plain.adjoint(residual)
    for turn in range(_LEAST_SQUARES_STEPS):
        job.report("Estimating the tolerance", turn / _LEAST_SQUARES_STEPS)
        image = plain.forward(direction)
        before = length(residual)
        slope = length(gradient)
        residual = residual - image * (slope / max(length(image), 1e-30)) ** 2
        if length(residual) >= 0.99 * before:
            return float(max(noise, _FITTED_NOISE * length(residual) / np.sqrt(spare)))
        gradient = plain.adjoint(residual)
        direction = gradient + direction * (length(gradient) / slope) ** 2
    return float(noise)
