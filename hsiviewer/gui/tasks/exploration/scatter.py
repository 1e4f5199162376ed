"""Two bands against each other. A lasso in the plot selects pixels on the image."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Window
from hsiviewer.core.blocks import strips
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.cube_view import image_item
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.exploration.selection import Selection
from hsiviewer.gui.widgets import plots
from hsiviewer.jobs.job import Job
from hsiviewer.project.shapes import contains
from hsiviewer.render.colours import colour_table
from hsiviewer.render.picture import overview_step, read_thinned

_BINS = 128


class ScatterPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._lasso: list[tuple[float, float]] = []
        self.plot = plots.plot("Scatter plot of two bands")
        self.density = image_item()
        self.outline = pg.PlotCurveItem(pen=plots.pen((255, 45, 120), width=1.5))
        self.plot.addItem(self.density)
        self.plot.addItem(self.outline, ignoreBounds=True)
        self.plot.getViewBox().mouseDragEvent = self._dragged
        self.plot.setCursor(Qt.CursorShape.CrossCursor)
        self.across = widgets.combo("Band along x", {})
        self.up = widgets.combo("Band along y", {})
        self.selection = Selection(session, "scatter plot")
        hint = widgets.label("Drag around points.", faint=True)
        side = widgets.column(
            widgets.row(widgets.label("x"), self.across),
            widgets.row(widgets.label("y"), self.up),
            hint,
            self.selection,
            None,
        )
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 32)
        widgets.fill(self, widgets.row(self.plot, side, margin=4))
        for box in (self.across, self.up):
            box.currentIndexChanged.connect(self._draw)
        self._project.active_changed.connect(self._list_bands)

    def showEvent(self, event: object) -> None:
        self._draw()

    @property
    def _bands(self) -> tuple[int, int]:
        return self.across.currentData(), self.up.currentData()

    def _list_bands(self) -> None:
        """Offer the cube's good bands, starting with red against near infrared if they differ."""
        if cube := self._project.active:
            bands = cube.cube.bands
            usable = cube.scene.bands
            first = [bands.nearest(nm, usable) for nm in (660, 860)]
            if first[0] == first[1]:
                first = usable[[0, min(1, len(usable) - 1)]].tolist()
            for box, band in zip((self.across, self.up), first, strict=True):
                with widgets.silent(box):
                    box.clear()
                    for each in usable.tolist():
                        box.addItem(bands.label(each).capitalize(), each)
                    box.setCurrentIndex(box.findData(int(band)))
        self._draw()

    def _draw(self) -> None:
        cube = self._project.active
        bands = self._bands
        self._session.runner.cancel_key("scatter")
        self.selection.clear()
        self.outline.clear()
        if cube is None or not self.isVisible():
            return

        def work(job: Job) -> tuple[np.ndarray, QRectF]:
            whole = Window.whole(cube.cube.size)
            points = read_thinned(cube.cube, bands, whole, overview_step(cube.cube), job.check).reshape(-1, 2)
            points = points[~np.isnan(points).any(axis=1)].astype(float)
            # The range leaves out the extremes, so that a few outliers cannot squeeze the rest together.
            ends = np.percentile(points, [0.02, 99.98], axis=0).T if len(points) else None
            counts, x, y = np.histogram2d(points[:, 0], points[:, 1], _BINS, ends)
            # On a logarithmic scale, sparse bins still show beside dense ones.
            levels = 255 * np.log(np.maximum(counts, 1)) / np.log(max(counts.max(), 2))
            rgba = colour_table("viridis")[levels.astype(int).T]
            rgba[counts.T == 0] = 0
            return rgba, QRectF(x[0], y[0], np.ptp(x), np.ptp(y))

        def show(found: tuple[np.ndarray, QRectF]) -> None:
            rgba, extent = found
            self.density.setImage(rgba, autoLevels=False)
            self.density.setRect(extent)
            self.plot.setLabels(bottom=self.across.currentText(), left=self.up.currentText())
            self.plot.setRange(extent, padding=0.05)

        self._session.runner.submit(work, show, key="scatter", owners=(cube,))

    def _dragged(self, event: Any, axis: int | None = None) -> None:
        """Draw the lasso, and select the pixels inside it when the drag ends."""
        box = self.plot.getViewBox()
        cube = self._project.active
        if event.button() != Qt.MouseButton.LeftButton or axis is not None or cube is None:
            pg.ViewBox.mouseDragEvent(box, event, axis)
            return
        event.accept()
        if event.isStart():
            start = box.mapSceneToView(event.buttonDownScenePos())
            self._lasso = [(start.x(), start.y())]
        now = box.mapSceneToView(event.scenePos())
        self._lasso.append((now.x(), now.y()))
        self.outline.setData(*np.array([*self._lasso, self._lasso[0]]).T)
        corners = tuple(self._lasso)
        bands = np.array(self._bands)

        def within(strip: Window) -> np.ndarray:
            x, y = np.moveaxis(cube.cube.read(strip, bands), 2, 0)
            return contains(corners, x, y)

        if event.isFinish():
            self.selection.select(
                cube, lambda job: np.vstack(job.map(within, strips(cube.cube.size), "Selecting"))
            )
