"""A rounded patch behind text, in colours that follow the theme."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPalette
from PyQt6.QtWidgets import QWidget

from hsiviewer.gui import widgets


def paint_card(widget: QWidget, accent: QColor | None = None, alpha: int = 255) -> None:
    """Paint a widget's ground in the colour of lists. An `accent` tints and outlines it."""
    ground = widgets.theme_colour(QPalette.ColorRole.Base)
    if accent:
        parts = QColor.red, QColor.green, QColor.blue
        ground = QColor(*((5 * part(ground) + part(accent)) // 6 for part in parts))
    ground.setAlpha(alpha)
    painter = QPainter(widget)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(accent or widgets.text_colour(45))
    painter.setBrush(ground)
    painter.drawRoundedRect(QRectF(widget.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
    painter.end()
