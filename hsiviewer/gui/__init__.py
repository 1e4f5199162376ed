"""The window. Nothing outside this package imports Qt."""

import atexit
import os
import signal
import sys
from contextlib import suppress

from hsiviewer.errors import HsiError
from hsiviewer.system import allow_many_open_files

_SCREEN_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def require_screen() -> None:
    """Raise an error if there is no screen or Qt's libraries are missing, since Qt would abort."""
    if sys.platform == "linux" and not any(os.environ.get(name) for name in _SCREEN_VARIABLES):
        raise HsiError(
            "There is no screen to open the window on. 'hsiviewer --help' lists commands that need none."
        )
    from hsiviewer.gui.system_libraries import require_libraries

    require_libraries()


def _exit_at_once(status: int) -> None:
    """End the process now. Python's own exit would wait for threads that are compiling or fitting."""
    from PyQt6.QtCore import QSettings

    QSettings().sync()
    # `os._exit` skips the exit handlers, among which is the removal of temporary folders.
    atexit._run_exitfuncs()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)


def run(locations: list[str]) -> int:
    """Show the window with these files open, until it is closed."""
    require_screen()
    allow_many_open_files()
    from hsiviewer.gui.app.appearance import apply_appearance
    from hsiviewer.gui.app.application import Application
    from hsiviewer.gui.app.garbage_collector import GarbageCollector
    from hsiviewer.gui.app.main_window import MainWindow
    from hsiviewer.gui.app.warm_up import start_warm_up

    app = Application()
    apply_appearance(app)
    window = MainWindow()
    collector = GarbageCollector(lambda: window.session.runner.idle)
    sys.excepthook = lambda kind, error, trace: window.session.fail(error)
    window.session.project.closed.connect(lambda layer: collector.hurry())
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: app.exit(0))
    window.ended.connect(lambda: app.exit(0))
    app.files_given.connect(window.opener.open)
    window.show_as_last_time()
    window.opener.open(locations)
    start_warm_up(window.session, after_picture=bool(locations))
    window.autosave.offer()
    status = app.exec()
    collector.stop()
    window.hide()
    if not window.session.quit():
        _exit_at_once(status)
    return status
