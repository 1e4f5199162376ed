"""The base of the objects that start a task's jobs: on Run, and by themselves while Live update is on."""

from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from hsiviewer.core import Method
from hsiviewer.core.provenance import Value
from hsiviewer.errors import HsiError
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.live_update import LiveUpdate
from hsiviewer.gui.widgets.method_picker import MethodPicker
from hsiviewer.project.layers import CubeLayer


class Controller(QObject):
    """Starts a task's jobs. A subclass defines `_start`, and `_missing_on` if it needs inputs."""

    converged = pyqtSignal(object, arguments=["residuals"])
    """It is emitted while a solver runs, with the residuals so far."""

    def __init__(self, session: Session, task: str, **defaults: Value) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self.picker = MethodPicker(task, defaults)
        self.live = LiveUpdate(
            lambda: self._begin(live=True), lambda: not self.what_is_missing() and self._may_run_live()
        )
        self.picker.changed.connect(self.live.outdate_soon)

    def what_is_missing(self) -> str:
        """Return what the user has to do before the task can run, or "" if it is ready."""
        cube = self._project.active
        return "Open a cube first." if cube is None else self._missing_on(cube)

    def run(self) -> None:
        """Start a run for the Run button, or tell the user what is missing."""
        self._session.run_asked.emit()
        if missing := self.what_is_missing():
            self._session.told.emit(missing, True)
        else:
            self._begin(live=False)

    def _begin(self, live: bool) -> None:
        assert self._project.active
        try:
            self._start(self._project.active, self.picker.method, self.picker.settings(), live)
        except HsiError as error:
            self._session.fail(error)
        else:
            self.live.stale = False

    def _missing_on(self, cube: CubeLayer) -> str:
        return ""

    def _may_run_live(self) -> bool:
        return True

    def _start(self, cube: CubeLayer, method: Method, settings: Any, live: bool) -> None:
        """Submit the job."""
        raise NotImplementedError
