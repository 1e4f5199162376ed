"""Simulates multispectral sensors, and infers hyperspectral spectra from them."""

from __future__ import annotations

import math
import numbers
from dataclasses import replace
from typing import Any, overload

import numpy as np

from hsiviewer.core import Cube, LabelMap, Location, Scene, Sensor, Spectra, user_path
from hsiviewer.core.cube import require_same_shape
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import inputs
from hsiviewer.io.geo.regrid import cube_on_grid
from hsiviewer.io.inputs import CubeLike, LabelsLike, Listener
from hsiviewer.io.spectra.sensors import read_sensor
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.tasks.model_file import is_model, read_model
from hsiviewer.tasks.registry import find_method
from hsiviewer.tasks.superresolution.model import SuperresolutionModel, learn_model
from hsiviewer.tasks.superresolution.result import Enhancement
from hsiviewer.tasks.superresolution.run import run_superresolution
from hsiviewer.tasks.superresolution.sensor_checks import own_sensor
from hsiviewer.tasks.superresolution.simulation import simulate, simulate_library
from hsiviewer.tasks.superresolution.training_patches import (
    TrainingPatches,
    patches_from_cube,
    patches_from_library,
    require_wavelengths,
)

Training = CubeLike | Spectra | SuperresolutionModel


def _sensor(source: Sensor | Location, wavelengths_nm: np.ndarray) -> Sensor:
    return source if isinstance(source, Sensor) else read_sensor(source, wavelengths_nm)


def open_training(
    source: Training, region: LabelsLike | None, seed: int, job: Job
) -> tuple[TrainingPatches, np.ndarray, Inputs]:
    """Return the examples, the dictionary, and the command's options that give them.

    The dictionary is empty unless a model brings one.
    """
    given: Any = source
    if inputs.is_location(given) and is_model(given):
        given = read_model(user_path(given))
        if not isinstance(given, SuperresolutionModel):
            raise DataError(f"{source} is a model for {given.method.name}, not for super-resolution.")
    elif inputs.holds_spectra(given):
        given = inputs.open_library(given)
    if region is not None and isinstance(given, SuperresolutionModel | Spectra):
        raise UsageError("A region can be taken only of a cube, not of a library or a model.")
    if isinstance(given, SuperresolutionModel):
        return given.examples, given.dictionary, {"train": given}
    if isinstance(given, Spectra):
        return patches_from_library(given, seed), np.empty(0), {"train": given}
    cube = inputs.open_cube(given)
    labels = None if region is None else inputs.open_labels(region, cube)
    examples = patches_from_cube(cube, labels.array > 0 if labels else None, seed, job)
    return examples, np.empty(0), {"train": cube, "region": labels}


@overload
def resample(cube: Spectra, sensor: Location) -> Spectra: ...


@overload
def resample(
    cube: CubeLike,
    sensor: Location,
    *,
    snr_db: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Cube: ...


def resample(
    cube: CubeLike | Spectra,
    sensor: Location,
    *,
    snr_db: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Cube | Spectra:
    """Simulate the image that a multispectral sensor would take of a hyperspectral cube.

    Only the bands change. The pixels keep their size.

    Parameters
    ----------
    cube : Cube, Spectra or path
        The hyperspectral image, or a spectral library. It must have wavelengths.
    sensor : str or path
        A preset such as "sentinel-2", "landsat-8", "worldview-2" or "rededge"; "even-N" for N bins of equally
        many bands; or a CSV file that describes the bands. The command ``hsiviewer sensors`` lists the
        presets.
    snr_db : float, optional
        Add white Gaussian noise at this signal-to-noise ratio, in decibels. By default none is added.
    seed : int, default=0
        The seed of the noise.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Cube or Spectra
        The image or the library, with a band for each of the sensor's, in the units of `cube`.

    Raises
    ------
    DataError
        If the cube has no wavelengths, or covers less than half of one of the sensor's bands.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.resample(cube, "landsat-8").shape
    (40, 40, 7)
    """
    if isinstance(cube, Spectra) or inputs.holds_spectra(cube):
        if snr_db is not None:
            raise UsageError("Noise can be added to an image, but not to a library.")
        library = inputs.open_library(cube)
        return simulate_library(library, _sensor(sensor, library.bands.axis))
    with foreground(threads, progress) as job:
        opened = inputs.open_cube(cube)
        chosen = _sensor(sensor, require_wavelengths(opened)[Scene.of(opened).bands])
        return replace(simulate(opened, chosen, snr_db, inputs.checked_seed(seed), job), files=opened.files)


def learn(
    train: CubeLike | Spectra,
    *,
    region: LabelsLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> SuperresolutionModel:
    """Learn a dictionary of spectra, as a model for `superres`.

    Parameters
    ----------
    train : Cube, Spectra or path
        A hyperspectral cube or a spectral library. It must have wavelengths.
    region : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the pixels of the training cube to learn from. By default the whole cube is
        sampled.
    seed : int, default=0
        The seed of any random choices. The same seed gives the same result.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    **parameters
        ``atoms`` (default 44) is the number of spectra in the dictionary. ``dictionary_weight`` (default
        0.25) is the weight of the l1 norm during learning; a higher one gives atoms that are more like
        pixels.

    Returns
    -------
    SuperresolutionModel
        The dictionary's `atoms` and a sample of the training spectra. The model serves any sensor, and
        `save_model` stores it.

    Raises
    ------
    UsageError
        If a parameter is not valid, or `region` is given with a library.
    DataError
        If the training data have no wavelengths, or too few spectra.

    References
    ----------
    .. [1] A. S. Charles and C. J. Rozell, "Spectral super-resolution of hyperspectral imagery using
       reweighted l1 spatial filtering".

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> model = hsiviewer.learn(cube, atoms=8)
    >>> model.atoms.values.shape
    (8, 200)
    >>> model.coefficients(cube).shape
    (40, 40, 8)
    """
    if unknown := set(parameters) - {"atoms", "dictionary_weight"}:
        raise UsageError(f"Learning has no parameter '{unknown.pop()}'. It has atoms and dictionary_weight.")
    settings = find_method("superres", "bpdn").configure(parameters)
    seed = inputs.checked_seed(seed)
    with foreground(threads, progress) as job:
        return learn_model(open_training(train, region, seed, job)[0], settings, seed, job)


def superres(
    cube: CubeLike,
    train: Training,
    sensor: Location | None = None,
    *,
    region: LabelsLike | None = None,
    scale: float | None = None,
    original: CubeLike | None = None,
    method: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> Enhancement:
    """Infer a hyperspectral cube from a multispectral image (spectral super-resolution).

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, sensor bands)
        The multispectral image.
    train : Cube, Spectra, model or path
        Hyperspectral examples of similar ground: a cube or a library with wavelengths, or a model from
        `learn`. The result has their bands.
    sensor : str or path, optional
        The sensor that took the image, named as in `resample`. By default it is built from the image's own
        wavelengths and band widths.
    region : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the pixels of the training cube to learn from. By default the whole cube is
        sampled.
    scale : float, optional
        The factor that brings the image to the units of the training data. By default the image is not
        scaled, and is refused if its units seem to differ.
    original : Cube, path or ndarray of shape (rows, columns, bands), optional
        The true hyperspectral cube. It is used only to compute the result's `errors`.
    method : str, optional
        A name from ``list_methods()["superres"]``. The default is "kernel".
    seed : int, default=0
        The seed of any random choices. The same seed gives the same result.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    **parameters
        The method's parameters, such as ``window=5``. `list_methods` gives their ranges and defaults.

    Returns
    -------
    Enhancement
        The inferred `cube`, whose values are computed as they are read or saved.

    Raises
    ------
    DataError
        If the image does not match the sensor's bands or the training data's units.
    UsageError
        If a method or parameter is not valid, or there are neither wavelengths nor a `sensor`.

    References
    ----------
    The methods `bpdn`, `rwl1` and `rwl1-sf` follow [1]_.

    .. [1] A. S. Charles and C. J. Rozell, "Spectral super-resolution of hyperspectral imagery using
       reweighted l1 spatial filtering".

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> train = hsiviewer.open_cube("sample:indian-pines", area=((40, 80), (0, 40)))
    >>> image = hsiviewer.resample(cube, "landsat-8")
    >>> result = hsiviewer.superres(image, train, "landsat-8", method="linear", original=cube)
    >>> result.cube.shape
    (40, 40, 200)
    >>> result.errors.mean_angle < 5
    True
    """
    chosen = find_method("superres", method)
    settings = chosen.configure(parameters)
    seed = inputs.checked_seed(seed)
    if scale is not None and (not isinstance(scale, numbers.Real) or not 0 < scale < math.inf):
        raise UsageError(f"The scale must be a number above 0, not {scale!r}.")
    with foreground(threads, progress) as job:
        opened = inputs.open_cube(cube)
        whole = None if original is None else inputs.open_cube(original)
        examples, dictionary, training = open_training(train, region, seed, job)
        if whole:
            whole = cube_on_grid(whole, opened.georeference, opened.size, opened.name)
            require_same_shape(whole, (*opened.size, len(examples.bands)))
        seen_by = own_sensor(opened) if sensor is None else _sensor(sensor, examples.wavelengths_nm)
        result = run_superresolution(
            opened, examples, dictionary, seen_by, chosen, settings, scale, seed, training, job
        )
        result = result.evaluate(whole, job) if whole else result
        marked = training.get("region")
        notes = inputs.notes_of(marked if isinstance(marked, LabelMap) else None, whole)
        return replace(result, notes=notes + result.notes)
