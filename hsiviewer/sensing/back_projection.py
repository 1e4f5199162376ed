"""What measurements give without a solver: the scene's mean, and a noisy picture of the cube."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Cube, Measurements, size_text
from hsiviewer.core.source import ArraySource
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.operators import by_band, sensed
from hsiviewer.solvers.operators import Matrix

# The largest back-projection that is held in memory. All three values were chosen by hand.
CUBE_BYTES = 2 * 2**30
_BANDS_AT_ONCE = 8
_DENSE_MEAN_STEPS = 3


@dataclass(frozen=True, eq=False)
class Centred:
    """Measurements, split into those of each band's mean and the rest."""

    mean: np.ndarray
    """For each measured band, the value of the flat image that fits its measurements best."""
    values: np.ndarray
    """(channel, measurement): the measurements of the image less that mean."""


def centred(measurements: Measurements, job: Job) -> Centred:
    """Estimate each band's mean, and take it out of the measurements. The result is cached with them."""

    def from_dense() -> Centred:
        taken = sensed(measurements, job)
        support = measurements.support
        mean = np.zeros(len(measurements.measured_bands))
        rest = taken.values
        # The operator keeps the bands' flat images nearly orthogonal, so this converges fast.
        for _ in range(_DENSE_MEAN_STEPS):
            job.check()
            mean += taken.operator.adjoint(rest[0].astype(np.float32))[:, support].mean(axis=1) / taken.rate
            rest = taken.values - taken.operator.forward(mean.astype(np.float32)[:, None, None] * support)
        return Centred(mean, rest)

    def from_bands() -> Centred:
        taken = by_band(measurements, job)
        flat = taken.operator.forward(measurements.support.astype(np.float64))
        if flat @ flat < 1e-6 * taken.rate * measurements.support.sum():
            raise DataError(
                f"Every row of the sensing matrix of {measurements.name} sums to zero, so the scene's mean "
                "spectrum was not measured. Add a row of ones, with its measurement."
            )
        mean = taken.values @ flat / (flat @ flat)
        return Centred(mean, taken.values - np.outer(mean, flat))

    return measurements.cache.get("centred", from_dense if measurements.scheme == "dense" else from_bands)


def back_projection(measurements: Measurements, job: Job, kind: int = 2) -> Cube:
    """Return the cube F'(FF')⁻¹M for `kind` 2, or F'M for `kind` 1, both scaled to be right on average.

    The mean is taken out first and put back after, or its aliasing would drown everything else.
    """
    rows, columns, count = measurements.shape
    needed = 4 * rows * columns * count
    if needed > CUBE_BYTES:
        raise DataError(
            f"A cube of {size_text(measurements.shape)} from {measurements.name} would need "
            f"{needed / 2**30:.1f} GB of memory, and the limit is {CUBE_BYTES >> 30} GB. "
            "mf-tv works without one."
        )
    taken = sensed(measurements, job)
    parts = centred(measurements, job)
    bands = measurements.measured_bands
    operator = taken.operator
    # The two kinds differ only for a full matrix, since the other operators' rows are orthonormal already.
    plain = operator if kind == 1 and isinstance(operator, Matrix) else None

    def compute() -> Cube:
        array = np.zeros(measurements.shape, np.float32)
        values = parts.values
        scale = 1 / taken.rate
        if plain:
            # F'M = Q'L'L(L⁻¹M), for F = LQ.
            lower = np.tril(plain.factor)
            values = values @ lower.T @ lower
            scale = rows * columns / np.square(lower).sum()

        def fill(start: int) -> None:
            some = slice(start, start + _BANDS_AT_ONCE)
            images = operator.adjoint((values[some] * scale).astype(np.float32))
            array[:, :, bands[some]] = images.transpose(1, 2, 0) + parts.mean[some]

        if measurements.scheme == "dense":
            images = operator.adjoint((values[0] * scale).astype(np.float32))
            array[:, :, bands] = images.transpose(1, 2, 0) + parts.mean
        else:
            job.map(fill, range(0, len(bands), _BANDS_AT_ONCE), "Back-projecting")
        array[~measurements.support] = np.nan
        return Cube(
            ArraySource(array),
            measurements.bands,
            measurements.location,
            measurements.files,
            georeference=measurements.georeference,
            screened=False,
        )

    return measurements.cache.get(("back-projection", plain is None), compute)
