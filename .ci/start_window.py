"""Starts the application as its command does, and fails unless the sample appears in a real window."""

import os
import sys
import tempfile

from PyQt6.QtWidgets import QApplication

from hsiviewer.__main__ import main
from hsiviewer.gui.app.main_window import MainWindow


def show_and_watch(window: MainWindow, show=MainWindow.showMaximized) -> None:
    def on_picture(picture) -> None:
        print(f"The window shows a picture of {picture.rgba.shape[:2]} on {QApplication.platformName()}.")
        QApplication.exit(0 if window.windowHandle().isVisible() and not window.grab().isNull() else 1)

    def told(message: str, is_error: bool) -> None:
        print(message)
        QApplication.exit(1)

    window.session.picture_changed.connect(on_picture)
    window.session.told.connect(told)
    show(window)


# Stored settings would decide how the window is shown.
private = tempfile.TemporaryDirectory()
os.environ.update(XDG_CONFIG_HOME=private.name, XDG_STATE_HOME=private.name)
MainWindow.showMaximized = show_and_watch
sys.argv[1:] = ["--sample"]
main()
