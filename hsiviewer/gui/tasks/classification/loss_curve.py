"""The loss curve of a method that trains, and the parameters that it learned."""

import pyqtgraph as pg
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.widgets import plots


class TrainingPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = plots.plot("Loss by epoch")
        self.plot.setLabel("bottom", "Epoch")
        self.plot.setLabel("left", "Loss")
        self.curve = pg.PlotDataItem(pen=plots.pen(widgets.ACCENT, width=2), antialias=True)
        self.plot.addItem(self.curve)
        self.table = QTableWidget()
        self.table.setAccessibleName("Learned parameters by stage")
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.setMinimumWidth(self.fontMetrics().averageCharWidth() * 60)
        columns = self.table.horizontalHeader()
        rows = self.table.verticalHeader()
        assert columns is not None and rows is not None
        columns.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        rows.setMinimumSectionSize(12)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 4)
        self._single = widgets.label(faint=True)
        widgets.fill(self, widgets.row(self.plot, widgets.column(self.table, self._single), margin=4))

    def show_learned(self, learned: dict[str, list[float]]) -> None:
        """Plot the series `loss`, and put the longest others into the table, with a row for each stage."""
        self.curve.setData(learned["loss"])
        others = {name: values for name, values in learned.items() if name != "loss"}
        stages = max(map(len, others.values()), default=0)
        by_stage = {name: values for name, values in others.items() if len(values) == stages}
        self.table.setRowCount(stages)
        self.table.setColumnCount(len(by_stage))
        self.table.setHorizontalHeaderLabels([name.capitalize() for name in by_stage])
        self.table.setVerticalHeaderLabels([f"Stage {stage + 1}" for stage in range(stages)])
        for column, values in enumerate(by_stage.values()):
            for row, value in enumerate(values):
                self.table.setItem(row, column, QTableWidgetItem(f"{value:.3g}"))
        single = [
            f"{name.capitalize()} {values[0]:.3g}" for name, values in others.items() if name not in by_stage
        ]
        self._single.setText(
            ", ".join(single) if others else "The stages' parameters appear when training ends."
        )
