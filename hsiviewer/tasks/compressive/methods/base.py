"""Sets up the recovery of a cube for `bpdn` and `tvdn`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Cube, Measurements, parameter
from hsiviewer.core.large_arrays import require_room
from hsiviewer.core.mixture import mixture_cube
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.back_projection import centred
from hsiviewer.sensing.noise import stated_noise, white_noise
from hsiviewer.sensing.operators import sensed
from hsiviewer.solvers.fidelity import Separable
from hsiviewer.solvers.priors import Prior
from hsiviewer.tasks import convergence
from hsiviewer.tasks.convergence import SOLVERS, solver_choice

# These constants were chosen by hand. The first is the solvers' step size.
_STEP = 0.02
# The estimate of memory allows the solver this many copies of each image.
_WORKING_COPIES = 12
# The estimate fits some of the noise, so it should miss the measurements by a little less than the truth.
_FITTED_NOISE = 0.95
# A component whose deviation is below this share of the strongest one's is rounding.
_WEAKEST = 1e-6


@dataclass(frozen=True)
class Settings:
    components: int = parameter(
        24,
        "Recover at most so many principal components of uniform measurements. 0 recovers each band, "
        "as the paper does.",
        0,
        1000,
    )
    slack: float = parameter(1.0, "Multiplies the estimated tolerance. 0 asks for an exact fit.", 0.0, 100)
    solver: str = solver_choice()
    iterations: int = convergence.most_iterations(200)
    precision: float = convergence.precision(1e-4)


@dataclass(frozen=True, eq=False)
class Recovered:
    """What a method of recovery returns."""

    cube: Cube
    residuals: tuple[float, ...]
    details: dict[str, float | str]


def _basis(values: np.ndarray, components: int, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """Return orthonormal spectra to recover along, and the scale of each one's image.

    `values` has the shape (bands, measurements). The spectra are up to `components` of its principal
    components that stand above the noise or, if that is 0, the bands themselves.
    """
    if not components:
        return np.eye(len(values)), np.full(len(values), np.sqrt(np.square(values).mean()))
    variances, axes = np.linalg.eigh(values @ values.T / values.shape[1])
    variances = variances[::-1]
    axes = axes[:, ::-1]
    # Pure noise gives components up to the edge of the Marchenko-Pastur distribution. 5% is added for safety.
    noise_edge = noise * (1 + np.sqrt(len(values) / values.shape[1])) * 1.05
    floor = max(noise_edge, _WEAKEST * np.sqrt(abs(variances[0])))
    count = int(np.clip((variances > floor**2).sum(), 1, components))
    return axes[:, :count].T, np.sqrt(np.abs(variances[:count]))


def recover(
    measurements: Measurements, settings: Settings, prior: Callable[[np.ndarray], Prior], job: Job
) -> Recovered:
    """Find the cube that is best by the `prior` among those that fit the measurements within the noise."""
    operator = sensed(measurements, job).operator
    parts = centred(measurements, job)
    bands = measurements.measured_bands
    values = parts.values
    noise = stated_noise(measurements, job)
    dense = measurements.scheme == "dense"
    if measurements.scheme == "uniform" and len(bands) > 20:
        noise = white_noise(values)
    basis, scales = _basis(values, 0 if dense else settings.components, noise)
    # The images are solved for at a common scale, so that one step size suits all.
    scales = np.maximum(3 * scales, 1e-30)
    planes = len(bands) if dense else len(basis)
    require_room(
        measurements.size,
        _WORKING_COPIES * planes,
        "Recovering a cube",
        "Use fewer components, or measure a smaller area.",
    )
    tolerance = settings.slack * _FITTED_NOISE * noise * np.sqrt(len(basis) * operator.count)
    fidelity = Separable(operator, basis @ values / scales[:, None], np.diag(scales**2), float(tolerance))
    # The cube is a mixture of a spectrum for each image, and of the mean spectrum with a weight of 1.
    spectra = np.full((planes + 1, len(measurements.bands)), np.nan)
    spectra[:, bands] = np.vstack([scales[:, None] * (np.eye(planes) if dense else basis), parts.mean])

    def as_cube(images: np.ndarray) -> Cube:
        ones = np.where(measurements.support, np.float32(1), np.float32(np.nan))
        return mixture_cube(np.dstack([images.transpose(1, 2, 0), ones]), spectra, measurements, "recovered")

    start = fidelity.project(np.zeros((planes, *measurements.size), np.float32))
    regulariser = prior(start)
    steps = SOLVERS[settings.solver](fidelity, regulariser, start, None, _STEP)
    estimate, residuals = convergence.converge(steps, settings, job, as_cube)
    details: dict[str, float | str] = {
        "components": planes,
        "objective": regulariser.value(estimate),
        "tolerance": fidelity.tolerance,
        "misfit": fidelity.misfit(estimate),
        "noise": noise,
    }
    return Recovered(as_cube(estimate), residuals, details)
