"""Lays results from the API out as a project, as the window would have."""

from collections.abc import Iterable
from dataclasses import replace

from hsiviewer.core import Cube, LabelMap, Measurements
from hsiviewer.errors import UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import before_adaptation
from hsiviewer.preprocessing.cube_or_measurements import scene_of
from hsiviewer.project.kinds import KIND_NAMES
from hsiviewer.project.layers import CubeLayer, identify_classes
from hsiviewer.project.project import Project
from hsiviewer.tasks.apply import unlike_layer
from hsiviewer.tasks.result import Result


def give_regions(project: Project, cube: CubeLayer, labels: LabelMap) -> None:
    """Make labels a cube's regions, keeping their class numbers.

    The cube stops sharing its classes if they differ from those that another cube has painted.
    """
    painted = any(other.regions.counts for other in project.sharing(cube) if other is not cube)
    if painted and labels.classes != cube.regions.classes:
        cube.regions.share(False)
    cube.regions.replace_all(labels, "import labels")
    identify_classes(cube.maps, cube.regions.classes)


def project_of(things: Iterable[object], job: Job, start: Project | None = None) -> Project:
    """Add cubes and results to `start` or to a new project. The last of them is the one on view."""
    project = start or Project()

    def layer_of(data: Cube | Measurements) -> CubeLayer:
        known = (
            cube
            for cube in project.cubes
            if cube.data is data or (data.recipe and cube.data.recipe == data.recipe)
        )
        layer = next(known, None)
        if layer is None:
            layer = project.add_cube(scene_of(data, job), data if isinstance(data, Measurements) else None)
        project.activate(layer)
        assert project.active
        return project.active

    for thing in things:
        if isinstance(thing, Cube | Measurements):
            cube = layer_of(thing)
            cube.display = replace(cube.display, colour_map="viridis" if cube.cube.shape[2] == 1 else "grey")
        elif isinstance(thing, Result) and thing.makes_cube:
            cube = project.add_cube(scene_of(thing.shown_on, job), None, thing.origin)
            cube.result = thing if type(thing) in KIND_NAMES else None
            if layer := thing.layer(job):
                project.add_overlay(cube, layer)
        elif isinstance(thing, Result):
            data = thing.shown_on
            cube = layer_of(before_adaptation(data) if isinstance(data, Cube) else data)
            if layer := thing.layer(job):
                project.bring_forward(cube, layer)
            if thing.unlike is not None:
                project.set_aid(cube, "unlike", unlike_layer(thing, job))
            if thing.regions:
                give_regions(project, cube, thing.regions)
                cube.drawn.visible = False
        else:
            raise UsageError(f"A cube or a result is needed, not {type(thing).__name__}.")
    return project
