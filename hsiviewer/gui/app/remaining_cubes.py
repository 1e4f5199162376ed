"""Reads the other cubes of a project in the background, while its active one is on view."""

import threading
from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import QObject, QTimer

from hsiviewer.core.notes import warning
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Cancelled, Job, foreground
from hsiviewer.logs import message_for
from hsiviewer.project.document import Document
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project_file import ProjectFile

_LONGEST_WAIT_SECONDS = 0.5
_KEY = "remaining cubes"

_Rest = tuple[Document, list[CubeLayer]]


class _Reading:
    """One reading of a project's other cubes, which either thread may ask for."""

    def __init__(self, file: ProjectFile, shown: Document, on_done: Callable[[Document], None]) -> None:
        self._file = file
        self._shown = shown
        self.on_done = on_done
        self._lock = threading.Lock()
        self._rest: _Rest | None = None
        self.may_begin = threading.Event()

    def rest(self, job: Job) -> _Rest:
        """Return the whole document and the layers that are not shown yet. Only the first call reads."""
        with self._lock:
            if self._rest is None:
                try:
                    document = self._file.read(job)
                    self._rest = document, document.layers({cube.id for cube in self._shown.saved})
                except Cancelled:
                    raise
                except Exception as error:
                    note = warning("left-out", f"Left out the other cubes. {message_for(error)}")
                    self._rest = replace(self._shown, left_out=(note,)), []
            return self._rest


class RemainingCubes(QObject):
    """Adds a project's other cubes once they are read, and holds back whatever needs them all."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._reading: _Reading | None = None
        self._waiting: list[Callable[[], object]] = []
        session.picture_changed.connect(self._on_picture)

    @property
    def pending(self) -> bool:
        return self._reading is not None

    @property
    def awaited(self) -> bool:
        """Whether a call is waiting for the cubes."""
        return bool(self._waiting)

    def begin(self, file: ProjectFile, shown: Document, on_done: Callable[[Document], None]) -> None:
        """Start reading. `on_done` gets the whole document, once its cubes are in the project."""
        reading = _Reading(file, shown, on_done)
        self._reading = reading

        def work(job: Job) -> _Rest:
            # Reading holds Python's lock for much of the time, which would delay the first picture.
            reading.may_begin.wait(_LONGEST_WAIT_SECONDS)
            return reading.rest(job)

        # Without a title, so that Esc cannot leave half a project.
        self._session.runner.submit(work, self._add, key=_KEY)

    def when_done(self, then: Callable[[], object]) -> None:
        """Call `then` once all cubes are read, which may be at once.

        It is never called if another project is opened first.
        """
        if self._reading:
            self._waiting.append(then)
        else:
            then()

    def finish(self) -> None:
        """Read the cubes now, for a caller that cannot wait for the event loop."""
        if self._reading:
            with foreground(1) as job:
                self._add(self._reading.rest(job))

    def abandon(self) -> None:
        self._session.runner.cancel_key(_KEY)
        self._reading = None
        self._waiting = []

    def _on_picture(self) -> None:
        if self._reading:
            # After the picture is painted.
            QTimer.singleShot(0, self._reading.may_begin.set)

    def _add(self, rest: _Rest) -> None:
        reading = self._reading
        waiting = self._waiting
        assert reading
        self.abandon()
        document, layers = rest
        with self._session.save_state.adding_stored_cubes():
            document.complete(self._session.project, layers)
        reading.on_done(document)
        for then in waiting:
            then()
