"""The public functions. `import hsiviewer` offers them under the same names."""

import numbers
import operator
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.labels import LabelMap
from hsiviewer.errors import DataError, UsageError
from hsiviewer.evaluate.classification import Classification, apply_model, run_classification
from hsiviewer.evaluate.comparing import Comparison, plan_comparison, run_comparison
from hsiviewer.evaluate.held_out import Estimate, estimate_accuracy
from hsiviewer.io import model_file, reading, writing
from hsiviewer.io.reading import Location
from hsiviewer.jobs.job import Progress, foreground, serial_blas
from hsiviewer.methods.classify.explaining import Explanation, explain_pixel
from hsiviewer.methods.classify.model import Model
from hsiviewer.methods.classify.suggesting import suggest_places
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
    train: LabelsLike | None = None,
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
    Only `kmeans` works without `train`.
    With `test`, the result has an `accuracy` on those pixels that are not also in `train`.
    `progress` is called with a value that has `stage`, `fraction` and `seconds_left`.
    """
    chosen = find_method("classify", method)
    settings, seed = chosen.configure(parameters), _checked_seed(seed)
    with foreground(threads, progress) as job:
        opened = open_cube(cube)
        training, reference = (
            None if labels is None else open_labels(labels, opened) for labels in (train, test)
        )
        return run_classification(opened, training, reference, chosen, settings, seed, job)


def explain(result: Classification, row: int, column: int) -> Explanation:
    """Why a pixel got its class: its residual for each class, and the training pixels that were used."""
    with serial_blas:
        return explain_pixel(result.model, result.cube, operator.index(row), operator.index(column))


def suggest(result: Classification, count: int = 5) -> list[tuple[int, int]]:
    """The rows and columns where more training labels should help most, best first."""
    drawn = result.train.array if result.train else np.zeros_like(result.labels)
    return suggest_places(result.labels, result.confidence, drawn, count)


def estimate(
    result: Classification, *, threads: int | None = None, progress: Listener | None = None
) -> Estimate:
    """Estimate a result's `accuracy` from its training labels alone, by leaving out whole regions."""
    if result.train is None:
        raise UsageError("Accuracy can be estimated only for a result that was made from training labels.")
    with foreground(threads, progress) as job:
        return estimate_accuracy(result.model, result.cube, result.train, job)


def compare(
    cube: CubeLike,
    labels: LabelsLike,
    methods: Sequence[str],
    *,
    split: str = "drawn",
    train_size: float = 0.1,
    repeats: int = 5,
    parameters: Mapping[str, object] | None = None,
    sweep: tuple[str, Sequence[object]] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Comparison:
    """Score methods on the same repeated splits of reference labels.

    `split` is `random`, `drawn` or `blocks`. `train_size` is a share of each class if below 1, else a
    number of pixels. A key of `parameters` goes to every method that has it, and `METHOD.KEY` to one.
    `sweep` is such a key, or `train_size`, with the values to try.
    """
    names = methods.split(",") if isinstance(methods, str) else methods
    plan = plan_comparison(names, split, train_size, repeats, _checked_seed(seed), parameters or {}, sweep)
    with foreground(threads, progress) as job:
        opened = open_cube(cube)
        return run_comparison(opened, open_labels(labels, opened), plan, job)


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
