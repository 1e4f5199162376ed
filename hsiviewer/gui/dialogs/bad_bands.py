"""Marks bad bands on a plot of the cube's typical spectrum."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QWidget

from hsiviewer.core.recipe import runs_text
from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import (
    BAD_SHADE,
    add_spectrum,
    label_axis,
    shade,
)
from hsiviewer.io.readers.cubes import band_list
from hsiviewer.preprocessing.bad_bands import LEAST_SIGNAL, band_quality
from hsiviewer.project.layers import CubeLayer


class BadBandsDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget, cube: CubeLayer) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bad bands")
        self.resize(900, 460)
        self._bands = cube.cube.bands
        self.bad = ~cube.cube.bands.good
        self._noisy = self.bad
        self._before_drag = self.bad
        self._shades: list[pg.LinearRegionItem] = []
        self.plot = plots.plot("The typical spectrum, with its bad bands")
        label_axis(self.plot, self._bands)
        self.plot.setXRange(self._bands.axis.min(), self._bands.axis.max())
        box = self.plot.getViewBox()
        box.setMouseEnabled(y=False)
        box.mouseDragEvent = self._dragged
        box.mouseClickEvent = self._clicked
        self.listed = widgets.line_edit("Bad bands, from 0")
        self.listed.textEdited.connect(self._typed)
        self.suggest = widgets.button(
            "Suggest",
            "Add the bands that are constant, empty or mostly noise",
            lambda: self._mark(self.bad | self._noisy),
        )
        self.suggest.setEnabled(False)
        clear = widgets.button("Clear", "Mark no band", lambda: self._mark(np.zeros_like(self.bad)))
        self.message = widgets.label(wrap=True)
        buttons, self.ok = widgets.dialog_buttons(self, "Apply")
        hint = widgets.label("Click or drag over bands to mark or unmark them. The wheel zooms.", faint=True)
        listing = widgets.row(widgets.label("Bad bands"), self.listed, self.suggest, clear)
        widgets.fill(self, widgets.column(hint, self.plot, listing, self.message, buttons, margin=10))
        self._mark(self.bad)
        session.runner.submit(lambda job: band_quality(cube.cube), self._show_quality, key="band quality")
        self.finished.connect(lambda: session.runner.cancel_key("band quality"))

    def _show_quality(self, found: tuple[np.ndarray, np.ndarray]) -> None:
        typical, signal = found
        self._noisy = signal < LEAST_SIGNAL
        self.suggest.setEnabled(True)
        add_spectrum(self.plot, self._bands, typical, widgets.text_colour())

    def _band_at(self, position: Any) -> int:
        x = self.plot.getViewBox().mapSceneToView(position).x()
        return self._bands.nearest(x, np.arange(len(self.bad)))

    def _clicked(self, event: Any) -> None:
        event.accept()
        clicked = np.arange(len(self.bad)) == self._band_at(event.scenePos())
        self._mark(self.bad ^ clicked)

    def _dragged(self, event: Any, axis: int | None = None) -> None:
        """Mark the bands under a drag, or unmark them if the drag began on a bad band."""
        if event.button() != Qt.MouseButton.LeftButton or axis is not None:
            pg.ViewBox.mouseDragEvent(self.plot.getViewBox(), event, axis)
            return
        event.accept()
        if event.isStart():
            self._before_drag = self.bad
        first = self._band_at(event.buttonDownScenePos())
        last = self._band_at(event.scenePos())
        axis_nm = self._bands.axis
        low, high = sorted(axis_nm[[first, last]])
        dragged_over = (axis_nm >= low) & (axis_nm <= high)
        self._mark(np.where(dragged_over, ~self._before_drag[first], self._before_drag))

    def _typed(self, text: str) -> None:
        try:
            self._mark(band_list(text, len(self.bad)), retype=False)
        except HsiError as error:
            self.message.setText(str(error))
            self.ok.setEnabled(False)

    def _mark(self, bad: np.ndarray, retype: bool = True) -> None:
        self.bad = bad
        while self._shades:
            self.plot.removeItem(self._shades.pop())
        self._shades = shade(self.plot, self._bands.spans(bad), BAD_SHADE)
        if retype:
            self.listed.setText(runs_text(np.flatnonzero(bad).tolist()))
        self.message.setText(f"{bad.sum()} of {len(bad)} bands will be left out of displays and methods.")
        self.ok.setEnabled(not bad.all())
