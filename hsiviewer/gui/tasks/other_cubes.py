"""What a task needs in order to learn from other cubes than the one that is shown."""

from collections.abc import Callable, Iterable

from hsiviewer.core import Window
from hsiviewer.gui.session import Session
from hsiviewer.learning.mosaic import Mosaics
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.layers import Layer
from hsiviewer.tasks.apply import unlike_layer
from hsiviewer.tasks.result import Result


def _same_ground(one: CubeLayer, other: CubeLayer) -> bool:
    """Return whether two cubes overlap in one file, as a cube and its crop do. Strokes would count twice."""
    first = one.cube.recipe
    second = other.cube.recipe
    if not (first and second):
        return False
    areas = [(each.cube.within or [Window.whole(each.cube.size)])[0] for each in (one, other)]
    same_file = (first.file, first.variable) == (second.file, second.variable)
    return same_file and bool(areas[0].overlap(areas[1]).area)


def teachers(shown: CubeLayer, marked: Iterable[CubeLayer]) -> list[CubeLayer]:
    """Return the other marked cubes that the shown one can learn from.

    Measurements and computed cubes neither teach nor learn. Of cubes on the same ground, only one counts.
    """
    marked = list(marked)
    if shown.measurements or shown.origin:
        return []
    chosen = [shown] if shown in marked else []
    for cube in marked:
        fresh = not any(cube is each or _same_ground(cube, each) for each in chosen)
        if fresh and not (cube.measurements or cube.origin):
            chosen.append(cube)
    return [cube for cube in chosen if cube is not shown]


class OtherCubes:
    """Keeps a task's mosaic, and knows whose results were made before the marks last changed."""

    def __init__(self, session: Session, has_result: Callable[[CubeLayer], object]) -> None:
        self._session = session
        self._has_result = has_result
        self.mosaics = Mosaics()
        self._edits = 0
        self._runs: dict[int, tuple[int, list[int]]] = {}
        """For each cube's id, the count of edits at its last run, and the ids of its teachers then."""

        session.project.closed.connect(self._closed)

    def note_edit(self) -> None:
        self._edits += 1

    def note_run(self, cube: CubeLayer, others: Iterable[CubeLayer] = ()) -> None:
        self._runs[cube.id] = self._edits, [each.id for each in others]

    def has_other_teachers(self, cube: CubeLayer, others: list[CubeLayer]) -> bool:
        """Return whether the cube's teachers differ from those of its last run, as when one was closed."""
        return cube.id in self._runs and self._runs[cube.id][1] != [each.id for each in others]

    def is_behind(self, cube: CubeLayer) -> bool:
        """Return whether the cube has no result, or one from before the last edit."""
        edits_at_last_run, _ = self._runs.get(cube.id, (0, []))
        return not self._has_result(cube) or edits_at_last_run < self._edits

    def show_unlike(self, cube: CubeLayer, result: Result) -> None:
        """Give a cube without marks of its own the layer of pixels that are unlike the marked cubes."""
        project = self._session.project
        runner = self._session.runner
        runner.cancel_key(("unlike", cube.id))
        if result.unlike is None:
            project.set_aid(cube, "unlike", None)
        else:
            runner.submit(
                lambda job: unlike_layer(result, job),
                lambda layer: project.set_aid(cube, "unlike", layer),
                "Look for unlike pixels",
                ("unlike", cube.id),
                (cube,),
            )

    def _closed(self, layer: Layer) -> None:
        if isinstance(layer, CubeLayer):
            self.mosaics = Mosaics()
            self._runs.pop(layer.id, None)
            if len(self._session.project.cubes) == 1:
                self._edits = 0
