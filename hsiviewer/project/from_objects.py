"""Lays out whatever a script gives to `view` as a project."""

import copy
from dataclasses import replace
from typing import Any

from hsiviewer.core.cube import Cube
from hsiviewer.core.labels import LabelMap
from hsiviewer.core.measurements import Measurements
from hsiviewer.core.spectra import Spectra
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.inputs import LabelsLike, holds_spectra, is_location, open_data, open_labels, open_library
from hsiviewer.io.products.locations import is_product
from hsiviewer.io.vector.regions import is_regions
from hsiviewer.jobs.job import Job
from hsiviewer.project.document import Document
from hsiviewer.project.from_results import give_regions, project_of
from hsiviewer.project.project import MAP_OPACITY, Project
from hsiviewer.render.layers import LabelLayer
from hsiviewer.tasks.result import Result


def _opened(thing: Any, project: Project) -> Cube | Measurements | LabelMap:
    """Open a cube, measurements or labels.

    As in the window, one band of class numbers that fits the cube before it is a label map.
    """
    under = project.active.data if project.active else None
    if isinstance(thing, LabelMap) or (is_location(thing) and is_regions(thing) and not is_product(thing)):
        return open_labels(thing, under)
    data = open_data(thing)
    if under is None or isinstance(thing, Cube | Measurements) or data.shape[2] > 1:
        return data
    try:
        return open_labels(thing, under)
    except DataError:
        return data


def _add_labels(project: Project, labels: LabelMap, job: Job) -> None:
    """Lay labels over the active cube, as its reference if it has none. Without a cube they become one."""
    if project.active is None:
        ground = Cube.from_array(labels.array, labels.location, labels.files)
        project_of([replace(ground, georeference=labels.georeference)], job, project)
    assert project.active
    if project.active.reference:
        project.add_overlay(project.active, LabelLayer(name=labels.name, labels=labels, opacity=MAP_OPACITY))
    else:
        project.set_reference(project.active, labels)


def _fill(project: Project, document: Document) -> None:
    # The layers are copied, so that showing and hiding them leaves the caller's project as it was.
    saved = tuple(replace(each, maps=tuple(map(copy.copy, each.maps))) for each in document.saved)
    document.fill(project, replace(document, saved=saved).layers())


def document_of(things: list[Any], regions: LabelsLike | None, job: Job) -> Document:
    """Make a document of cubes, labels, libraries and results, which a project may precede."""
    project = Project()
    choices = {}
    for position, thing in enumerate(things):
        if isinstance(thing, Document):
            if position:
                raise UsageError("Only one project can be shown, and it must come first.")
            _fill(project, thing)
            choices = thing.choices
        elif isinstance(thing, Spectra) or holds_spectra(thing):
            project.libraries.reset((*project.libraries.draft, open_library(thing)))
        else:
            opened = thing if isinstance(thing, Result) else _opened(thing, project)
            if isinstance(opened, LabelMap):
                _add_labels(project, opened, job)
            else:
                project_of([opened], job, project)
    if regions is not None:
        if project.active is None:
            raise UsageError("Regions need a cube to lie on.")
        give_regions(project, project.active, open_labels(regions, project.active.data))
        project.show(project.active.drawn, True)
    return Document.of(project, choices)
