"""The made-up scene on which `plugins.check_method` tries a method, and what a task declares for that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Method

WAVELENGTHS_NM = np.arange(420.0, 900, 20)
MATERIALS = 0.2 + np.exp(-(((WAVELENGTHS_NM - np.array([[470], [650], [830]])) / 110) ** 2))
"""Three spectra, of shape (material, band)."""
STRIPES = np.tile(np.repeat([0, 1, 2], [9, 12, 10]), (20, 1))
"""The material of each pixel, of shape (row, column)."""
NO_DATA = 13, 4
"""The row and column of the one pixel without data."""


def require(holds: object, promise: str) -> None:
    """Raise an `AssertionError` that names the promise, unless it holds."""
    if not holds:
        raise AssertionError(promise)


@dataclass(frozen=True)
class Trial:
    """How a task's methods are tried. A task with methods has one, as the `TRIAL` of its `trial.py`."""

    run: Callable[..., Any]
    """Takes the cube or its measurements, and options such as `method`. It returns the result."""
    takes_measurements: Callable[[Method], bool] = lambda method: False
    is_missing: Callable[[np.ndarray], object] = lambda pixel: np.isnan(pixel).all()
    """Tells whether the result's values at one pixel stand for no data."""
    check: Callable[[Method, Any, np.ndarray], None] = lambda method, result, valid: None
    """Requires the task's own promises of a result. `valid` marks the pixels with data."""
    model_input: Callable[[Cube], Cube] = lambda cube: cube
    """Turns the scene into a cube to which the result's model can be applied."""
