"""Saves and opens projects, and asks before work is lost."""

import threading
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QMessageBox, QWidget

from hsiviewer.core import Window
from hsiviewer.gui.app.remaining_cubes import RemainingCubes
from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.project.document import Document
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project_file import ENDING, ProjectFile, write_project
from hsiviewer.project.project_reader import MissingFileError
from hsiviewer.project.report import write_report
from hsiviewer.project.save_state import SaveState
from hsiviewer.system import file_name

Button = QMessageBox.StandardButton
_Read = tuple[Document, list[CubeLayer], ProjectFile | None] | MissingFileError
"""The document, its layers, and the file if other cubes are still to be read; or what is missing."""


class ProjectFiles(QObject):
    changed = pyqtSignal(arguments=[])
    """Emitted when the project gets another file, or is saved."""

    def __init__(
        self,
        session: Session,
        opener: Opener,
        exporter: Exporter,
        tabs: TaskTabs,
        canvas: Canvas,
        dialog_parent: QWidget,
    ) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._opener = opener
        self._exporter = exporter
        self._tabs = tabs
        self._canvas = canvas
        self._parent = dialog_parent
        self._last_write = threading.Event()
        """Set once every save that was asked for has ended."""
        self._last_write.set()
        self.remaining = RemainingCubes(session)

    @property
    def path(self) -> Path | None:
        return self._session.save_state.path

    @property
    def unsaved(self) -> bool:
        return self._session.save_state.unsaved

    def document(self, results: bool = True) -> Document:
        """Return the project as it would be saved, after reading any cubes that are still pending."""
        self.remaining.finish()
        choices = self._tabs.state() | {"in view": self._canvas.zoomed_window}
        return Document.of(self._project, choices, results)

    def save(self, then: Callable[[], object] = lambda: None, ask: bool = False) -> None:
        """Save the project, and then call `then` unless another project is open by that time."""
        self.remaining.when_done(lambda: self._save(then, ask))

    def _save(self, then: Callable[[], object], ask: bool) -> None:
        state = self._session.save_state
        exporter = self._exporter
        path = state.destination
        if path is None or ask:
            name = path.name if path else exporter.stem() + ENDING
            path = exporter.ask("project", name, {ENDING: "Project"}, "Save")
        if path is None or state is not self._session.save_state:
            return
        document = self.document()
        keep = exporter.inputs()
        save = state.begin_save(path)
        earlier = self._last_write
        written = threading.Event()
        self._last_write = written

        def work(job: Job) -> None:
            try:
                # An earlier save that ended later would replace this one.
                earlier.wait()
                write_project(save.path, document, job, keep)
            finally:
                written.set()

        def done(_: None) -> None:
            state.end_save(save, succeeded=True)
            self._opener.remember(str(save.path))
            self.changed.emit()
            if state is self._session.save_state:
                then()

        self._session.runner.submit(
            work,
            done,
            f"Save {path.name}",
            on_stopped=lambda error: state.end_save(save, succeeded=False),
            essential=True,
        )

    def after_saving_or_discarding(self, then: Callable[[], object]) -> None:
        """Call `then` once the work is saved or given up, asking the user if it has unsaved changes."""
        if self.remaining.awaited:
            # A save that was asked for may be among those that wait.
            self.remaining.when_done(lambda: self.after_saving_or_discarding(then))
            return
        answer = Button.Discard
        if self.unsaved:
            question = "The project has changes that are not saved."
            answer = QMessageBox.warning(
                self._parent,
                "Save the project?",
                question,
                Button.Save | Button.Discard | Button.Cancel,
                Button.Save,
            )
        if answer == Button.Save:
            # The user may draw on while it is written.
            self.save(lambda: self.after_saving_or_discarding(then))
        elif answer == Button.Discard:
            then()

    def close_cube(self, cube: CubeLayer) -> None:
        if self.remaining.pending:
            self.remaining.when_done(lambda: self.close_cube(cube) if cube in self._project.cubes else None)
            return
        if self._project.cubes == [cube]:
            self.close()
            return
        lost = self._session.save_state.lost_with(cube)
        if lost:
            question = f"Closing {cube.name} takes your work on it out of the project: {', '.join(lost)}."
            buttons = Button.Discard | Button.Cancel
            answer = QMessageBox.warning(self._parent, "Close the cube?", question, buttons, Button.Cancel)
            if answer != Button.Discard:
                return
        self._project.close_cube(cube)

    def close(self) -> None:
        self.after_saving_or_discarding(lambda: self._show(Document(()), [], None))

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        self.after_saving_or_discarding(lambda: self.read(path, path, lambda document: then()))

    def read(
        self,
        source: Path,
        path: Path | None,
        then: Callable[[Document], object],
        moved: dict[str, str | None] | None = None,
    ) -> None:
        """Read the project in `source` in the background, and show it.

        `path` is where Save will write. Without one, the work counts as not saved. `then` gets the document
        once all its cubes have been read. `moved` holds the user's answers for files that were missing.
        """
        state = self._session.save_state
        earlier = self._last_write
        given_up = state.snapshot()

        def work(job: Job) -> _Read:
            earlier.wait()
            file = ProjectFile(source, moved)
            try:
                active = file.read_active(job)
                document = active or file.read(job)
            except MissingFileError as error:
                return error
            return document, document.layers(), file if active else None

        def show(document: Document, layers: list[CubeLayer], unread: ProjectFile | None) -> None:
            self._show(document, layers, path)
            if unread:
                self.remaining.begin(unread, document, whole)
                self.changed.emit()
            else:
                whole(document)

        def whole(document: Document) -> None:
            if document.left_out:
                # Saving over the file would lose for good what could not be read.
                self._session.save_state.forget_file()
            elif path:
                self._opener.remember(str(path))
            if moved:
                self._session.save_state.outdate()
            self.changed.emit()
            if document.notes:
                if path:
                    keeping = f"{source.name} stays as it is: Save asks for a name."
                else:
                    keeping = "The autosave stays as it is, and will be offered again at the next start."
                kept = [keeping] if document.left_out else []
                self._session.told.emit(" ".join([*document.notes, *kept]), True)
            then(document)

        def done(found: _Read) -> None:
            if isinstance(found, MissingFileError):
                question = f"{file_name(found.file)} has moved. Where is it?"
                place = self._opener.ask(question, "All files (*)")
                self.read(source, path, then, {**(moved or {}), found.file: place or None})
            elif (
                state is self._session.save_state
                and state.snapshot() == given_up
                and not self.remaining.awaited
            ):
                show(*found)
            else:
                # The user has gone on working while the file was read, so ask again.
                self.after_saving_or_discarding(lambda: show(*found))

        self._session.runner.submit(work, done, f"Open {source.name}", "open project")

    def show(self, document: Document) -> None:
        """Show a document that has no file."""
        self._show(document, document.layers(), None)

    def _show(self, document: Document, layers: list[CubeLayer], path: Path | None) -> None:
        self.remaining.abandon()
        self._tabs.restore(document.choices)
        document.fill(self._project, layers)
        in_view = document.choices.get("in view")
        if isinstance(in_view, Window):
            self._canvas.show_window(in_view)
        self._session.save_state = SaveState(self._project, path)
        self.changed.emit()

    def report(self) -> None:
        self.remaining.when_done(self._report)

    def _report(self) -> None:
        exporter = self._exporter
        document = self.document()
        name = self.path.stem if self.path else exporter.stem()
        exporter.export(
            "report",
            f"{name}.html",
            {".html": "Web page"},
            lambda path, keep, job: write_report(path, document, path.stem, job, keep),
        )
