"""Asks for a pixel or a place on the map."""

from PyQt6.QtWidgets import QDialog, QWidget

from hsiviewer.core import Cube
from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.io.geo.coordinates import SYSTEMS, find_pixel


class GoToDialog(QDialog):
    def __init__(self, cube: Cube, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Go to")
        self.setMinimumWidth(440)
        self._cube = cube
        self.pixel = (0, 0)
        self.place = widgets.line_edit("Two numbers", "Two numbers")
        # Pixels are always offered. Map coordinates need a georeference, and degrees need its CRS too.
        if cube.georeference is None:
            offered = 1
        elif cube.georeference.crs:
            offered = 3
        else:
            offered = 2
        self.system = widgets.combo("Kind of coordinates", dict(list(SYSTEMS.items())[:offered]))
        self.message = widgets.label(wrap=True)
        buttons = widgets.dialog_buttons(self, "Go")[0]
        widgets.fill(
            self, widgets.column(widgets.row(self.system, self.place), self.message, buttons, margin=10)
        )
        self.place.setFocus()

    def accept(self) -> None:
        try:
            self.pixel = find_pixel(self._cube, self.place.text(), self.system.currentData())
        except HsiError as error:
            self.message.setText(str(error))
        else:
            super().accept()
