"""The public functions. `import hsiviewer` offers them under the same names."""

from hsiviewer.api.conversions import to_rasterio, to_spectral, to_xarray
from hsiviewer.api.models import apply, apply_many, list_methods
from hsiviewer.api.projects import open_project, save_figure, save_project, save_report
from hsiviewer.core import Cube, LabelMap, Measurements, Pattern, Spectra
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError, HsiError, HsiWarning, UsageError
from hsiviewer.io.inputs import (
    make_pattern,
    open_cube,
    open_labels,
    open_library,
    open_measurements,
    open_pattern,
)
from hsiviewer.tasks.classification.api import classify, compare, estimate, explain, suggest
from hsiviewer.tasks.classification.result import Classification
from hsiviewer.tasks.classification.sample_check.api import assess, sample
from hsiviewer.tasks.compressive.api import import_measurements, recover, save_measurements, sense
from hsiviewer.tasks.detection.api import compare_rates, detect, save_hits, save_pattern
from hsiviewer.tasks.detection.result import Detection
from hsiviewer.tasks.exploration.api import band_math, identify, profile, threshold, transform, treat
from hsiviewer.tasks.exploration.result import Transform
from hsiviewer.tasks.object_table import objects
from hsiviewer.tasks.recovery import Recovery
from hsiviewer.tasks.save import save_cube, save_library, save_map, save_model
from hsiviewer.tasks.superresolution.api import learn, resample, superres
from hsiviewer.tasks.superresolution.result import Enhancement
from hsiviewer.tasks.unmixing.api import unmix
from hsiviewer.tasks.unmixing.result import Unmixing

__all__ = [
    "Classification",
    "Cube",
    "DataError",
    "Detection",
    "Enhancement",
    "HsiError",
    "HsiWarning",
    "LabelMap",
    "Measurements",
    "Note",
    "Pattern",
    "Recovery",
    "Spectra",
    "Transform",
    "Unmixing",
    "UsageError",
    "apply",
    "apply_many",
    "assess",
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
    "objects",
    "open_cube",
    "open_labels",
    "open_library",
    "open_measurements",
    "open_pattern",
    "open_project",
    "profile",
    "recover",
    "resample",
    "sample",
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
    "to_rasterio",
    "to_spectral",
    "to_xarray",
    "transform",
    "treat",
    "unmix",
]
