"""Keeps a copy of what the user has drawn, and offers it after a crash."""

import uuid
from pathlib import Path

import platformdirs
from PyQt6.QtCore import QDateTime, QLockFile, QTimer
from PyQt6.QtWidgets import QMessageBox, QWidget

from hsiviewer.gui.projects import Button, Projects
from hsiviewer.gui.session import Session
from hsiviewer.jobs.runner import Request, State, Ticket
from hsiviewer.project.document import marks_of_work
from hsiviewer.project.project_file import ENDING, write_project

_EVERY_MS = 1000


def _locked(path: Path) -> QLockFile | None:
    """None if a running process has it."""
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


class Autosave(QTimer):
    def __init__(self, session: Session, projects: Projects, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._projects, self._window = session, projects, window
        self.path = platformdirs.user_state_path("hsiviewer") / "autosave" / f"{uuid.uuid4().hex}{ENDING}"
        self._lock: QLockFile | None = None
        self._written: list[object] = []
        self._ticket: Ticket | None = None
        self.timeout.connect(self._consider)
        self.start(_EVERY_MS)

    def _consider(self) -> None:
        marks = (
            marks_of_work(self._session.project, results=False, views=False) if self._projects.unsaved else []
        )
        if marks == self._written or (self._ticket and self._ticket.state is State.RUNNING):
            return
        self._written = marks
        if not marks:
            self.discard()
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self.stop()
            self._session.tell(f"Autosave is off, since {self.path.parent} cannot be made: {error.strerror}.")
            return
        self._lock, document = self._lock or _locked(self.path), self._projects.document(results=False)
        self._ticket = self._session.runner.submit(
            Request(
                lambda job: write_project(self.path, document, job),
                lambda _: None,
                on_stopped=lambda error: self.stop() if error else None,
            )
        )

    def discard(self) -> None:
        if self._lock:
            self.path.unlink(missing_ok=True)
            self._lock.unlock()
            self._lock = None

    def offer(self) -> None:
        """The newest work that an earlier process left behind. The question does not hold up the window."""
        left = sorted(self.path.parent.glob(f"*{ENDING}"), key=lambda path: -path.stat().st_mtime)
        path, lock = next(((path, lock) for path in left if (lock := _locked(path))), (None, None))
        if path is None or lock is None:
            return
        when: str = QDateTime.fromSecsSinceEpoch(int(path.stat().st_mtime)).toString("d MMMM, HH:mm")
        text = f"hsiviewer ended with drawn work that was not saved ({when}). Restore it?"
        box = QMessageBox(
            QMessageBox.Icon.Question,
            "Restore the work?",
            text,
            Button.Yes | Button.Discard | Button.Ignore,
            self._window,
        )
        box.setEscapeButton(Button.Ignore)
        box.setModal(False)

        def answered(answer: int) -> None:
            box.deleteLater()
            if answer == Button.Yes:
                self._projects.unless_kept(
                    lambda: self._projects.read(path, None, lambda: self._adopt(path, lock))
                )
                return
            if answer == Button.Discard:
                path.unlink(missing_ok=True)
                self.offer()
            lock.unlock()

        box.finished.connect(answered)
        box.show()

    def _adopt(self, path: Path, lock: QLockFile) -> None:
        self.discard()
        self.path, self._lock, self._written = path, lock, [None]
        for cube in self._session.project.cubes:
            cube.regions.unsaved = bool(cube.regions.counts)
