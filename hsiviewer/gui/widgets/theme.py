"""Colours and icons that follow the application's palette, also when it changes."""

from functools import cache

import qtawesome
from PyQt6.QtCore import QRect, QSize, Qt
from PyQt6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PyQt6.QtWidgets import QApplication

from hsiviewer.core import Colour

ACCENT: Colour = (28, 138, 208)
"""A blue that is clear on both light and dark grounds."""


def theme_colour(role: QPalette.ColorRole, alpha: int = 255) -> QColor:
    colour = QApplication.palette().color(role)
    colour.setAlpha(alpha)
    return colour


def text_colour(alpha: int = 255) -> QColor:
    return theme_colour(QPalette.ColorRole.Text, alpha)


def is_dark() -> bool:
    return theme_colour(QPalette.ColorRole.Base).lightness() < 128


class _TextColouredIcon(QIconEngine):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def paint(self, painter: QPainter | None, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colour = text_colour(70 if mode == QIcon.Mode.Disabled else 215)
        if mode == QIcon.Mode.Selected:
            colour = theme_colour(QPalette.ColorRole.HighlightedText)
        qtawesome.icon(f"mdi6.{self._name}", color=colour.name(QColor.NameFormat.HexArgb)).paint(
            painter, rect
        )

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        made = QPixmap(size)
        if made.isNull():
            return made
        made.fill(Qt.GlobalColor.transparent)
        with QPainter(made) as painter:
            self.paint(painter, made.rect(), mode, state)
        return made


@cache
def icon(name: str) -> QIcon:
    """Return a Material Design icon in the colour of text."""
    return QIcon(_TextColouredIcon(name))
