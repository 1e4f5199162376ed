"""Collects Python's garbage on the window's thread, where Qt objects must die."""

import gc
import time
from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QApplication

_EVERY_MS = 250
_FULL_SECONDS = 20


class GarbageCollector(QTimer):
    """A timer that takes the place of Python's automatic collection.

    A full collection takes long enough to be felt, so it waits for a calm moment. The timer also wakes the
    interpreter, which is when it sees a signal.
    """

    def __init__(self, idle: Callable[[], bool]) -> None:
        super().__init__()
        gc.disable()
        # What exists by now lasts as long as the window, so collections need not look at it.
        gc.freeze()
        self._idle = idle
        self._due = time.monotonic() + _FULL_SECONDS
        self.timeout.connect(self._collect)
        self.start(_EVERY_MS)

    def hurry(self) -> None:
        """Collect soon after a cube is closed, since Windows keeps its file locked until then."""
        self._due = time.monotonic() + _EVERY_MS / 1000

    def _collect(self) -> None:
        if (
            time.monotonic() > self._due
            and self._idle()
            and QApplication.mouseButtons() == Qt.MouseButton.NoButton
        ):
            gc.collect()
            self._due = time.monotonic() + _FULL_SECONDS
        elif gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)
