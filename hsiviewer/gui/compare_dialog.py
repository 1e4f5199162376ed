"""Compares methods over repeated splits, or sweeps one parameter."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QHeaderView,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QSpinBox,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hsiviewer.errors import HsiError
from hsiviewer.evaluate.comparing import TRAIN_SIZE, Comparison, Plan, plan_comparison, run_comparison
from hsiviewer.evaluate.tables import Rows
from hsiviewer.gui import widgets
from hsiviewer.gui.method_picker import MethodPicker
from hsiviewer.gui.sample_dialog import SplitForm
from hsiviewer.gui.session import Session
from hsiviewer.jobs.runner import Request, State, Ticket
from hsiviewer.logs import message_for
from hsiviewer.methods.declaration import Method, Parameter
from hsiviewer.methods.registry import methods_of
from hsiviewer.render.charts import Chart, comparison_chart

_FIRST_CHOICE = ("multiscale", "omp", "svm")


def _values_to_try(parameter: Parameter) -> str:
    """A sweep to start from: every choice, or a few values around the default."""
    default = parameter.default
    if parameter.choices or isinstance(default, bool):
        return ", ".join(parameter.choices or ("false", "true"))
    assert parameter.low is not None and parameter.high is not None
    values: np.ndarray = np.clip(
        (float(default) or 0.05) * np.array([0.25, 0.5, 1, 2, 4]), parameter.low, parameter.high
    )
    if isinstance(default, int):
        values = values.round().astype(int) | int(parameter.odd)
    return ", ".join(f"{value:g}" for value in np.unique(values))


class CompareDialog(QDialog):
    def __init__(
        self, session: Session, picker: MethodPicker, export: Callable[[str, Rows], None], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare methods")
        self.resize(1000, 620)
        self._session, self._picker = session, picker
        self._ticket: Ticket | None = None
        self.comparison: Comparison | None = None
        self.methods = QListWidget()
        self.methods.setAccessibleName("Methods to compare")
        for method in methods_of("classify"):
            item = QListWidgetItem(f"{method.name}: {method.title}", self.methods)
            item.setCheckState(
                Qt.CheckState.Checked if method.name in _FIRST_CHOICE else Qt.CheckState.Unchecked
            )
        self.split = SplitForm()
        self.repeats = QSpinBox()
        self.repeats.setRange(1, 100)
        self.repeats.setValue(3)
        self.sweep = widgets.combo("What to sweep", {})
        self.values = QLineEdit()
        for title, field in (("Repeats", self.repeats), ("Sweep", self.sweep), ("Values", self.values)):
            self.split.rows.addRow(title, field)
        self.run_button = widgets.button("Run", "Start the comparison, or stop it", self._run_or_stop, "play")
        self.run_button.setDefault(True)
        self.export = widgets.button(
            "Export CSV…",
            "Write the table",
            lambda: export("comparison", self.comparison.table()) if self.comparison else None,
        )
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress")
        self.table = QTreeWidget()
        self.table.setAccessibleName("Results")
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(["Method", "Overall %", "Average %", "Kappa", "Seconds"])
        self.plot = widgets.plot("Overall accuracy")
        self.plot.setLabel("left", "Overall accuracy (%)")
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.setYRange(0, 100)
        self.plot.getAxis("bottom").setTicks([[], []])
        self._legend = self.plot.addLegend(
            offset=(-6, -6), labelTextColor=widgets.text_colour(), verSpacing=-6
        )
        self.message = widgets.label(
            "Each method runs with its parameters as they are set in the Classify tab.", wrap=True
        )
        settings = widgets.column(
            widgets.label("Methods", bold=True), self.methods, self.split, self.run_button
        )
        settings.setFixedWidth(self.fontMetrics().averageCharWidth() * 52)
        self.table.setMaximumHeight(200)
        footer = widgets.row(
            self.progress, self.export, widgets.button("Close", "Close this dialog", self.close)
        )
        widgets.fill(
            self,
            widgets.row(settings, widgets.column(self.plot, self.table, self.message, footer), margin=10),
        )
        self.methods.itemChanged.connect(self._offer_sweeps)
        self.sweep.currentIndexChanged.connect(self._offer_values)
        session.job_changed.connect(self._show_progress)
        self._offer_sweeps()
        self._show_progress()

    def _chosen(self) -> list[Method]:
        items = (self.methods.item(row) for row in range(self.methods.count()))
        ticked = [item is not None and item.checkState() == Qt.CheckState.Checked for item in items]
        return [method for method, on in zip(methods_of("classify"), ticked, strict=True) if on]

    def _parameters(self) -> dict[str, Parameter]:
        return {entry.name: entry for method in reversed(self._chosen()) for entry in method.parameters}

    def _offer_sweeps(self) -> None:
        before = self.sweep.currentData()
        with widgets.silent(self.sweep):
            self.sweep.clear()
            self.sweep.addItem("Nothing", None)
            self.sweep.addItem("Training size", TRAIN_SIZE)
            for name in sorted(self._parameters()):
                self.sweep.addItem(name.replace("_", " ").capitalize(), name)
            self.sweep.setCurrentIndex(max(self.sweep.findData(before), 0))
        if self.sweep.currentData() != before or before is None:
            self._offer_values()

    def _offer_values(self) -> None:
        swept = self.sweep.currentData()
        self.values.setEnabled(swept is not None)
        self.values.setToolTip(
            "Shares of each class below 1, else pixels a class" if swept == TRAIN_SIZE else ""
        )
        self.values.setText(
            "0.02, 0.05, 0.1, 0.2"
            if swept == TRAIN_SIZE
            else _values_to_try(self._parameters()[swept])
            if swept
            else ""
        )

    def _plan(self) -> Plan:
        names = [method.name for method in self._chosen()]
        given = {
            f"{name}.{key}": value for name in names for key, value in self._picker.values_of(name).items()
        }
        kind, amount, seed = self.split.values()
        swept, values = self.sweep.currentData(), self.values.text().replace(",", " ").split()
        return plan_comparison(
            names, kind, amount, self.repeats.value(), seed, given, swept and (swept, values)
        )

    def _run_or_stop(self) -> None:
        cube = self._session.project.active
        if self._ticket and self._ticket.state is State.RUNNING:
            self._session.runner.cancel(self._ticket)
            return
        if cube is None or not (cube.reference or cube.regions.counts):
            self.message.setText("Open reference labels, or draw regions, to have something to split.")
            return
        try:
            plan = self._plan()
        except HsiError as error:
            self.message.setText(str(error))
            return
        labels = cube.reference.labels if cube.reference else cube.regions.snapshot()
        source = (
            f"Splitting {labels.name}."
            if cube.reference
            else "Splitting the drawn regions, as there is no reference."
        )
        self.message.setText(source)

        def show(comparison: Comparison) -> None:
            self._show(comparison)
            self.message.setText(" ".join([source, *comparison.notes]))

        self._ticket = self._session.runner.submit(
            Request(
                lambda job: run_comparison(cube.cube, labels, plan, job),
                show,
                "Compare methods",
                owners=(cube,),
                on_partial=show,
                on_stopped=lambda error: self.message.setText(message_for(error) if error else "Stopped."),
            )
        )
        self._show_progress()

    def _show_progress(self) -> None:
        ticket = self._ticket
        running = ticket is not None and ticket.state is State.RUNNING
        self.run_button.setText("Stop" if running else "Run")
        self.run_button.setIcon(widgets.icon("stop" if running else "play"))
        done = ticket is not None and ticket.state is State.DONE
        self.progress.setValue(100 if done else round(100 * (ticket.progress.fraction or 0)) if ticket else 0)
        self.export.setEnabled(self.comparison is not None)

    def _show(self, comparison: Comparison) -> None:
        self.comparison = comparison
        heading, *lines = comparison.readable()
        self.table.clear()
        self.table.setColumnCount(len(heading))
        self.table.setHeaderLabels(heading)
        self.table.addTopLevelItems([QTreeWidgetItem(line) for line in lines])
        if (header := self.table.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self._draw(comparison_chart(comparison.rows, comparison.plan.swept))
        self._show_progress()

    def _draw(self, chart: Chart) -> None:
        self.plot.clear()
        self._legend.clear()
        self.plot.getAxis("bottom").setTicks([list(enumerate(chart.ticks)), []])
        self.plot.setLabel("bottom", chart.x_title)
        ends = -0.5, max(len(chart.ticks), 1) - 0.5
        for series in chart.series:
            x, y, pen = series.x, series.percent, pg.mkPen(series.colour, width=2)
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
