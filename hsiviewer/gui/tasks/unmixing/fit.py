"""One pixel's fractions, and its spectrum beside the mixture of those fractions."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.unmixing.controller import unmixing_of
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import label_axis, show_spectrum, spectrum_curve
from hsiviewer.project.layers import Mark
from hsiviewer.tasks.unmixing.result import Unmixing

_MOST_LISTED = 12
_HINT = "Click a pixel to see its fractions and their fit."


class FitPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._pixel: tuple[int, int] | None = None
        self._result: Unmixing | None = None
        self.caption = widgets.label(_HINT, wrap=True, faint=True)
        self.plot = plots.plot("The pixel and its fit")
        self.plot.getAxis("left").setWidth(52)
        self.measured = spectrum_curve(widgets.text_colour())
        self.fitted = spectrum_curve(widgets.text_colour(), style=Qt.PenStyle.DotLine)
        self._parts: list[pg.PlotDataItem] = []
        legend = plots.add_legend(self.plot)
        for curve, name in ((self.measured, "Pixel"), (self.fitted, "Fit")):
            self.plot.addItem(curve)
            legend.addItem(curve, name)
        self.table = QTreeWidget()
        self.table.setAccessibleName("Fractions")
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(["Endmember", "Fraction"])
        self.table.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        if (header := self.table.header()) is not None:
            header.setStretchLastSection(False)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        widgets.fill(self, widgets.column(self.caption, widgets.row(self.plot, self.table), margin=4))
        self._project.layers_changed.connect(self._follow)
        self._project.active_changed.connect(lambda: self.inspect(None))

    def hideEvent(self, event: object) -> None:
        self.inspect(None)

    def _follow(self) -> None:
        if unmixing_of(self._project.active) is not self._result:
            self.inspect(self._pixel)

    def inspect(self, pixel: tuple[int, int] | None) -> None:
        """Mark a pixel and show its fit, or clear the panel if it is None."""
        cube = self._project.active
        runner = self._session.runner
        self._pixel = pixel
        self._result = unmixing_of(cube)
        runner.cancel_key("fit")
        self._clear()
        result = self._result
        if cube:
            marks = (Mark(*pixel, (255, 255, 255), 14, symbol="+"),) if pixel and result else ()
            self._project.set_marks(cube, "fit", marks)
        if cube and pixel and result:
            source = self._project.original_of(cube) if cube.measurements else cube
            runner.submit(
                lambda job: source.cube.spectrum(*pixel) if source else None,
                lambda spectrum: self._show(result, pixel, spectrum),
                key="fit",
            )

    def _clear(self) -> None:
        self.caption.setText(_HINT)
        self.table.clear()
        while self._parts:
            self.plot.removeItem(self._parts.pop())
        for curve in (self.measured, self.fitted):
            curve.setData([], [], connect="all")

    def _show(self, result: Unmixing, pixel: tuple[int, int], spectrum: np.ndarray | None) -> None:
        fractions = result.abundances[pixel]
        spectra = result.library
        place = f"Row {pixel[0]}, column {pixel[1]}"
        # It is written this way round so that NaN counts as no abundance too.
        if not fractions.max() > 0:
            unmodelled = result.unmodelled is not None and result.unmodelled[pixel]
            self.caption.setText(f"{place}: no model fits." if unmodelled else f"{place} has no abundances.")
            return
        amounts = result.amounts(pixel)
        fit = amounts @ spectra.values
        text = f"{place}. The coloured lines are each endmember's part."
        label_axis(self.plot, spectra.bands)
        show_spectrum(self.fitted, spectra.bands, fit)
        if spectrum is not None and not np.isnan(spectrum - fit).all():
            show_spectrum(self.measured, spectra.bands, spectrum)
            text += f" The residual is {np.sqrt(np.nanmean((spectrum - fit) ** 2)):.3g}."
        if result.brightness is not None:
            text += f" The shade is {1 - result.brightness[pixel]:z.2f}."
        self.caption.setText(text)
        listed = min(np.count_nonzero(fractions), _MOST_LISTED)
        for index in np.argsort(-fractions)[:listed]:
            entry = result.classes[index]
            used = index if result.chosen is None else result.chosen[pixel][index]
            name = entry.name if result.chosen is None else f"{entry.name}, spectrum {used}"
            item = QTreeWidgetItem(self.table, [name, f"{fractions[index]:.3f}"])
            item.setIcon(0, widgets.swatch(entry.colour))
            curve = spectrum_curve(entry.colour)
            self._parts.append(curve)
            show_spectrum(curve, spectra.bands, amounts[used] * spectra.values[used])
            self.plot.addItem(curve)
