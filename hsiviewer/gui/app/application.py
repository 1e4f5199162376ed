"""The application object, to which macOS sends the files that other systems give as arguments."""

import sys

from PyQt6.QtCore import QEvent, QTimer, pyqtSignal
from PyQt6.QtGui import QFileOpenEvent
from PyQt6.QtWidgets import QApplication

from hsiviewer import system


class Application(QApplication):
    files_given = pyqtSignal(list, arguments=["locations"])

    def __init__(self) -> None:
        # macOS sends the arguments as events too, and Qt drops only those that it knows to be arguments.
        super().__init__(sys.argv if system.is_macos() else sys.argv[:1])
        self._given: list[str] = []

    def event(self, event: QEvent | None) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return super().event(event)
        if event.file():
            # Each file of a selection comes by itself, but a label map has to wait for its cube.
            self._given.append(event.file())
            QTimer.singleShot(0, self._hand_over)
        return True

    def _hand_over(self) -> None:
        given = self._given
        self._given = []
        if given:
            self.files_given.emit(given)
