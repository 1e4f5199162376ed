"""Replaces one colour by another in the items of a plot, for a change of theme."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtGui import QColor


def recolour(item: Any, old: QColor, new: QColor) -> None:
    """Replace a colour in one item. Each pen and brush keeps its width, style and transparency."""

    def swapped(paint: Any) -> Any:
        if paint.color().rgb() == old.rgb():
            paint.setColor(QColor(new.red(), new.green(), new.blue(), paint.color().alpha()))
        return paint

    def pen(given: Any) -> Any:
        return swapped(pg.mkPen(given))

    def brush(given: Any) -> Any:
        return swapped(pg.mkBrush(given))

    if isinstance(item, pg.PlotDataItem):
        item.setPen(pen(item.opts["pen"]))
        item.setSymbolBrush(brush(item.opts["symbolBrush"]))
    elif isinstance(item, pg.ScatterPlotItem) and item.opts["brush"].color().rgb() == old.rgb():
        item.setBrush(brush(item.opts["brush"]))
    elif isinstance(item, pg.InfiniteLine):
        item.setPen(pen(item.pen))
        item.setHoverPen(pen(item.hoverPen))
    elif isinstance(item, pg.LinearRegionItem):
        item.setBrush(brush(item.brush))
        item.setHoverBrush(brush(item.hoverBrush))
    elif isinstance(item, pg.ErrorBarItem):
        item.setOpts(pen=pen(item.opts["pen"]))
    elif isinstance(item, pg.LegendItem):
        item.setLabelTextColor(new)
        for _, label in item.items:
            label.setText(label.text)
