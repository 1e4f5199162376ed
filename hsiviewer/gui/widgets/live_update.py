"""Live update: runs a task again when its inputs have changed, once the user has let go of them."""

from collections.abc import Callable

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox

# Long enough to step through a list or a number's values without starting a job for each.
_SETTINGS_PAUSE_MS = 300


class LiveUpdate(QTimer):
    """Calls `run` once it is switched on, its tab is shown, the result is stale and `ready` agrees."""

    def __init__(self, run: Callable[[], None], ready: Callable[[], bool]) -> None:
        super().__init__()
        self._run = run
        self._ready = ready
        self.on = False
        self.shown = False
        self.stale = False
        self.setSingleShot(True)
        self.timeout.connect(self._run_if_due)

    def check_box(self, tip: str) -> QCheckBox:
        """Make the Live update box. It starts checked, which switches live update on."""
        made = QCheckBox("Live update")
        made.setToolTip(tip)
        made.toggled.connect(self.set_on)
        made.setChecked(True)
        return made

    def set_on(self, on: bool) -> None:
        self.on = on
        self.poke()

    def set_shown(self, shown: bool) -> None:
        """Record whether the task's tab is open. Only that task runs by itself."""
        self.shown = shown
        self.poke()

    def poke(self) -> None:
        """Check whether a run is due, as soon as the event loop is free."""
        self.start(0)

    def outdate(self) -> None:
        """Mark the result as stale, and check at once whether to run."""
        self.stale = True
        self.poke()

    def outdate_soon(self) -> None:
        """Mark the result as stale, and check after a pause that each further call starts again."""
        self.stale = True
        self.start(_SETTINGS_PAUSE_MS)

    def _run_if_due(self) -> None:
        if self.on and self.shown and self.stale and self._ready():
            self._run()
