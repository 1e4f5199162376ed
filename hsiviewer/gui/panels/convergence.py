"""How far an iterative solver still is from its answer, step by step."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QTabWidget, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.widgets import plots


class ConvergencePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._displaced: QWidget | None = None
        self.plot = plots.plot("Convergence")
        self.plot.setLabel("bottom", "Iteration")
        self.plot.setLabel("left", "Relative change")
        plots.log_axis(self.plot, "left")
        self.curve = pg.PlotDataItem(pen=plots.pen(widgets.ACCENT, width=2))
        self.plot.addItem(self.curve)
        self.caption = widgets.label(faint=True)
        widgets.fill(self, widgets.column(self.caption, self.plot, margin=4))
        self.show_residuals(())

    def follow(self, residuals: Sequence[float], tabs: QTabWidget) -> None:
        """Show a running solver's residuals.

        The tab comes up once, after which the user may look elsewhere.
        """
        self.show_residuals(residuals)
        if self._displaced is None and tabs.isTabVisible(tabs.indexOf(self)):
            self._displaced = tabs.currentWidget()
            tabs.setCurrentWidget(self)

    def finish(self, residuals: Sequence[float], tabs: QTabWidget) -> None:
        """Show the final residuals, and give way again to the tab that was open before."""
        self.show_residuals(residuals)
        if self._displaced is not None and tabs.currentWidget() is self:
            tabs.setCurrentWidget(self._displaced)
        self._displaced = None

    def show_residuals(self, residuals: Sequence[float]) -> None:
        # The floor keeps a residual of zero on the logarithmic axis.
        self.curve.setData(np.arange(len(residuals)) + 1, np.log10(np.maximum(residuals, 1e-9)))
        self.caption.setText(
            f"After {len(residuals):,} iterations, a step changes the estimate by {residuals[-1]:.2g}."
            if residuals
            else "Methods that iterate show their progress here."
        )
