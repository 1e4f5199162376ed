"""Finds and replaces the sample that a project holds for a cube."""

from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project import Project
from hsiviewer.tasks.classification.sample_check.sample import Sample
from hsiviewer.tasks.classification.sample_check.stored import CHECKS, Check


def check_of(project: Project, cube: CubeLayer) -> Check | None:
    return next((check for check in project.input(CHECKS).draft if check.home == cube.id), None)


def keep_sample(project: Project, cube: CubeLayer, sample: Sample) -> None:
    """Make this the cube's sample in the project, in place of any earlier one."""
    history = project.input(CHECKS)
    old = check_of(project, cube)
    others = [check for check in history.draft if check is not old]
    history.reset((*others, Check(cube.id, cube.name, sample)))
