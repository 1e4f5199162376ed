"""Writes results."""

from __future__ import annotations

from hsiviewer.core import Cube, LabelMap, Location, Spectra, user_path
from hsiviewer.errors import DataError
from hsiviewer.io.foreign.objects import is_foreign
from hsiviewer.io.inputs import Listener, open_cube, open_labels, open_library
from hsiviewer.io.raster import map_writer
from hsiviewer.io.raster.cube_writer import write_cube
from hsiviewer.io.spectra.library_writer import write_library
from hsiviewer.jobs.job import foreground
from hsiviewer.tasks import model_file
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.result import Result


def save_map(result: Result | LabelMap, path: Location) -> None:
    """Write a result's map, with its classes and georeference where the format can hold them.

    Parameters
    ----------
    result : Classification, Detection, Unmixing, Transform or LabelMap
        For a detection the scores are written; pass its `mask_map` for the mask. For an unmixing a band is
        written for each endmember, or in a `.png` a blend of their colours; pass its `class_map` for the
        dominant materials. Of a transform the first band is written.
    path : path
        The file to write. Its ending selects the format: `.tif`, `.hdr` (ENVI), `.npy`, `.png` or `.mat`.
        Classes can also be written as outlines, in `.gpkg`, `.shp`, `.geojson` or `.xml` (ENVI ROI).

    Returns
    -------
    None

    Raises
    ------
    DataError
        If the result has no map. Use `save_cube` for the results of `recover` and `superres`.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> hsiviewer.save_map(hsiviewer.classify(cube, labels, method="sam"), "map.tif")
    >>> hsiviewer.open_labels("map.tif").array.shape
    (40, 40)
    """
    if isinstance(result, Result):
        with foreground(1) as job:
            result.save_map(user_path(path), job)
    elif isinstance(result, LabelMap) or is_foreign(result):
        labels = open_labels(result)
        map_writer.write_map(user_path(path), labels, inputs=labels.files)
    else:
        raise DataError(f"save_map takes a result or a LabelMap, not {type(result).__name__}.")


def save_cube(
    source: Cube | Result,
    path: Location,
    *,
    threads: int | None = None,
    progress: Listener | None = None,
) -> None:
    """Write a cube, or the cube of a result.

    Parameters
    ----------
    source : Cube or result
        A cube, or a result that has a `cube`, such as that of `transform`, `recover`, `superres` or `unmix`.
        The cube of an unmixing is the image that it rebuilds. `save_map` writes its abundances.
    path : path
        The file to write. Its ending selects the format: `.hdr` (ENVI), `.tif`, `.npy` or `.mat`.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    None

    Raises
    ------
    DataError
        If the result has no cube.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.save_cube(hsiviewer.transform(cube, "pca", 3), "components.hdr")
    >>> hsiviewer.open_cube("components.hdr").shape
    (40, 40, 3)
    """
    with foreground(threads, progress) as job:
        if not isinstance(source, Result):
            write_cube(user_path(path), open_cube(source), job)
        else:
            source.save_cube(user_path(path), job)


def save_library(spectra: Spectra, path: Location) -> None:
    """Write spectra as a library that `open_library` reads.

    Parameters
    ----------
    spectra : Spectra
        The spectra, such as the `endmembers` of an unmixing or a result of `profile`.
    path : path
        The file to write: a `.csv` table with a column for each spectrum, or an ENVI spectral library,
        `.sli`.

    Returns
    -------
    None

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.save_library(hsiviewer.profile(cube, (5, 0), (5, 2)), "line.csv")
    >>> hsiviewer.open_library("line.csv").values.shape
    (3, 200)
    """
    write_library(user_path(path), open_library(spectra))


def save_model(result: Result | Model, path: Location) -> None:
    """Write a fitted model to a file that `apply` and `apply_many` read.

    Parameters
    ----------
    result : result or model
        A result of `classify`, `detect`, `unmix` or `superres`, the `model` of one, or a model from `learn`.
    path : path
        The `.npz` file to write.

    Returns
    -------
    None

    Raises
    ------
    DataError
        If the result has no model.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> hsiviewer.save_model(hsiviewer.classify(cube, labels, method="sam"), "crops.npz")
    >>> hsiviewer.apply("crops.npz", cube).origin.method
    'sam'
    """
    if isinstance(result, Model):
        model_file.write_model(user_path(path), result)
    elif isinstance(result, Result) and result.fitted_model is not None:
        model_file.write_model(user_path(path), result.fitted_model, result.inputs)
    else:
        raise DataError(f"This {type(result).__name__} has no model to save.")
