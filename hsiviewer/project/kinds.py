"""The vocabulary of a project file: the kinds of object that it can hold, with those of every task."""

from typing import Any

import numpy as np

from hsiviewer.core import (
    Bands,
    Cube,
    Georeference,
    LabelClass,
    LabelMap,
    Pattern,
    Provenance,
    Scene,
    Sensor,
    Spectra,
    Window,
    derived_cubes,
)
from hsiviewer.core.mixture import MixtureSource
from hsiviewer.core.notes import Note
from hsiviewer.core.source import ArraySource
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import Adapted
from hsiviewer.preprocessing.pca_mnf import Projection
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum
from hsiviewer.project.document import Document, SavedCube
from hsiviewer.project.layers import Pin
from hsiviewer.project.project import INPUTS
from hsiviewer.project.region_states import Drawn, Polygon
from hsiviewer.project.runs import Runs
from hsiviewer.render.layers import Look, ScoreLayer
from hsiviewer.render.picture import Display
from hsiviewer.tasks.registry import all_tasks
from hsiviewer.tasks.task import LAYER_FIELDS, StoredKind

COLONS_IN_A_PATH = ":\0:"
"""Stands for a `::` that is part of a file's path, and so does not end it."""


def _document(**fields: Any) -> Document:
    inputs = {each.name: fields.pop(each.name) for each in INPUTS if each.name in fields}
    return Document(**fields, inputs=inputs)


def _result_fields(cube: SavedCube, job: Job) -> dict[str, Any]:
    """Put a cube's result under the one of the format's two names that suits it."""
    is_inferred = KIND_NAMES.get(type(cube.result)) == "enhancement"
    return {
        "enhancement": cube.result if is_inferred else None,
        "transform": None if is_inferred else cube.result,
    }


def _saved_cube(enhancement: Any = None, transform: Any = None, **fields: Any) -> SavedCube:
    return SavedCube(**fields, result=enhancement or transform)


def _score_layer(transform: Any = None, **fields: Any) -> ScoreLayer:
    fields.setdefault("least_width", 0 if transform else 1)
    return ScoreLayer(**fields, result=transform)


def _drawn(paint: np.ndarray, window: Window, **fields: Any) -> Drawn:
    if paint.shape != (*window.size, 2) and (paint.size or window.area):
        raise DataError("It is damaged: the painted pixels do not fill their window.")
    return Drawn(**fields, window=window, paint=Runs.of(paint))


KINDS: dict[str, StoredKind] = {
    "project": StoredKind(
        Document,
        f"saved active {' '.join(each.name for each in INPUTS)} collected libraries choices",
        {each.name: f"the {each.title}" for each in INPUTS}
        | {
            "collected": "the collected spectra",
            "libraries": "the libraries",
            "choices": "the window's settings",
        },
        lambda document, job: {each.name: document.input(each) for each in INPUTS},
        _document,
    ),
    "cube layer": StoredKind(
        SavedCube,
        f"id {LAYER_FIELDS} scene display drawn drawn_visible drawn_opacity current_class maps reference "
        "aids pins measurements origin original enhancement transform shares_classes",
        {
            "display": "the display settings",
            "drawn": "the regions",
            "pins": "the pinned spectra",
            "origin": "the provenance",
            "enhancement": "the result",
            "transform": "the result",
        },
        _result_fields,
        _saved_cube,
    ),
    "score layer": StoredKind(
        ScoreLayer,
        f"{LAYER_FIELDS} values limits colour_map transform least_width quantity",
        {"transform": "the provenance"},
        lambda layer, job: {"transform": layer.result},
        _score_layer,
    ),
    "origin": StoredKind(
        Provenance,
        "task method parameters inputs seed seconds version recipes unsaved",
        {"unsaved": "the inputs of a command"},
    ),
    "computed cube": StoredKind(
        Cube,
        "source bands location files nodata gains offsets georeference notes within screened "
        "quantity value_unit",
    ),
    "values": StoredKind(ArraySource, "array"),
    "mixture": StoredKind(MixtureSource, "weights spectra"),
    "projection": StoredKind(Projection, "scene mean forward back"),
    "adapted": StoredKind(Adapted, "scene matrix offset"),
    "part": StoredKind(derived_cubes.Part, "whole window bands"),
    "corrected": StoredKind(derived_cubes.Corrected, "cube white dark"),
    "scene": StoredKind(Scene, "cube bands"),
    "bands": StoredKind(Bands, "good wavelengths_nm fwhm_nm unmeasured names unit listed_factor"),
    "georeference": StoredKind(Georeference, "transform crs"),
    "note": StoredKind(Note, "code severity finding remedy"),
    "window": StoredKind(Window, "top left bottom right"),
    "display": StoredKind(Display, "mode bands colour_map stretch percent limits"),
    "sensor": StoredKind(Sensor, "name shape table band_names"),
    "class": StoredKind(LabelClass, "number name colour identity absorbed"),
    "labels": StoredKind(LabelMap, "array classes georeference location files notes"),
    "regions": StoredKind(
        Drawn,
        "classes polygons window paint order",
        derived=lambda drawn, job: {"paint": drawn.paint.expanded()},
        build=_drawn,
    ),
    "polygon": StoredKind(Polygon, "number points order"),
    "pin": StoredKind(Pin, "row column colour spectrum"),
    "spectra": StoredKind(Spectra, "values names bands location files notes attributes quantity value_unit"),
    "spectrum": StoredKind(PickedSpectrum, "name colour values bands place quantity"),
    "pattern": StoredKind(Pattern, "offsets spectra wavelengths_nm names pixels quantity"),
    "look": StoredKind(Look, "rgba entries colour_map title"),
    **{name: kind for task in all_tasks() for name, kind in task.kinds.items()},
}
KIND_NAMES = {
    each: name
    for name, kind in KINDS.items()
    for each in (kind.types if isinstance(kind.types, tuple) else [kind.types])
}
