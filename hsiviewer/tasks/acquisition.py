"""Simulates a compressive camera on a cube, or takes in what a real one measured."""

import math
import numbers
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands, Cube, Measurements, Pattern, Scene, Size, Spectra, Window, size_text
from hsiviewer.core.blocks import strips
from hsiviewer.core.cube import changed_file_notes
from hsiviewer.core.measurements import GIVEN, OPERATORS, SCHEMES, Acquisition
from hsiviewer.core.method import alternatives
from hsiviewer.core.recipe import CROP_ADVICE
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.sensing.noise import checked_snr
from hsiviewer.sensing.operators import convolution, gaussian_matrix, require_room_for_matrix
from hsiviewer.sensing.shifted import plan_shifts, shifted_places
from hsiviewer.solvers.randomness import normals

MOST_DENSE_VALUES = 2**26
"""The most values that a cube may have under the dense scheme, which transforms them all at once."""
# These bound the memory, and were chosen by hand: the values in a group of bands, and the bytes in all.
_VALUES_AT_ONCE = 2**21
_MOST_BYTES = 4 * 2**30


def require_fit(pattern: Pattern, size: Size) -> None:
    """Raise a `DataError` if the pattern is larger than an image of this size."""
    if not pattern.anchors(size).area:
        raise DataError(
            f"The pattern spans {size_text(pattern.extent.size)} pixels, so it is larger than the image, "
            f"which is {size_text(size)}."
        )


def plan_acquisition(
    size: Size, rate: float, operator: str, snr_db: float | None, seed: int, pattern: Pattern | None
) -> Acquisition:
    """Check a camera's settings, and plan its measurements under the uniform scheme.

    With a pattern of several cells they are shifted measurements, and `rate` is the virtual one.
    """
    if not isinstance(rate, numbers.Real) or not 0 < rate <= 1:
        raise UsageError(f"The rate must be above 0 and at most 1, such as 0.3 for 30%, not {rate!r}.")
    if operator not in OPERATORS:
        raise UsageError(f"There is no operator '{operator}'. {alternatives(str(operator), list(OPERATORS))}")
    pixels = size[0] * size[1]
    # 0.29 times 100 falls just short of 29.
    count = math.floor(rate * pixels * (1 + 1e-12))
    if count < 1:
        raise UsageError(f"A rate of {rate:g} takes no measurement at all of {pixels:,} pixels.")
    taken = Acquisition(size, "uniform", operator, count, seed, checked_snr(snr_db))
    if pattern is not None and len(pattern) > 1:
        if operator != "circulant":
            raise UsageError(
                "Shifted measurements are shifts of one image, so they need the circulant operator."
            )
        require_fit(pattern, size)
        shifts = plan_shifts(pattern.offsets, count, size)
        return replace(taken, count=len(shifted_places(shifts, size)), shifts=shifts)
    if operator == "gaussian":
        require_room_for_matrix(count, pixels)
    return taken


def with_scheme(taken: Acquisition, scheme: str, rate: float, depth: int) -> Acquisition:
    """Return the plan under another scheme. `depth` is the number of usable bands."""
    if scheme not in SCHEMES:
        raise UsageError(f"There is no scheme '{scheme}'. {alternatives(str(scheme), list(SCHEMES))}")
    if scheme != "dense":
        return replace(taken, scheme=scheme)
    if taken.operator != "circulant" or taken.shifts:
        raise UsageError(
            "The dense scheme is one convolution of the whole cube. It can be neither Gaussian nor shifted."
        )
    values = taken.size[0] * taken.size[1] * depth
    if values > MOST_DENSE_VALUES:
        raise DataError(
            "The dense scheme transforms the whole cube at once, and takes up to "
            f"{MOST_DENSE_VALUES:,} values. "
            f"This one has {values:,}. The uniform scheme has no such limit."
        )
    return replace(taken, scheme=scheme, count=math.floor(rate * values * (1 + 1e-12)))


def acquire(cube: Cube, taken: Acquisition, job: Job, endmembers: Spectra | None = None) -> Measurements:
    """Simulate the planned measurements of a cube. Only the decorrelating scheme uses the endmembers."""
    scene = Scene.of(cube)
    mixing = None
    notes = []
    if taken.scheme == "decorrelating":
        if endmembers is None:
            raise UsageError("The decorrelating scheme needs the endmembers (--endmembers).")
        mixing = MixingMatrix.of(endmembers, cube.bands, scene.bands)
        scene = Scene(cube, mixing.bands)
        notes = [*mixing.notes, *mixing.require_independent()]
    channels = 1 if taken.scheme == "dense" else len(scene.bands)
    needed = 12 * taken.count * channels + 64 * job.threads * cube.size[0] * cube.size[1]
    if needed > _MOST_BYTES:
        raise DataError(
            f"Measuring {size_text(cube.size)} pixels would take {needed / 2**30:.1f} GB of memory. Up "
            f"to {cube.size[0] * cube.size[1] * _MOST_BYTES // needed:,} pixels would fit. {CROP_ADVICE}"
        )
    valid = np.vstack(job.map(lambda strip: scene.read_unclipped(strip).valid, strips(cube.size), "Reading"))
    if not valid.any():
        raise DataError(f"No pixel of {cube.name} has data in all of its usable bands.")
    notes += bad_pixel_notes(cube) + changed_file_notes(cube)
    matrix = gaussian_matrix(taken, job) if taken.operator == "gaussian" else None
    operator = convolution(taken, len(scene.bands))

    def measure(bands: np.ndarray) -> np.ndarray:
        images = np.where(valid, cube.read(Window.whole(cube.size), bands).transpose(2, 0, 1), 0)
        if matrix is not None:
            return images.reshape(len(bands), -1) @ matrix.T
        return operator.forward(images.astype(np.float64)).astype(np.float32)

    group_count = math.ceil(valid.size * len(scene.bands) / _VALUES_AT_ONCE)
    groups = np.array_split(scene.bands, min(group_count, len(scene.bands)))
    values = np.vstack(job.map(measure, [scene.bands] if taken.scheme == "dense" else groups, "Measuring"))
    if taken.snr_db is not None:
        # The noise is set against the root mean square of all the measurements.
        deviation = np.sqrt(np.square(values, dtype=np.float64).mean()) * 10 ** (-taken.snr_db / 20)
        for channel, row in enumerate(values):
            job.check()
            row += deviation * normals(taken.seed, f"noise {channel}", len(row))
    if mixing:
        # The pseudo-inverse of the endmembers leaves one channel for each (Golbabaee et al.).
        values = (np.linalg.pinv(mixing.matrix.T) @ values).astype(np.float32)
    bands = cube.bands.keeping(scene.bands)
    return Measurements(
        np.ascontiguousarray(values.T),
        taken,
        bands,
        None if valid.all() else valid,
        georeference=cube.georeference,
        location=f"measurements of {cube.name}",
        files=cube.files + (mixing.spectra.files if mixing else ()),
        notes=tuple(notes),
        endmembers=mixing.matrix if mixing else None,
        endmember_names=mixing.spectra.names if mixing else (),
    )


def take_in(
    values: np.ndarray,
    matrix: np.ndarray,
    size: Size,
    column_major: bool,
    wavelengths_nm: np.ndarray | None,
    snr_db: float | None,
) -> Measurements:
    """Check a real camera's measurements, for which `values = matrix @ pixels`, and wrap them.

    `values` has shape (measurement, band) and `matrix` (measurement, pixel), but either may be transposed.
    With `column_major`, the matrix counts the pixels column by column.
    """
    for name, array in (("measurements", values), ("sensing matrix", matrix)):
        if array.ndim != 2 or array.dtype.kind not in "buif" or not array.size:
            raise DataError(
                f"The {name} must be a table of real numbers, not {size_text(array.shape)} {array.dtype}."
            )
        if not np.isfinite(array).all() or not array.any():
            raise DataError(f"The {name} must be finite and not all zero.")
    pixels = size[0] * size[1]
    if min(size) < 1 or pixels not in matrix.shape:
        raise DataError(
            f"The sensing matrix is {size_text(matrix.shape)}, but an image of {size_text(size)} needs a "
            f"column for each of its {pixels:,} pixels."
        )
    matrix = matrix if matrix.shape[1] == pixels else matrix.T
    if len(matrix) not in values.shape:
        raise DataError(
            f"The measurements are {size_text(values.shape)}, but need a row for each of the sensing "
            f"matrix's {len(matrix):,} rows."
        )
    values = values if len(values) == len(matrix) else values.T
    require_room_for_matrix(*matrix.shape)
    if wavelengths_nm is not None and wavelengths_nm.shape != values.shape[1:]:
        raise DataError(f"There are {wavelengths_nm.size} wavelengths for {values.shape[1]} bands.")
    if column_major:
        matrix = matrix.reshape(-1, size[1], size[0]).transpose(0, 2, 1).reshape(matrix.shape)
    return Measurements(
        np.array(values, np.float64),
        Acquisition(size, "uniform", GIVEN, len(matrix), 0, checked_snr(snr_db)),
        Bands(np.ones(values.shape[1], bool), wavelengths_nm),
        matrix=np.array(matrix, np.float32, order="C"),
    )
