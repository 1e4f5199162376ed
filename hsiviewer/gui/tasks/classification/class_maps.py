"""A project's class maps: one layer for each method, filled tile by tile, with the aids that follow it."""

from dataclasses import replace

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.large_arrays import map_array
from hsiviewer.jobs.screen_first import MapTile
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.project.project import MAP_OPACITY, Project
from hsiviewer.tasks.classification.cross_validation import Estimate
from hsiviewer.tasks.classification.layers import FOLLOWING, OF_A_MAP
from hsiviewer.tasks.classification.result import Classification, ClassificationLayer

_SLIP_COLOUR = (255, 170, 0)


def class_maps(cube: CubeLayer) -> list[ClassificationLayer]:
    return [layer for layer in cube.maps if isinstance(layer, ClassificationLayer)]


def current_map(cube: CubeLayer | None) -> ClassificationLayer | None:
    """Return the topmost finished class map that is visible, or else the topmost finished one."""
    finished = [layer for layer in class_maps(cube) if layer.result] if cube else []
    return max(reversed(finished), key=lambda layer: layer.visible, default=None)


def toggle_aid(project: Project, kind: str) -> None:
    """Show or hide one of the layers that follow the current map, such as its confidence."""
    cube = project.active
    layer = current_map(project.active)
    if cube and layer:
        project.set_aid(cube, kind, None if kind in cube.aids else FOLLOWING[kind](layer))


class ClassMaps:
    """Takes each method's layer from draft to finished map, and keeps the aids in step with it."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._followed: tuple[object, ...] = ()
        project.layers_changed.connect(self._follow, first=True)

    def begin(
        self, cube: CubeLayer, method: str, classes: tuple[LabelClass, ...], keep: bool
    ) -> ClassificationLayer:
        """Bring the method's layer to the top, with a draft that starts blank or, with `keep`, as it was."""
        blank = LabelMap(map_array(cube.cube.size, np.int32), classes)
        layer = next((layer for layer in class_maps(cube) if layer.method == method), None)
        if layer is None:
            layer = ClassificationLayer(
                name=f"Map: {method}", labels=blank, method=method, opacity=MAP_OPACITY
            )
        else:
            # Someone who hid the map to paint on the image does not want it back after every stroke.
            layer.visible = layer.visible or not (keep and layer is cube.maps[-1])
            cube.maps.remove(layer)
        if keep and layer.result:
            blank.array[:] = layer.labels.array
        layer.draft = blank
        self._project.add_overlay(cube, layer)
        self._project.repaint(layer)
        return layer

    def add_tile(self, layer: ClassificationLayer, tile: MapTile) -> None:
        if layer.draft is not None:
            tile.paint(layer.draft.array)
            self._project.pixels_changed.emit(layer, tile.window)

    def finish(self, cube: CubeLayer, layer: ClassificationLayer, result: Classification | None) -> None:
        """Replace the layer's draft by the result. Without one, the layer goes back to what it was."""
        draft = layer.draft
        layer.draft = None
        if result and draft:
            # The draft has the names and colours that were changed while the job ran.
            classes = {entry.number: entry for entry in draft.classes}
            layer.labels = replace(
                result.map, classes=tuple(classes.get(c.number, c) for c in result.map.classes)
            )
            layer.result = result
            layer.estimate = None
            layer.why_unscored = ""
            for below in cube.maps[: cube.maps.index(layer)]:
                below.visible = False
        if layer.result is None:
            self._project.remove_overlay(cube, layer)
        else:
            self._project.repaint(layer)
            self._project.layers_changed.emit()

    def set_estimate(self, layer: ClassificationLayer, found: Estimate | str) -> None:
        """Give the layer its estimated accuracy, or the text that says why there is none."""
        if isinstance(found, str):
            layer.estimate = None
            layer.why_unscored = found
        else:
            layer.estimate = found
            layer.why_unscored = ""
        self._project.layers_changed.emit()

    def _follow(self) -> None:
        """Renew the marks of slips and the aids, if the current map or its scores have changed."""
        cube = self._project.active
        layer = current_map(self._project.active)
        state = (cube, layer.labels, layer.estimate, layer.why_unscored) if layer else (cube,)
        if state == self._followed:
            return
        self._followed = state
        if cube:
            slips = layer.result.slips if layer and layer.result else ()
            marks = tuple(
                Mark(slip.row, slip.column, _SLIP_COLOUR, 28, f"{slip.likely.name}?") for slip in slips
            )
            self._project.set_marks(cube, "slips", marks)
            olds = cube.aids
            cube.aids = {kind: aid for kind, aid in olds.items() if kind not in OF_A_MAP}
            for kind, old in olds.items():
                new = FOLLOWING[kind](layer) if layer and kind in FOLLOWING else None
                if new:
                    new.visible = old.visible
                    new.opacity = old.opacity
                    cube.aids[kind] = new
        self._project.result_changed.emit()
