"""Takes compressive measurements, or takes them in."""

from __future__ import annotations

import operator as operators
import os
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Location, Measurements, user_path
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import inputs as opening
from hsiviewer.io.files.read_errors import split_location
from hsiviewer.io.inputs import (
    CubeLike,
    Entries,
    Listener,
    PatternLike,
    SpectraLike,
    checked_seed,
    is_location,
    open_cube,
    open_library,
    open_original,
    open_pattern,
)
from hsiviewer.io.registry import read_array
from hsiviewer.io.stored import measurement_file
from hsiviewer.jobs.job import foreground as in_foreground
from hsiviewer.preprocessing.cube_or_measurements import usable_bands
from hsiviewer.preprocessing.libraries import place_library
from hsiviewer.preprocessing.mixing_matrix import with_sum_check
from hsiviewer.tasks.acquisition import acquire, plan_acquisition, take_in, with_scheme
from hsiviewer.tasks.recovery import Recovery, run_recovery
from hsiviewer.tasks.registry import find_method


def sense(
    cube: CubeLike,
    rate: float,
    *,
    scheme: str = "uniform",
    endmembers: SpectraLike | None = None,
    entries: Entries = None,
    scale: float | None = None,
    operator: str = "circulant",
    pattern: PatternLike | None = None,
    snr_db: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Measurements:
    """Simulate the measurements that a compressive camera would take of a cube.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The scene. Its bad bands are not measured.
    rate : float
        The number of measurements of a band divided by the number of pixels: above 0 and at most 1. With
        `pattern` this is the virtual rate, and more measurements than that are taken.
    scheme : {"uniform", "dense", "decorrelating"}, default="uniform"
        The uniform scheme measures every band with the same operator. The dense scheme measures the whole
        cube at once. The decorrelating scheme multiplies uniform measurements by the pseudo-inverse of the
        endmembers, which leaves one channel for each endmember.
    endmembers : Spectra, path or ndarray of shape (endmembers, bands), optional
        The spectra of the scene's materials. Only the decorrelating scheme uses them, and it requires them.
    entries : str, int or sequence of them, optional
        The names or positions of the spectra to take from `endmembers`. By default all are taken.
    scale : float, optional
        The factor that brings `endmembers` to the units of the image. By default, spectra
        that are far off are multiplied by a power of ten, with a warning.
    operator : {"circulant", "gaussian"}, default="circulant"
        A random convolution, which suits an image of any size, or a matrix of independent normal values,
        which suits only small images. The dense scheme and `pattern` need the circulant operator.
    pattern : Pattern, path or mapping, optional
        Take shifted measurements, which are arranged for detecting this pattern.
    snr_db : float, optional
        Add white Gaussian noise at this signal-to-noise ratio, in decibels. By default none is added.
    seed : int, default=0
        The seed of the operator and of the noise.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Measurements
        The input for `recover`, `detect` or `unmix`.

    Raises
    ------
    UsageError
        If the rate is out of range, or the scheme, operator and pattern cannot be combined.
    DataError
        If the cube is too large to measure, or the endmembers are linearly dependent.

    References
    ----------
    The schemes follow [1]_, and shifted measurements follow [2]_.

    .. [1] M. Golbabaee, S. Arberet and P. Vandergheynst, "Compressive source separation: theory and
       methods for hyperspectral imaging".
    .. [2] S. Rousseau, D. Helbert, P. Carré and J. Blanc-Talon (2014), "Compressive pattern matching on
       multispectral data", IEEE Transactions on Geoscience and Remote Sensing 52(12).

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> measured = hsiviewer.sense(cube, 0.25, snr_db=40)
    >>> measured.values.shape
    (400, 200)
    >>> measured.shape
    (40, 40, 200)
    """
    with in_foreground(threads, progress) as job:
        opened = open_cube(cube)
        shape = None if pattern is None else open_pattern(pattern)
        taken = plan_acquisition(opened.size, rate, operator, snr_db, checked_seed(seed), shape)
        taken = with_scheme(taken, scheme, rate, len(usable_bands(opened)))
        if endmembers is None:
            return acquire(opened, taken, job, None)
        spectra = open_library(endmembers, opened, entries=entries, scale=1.0 if scale is None else scale)
        spectra = with_sum_check(place_library(spectra, opened, job, scale), opened, job)
        return acquire(opened, taken, job, spectra)


def import_measurements(
    values: np.ndarray | Location,
    matrix: np.ndarray | Location,
    size: tuple[int, int],
    *,
    order: str = "rows",
    wavelengths_nm: Any = None,
    snr_db: float | None = None,
) -> Measurements:
    """Import the measurements of a real compressive camera, with its sensing matrix.

    The model is ``values = matrix @ pixels``, where ``pixels`` has a row for each pixel and a column for each
    band. An array that is given transposed is recognised by its shape, unless that is ambiguous.

    Parameters
    ----------
    values : ndarray of shape (measurements, bands) or path
        The measured values. A path names a `.npy` file, or a variable of a file as in "camera.mat::y".
    matrix : ndarray of shape (measurements, pixels) or path
        The sensing matrix, which is the same for every band.
    size : (int, int)
        The number of rows and columns of the image.
    order : {"rows", "columns"}, default="rows"
        Whether the matrix counts the pixels along rows, as NumPy does, or down columns, as MATLAB does.
    wavelengths_nm : array-like of shape (bands,) or path, optional
        The centre of each band, in nanometres.
    snr_db : float, optional
        The signal-to-noise ratio of the values in decibels, if it is known. No noise is added.

    Returns
    -------
    Measurements
        The input for `recover`, `detect` or `unmix`.

    Raises
    ------
    DataError
        If the shapes do not agree, or an array is all zero or has values that are not finite.

    Examples
    --------
    >>> import numpy as np
    >>> import hsiviewer
    >>> rng = np.random.default_rng(0)
    >>> image, matrix = rng.random((8, 8, 5)), rng.normal(size=(32, 64))
    >>> measured = hsiviewer.import_measurements(matrix @ image.reshape(64, 5), matrix, (8, 8))
    >>> measured.shape, measured.rate
    ((8, 8, 5), 0.5)
    """
    if order not in ("rows", "columns"):
        raise UsageError(f"order must be rows or columns, not {order!r}.")
    given: dict[str, Any] = {"measurements": values, "matrix": matrix, "wavelengths": wavelengths_nm}
    arrays = {
        name: read_array(source, name) if is_location(source) else np.asarray(source)
        for name, source in given.items()
        if source is not None
    }
    rows, columns = map(operators.index, size)
    axis = arrays["wavelengths"].astype(float).ravel() if "wavelengths" in arrays else None
    taken = take_in(
        arrays["measurements"], arrays["matrix"], (rows, columns), order == "columns", axis, snr_db
    )
    files = tuple(split_location(os.fspath(source))[0] for source in given.values() if is_location(source))
    return replace(taken, files=files)


def recover(
    measurements: Measurements | Location,
    *,
    original: CubeLike | None = None,
    method: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> Recovery:
    """Recover a cube from compressive measurements, without knowing its endmembers.

    Parameters
    ----------
    measurements : Measurements or path
        What `sense` or `import_measurements` returned, or a file from `save_measurements`.
    original : Cube, path or ndarray of shape (rows, columns, bands), optional
        The cube that was measured. It is used only to compute the result's `snr_db`.
    method : str, optional
        "tvdn", the default, minimises the total variation. "bpdn" minimises the l1 norm of the wavelet
        coefficients.
    seed : int, default=0
        The seed of any random choices. The same seed gives the same result.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    **parameters
        The method's parameters, such as ``iterations=50``. `list_methods` gives their ranges and defaults.

    Returns
    -------
    Recovery
        The recovered `cube`, and the record of the solver's convergence.

    Raises
    ------
    DataError
        If the input is not a set of measurements, or `original` has another shape.
    UsageError
        If the method or a parameter is unknown, or a value is out of range.

    References
    ----------
    .. [1] M. Golbabaee, S. Arberet and P. Vandergheynst, "Compressive source separation: theory and
       methods for hyperspectral imaging".

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> result = hsiviewer.recover(hsiviewer.sense(cube, 0.3), original=cube, components=5, iterations=50)
    >>> result.cube.shape
    (40, 40, 200)
    >>> result.snr_db > 15
    True
    """
    chosen = find_method("recover", method)
    settings = chosen.configure(parameters)
    seed = opening.checked_seed(seed)
    with in_foreground(threads, progress) as job:
        opened = opening.open_data(measurements)
        if not isinstance(opened, Measurements):
            raise DataError(f"{opened.name} is a cube already. recover takes a measurement file.")
        whole = open_original(original, opened)
        result = run_recovery(opened, chosen, settings, job, seed)
        if whole is None:
            return result
        result = result.evaluate(whole, job)
        return replace(result, notes=whole.notes + result.notes)


def save_measurements(measurements: Measurements, path: Location) -> None:
    """Write compressive measurements to a file that `open_measurements` reads.

    Parameters
    ----------
    measurements : Measurements
        What `sense` or `import_measurements` returned.
    path : path
        The `.npz` file to write.

    Returns
    -------
    None

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.save_measurements(hsiviewer.sense(cube, 0.25), "measured.npz")
    >>> hsiviewer.open_measurements("measured.npz").rate
    0.25
    """
    measurement_file.write_measurements(user_path(path), measurements, measurements.files)
