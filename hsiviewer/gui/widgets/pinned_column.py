"""A column whose lower parts stay in view when there is too little room for all of it."""

from PyQt6.QtCore import QEvent, QObject, QSize
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QWidget

from hsiviewer.gui import widgets

_FEWEST_LINES = 8


def _height(part: QWidget, width: int) -> int:
    return part.heightForWidth(width) if part.hasHeightForWidth() else part.sizeHint().height()


class PinnedColumn(QWidget):
    """The `top` scrolls first, down to a few lines, and then the `bottom`. The `middle` never does."""

    def __init__(self, top: QWidget, middle: QWidget, bottom: QWidget) -> None:
        super().__init__()
        self._parts = top, middle, bottom
        self._placed = widgets.scrolling(top), middle, widgets.scrolling(bottom)
        for part, placed in zip(self._parts, self._placed, strict=True):
            placed.setParent(self)
            part.installEventFilter(self)

    def minimumSizeHint(self) -> QSize:
        top, middle, bottom = self._placed
        width = max(top.minimumWidth(), middle.minimumSizeHint().width(), bottom.minimumWidth())
        return QSize(width, middle.sizeHint().height() + _FEWEST_LINES * self.fontMetrics().lineSpacing())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.LayoutRequest:
            self._arrange()
        return False

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange()

    def _arrange(self) -> None:
        top, middle, bottom = (_height(part, self.width()) for part in self._parts)
        room = self.height() - middle
        least_top = min(_FEWEST_LINES * self.fontMetrics().lineSpacing(), room // 2)
        top = min(top, max(room - bottom, least_top))
        y = 0
        for placed, height in zip(self._placed, (top, middle, room - top), strict=True):
            placed.setGeometry(0, y, self.width(), height)
            y += height
