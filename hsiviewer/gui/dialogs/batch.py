"""Runs a saved model over many cubes."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QColor, QDesktopServices
from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hsiviewer.batch.cluster import on_cluster
from hsiviewer.batch.outcome import Outcome, Outcomes
from hsiviewer.batch.run import BatchOptions, run_batch
from hsiviewer.core import user_path
from hsiviewer.core.recipe import short_name
from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.cube_steps import Ask
from hsiviewer.gui.session import Session, progress_text
from hsiviewer.gui.widgets.wrapping import wrap_column
from hsiviewer.io.raster.cube_writer import CUBE_TITLES
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import State, Ticket
from hsiviewer.logs import message_for
from hsiviewer.metrics.connected_objects import ObjectRule
from hsiviewer.render.contact_sheet import MARK_COLOURS
from hsiviewer.tasks.model_file import read_model

_HEADINGS = ("Cube", "Status", "Warnings", "Remarks")
_WARNINGS = _HEADINGS.index("Warnings")
_REMARKS = _HEADINGS.index("Remarks")


def _figure_text(name: str, value: float) -> str:
    if name.endswith(("share", "mean_abundance")):
        return f"{value:.1%}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


class BatchDialog(QDialog):
    """Collects a model, cubes and options, runs the batch, and lists each cube's outcome as it arrives."""

    def __init__(self, session: Session, ask: Ask, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Apply a model to many cubes")
        self.resize(980, 620)
        self._session = session
        self._ticket: Ticket | None = None
        self._rows: dict[str, QTreeWidgetItem] = {}
        self._headings = list(_HEADINGS)
        self._written = Outcomes()
        fields = QWidget()
        self._form = QFormLayout(fields)
        self._form.setContentsMargins(0, 0, 0, 0)
        self.model = self._field(
            "Model",
            "File > Export writes one",
            lambda: ask("Open a model", "Models (*.npz);;All files (*)"),
        )
        self.folder = self._field(
            "Output folder", "", lambda: QFileDialog.getExistingDirectory(self, "Output folder")
        )
        self.format = widgets.combo("Format", CUBE_TITLES)
        self.overwrite = QCheckBox("Redo every output, and replace any file that has its name")
        self.format.setCurrentIndex(self.format.findData(".tif"))
        self._form.addRow("Format", widgets.row(self.format, self.overwrite))
        self.adapt = QCheckBox("Adapt to each cube's light and bad bands")
        self.adapt.setChecked(True)
        self._form.addRow("", self.adapt)
        self.objects = QCheckBox("List each connected object")
        self.background = widgets.line_edit("Background class", "Background class, such as the tray")
        self.min_pixels = widgets.whole_box("Fewest pixels", 1, 10**8, 1)
        self.min_pixels.setPrefix("Fewest pixels: ")
        for field in (self.background, self.min_pixels):
            field.setEnabled(False)
            self.objects.toggled.connect(field.setEnabled)
        self._form.addRow("Objects", widgets.row(self.objects, self.background, self.min_pixels))
        self.scheduler = self._field("Scheduler", "This machine; or a cluster, as in tcp://HOST:8786")
        self.table = QTreeWidget()
        self.table.setAccessibleName("Cubes")
        self.table.setHeaderLabels(_HEADINGS)
        self.table.setRootIsDecorated(False)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.table.setColumnWidth(0, 180)
        self.table.setColumnWidth(_WARNINGS, 220)
        self.table.setColumnWidth(_REMARKS, 220)
        for column in (0, _WARNINGS, _REMARKS):
            wrap_column(self.table, column)
        self.add = widgets.button(
            "Add cubes…",
            "Choose the files",
            lambda: self._add(QFileDialog.getOpenFileNames(self, "Add cubes")[0]),
            "plus",
        )
        self.remove = widgets.button("Remove", "Take the selected cubes off the list", self._remove)
        self.run_button = widgets.button("Run", "Start or stop the batch", self._run_or_stop, "play")
        self.message = widgets.label(wrap=True)
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress")
        self.open_table = widgets.button(
            "Open table", "The summary, with a row for each cube", lambda: self._open(self._written.summary)
        )
        self.open_sheet = widgets.button(
            "Open contact sheet", "The maps side by side", lambda: self._open(self._written.contact_sheets[0])
        )
        close = widgets.button("Close", "A batch that is running goes on", self.close)
        footer = widgets.row(
            self.add, self.remove, self.progress, self.open_table, self.open_sheet, self.run_button, close
        )
        widgets.fill(self, widgets.column(fields, self.table, self.message, footer, margin=10))
        session.job_changed.connect(self._show_progress)
        self._show_progress()

    def _field(self, name: str, hint: str, browse: Callable[[], str] | None = None) -> QLineEdit:
        field = widgets.line_edit(name, hint)
        self._form.addRow(name, widgets.with_browse(field, browse) if browse else field)
        return field

    @property
    def _running(self) -> bool:
        return self._ticket is not None and self._ticket.state is State.RUNNING

    def _add(self, locations: list[str]) -> None:
        for location in locations:
            if location not in self._rows:
                self._rows[location] = QTreeWidgetItem(self.table, [short_name(location)])
                self._rows[location].setToolTip(0, widgets.tooltip(location))

    def _remove(self) -> None:
        for location in [location for location, item in self._rows.items() if item.isSelected()]:
            self.table.takeTopLevelItem(self.table.indexOfTopLevelItem(self._rows.pop(location)))

    def _open(self, path: str) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(Path(path).absolute()))):
            self.message.setText(f"No program could be started for {path}.")

    def _options(self) -> BatchOptions:
        rule = ObjectRule.of(self.background.text().strip() or None, self.min_pixels.value())
        return BatchOptions(
            self.format.currentData(),
            self.overwrite.isChecked(),
            self.adapt.isChecked(),
            rule if self.objects.isChecked() else None,
        )

    def _clear_outcomes(self) -> None:
        for item in self._rows.values():
            for column in range(1, len(self._headings)):
                item.setText(column, "Waiting" if column == 1 else "")
                item.setToolTip(column, "")
            for role in (Qt.ItemDataRole.BackgroundRole, Qt.ItemDataRole.ForegroundRole):
                item.setData(1, role, None)
        self._headings = list(_HEADINGS)
        self._written = Outcomes()
        self.table.setColumnCount(len(_HEADINGS))

    def _run_or_stop(self) -> None:
        if self._ticket and self._running:
            self._session.runner.cancel(self._ticket)
            return
        model = self.model.text().strip()
        folder = self.folder.text().strip()
        address = self.scheduler.text().strip()
        cubes = list(self._rows)
        options = self._options()
        if not (model and folder and cubes):
            self.message.setText("Choose a model and an output folder, and add some cubes.")
            return
        self._clear_outcomes()
        self.progress.setRange(0, len(cubes))
        self.progress.setValue(0)

        def work(job: Job) -> Outcomes:
            loaded = read_model(user_path(model))
            with on_cluster(job, address):
                return run_batch(loaded, cubes, user_path(folder), options, job)

        def done(outcomes: Outcomes) -> None:
            self._written = outcomes
            pages = len(outcomes.contact_sheets)
            more = f" The contact sheet has {pages} pages, in the output folder." if pages > 1 else ""
            self.message.setText(outcomes.tally + more)
            self._show_progress()

        def stopped(error: Exception | None) -> None:
            self.message.setText(message_for(error) if error else "Stopped. Run goes on from here.")

        self._ticket = self._session.runner.submit(
            work, done, "Batch", on_partial=self._show_outcome, on_stopped=stopped
        )
        self._show_progress()

    def _show_outcome(self, outcome: Outcome) -> None:
        item = self._rows[outcome.cube]
        item.setText(1, outcome.status.capitalize())
        if outcome.status != "failed":
            item.setToolTip(1, widgets.tooltip(outcome.output))
        for column, text in ((_WARNINGS, outcome.warning_text), (_REMARKS, outcome.remark_text)):
            item.setText(column, text)
            item.setToolTip(column, widgets.tooltip(text) if text else "")
        if colour := MARK_COLOURS.get(outcome.status):
            item.setBackground(1, QColor(*colour))
            item.setForeground(1, QColor("black"))
        for name, value in outcome.figures.items():
            if value is not None:
                column = self._column(name)
                item.setText(column, _figure_text(name, value))
                item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.progress.setValue(self.progress.value() + 1)

    def _column(self, name: str) -> int:
        """Return the index of the column with this heading, adding the column if it is new."""
        if name not in self._headings:
            self._headings.append(name)
            self.table.setHeaderLabels(self._headings)
            self.table.resizeColumnToContents(len(self._headings) - 1)
        return self._headings.index(name)

    def _show_progress(self) -> None:
        self.run_button.setText("Stop" if self._running else "Run")
        self.run_button.setIcon(widgets.icon("stop" if self._running else "play"))
        for button in (self.add, self.remove):
            button.setEnabled(not self._running)
        for button in (self.open_table, self.open_sheet):
            button.setEnabled(bool(self._written.summary))
        if self._ticket and self._running:
            self.message.setText(progress_text(self._ticket))
