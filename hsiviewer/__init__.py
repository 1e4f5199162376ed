"""View, label and classify hyperspectral images. What `__all__` does not name is private."""

import importlib
from typing import TYPE_CHECKING, Any

from hsiviewer.errors import DataError, HsiError, UsageError
from hsiviewer.version import VERSION

if TYPE_CHECKING:
    from hsiviewer.api import (
        Classification,
        Cube,
        LabelMap,
        apply,
        classify,
        compare,
        estimate,
        explain,
        list_methods,
        open_cube,
        open_labels,
        save_map,
        save_model,
        suggest,
    )

__version__ = VERSION
__all__ = [
    "Classification",
    "Cube",
    "DataError",
    "HsiError",
    "LabelMap",
    "UsageError",
    "apply",
    "classify",
    "compare",
    "estimate",
    "explain",
    "list_methods",
    "open_cube",
    "open_labels",
    "save_map",
    "save_model",
    "suggest",
]


def __getattr__(name: str) -> Any:
    # On first use, so that `hsiviewer --help` does not wait for NumPy and numba.
    if name in __all__:
        return getattr(importlib.import_module("hsiviewer.api"), name)
    raise AttributeError(f"module 'hsiviewer' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
