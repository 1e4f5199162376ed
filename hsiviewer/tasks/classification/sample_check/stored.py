"""What projects keep of a check by random sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core.notes import warning
from hsiviewer.core.plurals import plural
from hsiviewer.tasks.classification.sample_check.sample import Sample
from hsiviewer.tasks.task import CubeFacts, ProjectInput, StoredKind


@dataclass(frozen=True, eq=False)
class Check:
    """A sample, with the id and the name of the cube that it lies on."""

    home: int
    cube_name: str
    sample: Sample


Checks = tuple[Check, ...]


def _answers_on(checks: Checks, cube_id: int) -> str:
    answered = sum(np.count_nonzero(check.sample.labels) for check in checks if check.home == cube_id)
    return plural(int(answered), "answered point") if answered else ""


def _without_cube(checks: Checks, cube_id: int) -> Checks:
    others = tuple(check for check in checks if check.home != cube_id)
    return checks if len(others) == len(checks) else others


def _with_home(check: Check, checks: Checks, cubes: Sequence[CubeFacts]) -> Check:
    """Move a closed cube's sample to a cube of the same name and size, where version 1 showed it."""
    if any(cube.id == check.home for cube in cubes):
        return check
    homes = {each.home for each in checks}
    for cube in cubes:
        same_name = cube.name == check.cube_name
        same_size = cube.size == check.sample.strata.array.shape
        if cube.id not in homes and same_name and same_size:
            note = warning(
                "sample-of-closed-cube",
                f"These points were answered on a cube called {cube.name} that was then closed.",
                "If this is another cube, draw a new sample.",
            )
            return replace(
                check, home=cube.id, sample=replace(check.sample, notes=(*check.sample.notes, note))
            )
    return check


def _from_version_1(checks: Checks, cubes: Sequence[CubeFacts]) -> Checks:
    """Convert samples of version 1, whose answers meant the classes that had their numbers when saved."""
    drawn = {cube.id: cube.classes for cube in cubes}
    converted = []
    for check in checks:
        check = _with_home(check, checks, cubes)
        sample = replace(check.sample, classes=(*check.sample.classes, *drawn.get(check.home, ())))
        converted.append(replace(check, sample=sample))
    return tuple(converted)


CHECKS = ProjectInput[Checks](
    "checks",
    "labelled points",
    (),
    work=tuple,
    work_on=_answers_on,
    without_cube=_without_cube,
    classes=lambda checks: [entry for check in checks for entry in check.sample.answer_classes],
    from_version_1=_from_version_1,
)
CHECK_KINDS = {
    "check": StoredKind(Check, "home cube_name sample"),
    "sample": StoredKind(Sample, "rows columns labels strata unclassified trained classes notes"),
}
