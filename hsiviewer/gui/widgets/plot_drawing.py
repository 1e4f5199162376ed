"""Reads a plot on the screen into a drawing for print."""

import html
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QGraphicsPathItem

from hsiviewer.gui import widgets
from hsiviewer.gui.widgets import plots
from hsiviewer.render.plot_figure import PlotDrawing, Trace


def _print_colour(colour: QColor) -> tuple[int, ...]:
    """Return a colour as RGBA. The text colour becomes black, as a dark theme's would be lost on paper."""
    if colour.rgb() == widgets.text_colour().rgb():
        return 0, 0, 0, colour.alpha()
    return colour.red(), colour.green(), colour.blue(), colour.alpha()


def _curve_traces(item: Any, name: str) -> Iterator[Trace]:
    """Yield the filled area, the points and the line of a curve, as far as it has them."""
    x, y = item.getData()
    options = item.opts
    if x is None or not len(x):
        return
    x = np.array(x, float)
    y = np.array(y, float)
    pen = pg.mkPen(options["pen"])
    if options.get("stepMode") == "center":
        x, y = x.repeat(2)[1:-1], y.repeat(2)
    if options.get("fillLevel") is not None:
        brush = pg.mkBrush(options.get("fillBrush") or options.get("brush"))
        yield Trace(
            np.r_[x[0], x, x[-1]],
            np.r_[options["fillLevel"], y, options["fillLevel"]],
            _print_colour(brush.color()),
            "area",
        )
    if options.get("symbol"):
        yield Trace(x, y, _print_colour(pen.color()), "points")
    if isinstance(options["connect"], np.ndarray):
        gaps = np.flatnonzero(options["connect"] == 0) + 1
        x, y = np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)
    if pen.style() != Qt.PenStyle.NoPen:
        yield Trace(
            x,
            y,
            _print_colour(pen.color()),
            "line" if pen.style() == Qt.PenStyle.SolidLine else "dashed",
            name,
            max(pen.widthF() / plots.pixel_ratio(), 1),
        )


def _traces(item: Any, name: str) -> Iterator[Trace]:
    """Yield the traces that draw one item of a plot. An item of an unknown kind yields none."""
    if isinstance(item, pg.PlotDataItem | pg.PlotCurveItem):
        yield from _curve_traces(item, name)
    elif isinstance(item, pg.ScatterPlotItem):
        x, y = np.array(item.getData())
        yield Trace(x, y, _print_colour(item.opts["brush"].color()), "points", name)
    elif isinstance(item, pg.BarGraphItem):
        yield Trace(
            item.opts["x"],
            item.opts["height"],
            _print_colour(pg.mkBrush(item.opts["brush"]).color()),
            "bars",
            name,
            item.opts["width"],
        )
    elif isinstance(item, pg.ErrorBarItem):
        x = item.opts["x"]
        y = item.opts["y"]
        half = item.opts["height"] / 2
        yield Trace(x.repeat(3), np.c_[y - half, y + half, y * np.nan].ravel(), (0, 0, 0))
    elif isinstance(item, pg.LinearRegionItem):
        x, y = np.reshape(item.getRegion(), (2, 1))
        yield Trace(x, y, _print_colour(item.brush.color()), "spans")
    elif isinstance(item, pg.InfiniteLine) and not item.markers:
        yield Trace(np.array([item.value()]), np.zeros(1), _print_colour(item.pen.color()), "marks")
    elif isinstance(item, QGraphicsPathItem):
        for polygon in item.path().toSubpathPolygons():
            x, y = np.array([(point.x(), point.y()) for point in polygon]).T  # type: ignore[attr-defined]
            yield Trace(x, y, _print_colour(item.brush().color()), "area")


def plot_drawing(plot: pg.PlotWidget) -> PlotDrawing:
    """Copy a plot's visible items and axes. A curve is named by its object name, or else by the legend."""
    content = plot.getPlotItem()
    image = None
    named = {sample.item: label.text for sample, label in content.legend.items} if content.legend else {}
    items = sorted((item for item in content.items if item.isVisible()), key=lambda item: item.zValue())
    if sum(isinstance(item, pg.PlotDataItem) for item in items) > 1:
        items = [item for item in items if item is not getattr(plot, "passing_curve", None)]
    traces = list[Trace]()
    for item in items:
        object_name = item.objectName() if hasattr(item, "objectName") else ""
        traces += _traces(item, object_name or named.get(item, ""))
        if isinstance(item, pg.ImageItem) and item.image is not None:
            box = item.mapRectToParent(item.boundingRect())
            image = item.image.copy(), (box.left(), box.right(), box.top(), box.bottom())
    axes = {"x": content.getAxis("bottom"), "y": content.getAxis("left")}
    ticks = {
        name: list(axis.fixed_ticks) for name, axis in axes.items() if getattr(axis, "fixed_ticks", None)
    }
    x_range, y_range = content.viewRange()
    if content.getViewBox().xInverted():
        x_range = x_range[::-1]
    y_title = html.unescape(re.sub(r"</?(br|small)>", "", axes["y"].labelText))
    return PlotDrawing(traces, axes["x"].labelText, y_title, "", (x_range, y_range), ticks, image)
