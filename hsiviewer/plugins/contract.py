"""The checks that every method and reader must pass, for the authors of plugins to run."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer import api
from hsiviewer.core import Cube, Location, Method, Window, entry_points
from hsiviewer.errors import DataError
from hsiviewer.io.plugin_readers import Reader
from hsiviewer.io.registry import plugin_readers
from hsiviewer.tasks.registry import TASKS, find_trial, methods_of
from hsiviewer.tasks.trial import MATERIALS, NO_DATA, STRIPES, WAVELENGTHS_NM, Trial, require


def _require_installed(installed: bool, group: str) -> None:
    require(
        installed, f"It is not installed under the entry points {group}. {' '.join(entry_points.problems)}"
    )


def _same_values(first: Any, second: Any) -> bool:
    return np.array_equal(np.asarray(first), np.asarray(second), equal_nan=True)


def _scene() -> Cube:
    """Make a cube of three materials in stripes, with a bad band and a pixel without data."""
    noise = np.random.default_rng(0).normal(0, 0.01, (*STRIPES.shape, len(WAVELENGTHS_NM)))
    values = MATERIALS[STRIPES] + noise
    values[:, :, 10] = 1e6
    values[NO_DATA] = np.nan
    return api.open_cube(values, wavelengths_nm=WAVELENGTHS_NM, bad_bands=[10])


def _run(trial: Trial, method: Method, cube: Cube, **options: Any) -> Any:
    options["method"] = method.name
    data = api.sense(cube, 0.5) if trial.takes_measurements(method) else cube
    return trial.run(data, **options)


def _check_values(trial: Trial, method: Method, result: Any) -> None:
    values = np.asarray(result)
    valid = np.ones(STRIPES.shape, bool)
    valid[NO_DATA] = False
    require(values.shape[:2] == STRIPES.shape, "The result must have the cube's rows and columns.")
    require(np.isfinite(values[valid]).all(), "Every pixel with data must get a finite value.")
    require(trial.is_missing(values[NO_DATA]), "A pixel without data must stay so.")
    trial.check(method, result, valid)


def _check_storage(result: Any, cube: Cube, folder: Path) -> None:
    api.save_project(result, folder / "check.hsiproj")
    if result.fitted_model is not None:
        stored = api.open_project(folder / "check.hsiproj").results[0]
        require(_same_values(stored, result), "The result must come back from a project as it was.")
        api.save_model(result, folder / "check.npz")
        saved = api.apply(folder / "check.npz", cube)
        fresh = api.apply(result.fitted_model, cube)
        require(_same_values(saved, fresh), "A saved model must give what the fitted one gives.")


def check_method(method: Method) -> None:
    """Check an installed method on a small made-up scene.

    It must solve an easy case, leave missing data so, give the same result on any number of threads, come
    back from a project and from a model file, and run with each choice of its text parameters.

    Parameters
    ----------
    method : Method
        What the plugin's entry point names.

    Returns
    -------
    None

    Raises
    ------
    AssertionError
        Names the promise that was broken. The method's own errors pass through.

    Examples
    --------
    A plugin passes its own `Method`. Here a built-in one stands in for it.

    >>> from hsiviewer.plugins import check_method
    >>> from hsiviewer.tasks.classification.methods.sam import METHOD
    >>> check_method(METHOD)
    """
    tasks = [task for task in TASKS if any(method is each for each in methods_of(task))]
    _require_installed(bool(tasks), "hsiviewer.methods")
    trial = find_trial(tasks[0])
    cube = _scene()
    result = _run(trial, method, cube, threads=1)
    _check_values(trial, method, result)
    again = _run(trial, method, _scene(), threads=2)
    require(_same_values(again, result), "The same seed must give the same result, on any number of threads.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _check_storage(result, trial.model_input(cube), Path(folder))
    for entry in method.parameters:
        if not entry.shared:
            for choice in entry.choices:
                _run(trial, method, cube, **{entry.name: choice})


def check_reader(reader: Reader, sample: Location) -> None:
    """Check an installed reader on a file of its format.

    The file must open, give the same values in parts as whole, and come back from a project. A copy that is
    cut short must be refused.

    Parameters
    ----------
    reader : Reader
        What the plugin's entry point names.
    sample : path
        A small file that it should read.

    Returns
    -------
    None

    Raises
    ------
    AssertionError
        Names the promise that was broken.

    Examples
    --------
    A reader fails the check until its package is installed.

    >>> import numpy as np
    >>> from hsiviewer.plugins import Reader, check_reader
    >>> check_reader(Reader("Mine", (".mine",), np.load), "scene.mine")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: It is not installed under the entry points hsiviewer.readers. ...
    """
    path = Path(sample)
    _require_installed(any(reader is each for each in plugin_readers()), "hsiviewer.readers")
    require(reader.takes(path), f"The sample must end in {' or '.join(reader.endings)}.")
    cube = api.open_cube(path)
    values = cube.to_array()
    corner = Window(cube.size[0] // 2, cube.size[1] // 3, *cube.size)
    require(
        _same_values(cube.read(corner), values[corner.slices]), "A part must hold what the whole does there."
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        project = Path(name, "check.hsiproj")
        api.save_project(cube, project)
        require(
            _same_values(api.open_project(project).cubes[0].to_array(), values),
            "It must read the same each time.",
        )
        short = Path(name, path.name)
        short.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        try:
            api.open_cube(short).to_array()
        except DataError:
            return
    raise AssertionError("A file that is cut short must be refused.")
