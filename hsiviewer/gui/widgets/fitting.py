"""Keeps text whole where room is short."""

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QTextOption
from PyQt6.QtWidgets import QStyle, QTreeWidget

_WIDEST_TABLE_LETTERS = 56


def wrap_left_title(plot: pg.PlotWidget) -> None:
    """Let the title of the left axis take a second line whenever the plot is too low for one."""
    axis = plot.getAxis("left")
    centred = QTextOption(Qt.AlignmentFlag.AlignHCenter)
    centred.setWrapMode(QTextOption.WrapMode.WordWrap)
    axis.label.document().setDefaultTextOption(centred)

    def wrap() -> None:
        length = axis.height() + 2 * axis.label.document().documentMargin()
        if axis.label.textWidth() != length:
            axis.label.setTextWidth(length)
            axis.setWidth(axis.fixedWidth)
            # pyqtgraph has already centred the title, but by its previous length.
            axis.resizeEvent()

    axis.geometryChanged.connect(wrap)


def fit_width(table: QTreeWidget) -> None:
    """Make a table as wide as its columns and a scroll bar, but never so wide that it crowds out a plot."""
    header = table.header()
    style = table.style()
    assert header is not None and style is not None
    columns = range(table.columnCount())
    needed = sum(max(table.sizeHintForColumn(column), header.sectionSizeHint(column)) for column in columns)
    needed += style.pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent) + 2 * table.frameWidth() + 4
    table.setFixedWidth(min(needed, _WIDEST_TABLE_LETTERS * table.fontMetrics().averageCharWidth()))
