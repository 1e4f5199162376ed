"""The window as a guest in someone else's process, which it leaves as it found it."""

import gc
import locale
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from PyQt6.QtCore import QCoreApplication, QEvent, QEventLoop
from PyQt6.QtWidgets import QApplication

from hsiviewer.errors import UsageError
from hsiviewer.gui.app.appearance import apply_appearance
from hsiviewer.gui.app.garbage_collector import GarbageCollector
from hsiviewer.gui.app.main_window import MainWindow
from hsiviewer.gui.app.warm_up import start_warm_up
from hsiviewer.project.document import Document

# This is the shells' exit status for Ctrl+C: 128 plus the number of SIGINT.
_INTERRUPTED = 130


@cache
def _own_application() -> QApplication:
    """Make an application for a script that has none.

    It is kept until the process ends, since fonts and icons do not survive their application.
    """
    before = locale.setlocale(locale.LC_ALL)
    app = QApplication(sys.argv[:1])
    # Qt takes on the desktop's locale, which would change how the script writes numbers and dates.
    locale.setlocale(locale.LC_ALL, before)
    apply_appearance(app)
    return app


@contextmanager
def _application() -> Iterator[None]:
    """Make sure that there is an application, and lend it our names while the window is open."""
    if threading.current_thread() is not threading.main_thread():
        raise UsageError("The window can be opened only from the main thread.")
    app: QCoreApplication = QApplication.instance() or _own_application()
    if not isinstance(app, QApplication):
        raise UsageError(f"The window needs a QApplication, and this process has a {type(app).__name__}.")
    # The names say where settings are kept, and ours must not land among another application's.
    organisation: str = app.organizationName()
    name: str = app.applicationName()
    app.setOrganizationName("hsiviewer")
    app.setApplicationName("hsiviewer")
    try:
        yield
    finally:
        app.setOrganizationName(organisation)
        app.setApplicationName(name)


@contextmanager
def _collecting_on_this_thread() -> Iterator[None]:
    """Turn automatic garbage collection off, and collect what is left of the window at the end."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.unfreeze()
        # Now, or what is left of the window could be collected by one of the script's threads. Qt and Python
        # each hold objects that the other has to let go of first.
        for _ in range(2):
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect()
        if enabled:
            gc.enable()


def _interrupt(loop: QEventLoop) -> None:
    # A dialog runs a loop of its own, which would hold up this one.
    if dialog := QApplication.activeModalWidget():
        dialog.close()
    loop.exit(_INTERRUPTED)


def _show(document: Document) -> Document:
    window = MainWindow()
    loop = QEventLoop()
    with ExitStack() as undo:
        for step in (window.deleteLater, window.hide, window.session.quit, window.autosave.stop):
            undo.callback(step)
        collector = GarbageCollector(lambda: window.session.runner.idle)
        undo.callback(collector.stop)
        undo.callback(setattr, sys, "excepthook", sys.excepthook)
        sys.excepthook = lambda kind, error, trace: window.session.fail(error)
        # None is a handler from outside Python, which could not be put back.
        handler = signal.getsignal(signal.SIGINT)
        if handler is not None:
            undo.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, lambda *_: _interrupt(loop))
        window.hands_work_back = True
        window.ended.connect(loop.quit)
        window.show_as_last_time()
        window.projects.show(document)
        start_warm_up(window.session, after_picture=bool(document.cubes))
        if loop.exec() == _INTERRUPTED:
            raise KeyboardInterrupt
        return window.projects.document()


def show_until_closed(document: Document) -> Document:
    """Show a document in the window, and return the project as it is when the window closes."""
    with _application(), _collecting_on_this_thread():
        return _show(document)
