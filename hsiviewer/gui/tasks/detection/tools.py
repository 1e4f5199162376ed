"""The tools that pick a template and lay out a pattern on the image."""

import math
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from hsiviewer.core import Window
from hsiviewer.errors import DataError
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.canvas.stack import MARKS
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.detection.sketch_editor import SketchEditor
from hsiviewer.gui.widgets import plots
from hsiviewer.project import shapes
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.shapes import Point
from hsiviewer.tasks.detection.examples import Pixel

# How near a click must be to take hold of a cell, and how far the mouse must go to drag. Both were chosen by
# hand.
_REACH_SCREEN_PIXELS = 6
_DRAG_SCREEN_PIXELS = 4


class TemplateTool(Tool):
    """Takes clicked pixels as examples and counter-examples of a material."""

    title = "Template"
    icon = "target"
    shortcut = "T"
    hint = "Click examples of a material. Right-click or Alt-click a false alarm. Drag to move."
    cursor = Qt.CursorShape.CrossCursor

    def __init__(
        self, session: Session, canvas: Canvas, sketch_editor: SketchEditor, learns: Callable[[], bool]
    ) -> None:
        """A click without Shift starts a new search, unless `learns()` says that the method learns."""
        super().__init__(session, canvas)
        self._sketch_editor = sketch_editor
        self.history = sketch_editor.sketch
        self._learns = learns
        self.average = widgets.average_box()
        self.options = widgets.row(widgets.label("Average"), self.average)

    def click(self, row: int, column: int) -> None:
        held = QApplication.keyboardModifiers()
        side = int(self.average.currentData())
        editor = self._sketch_editor
        if held & Qt.KeyboardModifier.AltModifier:
            editor.mark((row, column), False)
        elif (self._learns() or held & Qt.KeyboardModifier.ShiftModifier) and not editor.has_boxes:
            editor.mark((row, column), True, side)
        else:
            editor.start_with((row, column), side)

    def right_click(self, point: Point) -> None:
        if pixel := self.canvas.pixel_at(point):
            self._sketch_editor.mark(pixel, False)


class _FrameTool(Tool):
    """A tool with which a rectangle can be dragged."""

    cursor = Qt.CursorShape.CrossCursor
    pans = False

    def __init__(self, session: Session, canvas: Canvas, sketch_editor: SketchEditor) -> None:
        super().__init__(session, canvas)
        self._sketch_editor = sketch_editor
        self.history = sketch_editor.sketch
        self._start: Point | None = None
        self._dragged = False
        self._frame = pg.PlotCurveItem(pen=plots.pen("w", width=1.5, style=Qt.PenStyle.DashLine))
        canvas.add(self._frame, MARKS + 2)

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        self._start = point
        self._dragged = False

    def _has_moved(self, point: Point) -> bool:
        """Return whether the mouse has gone far enough since the press to count as a drag."""
        least = _DRAG_SCREEN_PIXELS * self.canvas.screen_pixel
        return self._start is not None and (self._dragged or math.dist(point, self._start) >= least)

    def drag(self, point: Point) -> None:
        if self._start and self._has_moved(point):
            self._dragged = True
            corners = shapes.rectangle(self._start, point)
            rows, columns = np.array(corners + corners[:1]).T
            self._frame.setData(columns, rows)

    def cancel(self) -> bool:
        drawing = self._start is not None
        self._start = None
        self._frame.setData([], [])
        return drawing


def _framed(start: Point, end: Point, cube: CubeLayer) -> Window:
    """Return the part of the cube that lies in the rectangle between two corners."""
    return Window.around(*np.array([start, end]).T).overlap(Window.whole(cube.cube.size))


class ObjectTool(_FrameTool):
    """Takes a dragged box as an example of an object, and later clicks as further marks."""

    title = "Object"
    icon = "selection-search"
    shortcut = "O"
    hint = "Drag a box around a thing to find the others. Box a missed one too, or right-click a false alarm."

    def release(self, point: Point) -> None:
        self.drag(point)
        start = self._start
        dragged = self._dragged
        cube = self.project.active
        self.cancel()
        if start is None or cube is None:
            return
        if not dragged:
            rejects = QApplication.keyboardModifiers() & Qt.KeyboardModifier.AltModifier
            self._mark(start, wanted=not rejects)
            return
        box = _framed(start, point, cube)
        if box.area:
            self._sketch_editor.add_box(box)
        else:
            self.session.fail(DataError("That box lies outside the image."))

    def right_click(self, point: Point) -> None:
        self._mark(point, False)

    def _mark(self, point: Point, wanted: bool) -> None:
        if not self._sketch_editor.has_boxes:
            self.session.tell("First drag a box around one of the objects.")
        elif pixel := self.canvas.pixel_at(point):
            self._sketch_editor.mark(pixel, wanted)


class PatternTool(_FrameTool):
    """Adds, moves and removes a pattern's cells on the image."""

    title = "Pattern"
    icon = "checkerboard"
    shortcut = "A"
    hint = "Click adds a cell, and right-click removes it. Drag a cell to move it, or a rectangle to grab it."
    _held: Pixel | None = None

    def _cell_near(self, point: Point, screen_pixels: float) -> Pixel | None:
        """Return the nearest cell, if the point is on it or within `screen_pixels` of its centre."""
        places = [cell.at for cell in self._sketch_editor.cells]
        if not places:
            return None
        distances = np.abs(np.array(places) + 0.5 - point).max(axis=1)
        reach = max(0.5, screen_pixels * self.canvas.screen_pixel)
        return places[distances.argmin()] if distances.min() <= reach else None

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        super().press(point, modifiers)
        self._held = self._cell_near(point, _REACH_SCREEN_PIXELS)

    def drag(self, point: Point) -> None:
        pixel = self.canvas.pixel_at(point)
        if self._held is None:
            super().drag(point)
        elif pixel and self._has_moved(point) and self._sketch_editor.move(self._held, pixel, self._dragged):
            self._held = pixel
            self._dragged = True

    def release(self, point: Point) -> None:
        self.drag(point)
        start = self._start
        held = self._held
        dragged = self._dragged
        cube = self.project.active
        self.cancel()
        if start is None or cube is None:
            return
        window = _framed(start, point, cube)
        if dragged and held is None and window.area > 1:
            self._sketch_editor.grab(window)
        elif not (dragged and held):
            pixel = self.canvas.pixel_at(start)
            if pixel:
                self._sketch_editor.put(pixel)

    def right_click(self, point: Point) -> None:
        if pixel := self._cell_near(point, _REACH_SCREEN_PIXELS):
            self._sketch_editor.remove(pixel)
