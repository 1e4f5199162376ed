"""The methods on offer, and fitted models."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Any

from hsiviewer.batch.cluster import on_cluster
from hsiviewer.batch.outcome import Outcome, Outcomes
from hsiviewer.batch.run import BatchOptions, run_batch
from hsiviewer.core import Location, user_path
from hsiviewer.errors import UsageError
from hsiviewer.io.inputs import CubeLike, Listener, is_location, open_cube
from hsiviewer.jobs.job import foreground
from hsiviewer.metrics.connected_objects import Background, ObjectRule
from hsiviewer.tasks.apply import apply_model
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.model_file import read_model
from hsiviewer.tasks.registry import TASKS, methods_of


def list_methods() -> dict[str, list[dict[str, Any]]]:
    """List the methods of every task with their parameters, including the methods of plugins.

    Returns
    -------
    dict of str to list of dict
        The methods of "classify", "detect", "unmix", "recover" and "superres", with the recommended one
        first. Each has a "name", a "title", a "group", advice on "when" to use it, and "parameters". That
        maps each parameter's name to its "type", "default", "minimum", "maximum", "choices", "allowed" and
        "help".

    Examples
    --------
    >>> import hsiviewer
    >>> first = hsiviewer.list_methods()["classify"][0]
    >>> first["name"], first["parameters"]["majority"]["allowed"]
    ('multiscale', 'an odd number from 1 to 15')
    """
    return {task: [method.describe() for method in methods_of(task)] for task in TASKS}


def _model(source: Model | Location) -> Model:
    if not (isinstance(source, Model) or is_location(source)):
        raise UsageError(f"A model is a result's `model`, or a saved one, not {type(source).__name__}.")
    return source if isinstance(source, Model) else read_model(user_path(source))


def apply(
    model: Model | Location,
    cube: CubeLike,
    *,
    adapt: bool = True,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Any:
    """Run a fitted model on another cube.

    Parameters
    ----------
    model : model or path
        The `model` of a result, or a file from `save_model`.
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        If its bands differ from the model's, it is resampled, for which both need wavelengths. A
        super-resolution model instead takes an image from the sensor that it was last used with.
    adapt : bool, default=True
        Whether to take out a difference in gain, tilt or haze from the model's training scene, and to predict
        the bands that are empty, constant or bad in the cube from the others.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Classification, Detection, Unmixing or Enhancement
        A result of the kind that the model came from. Its `notes` say what was adapted. Its `novelty()`
        is above 1 at the pixels that are unlike the training data, and `unlike` is their share. Its `flag`
        says why the result cannot be trusted, if most pixels are unlike or the map is empty.

    Raises
    ------
    DataError
        If the cube's bands cannot be resampled to the model's, or the model came straight from `learn`
        and so has no sensor.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> model = hsiviewer.classify(cube, labels, method="sam").model
    >>> other = hsiviewer.open_cube("sample:indian-pines", area=((40, 60), (0, 30)))
    >>> hsiviewer.apply(model, other).labels.shape
    (20, 30)
    """
    with foreground(threads, progress) as job:
        return apply_model(_model(model), open_cube(cube), job, adapt)


def apply_many(
    model: Model | Location,
    cubes: Iterable[Location],
    out_dir: Location,
    *,
    file_format: str = "tif",
    overwrite: bool = False,
    adapt: bool = True,
    objects: bool = False,
    background: Background = None,
    min_pixels: int = 1,
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Listener | None = None,
    finished: Callable[[Outcome], None] | None = None,
) -> Outcomes:
    """Run a fitted model on many files, and write a result for each, a table and a contact sheet.

    A file that fails does not stop the others. A file is skipped if its output was written before and neither
    the output, the cube, the model nor `adapt` has changed since.

    Parameters
    ----------
    model : model or path
        The `model` of a result, or a file from `save_model`.
    cubes : iterable of path
        The files of the cubes. For an array or an open cube, use `apply`.
    out_dir : path
        The folder for the outputs, which is created if necessary. Each is named after its cube and the
        method. It also gets `summary.csv`, `contact-sheet.png`, and in `unlike` a map of each cube's pixels
        that are unlike the training data.
    file_format : {"tif", "hdr", "npy", "mat"}, default="tif"
        The format of the outputs.
    overwrite : bool, default=False
        Whether to compute again the outputs that would be skipped, and to replace any file that has an
        output's name. Otherwise such a file is kept, and the output gets a numbered name.
    adapt : bool, default=True
        Whether to adapt to each cube's light and bad bands, as in `apply`.
    objects : bool, default=False
        Whether to write `objects.csv` too, with a row for each connected object of each map.
    background : str or int, or a list of them, optional
        The name or number of the class that the objects lie on, as in the function `objects`.
    min_pixels : int, default=1
        Smaller objects are left out.
    scheduler : str, optional
        The address of a dask.distributed scheduler, as in "tcp://HOST:8786". Its workers must find the cubes
        under the same paths. By default the work runs on this machine.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    finished : callable, optional
        A function that is called with each file's outcome as soon as it is known.

    Returns
    -------
    list of Outcome
        For each file, the `cube`, the `output`, the `status` ("done", "flagged", "skipped" or "failed"), a
        `message`, the `seconds` taken, and its `figures` in the table. The list's `summary`, `contact_sheets`
        and `objects` are the paths of those files.

    Raises
    ------
    UsageError
        If a cube is not given as a file, the format is unknown, or the background is none of the classes.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> model = hsiviewer.classify(cube, labels, method="sam").model
    >>> hsiviewer.save_cube(cube, "field.hdr")
    >>> [each.status for each in hsiviewer.apply_many(model, ["field.hdr", "absent.hdr"], "maps")]
    ['done', 'failed']
    >>> (again,) = hsiviewer.apply_many(model, ["field.hdr"], "maps")
    >>> again.status, again.figures["unclassified_pixels"]
    ('skipped', 0)
    """
    listed: list[Any] = [cubes] if is_location(cubes) else list(cubes)
    if not all(map(is_location, listed)):
        raise UsageError("A batch takes the names of files. For an array or an open cube, use apply.")
    rule = ObjectRule.of(background, min_pixels)
    if not objects and rule != ObjectRule():
        raise UsageError("A background and a least size are for the table of objects. Ask for that too.")
    loaded = _model(model)
    options = BatchOptions(f".{file_format}", overwrite, adapt, rule if objects else None)
    with foreground(threads, progress, finished) as job, on_cluster(job, scheduler):
        return run_batch(loaded, [os.fspath(each) for each in listed], user_path(out_dir), options, job)
