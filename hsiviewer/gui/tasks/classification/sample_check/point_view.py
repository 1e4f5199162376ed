"""The image about one point, and its spectrum. It shows no map, so that the answer is blind."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Window
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.cube_view import image_item, place
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import label_axis, label_values, show_spectrum, spectrum_curve
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.picture import render_patch, render_picture

# This many pixels are read on each side of the point.
_REACH = 150
# The first view is this many pixels across.
_SHOWN_SIDE = 41


class PointView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.pixel: tuple[int, int] | None = None
        """The row and column of the point on show, or None while it is being read."""
        self.view = plots.picture_view("The image about the point")
        self.image = image_item()
        self.box: pg.ViewBox = self.view.centralWidget
        self.ring = pg.ScatterPlotItem(brush=None, pxMode=True)
        self._frame = pg.PlotCurveItem(pen=plots.pen("w", width=1))
        for item in (self.image, self._frame, self.ring):
            self.box.addItem(item)
        self._plot = plots.plot("The point's spectrum")
        self._curve = spectrum_curve(widgets.text_colour())
        self._plot.addItem(self._curve)
        self._plot.setFixedHeight(130)
        widgets.fill(self, widgets.column(self.view, self._plot))

    def clear(self) -> None:
        self._session.runner.cancel_key("sample point")
        self.pixel = None
        for item in (self.image, self.ring, self._frame, self._curve):
            item.clear()

    def show_point(self, layer: CubeLayer, row: int, column: int) -> None:
        cube = layer.cube
        display = layer.display
        window = Window.at(row, column).grown(_REACH, cube.size)

        def read(job: Job) -> tuple[np.ndarray, np.ndarray]:
            overview = render_picture(cube, display, None, job.check)
            return render_patch(cube, overview, window), cube.spectrum(row, column)

        def show(found: tuple[np.ndarray, np.ndarray]) -> None:
            self.image.setImage(found[0], autoLevels=False)
            place(self.image, window, 1)
            label_axis(self._plot, cube.bands)
            label_values(self._plot, cube.quantity.capitalize())
            show_spectrum(self._curve, cube.bands, found[1])
            self._mark(row, column)

        self.pixel = None
        self._session.runner.submit(read, show, key="sample point", owners=(layer,))

    def _mark(self, row: int, column: int) -> None:
        x, y = column + 0.5, row + 0.5
        pens = plots.pen("k", width=4.5), plots.pen("y", width=2)
        self.ring.setData([{"pos": (x, y), "size": 44, "pen": pen} for pen in pens])
        self._frame.setData(column + np.array([0, 1, 1, 0, 0]), row + np.array([0, 0, 1, 1, 0]))
        half = _SHOWN_SIDE / 2
        self.box.setRange(QRectF(x - half, y - half, _SHOWN_SIDE, _SHOWN_SIDE), padding=0)
        self.pixel = row, column
