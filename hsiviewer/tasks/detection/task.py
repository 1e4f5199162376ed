"""How detections are stored and applied."""

from dataclasses import replace
from typing import Any

from hsiviewer.core.plurals import plural
from hsiviewer.metrics.roc import DetectionAccuracy
from hsiviewer.tasks.detection.examples import Examples, Pixel
from hsiviewer.tasks.detection.model import DetectionModel
from hsiviewer.tasks.detection.objects.scoring import ObjectScores
from hsiviewer.tasks.detection.result import Detection, DetectionLayer
from hsiviewer.tasks.detection.run import apply_model, prepare_detection
from hsiviewer.tasks.detection.search import Scores
from hsiviewer.tasks.detection.sketch import Cell, Sketch, Swatch
from hsiviewer.tasks.detection.targets import Target
from hsiviewer.tasks.task import LAYER_FIELDS, RESULT_FIELDS, ProjectInput, StoredKind, Task
from hsiviewer.tasks.warm_up import made_up_scene


def _marks_on(sketch: Sketch, cube_id: int) -> str:
    """Describe the marks on one cube, as in "3 clicks and 1 box"."""
    marks = sketch.marks.get(cube_id, Examples())
    clicks = len(marks.at) + len(marks.not_at)
    named = [plural(clicks, "click")] if clicks else []
    if marks.boxes:
        named.append("1 box" if len(marks.boxes) == 1 else f"{len(marks.boxes)} boxes")
    return " and ".join(named)


SKETCH = ProjectInput(
    "sketch",
    "template or pattern",
    Sketch(),
    lambda sketch: (sketch.cells, sketch.template, sketch.examples.not_at, sketch.elsewhere),
    work_on=_marks_on,
    without_cube=Sketch.without_cube,
    pattern=lambda sketch, scene: sketch.pattern(scene) if sketch.ready else None,
    pattern_places=lambda sketch: [cell.at for cell in sketch.cells] if sketch.is_pattern else [],
)


def _sketch(clicks: tuple[Pixel, ...], template: Target | None, **fields: Any) -> Sketch:
    """Build a sketch from a project's stored fields.

    The first projects hold only the clicks whose mean is the template, or a template from elsewhere.
    """
    if "examples" not in fields and template:
        if clicks:
            fields["examples"] = Examples(clicks, side=int(str(template.inputs.get("average", 1))))
            template = replace(template, examples=fields["examples"])
        else:
            fields["start"] = template
    return Sketch(template=template, **fields)


TASK = Task(
    {
        "detection layer": StoredKind(DetectionLayer, f"{LAYER_FIELDS} result", build=DetectionLayer.of),
        "detection": StoredKind(
            Detection, f"{RESULT_FIELDS} scores threshold found model data target accuracy"
        ),
        "scores": StoredKind(Scores, "values turns normalised match residuals cut objects"),
        "object scores": StoredKind(ObjectScores, "values poses table"),
        "examples": StoredKind(Examples, "at not_at boxes side refine_template"),
        "detection accuracy": StoredKind(
            DetectionAccuracy, "thresholds found false auc average_precision threshold by_objects"
        ),
        "target": StoredKind(Target, "pattern inputs taken files notes examples"),
        "sketch": StoredKind(
            Sketch,
            "is_pattern template clicks examples home cells start elsewhere",
            derived=lambda sketch, job: {"clicks": sketch.examples.at},
            build=_sketch,
        ),
        "cell": StoredKind(Cell, "at swatch follows"),
        "swatch": StoredKind(Swatch, "spectrum colour"),
    },
    (SKETCH,),
    DetectionModel,
    apply_model,
    warm_up=lambda job: prepare_detection(made_up_scene()[0], job.silenced()),
)
