"""Shows on the image what was picked: around it, and never on it."""

import numpy as np
import pyqtgraph as pg

from hsiviewer.core import Window
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.stack import MARKS
from hsiviewer.gui.tasks.detection.controller import detection_layer
from hsiviewer.gui.widgets import plots
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.render.colours import EDGE_COLOUR, outline
from hsiviewer.tasks.detection.hits import corners_of
from hsiviewer.tasks.detection.result import TARGET
from hsiviewer.tasks.detection.sketch import Sketch

_WHITE = (255, 255, 255)
_REJECTED = (255, 95, 60)
_MOST_RINGED = 30
# More cells than this are outlined together, since their markers would cover the image.
_MOST_MARKED_CELLS = 12
_LARGEST_RINGED_PATTERN = 5


def marks_on(cube: CubeLayer, sketch: Sketch) -> tuple[Mark, ...]:
    """Return the markers of the sketch's cells or examples, and the rings around small hits."""
    marks = []
    if sketch.is_pattern and len(sketch.cells) <= _MOST_MARKED_CELLS:
        for cell in sketch.cells:
            colour = cell.swatch.colour if cell.swatch and not cell.follows else _WHITE
            marks.append(Mark(*cell.at, colour, 12, symbol="s"))
    elif not sketch.is_pattern:
        examples = sketch.moved_to(cube.id).examples
        marks += [Mark(*place, _WHITE, 17) for place in examples.at]
        marks += [Mark(*place, _REJECTED, 22, symbol="d") for place in examples.not_at]
    return (*marks, *_rings(cube))


def _rings(cube: CubeLayer) -> list[Mark]:
    """Return rings around the hits of a pattern that is so small that its box could be overlooked."""
    layer = detection_layer(cube)
    result = layer.view.result if layer and layer.visible and layer.view else None
    pattern = result.arrangement if result and not result.found.objects else None
    if result is None or pattern is None or max(pattern.extent.size) > _LARGEST_RINGED_PATTERN:
        return []
    centres = [corners_of(hit, pattern).mean(axis=0) for hit in result.hits[:_MOST_RINGED]]
    return [Mark(int(row), int(column), EDGE_COLOUR, 26) for row, column in centres]


def _outlined_pixels(cube: CubeLayer, sketch: Sketch) -> np.ndarray:
    """Return the (row, column) pairs of a large pattern's cells, or of the boxed objects' pixels."""
    if sketch.is_pattern and len(sketch.cells) > _MOST_MARKED_CELLS:
        return np.array([cell.at for cell in sketch.cells])
    taken = sketch.template.taken if sketch.template else None
    if taken and sketch.examples.boxes and sketch.home == cube.id and not sketch.is_pattern:
        return np.transpose(taken)
    return np.empty((0, 2), int)


class ObjectOutline:
    """Draws the edge of the object that was found in each box, or of a pattern of many cells."""

    def __init__(self, canvas: Canvas) -> None:
        self.line = pg.PlotCurveItem(pen=plots.pen(TARGET.colour, width=1.5), connect="pairs")
        # Under the boxes of the hits, so that they show on bright ground too.
        self._rim = pg.PlotCurveItem(pen=plots.pen((0, 0, 0, 170), width=3), connect="pairs")
        canvas.add(self.line, MARKS + 1)
        canvas.add(self._rim, MARKS - 1)

    def show(self, cube: CubeLayer | None, sketch: Sketch) -> None:
        layer = detection_layer(cube)
        boxes = None
        if layer and layer.visible and layer.view and layer.view.result.arrangement:
            boxes = layer.edges
        self._rim.setData(*(boxes or ([], [])), connect="pairs")
        x = y = np.empty(0)
        places = _outlined_pixels(cube, sketch) if cube else np.empty((0, 2), int)
        if len(places):
            window = Window.around(*places.T)
            inside = np.zeros(window.size, bool)
            inside[places[:, 0] - window.top, places[:, 1] - window.left] = True
            across, down = outline(inside)
            x, y = across + window.left, down + window.top
        self.line.setData(x, y, connect="pairs")
