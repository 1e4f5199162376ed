"""The sensor's responses, drawn over the spectrum under the cursor."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Sensor
from hsiviewer.core.labels import default_colour
from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.superresolution.controller import sensor_for
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import show_spectrum, spectrum_curve
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.superresolution.task import SETUP


class ResponsesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self.plot = plots.plot("The sensor's responses")
        self.plot.setLabels(bottom="Wavelength (nm)", left="Of the peak")
        self.plot.setYRange(0, 1.05, padding=0)
        self.spectrum = spectrum_curve(widgets.text_colour())
        self.spectrum.setZValue(1)
        self.plot.addItem(self.spectrum)
        self.curves: list[pg.PlotCurveItem] = []
        self.fault = widgets.label(wrap=True)
        widgets.fill(self, widgets.column(self.fault, self.plot, margin=4))
        session.hovered.connect(lambda pixel, spectrum: self._show_spectrum(spectrum))
        self._project.input(SETUP).changed.connect(self._refresh)
        self._project.active_changed.connect(self._refresh)

    def _refresh(self) -> None:
        cube = self._project.active
        setup = self._project.input(SETUP).draft
        if cube is None:
            return

        def work(job: Job) -> tuple[Sensor | str, np.ndarray]:
            spectrum = cube.cube.spectrum(cube.cube.size[0] // 2, cube.cube.size[1] // 2)
            try:
                return sensor_for(setup.sensor, cube, setup.model), spectrum
            except HsiError as error:
                return str(error), spectrum

        self._session.runner.submit(work, lambda found: self._show(*found), key="responses", owners=(cube,))

    def _show(self, sensor: Sensor | str, spectrum: np.ndarray) -> None:
        while self.curves:
            self.plot.removeItem(self.curves.pop())
        widgets.set_text(self.fault, sensor if isinstance(sensor, str) else "")
        self._show_spectrum(spectrum)
        if isinstance(sensor, Sensor):
            grid = sensor.grid[::5]
            for number, heights in enumerate(sensor.response(grid), 1):
                # Draw each response only where it is positive, and one sample beyond so that it reaches zero.
                near = np.convolve(heights, np.ones(3), "same") > 0
                colour = default_colour(number)
                self.curves.append(
                    pg.PlotCurveItem(grid[near], heights[near], pen=colour, fillLevel=0, brush=(*colour, 70))
                )
                self.plot.addItem(self.curves[-1])

    def _show_spectrum(self, spectrum: np.ndarray | None) -> None:
        cube = self._project.active
        if spectrum is not None and cube:
            self.spectrum.setVisible(cube.cube.wavelengths_nm is not None)
            peak = np.nan_to_num(spectrum).max() or 1
            show_spectrum(self.spectrum, cube.cube.bands, spectrum / peak)
