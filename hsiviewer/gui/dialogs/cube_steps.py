"""The dialogs that add steps to a cube: wavelengths, cropping and reference correction."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtWidgets import QLineEdit, QMenu, QWidget

from hsiviewer.core import Cube, Window
from hsiviewer.core.recipe import UNIT_STEP, Step
from hsiviewer.core.spectral_units import SPECTRAL_UNITS
from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.preview import Maker, PreviewDialog
from hsiviewer.gui.session import Session
from hsiviewer.io.readers.cubes import follow
from hsiviewer.project.layers import CubeLayer

Ask = Callable[[str, str], str]
"""A function that asks for a file, given a title and filters."""


class StepDialog(PreviewDialog):
    """The base of the dialogs whose form describes steps of a recipe, with a preview of their effect."""

    def __init__(
        self, session: Session, parent: QWidget, cube: CubeLayer, title: str, accept: str, about: str
    ) -> None:
        super().__init__(session, parent, title, accept, about)
        self._cube = cube

    def steps(self) -> list[Step]:
        raise NotImplementedError

    def maker(self) -> Maker:
        cube = self._cube.cube
        steps = self.steps()
        return lambda job: follow(cube, steps)

    def file_field(self, title: str, hint: str, ask: Ask) -> QLineEdit:
        field = widgets.line_edit(title, hint)
        field.textChanged.connect(self.changed)
        self.form.addRow(title, widgets.with_browse(field, lambda: ask(title, "All files (*)")))
        return field


class WavelengthDialog(StepDialog):
    def __init__(self, session: Session, parent: QWidget, cube: CubeLayer, ask: Ask) -> None:
        about = (
            "Choose the unit if the file's is missing or wrong. For other numbers, give the first and the "
            "last for even steps. Or paste a list, or choose a file: a column of numbers, a header, an "
            "AVIRIS .spc file, or another cube or library. The cube's file is not changed."
        )
        super().__init__(session, parent, cube, "Wavelengths", "Apply", about)
        bands = cube.cube.bands
        ends = (400, 1000) if bands.wavelengths_nm is None else bands.positions(bands.unit)[[0, -1]]
        ends = np.divide(ends, bands.listed_factor)
        self.first = widgets.decimal_box("First band", 0.0001, 1e6, ends[0], 4, "")
        self.last = widgets.decimal_box("Last band", 0.0001, 1e6, ends[1], 4, "")
        for box in (self.first, self.last):
            self.form.addRow(box.accessibleName(), box)
            box.valueChanged.connect(self.changed)
        self.source = self.file_field("List or file", "402.5, 412.1, …", ask)
        self.source.setMaxLength(2**21)
        for box in (self.first, self.last):
            self.source.textChanged.connect(lambda text, box=box: box.setEnabled(not text))
        self._listed_ends = self._ends() if bands.wavelengths_nm is not None else None
        self.unit = widgets.combo("Unit", {"": "As stated, or by their size"} | SPECTRAL_UNITS)
        self.unit.currentIndexChanged.connect(self.changed)
        self.form.addRow("Unit", self.unit)

    def _ends(self) -> str:
        """Return the first and last wavelengths as a recipe writes evenly spaced ones."""
        return f"{self.first.value():f}..{self.last.value():f}"

    def steps(self) -> list[Step]:
        source = self.source.text().strip()
        unit = self.unit.currentData()
        if not source and self._ends() == self._listed_ends and unit:
            # The file's own numbers stay, since they need not be evenly spaced.
            return [(UNIT_STEP, unit)]
        if not source and not unit and self._cube.cube.bands.unit == "cm-1":
            # The boxes show wavenumbers, which their size would not tell from nanometres.
            unit = "cm-1"
        wavelengths = ("wavelengths", source or self._ends())
        return [wavelengths, (UNIT_STEP, unit)] if unit else [wavelengths]

    def describe(self, cube: Cube) -> str:
        axis = cube.bands.axis
        return f"The bands run from {axis[0]:g} to {axis[-1]:g} nm.\n{super().describe(cube)}"


class CropDialog(StepDialog):
    def __init__(self, session: Session, parent: QWidget, cube: CubeLayer, visible: Window) -> None:
        about = (
            "The part opens as a cube of its own, with its regions and reference labels. Nothing is copied."
        )
        super().__init__(session, parent, cube, "Crop", "Crop", about)
        rows, columns = cube.cube.size
        axis = cube.cube.bands.axis
        self._whole = Window.whole(cube.cube.size)
        self._visible = visible
        self.top = widgets.whole_box("First row", 0, rows - 1, 0)
        self.bottom = widgets.whole_box("Last row", 0, rows - 1, 0)
        self.left = widgets.whole_box("First column", 0, columns - 1, 0)
        self.right = widgets.whole_box("Last column", 0, columns - 1, 0)
        unit = "" if cube.cube.wavelengths_nm is None else " nm"
        lowest = np.floor(axis.min())
        highest = np.ceil(axis.max())
        self._ends = (lowest, highest)
        self.low = widgets.decimal_box("Lowest", lowest, highest, lowest, 1, unit)
        self.high = widgets.decimal_box("Highest", lowest, highest, highest, 1, unit)
        pairs = {
            "Rows": (self.top, self.bottom),
            "Columns": (self.left, self.right),
            "Wavelengths" if unit else "Bands": (self.low, self.high),
        }
        self.areas = widgets.menu_button("Choose a part", "Set the rows and columns", self._offer_areas)
        self.form.addRow("Area", self.areas)
        for title, (first, last) in pairs.items():
            self.form.addRow(title, widgets.row(first, widgets.label("to"), last, None))
            widgets.on_edit(first, self.changed)
            widgets.on_edit(last, self.changed)
        self._take(visible)

    def _offer_areas(self, menu: QMenu) -> None:
        menu.addAction("What is in view", lambda: self._take(self._visible))
        menu.addAction("The whole image", lambda: self._take(self._whole))
        action = menu.addAction(
            "Around the drawn regions",
            lambda: self._take(Window.around(*np.nonzero(self._cube.regions.labels))),
        )
        if action:
            action.setEnabled(bool(self._cube.regions.counts))

    def _take(self, window: Window) -> None:
        """Set the rows and columns to the window's part of the image, or to all of it if it has none."""
        overlap = window.overlap(self._whole)
        window = overlap if overlap.area else self._whole
        for box, value in (
            (self.top, window.top),
            (self.bottom, window.bottom - 1),
            (self.left, window.left),
            (self.right, window.right - 1),
        ):
            box.setValue(value)

    @property
    def area(self) -> Window:
        return Window(self.top.value(), self.left.value(), self.bottom.value() + 1, self.right.value() + 1)

    def steps(self) -> list[Step]:
        low, high = self.low.value(), self.high.value()
        steps = [("area", self.area.text)]
        if (low, high) != self._ends:
            steps.append(("range", f"{low:g}-{high:g}"))
        return steps


class CorrectDialog(StepDialog):
    def __init__(self, session: Session, parent: QWidget, cube: CubeLayer, ask: Ask) -> None:
        about = (
            "Reflectance is (value - dark) / (white - dark). A reference as wide as the cube is "
            "averaged along "
            "the scan, column by column. A reference that was given earlier still counts, unless you give "
            "another. The result opens as a cube of its own."
        )
        super().__init__(session, parent, cube, "White and dark references", "Correct", about)
        self.white = self.file_field("White", "none", ask)
        self.dark = self.file_field("Dark", "none", ask)

    def steps(self) -> list[Step]:
        return [
            (key, field.text().strip())
            for key, field in (("white", self.white), ("dark", self.dark))
            if field.text().strip()
        ]
