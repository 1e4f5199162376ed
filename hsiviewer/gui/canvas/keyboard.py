"""A cursor on the image for those who use no mouse: the arrows move it, and Space clicks."""

from typing import Any, Protocol

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent

from hsiviewer.gui.session import Session
from hsiviewer.project.shapes import Point


class Surface(Protocol):
    """What the cursor needs of the canvas."""

    tool: Any
    box: Any
    pixel: tuple[int, int] | None

    @property
    def drawing(self) -> bool: ...

    def add(self, item: Any, height: float) -> None: ...

    def begin_stroke(self, point: Point, modifiers: Qt.KeyboardModifier) -> None: ...

    def move_to(self, point: Point) -> None: ...

    def end_stroke(self, point: Point) -> None: ...

    def centre_on(self, point: Point) -> None: ...


Key = Qt.Key
Modifier = Qt.KeyboardModifier
_ARROWS: dict[int, tuple[int, int]] = {
    Key.Key_Up: (-1, 0),
    Key.Key_Down: (1, 0),
    Key.Key_Left: (0, -1),
    Key.Key_Right: (0, 1),
}
_LONG_STEP = 10
_ABOVE_ALL = 1e6


class KeyboardCursor:
    """Drives the current tool from the keyboard. Arrows with Shift drag, and with Ctrl take long steps."""

    def __init__(self, session: Session, canvas: Surface) -> None:
        self._project = session.project
        self._canvas = canvas
        self.point: Point | None = None
        self._dragging = False
        self._mark = pg.ScatterPlotItem(symbol="+", size=20, pen="k", brush="w")
        canvas.add(self._mark, _ABOVE_ALL)

    def press(self, event: QKeyEvent) -> bool:
        """Handle a key, and return whether it was used."""
        if event.key() in _ARROWS:
            self._move(*_ARROWS[event.key()], event.modifiers())
        elif self.point and event.key() == Key.Key_Menu:
            self._canvas.tool.right_click(self.point)
        elif self.point and event.key() == Key.Key_Space:
            if not event.isAutoRepeat():
                self._click(self.point, event.modifiers())
        else:
            return False
        return True

    def end_drag(self) -> None:
        if self._dragging and self.point:
            self._dragging = False
            self._canvas.end_stroke(self.point)

    def put_away(self) -> None:
        """End any drag and hide the cursor, as when the mouse takes over."""
        if self.point:
            self.end_drag()
            self.point = None
            self._mark.clear()

    def _click(self, point: Point, modifiers: Modifier) -> None:
        self.end_drag()
        if self._canvas.tool.pans:
            self._canvas.tool.click(int(point[0]), int(point[1]))
        else:
            self._canvas.begin_stroke(point, modifiers)
            self._canvas.end_stroke(point)

    def _move(self, down: int, right: int, modifiers: Modifier) -> None:
        canvas = self._canvas
        cube = self._project.active
        if cube is None:
            return

        def nearest_centre(row: float, column: float) -> Point:
            rows, columns = cube.cube.size
            return min(max(int(row), 0), rows - 1) + 0.5, min(max(int(column), 0), columns - 1) + 0.5

        centre = canvas.box.viewRect().center()
        row, column = canvas.pixel or (centre.y(), centre.x())
        start = self.point or nearest_centre(row, column)
        if modifiers & Modifier.ShiftModifier and not (self._dragging or canvas.drawing or canvas.tool.pans):
            self._dragging = True
            canvas.begin_stroke(start, Modifier.NoModifier)
        step = _LONG_STEP if modifiers & Modifier.ControlModifier else 1
        point = nearest_centre(start[0] + down * step, start[1] + right * step)
        self.point = point
        self._mark.setData([point[1]], [point[0]])
        if not canvas.box.viewRect().contains(point[1], point[0]):
            canvas.centre_on(point)
        canvas.move_to(point)
