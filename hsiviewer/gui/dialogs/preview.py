"""A dialog whose form makes a cube, with that cube's picture and a spectrum beside it."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from hsiviewer.core import Cube, Scene
from hsiviewer.core.plurals import shape_text
from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.cube_view import image_item
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import label_axis, label_values, show_spectrum, spectrum_curve
from hsiviewer.gui.widgets.throttle import Throttle
from hsiviewer.jobs.job import Job
from hsiviewer.render.picture import first_display, render_picture

Maker = Callable[[Job], Cube]
_Preview = tuple[Cube, np.ndarray, np.ndarray]


class PreviewDialog(QDialog):
    def __init__(
        self, session: Session, parent: QWidget, title: str, accept: str, about: str, letters: int = 52
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(860, 520)
        self._session = session
        self._pause = Throttle(self._preview, self)
        fields = QWidget()
        self.form = QFormLayout(fields)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.message = widgets.label(wrap=True)
        self.image = image_item()
        view = plots.picture_view("Preview")
        self._box: pg.ViewBox = view.centralWidget
        self._box.addItem(self.image)
        self.plot = plots.plot("The middle pixel's spectrum")
        self.curve = spectrum_curve(widgets.text_colour())
        self.plot.addItem(self.curve)
        self.plot.setFixedHeight(160)
        buttons, self.ok = widgets.dialog_buttons(self, accept)
        left = widgets.column(widgets.label(about, wrap=True, faint=True), fields, self.message, None)
        left.setFixedWidth(self.fontMetrics().averageCharWidth() * letters)
        widgets.fill(
            self, widgets.column(widgets.row(left, widgets.column(view, self.plot)), buttons, margin=10)
        )
        self.finished.connect(self._pause.stop)
        self.finished.connect(lambda: session.runner.cancel_key("preview"))
        self.changed()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        first = self.form.itemAt(0, QFormLayout.ItemRole.FieldRole)
        field = first.widget() if first else None
        if field:
            (field.findChild(QLineEdit) or field).setFocus()

    def maker(self) -> Maker:
        """Return a function that makes the cube that the form now describes. It runs on another thread."""
        raise NotImplementedError

    def describe(self, cube: Cube) -> str:
        return "\n".join([f"{shape_text(cube.shape)}.", *cube.notes])

    def changed(self, *_: object) -> None:
        """Ask for a new preview. Any signal of an editor may be connected to this."""
        self.ok.setEnabled(True)
        self._pause.request()

    def _preview(self) -> None:
        make = self.maker()

        def work(job: Job) -> _Preview | str:
            try:
                cube = make(job)
                picture = render_picture(cube, first_display(Scene.of(cube)), None, job.check)
                return cube, picture.rgba, cube.spectrum(cube.size[0] // 2, cube.size[1] // 2)
            except HsiError as error:
                return str(error)

        self._session.runner.submit(work, self._show, key="preview")

    def _show(self, found: _Preview | str) -> None:
        self.ok.setEnabled(not isinstance(found, str))
        for item in (self.image, self.curve):
            item.setVisible(not isinstance(found, str))
        if isinstance(found, str):
            self.message.setText(found)
            return
        cube, rgba, spectrum = found
        self.message.setText(self.describe(cube))
        self.image.setImage(rgba, autoLevels=False)
        self._box.autoRange()
        label_axis(self.plot, cube.bands, cube.bands.unit)
        label_values(self.plot, cube.quantity.capitalize())
        show_spectrum(self.curve, cube.bands, spectrum, cube.bands.unit)
