"""The spectra along a line that is drawn on the image."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Spectra
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.canvas.cube_view import image_item
from hsiviewer.gui.canvas.stack import MARKS
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import label_values, spectrum_curve
from hsiviewer.jobs.job import Job
from hsiviewer.project.shapes import Point
from hsiviewer.render.colours import CHANNEL_COLOURS, colour_table
from hsiviewer.render.stretch import fit_stretch
from hsiviewer.tasks.exploration.selection import line_profile

# The picture of every band has this many rows. It was chosen by hand.
_LEVELS = 400
Line = tuple[tuple[int, int], tuple[int, int]]


class ProfilePanel(QWidget):
    """Plots the shown bands along a line, beside a picture of every band along it."""

    drawn = pyqtSignal(arguments=[])

    def __init__(self, session: Session, canvas: Canvas, exporter: Exporter) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self.line: Line | None = None
        self.spectra: Spectra | None = None
        self._trace = pg.PlotDataItem(
            pen=plots.pen("w", width=2), shadowPen=plots.pen("k", width=4), symbolBrush="w", symbolSize=8
        )
        canvas.add(self._trace, MARKS + 1)
        self.plot = plots.plot("The shown bands along the line")
        self.waterfall = plots.plot("Every band along the line")
        self.image = image_item()
        self.waterfall.addItem(self.image)
        for plot in (self.plot, self.waterfall):
            plot.setLabel("bottom", "Pixels from the dot")
        self._exporter = exporter
        self.export = widgets.button("Export…", "Write the spectra along the line", self._export)
        widgets.fill(
            self, widgets.row(self.plot, self.waterfall, widgets.column(None, self.export), margin=4)
        )
        self._project.active_changed.connect(lambda: self.show_line(None))
        self._project.display_changed.connect(lambda: self.show_line(self.line))
        self.show_line(None)

    def showEvent(self, event: object) -> None:
        self._trace.show()

    def hideEvent(self, event: object) -> None:
        self._trace.hide()

    def _export(self) -> None:
        if spectra := self.spectra:
            self._exporter.library("profile", "profile.csv", lambda: spectra)

    def show_line(self, line: Line | None) -> None:
        self.line = line
        cube = self._project.active
        self._session.runner.cancel_key("profile")
        self.export.setEnabled(line is not None)
        if cube is None or line is None:
            self.spectra = None
            for item in (self._trace, self.plot, self.image):
                item.clear()
            return
        rows, columns = np.array(line).T + 0.5
        self._trace.setData(columns, rows, symbol="o", symbolSize=[9, 0])
        bands = cube.cube.bands
        shown = cube.display.bands

        def work(job: Job) -> tuple[np.ndarray, Spectra, np.ndarray]:
            distances, spectra = line_profile(cube.cube, *line)
            # The bands need not be evenly spaced, so each row of the picture takes its nearest band.
            levels = np.linspace(bands.axis.min(), bands.axis.max(), _LEVELS)
            nearest = np.abs(levels[:, None] - bands.axis).argmin(axis=1)
            values = spectra.values.T[nearest]
            stretch = fit_stretch(values, "percent", 1)
            rgba = colour_table("viridis")[stretch(values)]
            rgba[np.isnan(values)] = 0
            return distances, spectra, rgba

        def show(found: tuple[np.ndarray, Spectra, np.ndarray]) -> None:
            distances, self.spectra, rgba = found
            self.plot.clear()
            colours = CHANNEL_COLOURS if len(shown) == 3 else [widgets.ACCENT]
            for band, colour in zip(shown, colours, strict=True):
                curve = spectrum_curve(colour)
                self.plot.addItem(curve)
                curve.setData(distances, self.spectra.values[:, band], connect="finite", symbol=None)
                curve.setObjectName(bands.label(band))
            self.image.setImage(rgba, autoLevels=False)
            self.image.setRect(QRectF(-0.5, bands.axis.min(), distances[-1] + 1, np.ptp(bands.axis) or 1))
            self.waterfall.setLabel("left", bands.axis_title())
            label_values(self.plot, cube.cube.quantity.capitalize())

        self._session.runner.submit(work, show, key="profile", owners=(cube,))


class ProfileTool(Tool):
    title = "Profile"
    icon = "vector-line"
    shortcut = "L"
    hint = "Drag a line to see the spectra along it."
    cursor = Qt.CursorShape.CrossCursor
    pans = False

    def __init__(self, session: Session, canvas: Canvas, panel: ProfilePanel) -> None:
        super().__init__(session, canvas)
        self._panel = panel
        self._start = (0.0, 0.0)

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        self._start = point
        self._panel.drawn.emit()

    def drag(self, point: Point) -> None:
        if cube := self.project.active:
            last_pixel = np.subtract(cube.cube.size, 1)
            start, end = np.floor([self._start, point]).clip(0, last_pixel).astype(int).tolist()
            self._panel.show_line((tuple(start), tuple(end)))

    release = drag
