"""The pattern's layout on a small grid, which can be edited like the cells on the image."""

import math

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPalette, QPen
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Window
from hsiviewer.gui import widgets
from hsiviewer.gui.tasks.detection.sketch_editor import SketchEditor
from hsiviewer.tasks.detection.examples import Pixel

_STEPS: dict[int, Pixel] = {
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
}
_LARGEST_SIDE = 26


class PatternGrid(QWidget):
    """Draws the pattern's cells as squares, and edits them by mouse and keyboard."""

    released = pyqtSignal(arguments=[])

    def __init__(self, sketch_editor: SketchEditor) -> None:
        super().__init__()
        self._sketch_editor = sketch_editor
        self.held: Pixel | None = None
        self._moved = False
        self._focus: Pixel | None = None
        self._shown = Window.at(0, 0)
        self.setAccessibleName("Pattern layout")
        self.setAccessibleDescription(
            "Arrows choose a square, Space sets it, Delete clears it, and Shift with an arrow moves it."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setFixedHeight(8 * self.fontMetrics().lineSpacing())
        sketch_editor.sketch.changed.connect(self._refit)

    def square(self, pixel: Pixel) -> QRectF:
        """Return where an image pixel's square lies in the widget."""
        rows, columns = self._shown.size
        side = min(self.height() / rows, self.width() / columns, _LARGEST_SIDE)
        left = (self.width() - side * columns) / 2
        top = (self.height() - side * rows) / 2
        row, column = pixel
        x = left + side * (column - self._shown.left)
        y = top + side * (row - self._shown.top)
        return QRectF(x, y, side, side)

    def _pixel_at(self, position: QPointF) -> Pixel:
        origin = self.square((0, 0))
        offset = (position - origin.topLeft()) / origin.width()
        return math.floor(offset.y()), math.floor(offset.x())

    def _refit(self) -> None:
        # The grid must not shift under a drag.
        if self._sketch_editor.cells and self.held is None:
            tight = Window.around(*np.array([cell.at for cell in self._sketch_editor.cells]).T)
            self._shown = tight.moved(-1, -1).union(tight.moved(1, 1))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        cells = self._sketch_editor.cells
        painter.fillRect(self.rect(), widgets.theme_colour(QPalette.ColorRole.Base))
        if not cells:
            painter.setPen(widgets.text_colour(170))
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignCenter, "Click cells on the image,\nor take a preset."
            )
            return
        first = self.square(cells[0].at)
        if first.width() >= 5:
            painter.setPen(widgets.text_colour(35))
            for x in np.arange(first.left() % first.width(), self.width(), first.width()):
                painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))
            for y in np.arange(first.top() % first.width(), self.height(), first.width()):
                painter.drawLine(QPointF(0, y), QPointF(self.width(), y))
        painter.setPen(widgets.text_colour(200))
        grow = max(2 - first.width() / 2, 0)
        for cell in cells:
            painter.setBrush(QColor(*cell.swatch.colour) if cell.swatch else widgets.text_colour(60))
            painter.drawRect(self.square(cell.at).adjusted(-grow, -grow, grow, grow))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor("black"))
        painter.setBrush(QColor("white"))
        painter.drawEllipse(first.center(), 3, 3)
        if self.hasFocus() and self._focus:
            painter.setPen(QPen(widgets.theme_colour(QPalette.ColorRole.Highlight), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(self.square(self._focus))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self._sketch_editor.cells:
            pixel = self._pixel_at(event.position())
            self._focus = pixel
            if event.button() == Qt.MouseButton.RightButton:
                self._sketch_editor.remove(pixel)
            elif event.button() == Qt.MouseButton.LeftButton:
                self.held = pixel
                self._moved = False

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        pixel = self._pixel_at(event.position())
        if self.held and self._sketch_editor.move(self.held, pixel, self._moved):
            self.held = pixel
            self._focus = pixel
            self._moved = True
        index = self._sketch_editor.index_at(pixel)
        swatch = None if index is None else self._sketch_editor.cells[index].swatch
        first = " Scores lie at this cell." if index == 0 else ""
        usage = "Click to add or repaint a cell, drag to move one, right-click to remove one."
        self.setToolTip(widgets.tooltip(f"{swatch.spectrum.names[0]}.{first}" if swatch else usage))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        held = self.held
        self.held = None
        if held and not self._moved:
            self._sketch_editor.put(held)
        self._refit()
        self.released.emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or not self._sketch_editor.cells:
            return
        if self._focus and self._shown.contains(*self._focus):
            here = self._focus
        else:
            here = self._sketch_editor.cells[0].at
        if step := _STEPS.get(event.key()):
            there = here[0] + step[0], here[1] + step[1]
            moves_cell = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            if not moves_cell or self._sketch_editor.move(here, there, extend=False):
                here = there
        elif event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return):
            self._sketch_editor.put(here)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._sketch_editor.remove(here)
        else:
            event.ignore()
        self._focus = here
        self.update()
