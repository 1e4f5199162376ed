"""Saves and opens projects, and asks before work is lost."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtWidgets import QMessageBox

from hsiviewer.data.window import Window
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import Request
from hsiviewer.project.document import Document, marks_of_work
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project_file import ENDING, MissingFileError, read_project, write_project
from hsiviewer.project.report import write_report

if TYPE_CHECKING:
    from hsiviewer.gui.main_window import MainWindow

Button = QMessageBox.StandardButton
_Read = tuple[Document, list[CubeLayer]] | MissingFileError


class Projects:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._session, self._project = window, window.session, window.session.project
        self.path: Path | None = None
        self._saved: list[object] = []
        self._writing = False
        self._queued: list[Callable[[], None]] = []

    def _marks(self) -> list[object]:
        return marks_of_work(self._project, results=True, views=self.path is not None)

    @property
    def unsaved(self) -> bool:
        return bool(self._project.cubes) and self._marks() != self._saved

    def document(self, results: bool = True) -> Document:
        window = self._window
        methods = {picker.task: picker.state() for picker in window.pickers}
        choices = {"methods": methods, "task": window.task.title, "in view": window.canvas.zoomed_window}
        return Document.of(self._project, choices, results)

    def save(self, then: Callable[[], object] = lambda: None, ask: bool = False) -> None:
        if self._writing:
            # An earlier save that ended later would replace this one.
            self._queued.append(lambda: self.save(then, ask))
            return
        name = self.path.name if self.path else self._window.exporter.stem() + ENDING
        path = (
            self.path
            if self.path and not ask
            else self._window.exporter.ask("project", name, {ENDING: "Project"}, "Save")
        )
        if path is None:
            return
        document, keep, marks = (
            self.document(),
            self._window.exporter.inputs(),
            marks_of_work(self._project, True, True),
        )

        def ended(error: Exception | None = None) -> None:
            self._writing = False
            if self._queued:
                self._queued.pop(0)()

        def done(_: None) -> None:
            self.path, self._saved = path, marks
            self._window.opener.remember(str(path))
            self._window.show_state()
            ended()
            then()

        self._writing = True
        self._session.runner.submit(
            Request(
                lambda job: write_project(path, document, job, keep),
                done,
                f"Save {path.name}",
                on_stopped=ended,
                essential=True,
            )
        )

    def unless_kept(self, then: Callable[[], object]) -> None:
        """Go on once the work is saved or given up."""
        answer = Button.Discard
        if self.unsaved:
            question = "The project has changes that are not saved."
            answer = QMessageBox.warning(
                self._window,
                "Save the project?",
                question,
                Button.Save | Button.Discard | Button.Cancel,
                Button.Save,
            )
        if answer == Button.Save:
            self.save(then)
        elif answer == Button.Discard:
            then()

    def close_cube(self, cube: CubeLayer) -> None:
        if self._project.cubes == [cube]:
            self.close()
            return
        question = f"The regions that are drawn on {cube.name} would be lost."
        buttons = Button.Discard | Button.Cancel
        if (
            not (cube.regions.unsaved and self.unsaved)
            or QMessageBox.warning(self._window, "Close the cube?", question, buttons, Button.Cancel)
            == Button.Discard
        ):
            self._project.close_cube(cube)

    def close(self) -> None:
        self.unless_kept(lambda: self._show(Document(()), [], None))

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        self.unless_kept(lambda: self.read(path, path, then))

    def read(
        self, source: Path, path: Path | None, then: Callable[[], object], moved: dict[str, str] | None = None
    ) -> None:
        """`path` is where Save will write. Without one, the work counts as not saved."""

        def work(job: Job) -> _Read:
            try:
                document = read_project(source, job, moved)
            except MissingFileError as error:
                return error
            return document, document.layers()

        def done(found: _Read) -> None:
            if not isinstance(found, MissingFileError):
                self._show(*found, path)
                if moved:
                    self._saved = []
                    self._window.show_state()
                then()
            elif place := self._window.opener.ask(
                f"{Path(found.file).name} has moved. Where is it?", "All files (*)"
            ):
                self.read(source, path, then, {**(moved or {}), found.file: place})
            else:
                self._session.fail(found)

        self._session.runner.submit(Request(work, done, f"Open {source.name}", "open project"))

    def _show(self, document: Document, layers: list[CubeLayer], path: Path | None) -> None:
        window, choices = self._window, document.choices
        methods: dict[str, Any] = choices.get("methods", {})
        window.show_task(
            next((task for task in window.tasks if task.title == choices.get("task")), window.task)
        )
        for picker in window.pickers:
            if picker.task in methods:
                picker.restore(methods[picker.task])
        document.fill(self._project, layers)
        if isinstance(seen := choices.get("in view"), Window):
            window.canvas.show_window(seen)
        self.path = path
        self._saved = self._marks() if path else []
        if path:
            window.opener.remember(str(path))
        window.show_state()

    def report(self) -> None:
        exporter, document = self._window.exporter, self.document()
        name = self.path.stem if self.path else exporter.stem()
        exporter.export(
            "report",
            f"{name}.html",
            {".html": "Web page"},
            lambda path, keep, job: write_report(path, document, path.stem, job, keep),
        )
