"""The histogram of the scores with its threshold, beside the ranked list of detections."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.data.window import Window
from hsiviewer.gui import plots, widgets
from hsiviewer.gui.detect.detecting import Detecting
from hsiviewer.gui.image.canvas import Canvas
from hsiviewer.gui.session import Session
from hsiviewer.project.detections import Presented, presented_of
from hsiviewer.project.layers import Mark

_RULES = {"auto": "Automatic", "false-alarm": "False alarms at most", "level": "Dragged, or set to"}
_MOST_LISTED = 200
_ZOOM_MARGIN = 12


class DetectionsPanel(QWidget):
    def __init__(
        self, session: Session, canvas: Canvas, detecting: Detecting, export: Callable[[], None]
    ) -> None:
        super().__init__()
        self._project, self._canvas, self._detecting = session.project, canvas, detecting
        self._presented: Presented | None = None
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
        self.table = QTreeWidget()
        self.table.setAccessibleName("Detections, best first")
        self.table.setToolTip("Choose a detection to zoom to it. Ctrl+0 shows the whole image again.")
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setHeaderLabels(["#", "Row", "Col.", "Score", "Pixels"])
        self.table.setFixedWidth(self.fontMetrics().averageCharWidth() * 48)
        if (header := self.table.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        controls = widgets.row(
            widgets.label("Threshold"), self.rule, self.false_alarm, self.level, self.export
        )
        widgets.fill(self, widgets.row(widgets.column(self.plot, controls), self.table, margin=4))
        self.line.sigDragged.connect(
            lambda: detecting.set_rule(threshold="level", level=float(self.line.value()))
        )
        for signal in (self.rule.currentIndexChanged, self.false_alarm.valueChanged, self.level.valueChanged):
            signal.connect(self._rule_edited)
        self.table.currentItemChanged.connect(self._visit)
        detecting.rule_changed.connect(self._show_rule)
        self._project.layers_changed.connect(self._refresh)
        self._show_rule()
        self._show(None)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _rule_edited(self) -> None:
        self._detecting.set_rule(
            threshold=self.rule.currentData(),
            false_alarm=self.false_alarm.value() / 100,
            level=self.level.value(),
        )

    def _show_rule(self) -> None:
        kind = self._detecting.rule["threshold"]
        with widgets.silent(self.rule):
            self.rule.setCurrentIndex(self.rule.findData(kind))
        self.false_alarm.setVisible(kind == "false-alarm")
        self.level.setVisible(kind == "level")

    def _refresh(self) -> None:
        presented = presented_of(self._project.active)
        # While hidden it only lets go, so that it does not keep a closed cube in memory.
        if presented is not self._presented and (self.isVisible() or self._presented is not None):
            self._show(presented if self.isVisible() else None)

    def _show(self, presented: Presented | None) -> None:
        self._presented = presented
        with widgets.silent(self.table):
            self.table.clear()
        for item in (self._bars, self.line):
            item.setVisible(presented is not None)
        self.export.setEnabled(presented is not None)
        if presented is None:
            return
        result = presented.result
        self._bars.setData(presented.bins, np.log10(presented.counts + 1.0))
        with widgets.silent(self.level):
            self.level.setValue(result.threshold)
        if not self.line.moving:
            self.line.setValue(result.threshold)
            self.plot.setXRange(
                min(presented.bins[0], result.threshold), max(presented.bins[-1], result.threshold)
            )
        is_pattern = len(result.model.pattern or ()) > 1
        self.table.setHeaderLabels(["#", "Row", "Col.", "Score", "Turn" if is_pattern else "Pixels"])
        self.table.addTopLevelItems(
            QTreeWidgetItem(
                [
                    str(rank),
                    str(h.row),
                    str(h.column),
                    f"{h.score:.3g}",
                    h.turn if is_pattern else f"{h.pixels:,}",
                ]
            )
            for rank, h in enumerate(result.hits[:_MOST_LISTED], 1)
        )

    def _visit(self, item: QTreeWidgetItem | None) -> None:
        cube, presented = self._project.active, self._presented
        if item is None or cube is None or presented is None:
            return
        rank = self.table.indexOfTopLevelItem(item)
        hit, pattern = presented.result.hits[rank], presented.result.model.pattern
        reach = max(int(np.abs(pattern.offsets).max()) if pattern else 0, int(hit.pixels**0.5))
        self._canvas.show_window(Window.at(hit.row, hit.column).grown(reach + _ZOOM_MARGIN, cube.cube.size))
        self._project.set_marks(cube, "hit", (Mark(hit.row, hit.column, (255, 255, 255), 34, str(rank + 1)),))
