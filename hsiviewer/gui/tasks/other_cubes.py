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
    """Such as a cube and a crop of it, whose strokes would then count twice."""
    recipes = one.cube.recipe, other.cube.recipe
    if not (recipes[0] and recipes[1]):
        return False
    areas = [(each.cube.within or [Window.whole(each.cube.size)])[0] for each in (one, other)]
    same_file = (recipes[0].file, recipes[0].variable) == (recipes[1].file, recipes[1].variable)
    return same_file and bool(areas[0].overlap(areas[1]).area)


def teachers(shown: CubeLayer, marked: Iterable[CubeLayer]) -> list[CubeLayer]:
    """Of the marked cubes, the others that the shown one can learn from. Computed cubes stay apart."""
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
        self._session, self._has_result = session, has_result
        self.mosaics = Mosaics()
        self._edits = 0
        self._runs: dict[int, tuple[int, list[int]]] = {}

        session.project.closed.connect(self._closed)

    def note_edit(self) -> None:
        self._edits += 1

    def note_run(self, cube: CubeLayer, others: Iterable[CubeLayer] = ()) -> None:
        self._runs[cube.id] = self._edits, [each.id for each in others]

    def has_other_teachers(self, cube: CubeLayer, others: list[CubeLayer]) -> bool:
        """Than at its last run, as when a marked cube was closed."""
        return cube.id in self._runs and self._runs[cube.id][1] != [each.id for each in others]

    def is_behind(self, cube: CubeLayer) -> bool:
        return not self._has_result(cube) or self._runs.get(cube.id, (0, []))[0] < self._edits

    def show_unlike(self, cube: CubeLayer, result: Result) -> None:
        """A cube without marks of its own gets the layer of pixels that are unlike the marked cubes."""
        project, runner = self._session.project, self._session.runner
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
