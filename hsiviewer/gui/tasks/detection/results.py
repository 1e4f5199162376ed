"""The histogram of the scores with its threshold, beside the ranked list of detections."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.detection.controller import DetectionController, view_of
from hsiviewer.gui.tasks.detection.hit_list import HitList, surroundings
from hsiviewer.gui.tasks.panel import ResultPage
from hsiviewer.gui.widgets import plots
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.tasks.detection.examples import Pixel
from hsiviewer.tasks.detection.hits import Hit
from hsiviewer.tasks.detection.result import DetectionView

_RULES = {"auto": "Automatic", "false-alarm": "False alarms at most", "level": "Dragged, or set to"}

_ZOOM_MARGIN = 12


class DetectionsPanel(ResultPage):
    """Lets the user set the threshold on the scores' histogram, and review the hits above it."""

    def __init__(
        self,
        session: Session,
        canvas: Canvas,
        controller: DetectionController,
        mark: Callable[[Pixel, bool], None],
        export: Callable[[], object],
    ) -> None:
        super().__init__()
        self._project = session.project
        self._canvas = canvas
        self._controller = controller
        self._view: DetectionView | None = None
        self.plot = plots.plot("Histogram of the scores")
        self.plot.setToolTip("Pixels by score, on a logarithmic scale. Drag the line to set the threshold.")
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.hideAxis("left")
        self._bars = pg.PlotCurveItem(
            [0.0, 1.0],
            [0.0],
            stepMode="center",
            fillLevel=0,
            pen=widgets.ACCENT,
            brush=(*widgets.ACCENT, 110),
        )
        self.line = pg.InfiniteLine(
            movable=True,
            pen=plots.pen(widgets.text_colour(), width=2),
            hoverPen=plots.pen(widgets.text_colour(), width=4),
        )
        self.line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.line.addMarker("v", 1.0, 9)
        self.plot.addItem(self._bars)
        self.plot.addItem(self.line, ignoreBounds=True)
        self.rule = widgets.combo("Threshold", _RULES)
        self.false_alarm = widgets.decimal_box("False-alarm rate", 0.0001, 100, 0.1, 4, " %")
        self.level = widgets.decimal_box("Threshold score", -1e9, 1e9, 0, 6)
        self.export = widgets.button("Export…", "Write the detections as CSV or GeoJSON", export)
        self.table = HitList(session)
        self.accept = widgets.button(
            "Accept", "It is a target (Enter)", lambda: self.table.judge(True), "check"
        )
        self.reject = widgets.button(
            "Reject", "It is a false alarm (Delete)", lambda: self.table.judge(False), "close"
        )
        self.table.setFixedWidth(self.fontMetrics().averageCharWidth() * 58)
        controls = widgets.row(widgets.label("Threshold"), self.rule, self.false_alarm, self.level)
        buttons = widgets.column(self.accept, self.reject, None, self.export)
        widgets.fill(self, widgets.row(widgets.column(self.plot, controls), self.table, buttons, margin=4))
        self.line.sigDragged.connect(
            lambda: controller.set_rule(threshold="level", level=float(self.line.value()))
        )
        for signal in (self.rule.currentIndexChanged, self.false_alarm.valueChanged, self.level.valueChanged):
            signal.connect(self._rule_edited)
        self.table.chosen.connect(self._visit)
        self.table.judged.connect(lambda hit, accepted: mark((hit.row, hit.column), accepted))
        controller.picker.method_changed.connect(self._offer_verdicts)
        controller.rule_changed.connect(self._show_rule)
        self._project.layers_changed.connect(self._refresh)
        self._show_rule()
        self._show(None)

    def has_result(self, cube: CubeLayer) -> bool:
        return view_of(cube) is not None

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _rule_edited(self) -> None:
        self._controller.set_rule(
            threshold=self.rule.currentData(),
            false_alarm=self.false_alarm.value() / 100,
            level=self.level.value(),
        )

    def _show_rule(self) -> None:
        kind = self._controller.rule["threshold"]
        with widgets.silent(self.rule):
            self.rule.setCurrentIndex(self.rule.findData(kind))
        self.false_alarm.setVisible(kind == "false-alarm")
        self.level.setVisible(kind == "level")

    def _refresh(self) -> None:
        view = view_of(self._project.active)
        # While hidden it only lets go, so that it does not keep a closed cube in memory.
        if view is not self._view and (self.isVisible() or self._view is not None):
            self._show(view if self.isVisible() else None)

    def _show(self, view: DetectionView | None) -> None:
        self._view = view
        self.table.show_hits(view)
        self._offer_verdicts()
        for item in (self._bars, self.line):
            item.setVisible(view is not None)
        self.export.setEnabled(view is not None)
        if view is None:
            return
        result = view.result
        self._bars.setData(view.bins, np.log10(view.counts + 1.0))
        with widgets.silent(self.level):
            self.level.setValue(result.threshold)
        if not self.line.moving:
            self.line.setValue(result.threshold)
            self.plot.setXRange(min(view.bins[0], result.threshold), max(view.bins[-1], result.threshold))

    def _offer_verdicts(self) -> None:
        """Enable Accept and Reject only if a verdict would teach the detector."""
        result = self._view.result if self._view else None
        is_pattern = bool(result and result.arrangement and not result.found.objects)
        self.table.teaches = bool(result and result.hits) and self._controller.learns() and not is_pattern
        for button in (self.accept, self.reject):
            button.setEnabled(self.table.teaches)

    def _visit(self, hit: Hit, rank: int) -> None:
        """Zoom to a hit, and mark it with its rank."""
        cube = self._project.active
        if cube and self._view:
            self._canvas.show_window(surroundings(hit, self._view.result, _ZOOM_MARGIN))
            self._project.set_marks(cube, "hit", (Mark(hit.row, hit.column, (255, 255, 255), 34, str(rank)),))
