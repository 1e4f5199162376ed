"""A dialog that runs a comparison in the background, and shows it as a chart over a table."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QHeaderView,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hsiviewer.core import Method
from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import State, Ticket
from hsiviewer.logs import message_for
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.charts import Chart


class MethodList(QListWidget):
    """Lists methods, each with a check box."""

    def __init__(self, methods: list[Method], ticked: tuple[str, ...]) -> None:
        super().__init__()
        self._methods = methods
        self.setAccessibleName("Methods to compare")
        for method in methods:
            item = QListWidgetItem(f"{method.name}: {method.title}", self)
            item.setCheckState(Qt.CheckState.Checked if method.name in ticked else Qt.CheckState.Unchecked)

    def chosen(self) -> list[Method]:
        items = (self.item(row) for row in range(self.count()))
        ticked = [item is not None and item.checkState() == Qt.CheckState.Checked for item in items]
        return [method for method, on in zip(self._methods, ticked, strict=True) if on]


class ChartDialog(QDialog):
    """The base of the dialogs that compare methods. A subclass gives `prepare` and `chart`.

    The work's result becomes `comparison`, which must have `notes`, `table()` and `readable()`.
    """

    def __init__(
        self, title: str, session: Session, export: Callable[[str, Rows], None], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(1000, 620)
        self._session = session
        self._ticket: Ticket | None = None
        self.comparison: Any = None
        self.run_button = widgets.button("Run", "Start the comparison, or stop it", self._run_or_stop, "play")
        self.run_button.setDefault(True)
        self.export = widgets.button(
            "Export CSV…", "Write the table", lambda: export("comparison", self.comparison.table())
        )
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress")
        self.table = QTreeWidget()
        self.table.setAccessibleName("Results")
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(["Results"])
        self.table.setMaximumHeight(200)
        widgets.pad_columns(self.table)
        self.plot = plots.plot("Results")
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        # Without a title under them, the ticks' names would lose their descenders.
        self.plot.getPlotItem().layout.setContentsMargins(1, 1, 1, 8)
        self.plot.setYRange(0, 100)
        self.plot.getAxis("bottom").setTicks([[], []])
        self.legend = self.plot.addLegend(
            offset=(-6, -6), labelTextColor=widgets.text_colour(), verSpacing=-6
        )
        self.message = widgets.label(wrap=True)
        session.job_changed.connect(self._show_progress)
        self._show_progress()

    def arrange(self, methods: MethodList, form: QWidget) -> None:
        settings = widgets.column(widgets.label("Methods", bold=True), methods, form, self.run_button)
        settings.setFixedWidth(self.fontMetrics().averageCharWidth() * 52)
        footer = widgets.row(
            self.progress, self.export, widgets.button("Close", "Close this dialog", self.close)
        )
        results = widgets.column(self.plot, self.table, self.message, footer)
        widgets.fill(self, widgets.row(settings, results, margin=10))

    def prepare(self, cube: CubeLayer) -> tuple[Callable[[Job], Any], str]:
        """Return the work, and a sentence about its input. Raise `HsiError` if it cannot be run."""
        raise NotImplementedError

    def chart(self) -> Chart:
        """Return the chart of the present `comparison`."""
        raise NotImplementedError

    def _run_or_stop(self) -> None:
        if self._ticket and self._ticket.state is State.RUNNING:
            self._session.runner.cancel(self._ticket)
            return
        cube = self._session.project.active
        if cube is None:
            self.message.setText("Open a cube first.")
            return
        try:
            work, source = self.prepare(cube)
        except HsiError as error:
            self.message.setText(str(error))
            return
        self.message.setText(source)

        def show(comparison: Any) -> None:
            self.comparison = comparison
            self.redraw()
            self.message.setText(" ".join([source, *comparison.notes]).strip())

        self._ticket = self._session.runner.submit(
            work,
            show,
            self.windowTitle(),
            owners=(cube,),
            on_partial=show,
            on_stopped=lambda error: self.message.setText(message_for(error) if error else "Stopped."),
        )
        self._show_progress()

    def _show_progress(self) -> None:
        ticket = self._ticket
        running = ticket is not None and ticket.state is State.RUNNING
        self.run_button.setText("Stop" if running else "Run")
        self.run_button.setIcon(widgets.icon("stop" if running else "play"))
        if ticket is None:
            percent = 0
        elif ticket.state is State.DONE:
            percent = 100
        else:
            percent = round(100 * (ticket.progress.fraction or 0))
        self.progress.setValue(percent)
        self.export.setEnabled(self.comparison is not None)

    def redraw(self) -> None:
        if self.comparison is None:
            return
        heading, *lines = self.comparison.readable()
        self.table.clear()
        self.table.setColumnCount(len(heading))
        self.table.setHeaderLabels(heading)
        self.table.addTopLevelItems([QTreeWidgetItem(line) for line in lines])
        if (header := self.table.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._draw(self.chart())
        self._show_progress()

    def _draw(self, chart: Chart) -> None:
        self.plot.clear()
        self.legend.clear()
        plots.set_ticks(self.plot, "bottom", list(enumerate(chart.ticks)))
        self.plot.setLabel("bottom", chart.x_title)
        self.plot.setLabel("left", chart.y_title)
        ends = -0.5, max(len(chart.ticks), 1) - 0.5
        for series in chart.series:
            x = series.x
            y = series.percent
            pen = plots.pen(series.colour, width=2)
            # A series that has no place on the axis is drawn as a level line across the chart.
            if np.isnan(x).any():
                pen.setStyle(Qt.PenStyle.DashLine)
                self.plot.plot(ends, [y[0]] * 2, pen=pen, name=series.name)
                continue
            if chart.bars:
                self.plot.addItem(pg.BarGraphItem(x=x, height=y, width=0.6, brush=series.colour, pen=pen))
            else:
                self.plot.plot(
                    x,
                    y,
                    pen=pen,
                    symbol="o",
                    symbolSize=7,
                    symbolBrush=series.colour,
                    name=series.name,
                    antialias=True,
                )
            spread = pg.ErrorBarItem(
                x=x, y=y, height=2 * series.deviation, beam=0.06, pen=widgets.text_colour(170)
            )
            self.plot.addItem(spread)
        self.plot.setXRange(*ends, padding=0)
        self.plot.enableAutoRange(axis="y")
