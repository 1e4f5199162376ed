"""Keeps a copy of what the user has drawn, and offers it after a crash."""

import time
import uuid
from functools import partial
from pathlib import Path

import platformdirs
from PyQt6.QtCore import QDateTime, QLockFile, QTimer
from PyQt6.QtWidgets import QMessageBox, QWidget

from hsiviewer.errors import DataError
from hsiviewer.gui.app.project_files import Button, ProjectFiles
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import with_native_keys
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import State, Ticket
from hsiviewer.logs import message_for
from hsiviewer.project.document import Document
from hsiviewer.project.project_file import ENDING, write_project

_EVERY_MS = 1000
_RETRY_SECONDS = 3.0


def _try_lock(path: Path) -> QLockFile | None:
    """Lock an autosave's file. Return None if a running process holds its lock."""
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


def _try_delete(path: Path) -> bool:
    """Delete a file, and return whether that worked.

    Windows refuses while any program, such as a virus scanner, has it open.
    """
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _lock_first(paths: list[Path]) -> tuple[Path, QLockFile] | None:
    """Lock the first of the files that no running process holds, and return it with its lock."""
    for path in paths:
        if lock := _try_lock(path):
            return path, lock
    return None


class Autosave(QTimer):
    """A timer that writes unsaved work to a file of its own, which it keeps locked while it runs."""

    def __init__(self, session: Session, projects: ProjectFiles, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._projects = projects
        self._window = window
        self.path = platformdirs.user_state_path("hsiviewer") / "autosave" / f"{uuid.uuid4().hex}{ENDING}"
        self._lock: QLockFile | None = None
        self._failed_at: float | None = None
        self._ticket: Ticket | None = None
        self.timeout.connect(self._consider)
        self.start(_EVERY_MS)

    def _consider(self) -> None:
        """Write the autosave if one is due, or delete it if no work is at risk."""
        state = self._session.save_state
        if self._projects.remaining.pending or (self._ticket and self._ticket.state is State.RUNNING):
            return
        work = state.work_at_risk()
        if not work:
            self.discard()
            state.autosaved(work)
            return
        resting = self._failed_at is not None and time.monotonic() - self._failed_at < _RETRY_SECONDS
        if resting or not state.autosave_is_due():
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._failed(DataError(f"{self.path.parent} cannot be made: {error.strerror}."))
            return
        self._lock = self._lock or _try_lock(self.path)
        path = self.path
        document = self._projects.document(results=False)

        def write(job: Job) -> Exception | None:
            try:
                write_project(path, document, job)
            except Exception as error:
                job.check()
                return error
            return None

        def done(error: Exception | None) -> None:
            if error:
                self._failed(error)
                return
            state.autosaved(work)
            if self._failed_at is not None:
                self._failed_at = None
                self._session.tell("Autosave works again.")

        # Essential, or on quitting the file could appear after it was discarded.
        self._ticket = self._session.runner.submit(write, done, essential=True)

    def _failed(self, error: Exception) -> None:
        if self._failed_at is None:
            advice = with_native_keys("Save your work with Ctrl+S.")
            warning = f"Autosave failed, and will keep trying. {advice} {message_for(error)}"
            self._session.told.emit(warning, True)
        self._failed_at = time.monotonic()

    def discard(self) -> None:
        # While the lock is kept, the timer tries again.
        if self._lock and _try_delete(self.path):
            self._lock.unlock()
            self._lock = None

    def offer(self) -> None:
        """Offer to restore the newest work that an earlier process left behind.

        The question does not hold up the window.
        """
        left = sorted(self.path.parent.glob(f"*{ENDING}"), key=lambda path: -path.stat().st_mtime)
        newest = _lock_first(left)
        if newest is None:
            return
        path, lock = newest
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
                self._projects.after_saving_or_discarding(
                    lambda: self._projects.read(path, None, partial(self._restored, path, lock))
                )
                return
            if answer == Button.Discard:
                if not _try_delete(path):
                    self._session.tell("That work cannot be deleted now, and will be offered again.")
                self.offer()
            lock.unlock()

        box.finished.connect(answered)
        box.show()

    def _restored(self, path: Path, lock: QLockFile, document: Document) -> None:
        """Go on saving to the restored file, unless it holds work that the window could not take over."""
        if document.left_out:
            lock.unlock()
            return
        self.discard()
        self.path = path
        self._lock = lock
