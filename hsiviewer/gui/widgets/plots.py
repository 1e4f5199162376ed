"""pyqtgraph's plots and views, in the application's style."""

import html
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent
from PyQt6.QtGui import QColor, QContextMenuEvent, QGuiApplication, QPalette, QPen
from PyQt6.QtWidgets import QMenu

from hsiviewer.gui import widgets
from hsiviewer.gui.widgets.recolouring import recolour


def pixel_ratio() -> float:
    screen = QGuiApplication.primaryScreen()
    return screen.devicePixelRatio() if screen else 1.0


def pen(colour: Any, width: float, **options: Any) -> QPen:
    """Make a pen that is as wide on any screen. pyqtgraph counts physical pixels, which leaves hairlines."""
    return pg.mkPen(colour, width=width * pixel_ratio(), **options)


class Plot(pg.PlotWidget):
    """A plot that follows the theme. Its menu exports it through the nearest ancestor that has `figures`."""

    _text: QColor | None = None
    passing_curve: pg.PlotDataItem | None = None
    """The curve that follows the cursor. An exported figure has it only if there is no other curve."""

    def follow_theme(self) -> None:
        """Apply the theme's colours. Items in the previous text colour take the new one."""
        before = self._text
        self._text = widgets.text_colour()
        self.setBackground(widgets.theme_colour(QPalette.ColorRole.Base))
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(widgets.text_colour(110))
            self.getAxis(side).setTextPen(widgets.text_colour(200))
        if (legend := self.getPlotItem().legend) is not None:
            legend.setBrush(_legend_ground())
        if before is not None and before != self._text:
            for item in self.scene().items():
                recolour(item, before, self._text)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._text is not None:
            self.follow_theme()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        owner = self.parent()
        while owner is not None and not hasattr(owner, "figures"):
            owner = owner.parent()
        if owner is not None:
            menu = QMenu(self)
            menu.addAction("Export as a figure…", lambda: owner.figures.export_plot(self))
            menu.addAction("Copy", lambda: owner.figures.export_plot(self, copy=True))
            menu.addAction("Show all", lambda: self.enableAutoRange())
            widgets.pop_up(menu, event.globalPos())


def set_ticks(
    target: pg.PlotWidget, side: str, ticks: list[tuple[float, str]], minor: Sequence[tuple[float, str]] = ()
) -> None:
    """Fix an axis's ticks, as (position, text), and keep the major ones for exported figures."""
    axis = target.getAxis(side)
    axis.setTicks([ticks, list(minor)])
    axis.fixed_ticks = ticks


def _legend_ground() -> QColor:
    return widgets.theme_colour(QPalette.ColorRole.Base, 215)


def add_legend(target: pg.PlotWidget, offset: tuple[int, int] = (-6, 4)) -> pg.LegendItem:
    """Add a legend on a ground of its own, so that it can be read where curves pass under it."""
    return target.addLegend(
        offset=offset, labelTextColor=widgets.text_colour(), brush=_legend_ground(), verSpacing=-6
    )


def name_curve(legend: pg.LegendItem, curve: pg.PlotDataItem, name: str) -> None:
    """Enter a curve in a legend. A long name is cut there, but is kept whole for exported figures."""
    curve.setObjectName(name)
    legend.addItem(curve, html.escape(name if len(name) < 40 else name[:38] + "…"))


def plot(name: str) -> Plot:
    made = Plot(enableMenu=False)
    made.setAccessibleName(name)
    made.follow_theme()
    for side in ("left", "bottom"):
        made.getAxis(side).enableAutoSIPrefix(False)
    return made


class PictureView(pg.GraphicsView):
    """A view for images, whose ground is a shade darker than the window."""

    def __init__(self, name: str) -> None:
        super().__init__(background=_picture_ground())
        self.setAccessibleName(name)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.setBackground(_picture_ground())


def _picture_ground() -> QColor:
    return widgets.theme_colour(QPalette.ColorRole.Window).darker(125)


def picture_view(name: str) -> PictureView:
    """Make a view whose `centralWidget` is a view box that pans and zooms."""
    made = PictureView(name)
    made.setCentralItem(pg.ViewBox(lockAspect=True, invertY=True, enableMenu=False))
    return made


def log_axis(target: pg.PlotWidget, side: str) -> None:
    """Label an axis whose values are base-10 logarithms of shares."""
    powers = [(float(-power), f"{10.0**-power:g}".replace("e-0", "e-")) for power in range(10)]
    set_ticks(target, side, powers[::2], powers[1::2])
