"""The public functions. `import hsiviewer` offers them under the same names."""

import numbers
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.labels import LabelMap
from hsiviewer.errors import DataError, UsageError
from hsiviewer.evaluate.classification import Classification, apply_model, run_classification
from hsiviewer.io import model_file, reading, writing
from hsiviewer.io.reading import Location
from hsiviewer.jobs.job import Progress, foreground
from hsiviewer.methods.classify.model import Model
from hsiviewer.methods.registry import TASKS, find_method, methods_of

CubeLike = Cube | Location | np.ndarray
LabelsLike = LabelMap | Classification | Location | np.ndarray
Listener = Callable[[Progress], None]


def _is_location(value: object) -> bool:
    return isinstance(value, str) or hasattr(value, "__fspath__")


def _checked_seed(seed: object) -> int:
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**31:
        raise UsageError(f"The seed must be a whole number from 0 to {2**31 - 1}, not {seed!r}.")
    return int(seed)


def open_cube(source: CubeLike) -> Cube:
    """Open a file, `FILE::NAME`, `sample:indian-pines`, or an array of (row, column, band).

    Values are read when they are needed. Raises `DataError` if the source is no cube.
    """
    if isinstance(source, Cube):
        return source
    given: Any = source
    return reading.read_cube(given) if _is_location(source) else Cube.from_array(given)


def open_labels(source: LabelsLike, cube: Cube | None = None) -> LabelMap:
    """Open a label map from a file, `sample:indian-pines-labels`, or an array of (row, column).

    0 means unlabelled. With `cube`, the map must have its size, and that size picks among the
    variables of a `.mat` or `.npz` file.
    """
    given: Any = source.map if isinstance(source, Classification) else source
    if _is_location(given):
        labels = reading.read_labels(given, cube.size if cube else None)
    else:
        labels = given if isinstance(given, LabelMap) else LabelMap.from_array(given)
    if cube:
        labels.require_size_of(cube)
    return labels


def list_methods() -> dict[str, list[dict[str, Any]]]:
    """For each task, its methods with their parameters. The recommended method is the first."""
    return {task: [method.describe() for method in methods_of(task)] for task in TASKS}


def classify(
    cube: CubeLike,
    train: LabelsLike,
    test: LabelsLike | None = None,
    *,
    method: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> Classification:
    """Learn the classes of `train` and map them over the whole cube.

    `method` defaults to the recommended one, and `parameters` are its own, such as `sparsity=5`.
    With `test`, the result has an `accuracy` on those pixels that are not also in `train`.
    `progress` is called with a value that has `stage`, `fraction` and `seconds_left`.
    """
    chosen = find_method("classify", method)
    settings, seed = chosen.configure(parameters), _checked_seed(seed)
    with foreground(threads, progress) as job:
        opened = open_cube(cube)
        reference = None if test is None else open_labels(test, opened)
        return run_classification(opened, open_labels(train, opened), reference, chosen, settings, seed, job)


def save_map(result: Classification | LabelMap, path: Location) -> None:
    """Write a map as `.tif`, `.hdr` (ENVI), `.npy`, `.png` or `.mat`, with classes and georeference."""
    if isinstance(result, Classification):
        writing.write_map(Path(path), result.map, result.origin, result.inputs)
    elif isinstance(result, LabelMap):
        writing.write_map(Path(path), result, inputs=result.files)
    else:
        raise DataError(f"save_map takes a Classification or a LabelMap, not {type(result).__name__}.")


def save_model(result: Classification, path: Location) -> None:
    """Store the model that made a result."""
    model_file.write_model(Path(path), result.model, result.inputs)


def apply(
    model: Model | Location, cube: CubeLike, *, threads: int | None = None, progress: Listener | None = None
) -> Classification:
    """Run a result's `model`, or a saved one, on a cube that has the same bands and scale."""
    loaded = model if isinstance(model, Model) else model_file.read_model(Path(model))
    with foreground(threads, progress) as job:
        return apply_model(loaded, open_cube(cube), job)
