"""The ROC and precision-recall curves, with the present threshold marked on both."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import LabelMap
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.detection.controller import ANY_CLASS, UNDER_TEMPLATE, DetectionController, view_of
from hsiviewer.gui.widgets import plots
from hsiviewer.metrics.class_tables import Rows

# The curves are thinned to this many points for drawing. It was chosen by hand.
_MOST_POINTS = 2000


class _Curve(QWidget):
    def __init__(self, x_title: str, y_title: str) -> None:
        super().__init__()
        self.plot = plots.plot(f"{y_title} against {x_title.lower()}")
        self.plot.setLabel("bottom", x_title)
        self.plot.setLabel("left", y_title)
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.setRange(xRange=(0, 1), yRange=(0, 1), padding=0.08)
        self.line = pg.PlotDataItem(pen=plots.pen(widgets.ACCENT, width=2))
        self.point = pg.ScatterPlotItem(size=9, brush=widgets.text_colour(), pen=None)
        self.plot.addItem(self.line)
        self.plot.addItem(self.point)
        widgets.fill(self, self.plot)


class CurvesPanel(QWidget):
    """Plots both curves, and lets the user choose which reference class is the target."""

    def __init__(
        self, session: Session, controller: DetectionController, export: Callable[[str, Rows], None]
    ) -> None:
        super().__init__()
        self._project = session.project
        self._export = export
        self._offered: LabelMap | None = None
        self.roc = _Curve("False-alarm rate", "Detection rate")
        self.recall = _Curve("Recall", "Precision")
        plots.log_axis(self.roc.plot, "bottom")
        self.truth = widgets.combo("Which reference class is the target", {})
        self.figures = widgets.label(wrap=True)
        self.export = widgets.button("Export…", "Write the curves as CSV", self._write)
        side = widgets.column(
            widgets.row(widgets.label("Truth"), self.truth), self.figures, None, self.export
        )
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 33)
        widgets.fill(self, widgets.row(self.roc, self.recall, side, margin=4))
        self.truth.currentIndexChanged.connect(lambda: controller.set_truth(self.truth.currentData()))
        self._project.layers_changed.connect(self._refresh)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _write(self) -> None:
        view = view_of(self._project.active)
        if view and view.result.accuracy:
            self._export("curves", view.result.accuracy.table())

    def _offer(self, reference: LabelMap | None) -> None:
        """List the reference's classes as choices of truth, and go back to the automatic choice."""
        self._offered = reference
        before = self.truth.currentData()
        with widgets.silent(self.truth):
            self.truth.clear()
            self.truth.addItem("Automatic", UNDER_TEMPLATE)
            self.truth.addItem("Any class", ANY_CLASS)
            for entry in reference.classes if reference else ():
                self.truth.addItem(widgets.swatch(entry.colour), entry.name, entry.number)
        if before not in (None, UNDER_TEMPLATE):
            self.truth.currentIndexChanged.emit(0)

    def _refresh(self) -> None:
        cube = self._project.active
        reference = cube.reference.labels if cube and cube.reference else None
        if reference is not self._offered:
            self._offer(reference)
        if not self.isVisible():
            return
        view = view_of(cube)
        accuracy = view.result.accuracy if view else None
        self.truth.setEnabled(reference is not None)
        self.export.setEnabled(accuracy is not None)
        if accuracy is None:
            for item in (self.roc.line, self.roc.point, self.recall.line, self.recall.point):
                item.setData([], [])
            if reference is None:
                advice = "Open a truth mask with File > Open, as reference labels."
            elif view:
                advice = "Choose the class that is the target."
            else:
                advice = "The curves appear here after a run."
            self.figures.setText(advice)
            return
        curves = accuracy.curves
        # A logarithmic axis has no zero, so a rate of zero is drawn at half a false alarm.
        least_rate = 0.5 / accuracy.false[-1]
        drawn = np.unique(np.linspace(0, len(curves["precision"]) - 1, _MOST_POINTS).astype(int))
        detection_rates = curves["detection_rate"][drawn]
        false_alarm_rates = np.maximum(curves["false_alarm_rate"][drawn], least_rate)
        self.roc.line.setData(np.log10(false_alarm_rates), detection_rates)
        false_alarm_rate = max(accuracy.false_alarm_rate, least_rate)
        self.roc.point.setData([np.log10(false_alarm_rate)], [accuracy.detection_rate])
        self.roc.plot.setXRange(np.log10(least_rate), 0, padding=0.04)
        self.recall.line.setData(detection_rates, curves["precision"][drawn])
        precision = 1 if accuracy.precision is None else accuracy.precision
        self.recall.point.setData([accuracy.detection_rate], [precision])
        self.figures.setText(
            f"Average precision {accuracy.average_precision:.3f}\nArea under the ROC {accuracy.auc:.4f}\n"
            f"Wrong pixels {accuracy.error_rate:.2%}"
        )
