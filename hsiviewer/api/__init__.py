"""The public functions. `import hsiviewer` offers them under the same names."""

from hsiviewer.api.classifying import classify, compare, estimate, explain, suggest
from hsiviewer.api.detecting import compare_rates, detect
from hsiviewer.api.enhancing import learn, resample, superres
from hsiviewer.api.exploring import band_math, identify, profile, threshold, transform, treat
from hsiviewer.api.models import apply, apply_many, list_methods
from hsiviewer.api.opening import (
    make_pattern,
    open_cube,
    open_labels,
    open_library,
    open_measurements,
    open_pattern,
)
from hsiviewer.api.presenting import open_project, save_figure, save_project, save_report
from hsiviewer.api.saving import (
    save_cube,
    save_hits,
    save_library,
    save_map,
    save_measurements,
    save_model,
    save_pattern,
)
from hsiviewer.api.sensing import import_measurements, sense
from hsiviewer.api.unmixing import recover, unmix
from hsiviewer.data.cube import Cube
from hsiviewer.data.labels import LabelMap
from hsiviewer.data.measurements import Measurements
from hsiviewer.data.pattern import Pattern
from hsiviewer.data.spectra import Spectra
from hsiviewer.evaluate.classification import Classification
from hsiviewer.evaluate.detection import Detection
from hsiviewer.evaluate.enhancement import Enhancement
from hsiviewer.evaluate.recovery import Recovery
from hsiviewer.evaluate.transforming import Transform
from hsiviewer.evaluate.unmixing import Unmixing

__all__ = [
    "Classification",
    "Cube",
    "Detection",
    "Enhancement",
    "LabelMap",
    "Measurements",
    "Pattern",
    "Recovery",
    "Spectra",
    "Transform",
    "Unmixing",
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
