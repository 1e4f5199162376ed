"""The two things that a legend can show: named colours, and a colour bar."""

from itertools import pairwise

import numpy as np
from PyQt6.QtCore import QRect, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Colour
from hsiviewer.gui import widgets
from hsiviewer.render.colour_bar import bar_colours, round_ticks
from hsiviewer.render.map_figure import MapLegend

# `_LONGEST_NAME` and `_BAR_LETTERS` are in letters, and the others in screen pixels.
_SWATCH = 11
_INDENT = 17
_COLUMN_GAP = 10
_LONGEST_NAME = 30
_BAR_LETTERS = 34
_BAR_HEIGHT = 12
_TICK = 4


class Swatches(QWidget):
    """Lists named colours in as many columns as fit. The last line counts the names that are left over."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Legend entries")
        self.names: list[str] = []
        self._colours: list[Colour] = []
        self._rows = 0
        self._columns = 1
        self._column_width = 0

    def set_entries(self, entries: tuple[tuple[str, Colour], ...]) -> None:
        self.names = [name for name, _ in entries]
        self._colours = [colour for _, colour in entries]
        self.setAccessibleDescription(", ".join(self.names))
        self.update()

    @property
    def _line_height(self) -> int:
        return self.fontMetrics().height() + 2

    def fit_into(self, room: QSize) -> None:
        """Choose the numbers of rows and columns that fit the room."""
        letters = self.fontMetrics()
        count = len(self.names)
        most_rows = max(room.height() // self._line_height, 1)
        texts = [*self.names, f"and {count} more"] if count > most_rows else self.names
        widest = max(map(letters.horizontalAdvance, texts), default=0) + 1
        self._column_width = _INDENT + min(widest, _LONGEST_NAME * letters.averageCharWidth()) + _COLUMN_GAP
        self._columns = max(min(-(-count // most_rows), room.width() // self._column_width), 1)
        self._rows = min(-(-count // self._columns), most_rows)

    def sizeHint(self) -> QSize:
        return QSize(self._columns * self._column_width - _COLUMN_GAP, self._rows * self._line_height)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        places = self._rows * self._columns
        width = self._column_width - _INDENT - _COLUMN_GAP
        for index, (name, colour) in enumerate(zip(self.names[:places], self._colours, strict=False)):
            column, row = divmod(index, self._rows)
            x = column * self._column_width
            y = row * self._line_height
            if index == places - 1 and len(self.names) > places:
                name = f"and {len(self.names) - index} more"
            else:
                painter.setPen(widgets.text_colour(90))
                painter.setBrush(QColor(*colour))
                painter.drawRect(x, y + (self._line_height - _SWATCH) // 2 - 1, _SWATCH, _SWATCH)
            painter.setPen(widgets.text_colour())
            text = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, width)
            painter.drawText(
                QRect(x + _INDENT, y, width, self._line_height), Qt.AlignmentFlag.AlignVCenter, text
            )


class ColourBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Colour bar")
        self.levels: np.ndarray | None = None
        self.quantity = ""
        """What the values are, unless the legend's title says that."""
        self._colours = b""

    def set_key(self, key: MapLegend) -> None:
        self.levels = key.levels
        self.quantity = "" if key.quantity == key.title else key.quantity
        if key.levels is not None:
            self._colours = bar_colours(key.colour_map, key.levels).tobytes()
        self.update()

    def sizeHint(self) -> QSize:
        letters = self.fontMetrics()
        width = max(_BAR_LETTERS * letters.averageCharWidth(), letters.horizontalAdvance(self.quantity) + 2)
        return QSize(width, _BAR_HEIGHT + _TICK + letters.height() * (2 if self.quantity else 1))

    def ticks(self) -> list[tuple[int, QRect, str]]:
        """Return the x, the text's rectangle and the text of as many ticks as fit without touching."""
        assert self.levels is not None
        letters = self.fontMetrics()
        width = self.width()
        ends = self.levels[[0, -1]]
        for most in range(6, 1, -1):
            found = []
            for value, text in round_ticks(ends[0], ends[1], most):
                x = round(np.interp(value, ends, (0, width - 1))) if ends[1] > ends[0] else width // 2
                length = letters.horizontalAdvance(text) + 1
                left = min(max(x - length // 2, 0), width - length)
                found.append((x, QRect(left, _BAR_HEIGHT + _TICK, length, letters.height()), text))
            if all(before[1].right() + 6 < after[1].left() for before, after in pairwise(found)):
                break
        return found

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self.levels is None:
            return
        painter = QPainter(self)
        bar = QRect(0, 0, self.width(), _BAR_HEIGHT)
        painter.drawImage(bar, QImage(self._colours, 256, 1, QImage.Format.Format_RGBA8888))
        painter.setPen(widgets.text_colour(90))
        painter.drawRect(bar.adjusted(0, 0, -1, -1))
        painter.setPen(widgets.text_colour())
        for x, place, text in self.ticks():
            painter.drawLine(x, _BAR_HEIGHT, x, _BAR_HEIGHT + _TICK - 1)
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, text)
        below = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom
        painter.drawText(self.rect(), below, self.quantity)
