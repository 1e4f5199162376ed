"""Tools that act on pixels: inspect, brush, eraser and wand."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDoubleSpinBox, QGraphicsEllipseItem

from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.canvas.stack import MARKS
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.project import shapes
from hsiviewer.project.magic_wand import wand
from hsiviewer.project.shapes import Patch, Point


class Inspect(Tool):
    """Reports the clicked pixel to the session, whose panels show or pin its spectrum."""

    title = "Inspect"
    icon = "crosshairs"
    shortcut = "I"
    hint = (
        "Click to pin or unpin a spectrum; with Explain or Fit open, to see its result. Right-click for more."
    )
    cursor = Qt.CursorShape.CrossCursor

    def click(self, row: int, column: int) -> None:
        self.session.inspected.emit(row, column)

    def right_click(self, point: Point) -> None:
        if pixel := self.canvas.pixel_at(point):
            self.session.menu_wanted.emit(*pixel)


class Brush(Tool):
    """Paints the current class along a stroke. The whole stroke is one step of Undo."""

    title = "Brush"
    icon = "brush"
    shortcut = "B"
    hint = "Drag to paint. Right-click picks a class, [ and ] resize, hold V to peek."
    cursor = Qt.CursorShape.CrossCursor
    pans = False
    paints = True

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(session, canvas)
        self.size = widgets.whole_box(f"{self.title} size", 1, 200, 3 if self.paints else 5, " px")
        self.options = widgets.row(widgets.label("Size"), self.size)
        self._ring = QGraphicsEllipseItem()
        self._ring.setPen(plots.pen("w", width=1.5))
        self._ring.hide()
        canvas.add(self._ring, MARKS + 2)
        self._last: Point | None = None
        self._hovered: Point | None = None
        self._painted = False

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        self._last = point
        self._painted = False
        self.drag(point)

    def drag(self, point: Point) -> None:
        cube = self.project.active
        if cube and self._last:
            patch = shapes.stroke(self._last, point, self.size.value(), cube.cube.size)
            self._last = point
            if patch.mask.any():
                number = self.project.class_to_draw(cube) if self.paints else 0
                # After the first change, the rest of the stroke extends that step of Undo.
                self._painted |= cube.regions.paint(patch, number, self.title.lower(), extend=self._painted)

    def release(self, point: Point) -> None:
        self.drag(point)
        self._last = None

    def hover(self, point: Point | None) -> None:
        self._hovered = point
        self._ring.setVisible(point is not None)
        if point:
            size = self.size.value()
            row, column = shapes.brush_centre(point, size)
            self._ring.setRect(column - size / 2, row - size / 2, size, size)

    def key(self, key: int) -> bool:
        if key not in (Qt.Key.Key_BracketLeft, Qt.Key.Key_BracketRight):
            return False
        step = max(self.size.value() // 5, 1)
        self.size.stepBy(step if key == Qt.Key.Key_BracketRight else -step)
        self.hover(self._hovered)
        return True

    def cancel(self) -> bool:
        drawing = self._last is not None
        self._last = None
        return drawing


class Eraser(Brush):
    """A brush that paints 0, which means unlabelled."""

    title = "Eraser"
    icon = "eraser"
    shortcut = "E"
    hint = "Drag to erase any class. [ and ] change the size."
    paints = False


class Wand(Tool):
    """Paints the connected pixels that resemble the clicked one. It searches in the background."""

    title = "Magic wand"
    icon = "auto-fix"
    shortcut = "W"
    hint = "Click to add the connected pixels that have a similar spectrum."
    cursor = Qt.CursorShape.CrossCursor
    paints = True

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(session, canvas)
        self.tolerance = QDoubleSpinBox()
        self.tolerance.setRange(0.5, 20)
        self.tolerance.setDecimals(1)
        self.tolerance.setSingleStep(0.1)
        self.tolerance.setValue(2.0)
        self.tolerance.setAccessibleName("Wand tolerance")
        self.tolerance.setToolTip(
            "How far a spectrum may differ, in units of the usual difference between neighbours"
        )
        self.options = widgets.row(widgets.label("Tolerance"), self.tolerance)

    def click(self, row: int, column: int) -> None:
        cube = self.project.active
        if cube is None:
            return
        number = self.project.class_to_draw(cube)
        tolerance = self.tolerance.value()

        def paint(patch: Patch) -> None:
            # The class may have been removed during the search.
            if cube.regions.find(number):
                cube.regions.paint(patch, number, "magic wand")

        self.session.runner.submit(
            lambda job: wand(cube.scene, row, column, tolerance, job), paint, owners=(cube,)
        )
