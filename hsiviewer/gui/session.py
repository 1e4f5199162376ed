"""What the widgets share: the document, the job runner and the messages."""

import math
from collections.abc import Callable

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from hsiviewer.errors import DataError
from hsiviewer.gui.widgets.throttle import Throttle
from hsiviewer.jobs.runner import Runner, State, Ticket
from hsiviewer.logs import message_for
from hsiviewer.project.project import Project
from hsiviewer.project.save_state import SaveState

# Long enough for a cancelled job to notice, and to remove what it had begun to write.
_QUIT_SECONDS = 0.25


class Notice(DataError):
    """Ends a job that started by itself on a cube that it does not suit. The user made no mistake."""


class Session(QObject):
    """Holds the project and the runner, and carries the signals that widgets send to each other."""

    told = pyqtSignal(str, bool, arguments=["message", "is_error"])
    run_asked = pyqtSignal(arguments=[])
    """The user pressed Run, or its key."""
    job_changed = pyqtSignal(object, arguments=["ticket"])
    hovered = pyqtSignal(object, object, arguments=["pixel", "spectrum"])
    """The pixel under the cursor as (row, column), and its spectrum; or None twice."""
    picture_changed = pyqtSignal(object, arguments=["picture"])
    """A new `Picture` of the active cube."""
    inspected = pyqtSignal(int, int, arguments=["row", "column"])
    """A click with the Inspect tool."""
    menu_wanted = pyqtSignal(int, int, arguments=["row", "column"])
    adaptation_changed = pyqtSignal(arguments=[])
    _posted = pyqtSignal(object, arguments=["function"])

    def __init__(self) -> None:
        super().__init__()
        self.project = Project()
        self.save_state = SaveState(self.project)
        self.adapts = True
        """Whether a model that learned from other cubes takes out the difference in light."""
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self.runner = Runner(self._posted.emit, self._job_changed, self.fail)
        self._progress = Throttle(self._announce_running, self)
        self.project.closed.connect(self.runner.cancel_owned_by)

    def set_adaptation(self, on: bool) -> None:
        self.adapts = on
        self.adaptation_changed.emit()

    def tell(self, *sentences: str) -> None:
        """Show the sentences as one message that is no error. Empty ones are left out."""
        if message := " ".join(filter(None, sentences)):
            self.told.emit(message, False)

    def fail(self, error: BaseException) -> None:
        self.told.emit(message_for(error), not isinstance(error, Notice))

    def hover(self, pixel: tuple[int, int] | None) -> None:
        """Read a pixel's spectrum in the background, and announce it with `hovered`."""
        cube = self.project.active
        if pixel is None or cube is None:
            self.runner.cancel_key("hover")
            self.hovered.emit(None, None)
            return
        self.runner.submit(
            lambda job: cube.cube.spectrum(*pixel),
            lambda spectrum: self.hovered.emit(pixel, spectrum) if cube is self.project.active else None,
            key="hover",
            owners=(cube,),
        )

    def cancel_newest(self) -> None:
        if self.runner.visible:
            self.runner.cancel(self.runner.visible[-1])

    def close(self, patience: float | None = None) -> bool:
        """Close the runner, with the argument and the result of `Runner.close`."""
        ended = self.runner.close(patience)
        self._progress.stop()
        return ended

    def quit(self) -> bool:
        """Close, without waiting for a compilation or a fit."""
        return self.close(_QUIT_SECONDS)

    def _job_changed(self, ticket: Ticket) -> None:
        if ticket.state is State.RUNNING:
            self._progress.request()
        else:
            self.job_changed.emit(ticket)

    def _announce_running(self) -> None:
        for ticket in self.runner.visible:
            self.job_changed.emit(ticket)

    def _call(self, function: Callable[[], None]) -> None:
        function()


def progress_text(ticket: Ticket) -> str:
    """Describe a job's stage and the time that is left, or else how it ended."""
    if ticket.state is not State.RUNNING:
        return f"{ticket.state.value} after {ticket.seconds:.2f} s"
    left = ticket.progress.seconds_left
    if left is None:
        return ticket.progress.stage
    if left < 90:
        return f"{ticket.progress.stage}, {math.ceil(left)} s left"
    return f"{ticket.progress.stage}, {round(left / 60)} min left"
