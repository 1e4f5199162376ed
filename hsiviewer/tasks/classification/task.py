"""How classifications are stored and applied."""

from typing import Any

from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.render.layers import LabelLayer
from hsiviewer.tasks.classification.calibration import Calibration
from hsiviewer.tasks.classification.cross_validation import Estimate
from hsiviewer.tasks.classification.model import ClassificationModel
from hsiviewer.tasks.classification.result import Classification, ClassificationLayer
from hsiviewer.tasks.classification.run import apply_model
from hsiviewer.tasks.classification.sample_check.stored import CHECK_KINDS, CHECKS
from hsiviewer.tasks.classification.slips import Slip
from hsiviewer.tasks.classification.training_spectra import LIBRARY, TrainingSpectra
from hsiviewer.tasks.classification.warm_up import warm_up
from hsiviewer.tasks.registry import find_method
from hsiviewer.tasks.task import LAYER_FIELDS, RESULT_FIELDS, StoredKind, Task

_OF_A_RESULT = {"method": None, "estimate": None, "why_unscored": ""}
"""The fields that only a layer with a result has, and what is stored for plain labels."""


def _layer(**fields: Any) -> LabelLayer:
    """Rebuild a stored class layer. A map whose result is missing stays, as plain labels."""
    if fields.get("result"):
        return ClassificationLayer(**fields)
    return LabelLayer(**{name: value for name, value in fields.items() if name not in _OF_A_RESULT})


TASK = Task(
    {
        "class layer": StoredKind(
            (ClassificationLayer, LabelLayer),
            f"{LAYER_FIELDS} labels method result estimate why_unscored least_width highlight",
            {"result": "the model and the scores", "estimate": "the estimated accuracy"},
            lambda layer, job: {} if layer.result else _OF_A_RESULT,
            _layer,
        ),
        "classification": StoredKind(
            Classification,
            f"{RESULT_FIELDS} map confidence model cube train truth accuracy distant_accuracy slips",
        ),
        "accuracy": StoredKind(Accuracy, "classes confusion areas"),
        "estimate": StoredKind(Estimate, "accuracy truth mapped regions notes range calibration cubes"),
        "calibration": StoredKind(Calibration, "intercept slope regions"),
        "slip": StoredKind(Slip, "row column drawn likely pixels"),
        "training spectra": StoredKind(TrainingSpectra, "spectra classes"),
        **CHECK_KINDS,
    },
    inputs=(CHECKS, LIBRARY),
    model=ClassificationModel,
    apply=apply_model,
    warm_up=lambda job: warm_up(find_method("classify", None), job),
)
