"""View and analyse hyperspectral images. What `__all__` does not name is private."""

import importlib
from typing import TYPE_CHECKING, Any

from hsiviewer.errors import DataError, HsiError, UsageError
from hsiviewer.version import VERSION

if TYPE_CHECKING:
    from hsiviewer.api import (
        Classification,
        Cube,
        Detection,
        Enhancement,
        LabelMap,
        Measurements,
        Pattern,
        Recovery,
        Spectra,
        Transform,
        Unmixing,
        apply,
        apply_many,
        band_math,
        classify,
        compare,
        compare_rates,
        detect,
        estimate,
        explain,
        identify,
        import_measurements,
        learn,
        list_methods,
        make_pattern,
        open_cube,
        open_labels,
        open_library,
        open_measurements,
        open_pattern,
        open_project,
        profile,
        recover,
        resample,
        save_cube,
        save_figure,
        save_hits,
        save_library,
        save_map,
        save_measurements,
        save_model,
        save_pattern,
        save_project,
        save_report,
        sense,
        suggest,
        superres,
        threshold,
        transform,
        treat,
        unmix,
    )

__version__ = VERSION
__all__ = [
    "Classification",
    "Cube",
    "DataError",
    "Detection",
    "Enhancement",
    "HsiError",
    "LabelMap",
    "Measurements",
    "Pattern",
    "Recovery",
    "Spectra",
    "Transform",
    "Unmixing",
    "UsageError",
    "apply",
    "apply_many",
    "band_math",
    "classify",
    "compare",
    "compare_rates",
    "detect",
    "estimate",
    "explain",
    "identify",
    "import_measurements",
    "learn",
    "list_methods",
    "make_pattern",
    "open_cube",
    "open_labels",
    "open_library",
    "open_measurements",
    "open_pattern",
    "open_project",
    "profile",
    "recover",
    "resample",
    "save_cube",
    "save_figure",
    "save_hits",
    "save_library",
    "save_map",
    "save_measurements",
    "save_model",
    "save_pattern",
    "save_project",
    "save_report",
    "sense",
    "suggest",
    "superres",
    "threshold",
    "transform",
    "treat",
    "unmix",
]


def __getattr__(name: str) -> Any:
    # On first use, so that `hsiviewer --help` does not wait for NumPy and numba.
    if name in __all__:
        return getattr(importlib.import_module("hsiviewer.api"), name)
    raise AttributeError(f"module 'hsiviewer' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
