"""Dialogs that make measurement files: by simulating a camera, or from the user's own data."""

import contextlib
import math
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hsiviewer import api
from hsiviewer.core import Measurements, Pattern, Size, Spectra
from hsiviewer.core.measurements import Acquisition
from hsiviewer.errors import HsiError, UsageError
from hsiviewer.gui import widgets
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.camera_form import CameraForm
from hsiviewer.io.stored.measurement_file import write_measurements
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix, placed_endmembers
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum, spectra_on
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project import INPUTS
from hsiviewer.tasks.acquisition import acquire, plan_acquisition, with_scheme
from hsiviewer.tasks.compressive.schemes import budget_legend, budget_lines, budgets

_SCHEMES = {
    "uniform": "Uniform: each band alike",
    "dense": "Dense: the whole cube at once",
    "decorrelating": "Decorrelating: uniform, then reduced to the sources",
}
_USUAL_SOURCES = 6
_ARRAYS = "Arrays (*.npy *.npz *.mat);;All files (*)"


class SenseDialog(QDialog):
    """Asks how a simulated camera is to measure a cube, and shows what each scheme would cost."""

    def __init__(
        self, cube: CubeLayer, pattern: Pattern | None, members: tuple[PickedSpectrum, ...], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulate compressive measurements")
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 112)
        self._cube = cube
        self._pattern = pattern
        self._sources = len(members) or _USUAL_SOURCES
        self.endmembers: Spectra | None = None
        self._condition = "Collect endmembers in the Unmix tab to see their condition, and to decorrelate."
        with contextlib.suppress(HsiError):
            if members:
                self.endmembers = spectra_on(members, cube.scene)
                mixing = MixingMatrix.of(self.endmembers, cube.cube.bands, cube.scene.bands)
                self._condition = (
                    f"For the {len(members)} endmembers of the Unmix tab, that is {mixing.condition:,.0f}."
                )
        self.scheme = widgets.combo("Scheme", _SCHEMES)
        self.budgets = QTreeWidget()
        self.budgets.setAccessibleName("What each scheme acquires, transmits and needs")
        self.budgets.setRootIsDecorated(False)
        self.budgets.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.budgets.setFixedHeight(9 * self.fontMetrics().lineSpacing())
        widgets.pad_columns(self.budgets)
        if (header := self.budgets.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        legend = widgets.label(f"{budget_legend(self._sources)} {self._condition}", wrap=True, faint=True)
        self.rate = widgets.decimal_box("Rate", 0.01, 100, 30, 3, " %")
        self.shifted = QCheckBox("Shifted, for the pattern in the Detect tab")
        self.shifted.setEnabled(pattern is not None)
        self.shifted.setChecked(pattern is not None)
        self.form = CameraForm()
        self.form.rows.insertRow(0, "Rate", self.rate)
        self.form.rows.insertRow(1, "Scheme", self.scheme)
        self.form.rows.insertRow(3, "", self.shifted)
        self.about = widgets.label(wrap=True)
        self.about.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.buttons, self._ok = widgets.dialog_buttons(self, "Measure and save…")
        widgets.fill(
            self, widgets.column(self.form, self.about, self.budgets, legend, self.buttons, margin=12)
        )
        for signal in (
            self.rate.valueChanged,
            self.shifted.toggled,
            self.scheme.currentIndexChanged,
            self.form.operator.currentIndexChanged,
        ):
            signal.connect(self._explain)
        self._explain()

    def plan(self) -> Acquisition:
        """Return the acquisition that the form describes, or raise an error that says why there is none."""
        form = self.form
        pattern = self._pattern if self.shifted.isChecked() else None
        size = self._cube.cube.size
        rate = self.rate.value() / 100
        if self.scheme.currentData() == "decorrelating" and self.endmembers is None:
            raise UsageError(
                "The decorrelating scheme needs endmembers. Collect them in the Unmix tab first."
            )
        taken = plan_acquisition(
            size, rate, form.operator.currentData(), form.snr_db, form.seed.value(), pattern
        )
        return with_scheme(taken, self.scheme.currentData(), rate, len(self._cube.scene.bands))

    def _explain(self) -> None:
        pixels = math.prod(self._cube.cube.size)
        bands = len(self._cube.scene.bands)
        heading, *lines = budget_lines(budgets(pixels, bands, self._sources, self.rate.value() / 100))
        self.budgets.clear()
        self.budgets.setHeaderLabels(heading)
        self.budgets.addTopLevelItems([QTreeWidgetItem(line) for line in lines])
        try:
            taken = self.plan()
        except HsiError as error:
            self.about.setText(str(error))
            self._ok.setEnabled(False)
            return
        what = "the whole cube" if taken.scheme == "dense" else f"each of {bands} bands"
        text = f"{taken.count:,} measurements of {what}, for {pixels:,} pixels."
        if shifts := taken.shifts:
            width = math.ceil(shifts.count / shifts.height)
            text += (
                f"\nVirtual rate {shifts.count / pixels:.1%}, on {shifts.height} x {width} shifts. "
                f"Effective rate {taken.count / pixels:.1%}."
            )
        self.about.setText(text)
        self._ok.setEnabled(True)


class MeasurementImportDialog(QDialog):
    """Asks for the files of the user's own measurements and sensing matrix, and the image's size."""

    def __init__(self, size: Size, opener: Opener, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import measurements")
        self.setMinimumWidth(560)
        self._opener = opener
        holder = QWidget()
        self._form = QFormLayout(holder)
        self._form.setContentsMargins(0, 0, 0, 0)
        self.buttons, self._ok = widgets.dialog_buttons(self, "Import and save…")
        self.values = self._file("Measurements", "Measurements by bands")
        self.matrix = self._file("Sensing matrix", "Measurements by pixels")
        self.wavelengths = self._file("Wavelengths", "In nm; may be left empty")
        rows, columns = size
        self.rows = widgets.whole_box("Rows", 1, 100_000, rows)
        self.columns = widgets.whole_box("Columns", 1, 100_000, columns)
        self.order = widgets.combo(
            "Pixel order", {"rows": "Along rows (NumPy)", "columns": "Down columns (MATLAB)"}
        )
        self._form.addRow(
            "Image",
            widgets.row(self.rows, widgets.label("rows by"), self.columns, widgets.label("columns"), None),
        )
        self._form.addRow("Pixels counted", self.order)
        about = widgets.label(
            "Each is a .npy file, or a variable written as file.mat::name.", wrap=True, faint=True
        )
        widgets.fill(self, widgets.column(holder, about, self.buttons, margin=12))
        self._ok.setEnabled(False)

    def _file(self, title: str, hint: str) -> QLineEdit:
        line = widgets.line_edit(title, hint)
        line.textChanged.connect(lambda: self._ok.setEnabled(bool(self.values.text() and self.matrix.text())))
        browse = widgets.icon_button(
            "folder-open-outline",
            f"Choose the {title.lower()}",
            lambda: line.setText(self._opener.ask(title, _ARRAYS) or line.text()),
        )
        self._form.addRow(title, widgets.row(line, browse))
        return line

    def work(self) -> Callable[[Job], Measurements]:
        """Return the background work that imports what the form now describes."""
        values = self.values.text()
        matrix = self.matrix.text()
        size = (self.rows.value(), self.columns.value())
        order = self.order.currentData()
        axis = self.wavelengths.text() or None
        return lambda job: api.import_measurements(values, matrix, size, order=order, wavelengths_nm=axis)


class MeasurementFiles:
    """Runs the two dialogs, writes the measurement file, and opens it."""

    def __init__(self, session: Session, opener: Opener, exporter: Exporter, window: QWidget) -> None:
        self._session = session
        self._opener = opener
        self._exporter = exporter
        self._window = window
        self._importing: MeasurementImportDialog | None = None

    def simulate(self) -> None:
        project = self._session.project
        cube = project.active
        if cube is None:
            return
        places = [place for each in INPUTS for place in each.pattern_places(project.input(each).draft)]
        members = tuple(member for each in INPUTS for member in each.endmembers(project.input(each).draft))
        layout = Pattern.of(places, [[1]] * len(places)) if len(places) > 1 else None
        dialog = SenseDialog(cube, layout, members, self._window)
        if dialog.exec():
            taken = dialog.plan()
            spectra = dialog.endmembers
            name = f"{self._exporter.stem()}-{dialog.rate.value():g}-percent.npz"

            def measure(job: Job) -> Measurements:
                if spectra is None or taken.scheme != "decorrelating":
                    return acquire(cube.cube, taken, job)
                return acquire(cube.cube, taken, job, placed_endmembers(spectra, cube.cube, job))

            self._make(name, measure, cube)
        dialog.deleteLater()

    def take_in(self, values: str = "") -> None:
        """Import the user's measurements. The dialog keeps what was typed, in case a file is refused."""
        cube = self._session.project.active
        self._importing = self._importing or MeasurementImportDialog(
            cube.cube.size if cube else (64, 64), self._opener, self._window
        )
        if values:
            self._importing.values.setText(values)
        if self._importing.exec():
            self._make("measurements.npz", self._importing.work(), None)

    def _make(self, name: str, measure: Callable[[Job], Measurements], original: CubeLayer | None) -> None:
        path = self._exporter.ask("measurements", name, {".npz": "Measurements"})
        keep = self._exporter.inputs()
        if path is None:
            return

        def work(job: Job) -> Path:
            measured = measure(job)
            job.report("Writing")
            write_measurements(path, measured, keep + measured.files)
            return path

        self._session.runner.submit(
            work, lambda path: self._opener.open([str(path)], original), f"Measure into {path.name}"
        )
