"""Drives the window with real mouse and key events."""

import threading
import time

import numpy as np
import pytest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PyQt6.QtGui import QAction, QContextMenuEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog

from hsiviewer.errors import DataError
from hsiviewer.gui.app import autosave, project_files
from hsiviewer.gui.dialogs.choice import ChoiceDialog
from hsiviewer.project import project_file
from hsiviewer.tasks.classification.methods.base import PixelwiseClassifier
from tests.support import striped_scene

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
# A running job may be compiling its kernels. With no job, only the window's own short timers are left.
BUSY_SECONDS = 120
IDLE_SECONDS = 5


class User:
    def __init__(self, window, qtbot, monkeypatch, folder):
        self.window, self.qtbot, self.monkeypatch, self.folder = window, qtbot, monkeypatch, folder
        self.project, self.runner, self.canvas = window.session.project, window.session.runner, window.canvas
        self.messages = []
        self.holds = []
        vars(self).update(window.tabs.by_name)
        window.session.told.connect(lambda message, is_error: self.messages.append(message))

    @property
    def cube(self):
        return self.project.active

    @property
    def regions(self):
        return self.cube.regions

    @property
    def error(self):
        banner = self.window.banner
        return banner.message.text() if banner.isVisible() and banner.is_error else None

    def until(self, condition):
        """Wait for the condition, and give up soon once no job is running that could bring it about."""
        deadline = time.monotonic() + IDLE_SECONDS

        def is_met():
            nonlocal deadline
            if condition():
                return True
            if not self.runner.idle:
                deadline = time.monotonic() + IDLE_SECONDS
            elif time.monotonic() > deadline:
                pytest.fail(f"The condition is still false, and no job is running. Messages: {self.messages}")
            return False

        self.qtbot.waitUntil(is_met, timeout=1000 * BUSY_SECONDS)

    def hold(self):
        """Return an event for a job to wait on. It is set when the test ends, even if that fails."""
        self.holds.append(threading.Event())
        return self.holds[-1]

    def wait(self):
        self.qtbot.wait(5)
        self.until(lambda: self.runner.idle)

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))

    def push(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        QTest.mouseClick(button, LEFT, pos=button.rect().adjusted(0, 0, -button.width() + 16, 0).center())

    def menu(self, text):
        action = next(
            action for action in self.window.findChildren(QAction) if action.text().startswith(text)
        )
        assert action.isEnabled()
        action.trigger()

    def pick(self, button, text):
        """Choose from a button's menu, with the mouse."""
        menu = button.menu()
        menu.popup(button.mapToGlobal(button.rect().bottomLeft()))
        action = next(action for action in menu.actions() if action.text().startswith(text))
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def dismiss_menu(self):
        if menu := QApplication.activePopupWidget():
            menu.close()
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            self.until(self.window.isActiveWindow)

    def answer_dialog(self, kind, fill):
        """When such a dialog opens, fill it in and press Enter."""

        def answer(dialog):
            dialog.show()
            fill(dialog)
            QTest.keyClick(dialog, Qt.Key.Key_Return)
            self.window.activateWindow()
            return dialog.result()

        self.monkeypatch.setattr(kind, "exec", answer)

    def answer_choice(self, title=None):
        """Click that row when choices are offered, or take the first. `offered` then has their titles."""

        def fill(dialog):
            self.offered = [choice.title for _, choice in dialog.rows]
            if title:
                place = dialog.table.visualItemRect(dialog.rows[self.offered.index(title)][0]).center()
                QTest.mouseClick(dialog.table.viewport(), LEFT, pos=place)

        self.answer_dialog(ChoiceDialog, fill)

    def export(self, path, title=None):
        self.answer_choice(title)
        self.answer_file_dialog(path)
        self.press("Ctrl+E")
        self.until(self.window.isActiveWindow)
        self.wait()

    def context_menu(self, view, rectangle, *texts):
        """Right-click a row, and choose an entry, through submenus if there are several texts."""
        place, rows = rectangle.center(), view.viewport()
        QTest.mouseClick(rows, RIGHT, pos=place)
        QApplication.sendEvent(
            rows, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, rows.mapToGlobal(place))
        )
        self.pick_from_popup(*texts)

    def pick_from_popup(self, *texts):
        for text in texts:
            menu = QApplication.activePopupWidget()
            action = next(action for action in menu.actions() if text in action.text())
            QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
            if action.menu():
                self.until(action.menu().isVisible)
        self.dismiss_menu()

    def choose(self, box, key):
        """Walk a combo box to an item with the arrow keys."""
        wanted = box.findData(key)
        assert wanted >= 0
        for _ in range(box.count()):
            if box.currentIndex() != wanted:
                QTest.keyClick(box, Qt.Key.Key_Down if box.currentIndex() < wanted else Qt.Key.Key_Up)
        assert box.currentData() == key

    def type_into(self, box, text):
        box.selectAll()
        QTest.keyClicks(box, str(text))
        QTest.keyClick(box, Qt.Key.Key_Return)

    def at(self, pixel):
        return self.canvas.position_of((pixel[0] + 0.5, pixel[1] + 0.5))

    def hover(self, pixel):
        QTest.mouseMove(self.canvas.viewport(), self.at(pixel))

    def click(self, pixel, button=LEFT):
        QTest.mouseClick(self.canvas.viewport(), button, pos=self.at(pixel))

    def drag(self, *pixels):
        self.drag_on(self.canvas.viewport(), *map(self.at, pixels))

    def drag_on(self, widget, *positions, pause=0):
        QTest.mouseMove(widget, positions[0])
        QTest.qWait(pause)
        QTest.mousePress(widget, LEFT, pos=positions[0])
        for position in positions[1:]:
            QTest.qWait(pause)
            QTest.mouseMove(widget, position)
        QTest.mouseRelease(widget, LEFT, pos=positions[-1])

    def drag_in_plot(self, plot, start, end):
        """Sideways, between two x values. pyqtgraph drops mouse moves that come too quickly."""
        box = plot.getViewBox()
        y = box.viewRect().center().y()
        places = [plot.mapFromScene(box.mapViewToScene(QPointF(x, y))) for x in np.linspace(start, end, 4)]
        self.drag_on(plot.viewport(), *places, pause=30)

    def colour_at(self, pixel):
        """What the screen shows there."""
        return self.canvas.viewport().grab().toImage().pixelColor(self.at(pixel)).getRgb()[:3]

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        centre, copy = self.window.rect().center(), Qt.DropAction.CopyAction
        QApplication.sendEvent(self.window, QDragEnterEvent(centre, copy, data, LEFT, PLAIN))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(centre), copy, data, LEFT, PLAIN))
        self.wait()

    def answer_file_dialog(self, path, kind=""):
        for name, answer in (
            ("getOpenFileNames", [str(path)]),
            ("getOpenFileName", str(path)),
            ("getSaveFileName", str(path)),
        ):
            self.monkeypatch.setattr(QFileDialog, name, lambda *args, answer=answer: (answer, kind))

    def save(self, name, array):
        np.save(self.folder / name, array)
        return self.folder / name

    def open_striped(self, **options):
        self.values, self.truth, self.train = striped_scene(**options)
        self.drop(self.save("cube.npy", self.values))

    def paint_stripes(self):
        self.press("B")
        for column in (5, 17, 30):
            self.press("N")
            self.drag((4, column), (12, column))

    def run(self, method=None):
        if method:
            self.choose(self.window.tabs.by_name["classification"].panel.picker.box, method)
        self.push(self.window.tabs.by_name["classification"].panel.run_button)

    def hold_tiles(self):
        """Let a pixelwise method finish its first tile, and block the others until the event is set."""
        release = self.hold()
        real = PixelwiseClassifier.residuals

        def held(classifier, scene, window):
            assert (window.top, window.left) == (0, 0) or release.wait(60)
            return real(classifier, scene, window)

        self.monkeypatch.setattr(PixelwiseClassifier, "residuals", held)
        return release


class DialogWatch(QTimer):
    """Closes a modal dialog that nobody answers, and fails the test, which would otherwise hang."""

    def __init__(self, runner):
        super().__init__()
        self.runner = runner
        self.idle_seconds = 0
        self.timeout.connect(self._look)
        self.start(1000)

    def _look(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or not self.runner.idle:
            self.idle_seconds = 0
            return
        self.idle_seconds += 1
        if self.idle_seconds >= IDLE_SECONDS:
            self.idle_seconds = 0
            dialog.reject()
            # pytest-qt reports an exception in a slot as the test's failure.
            pytest.fail(f"Nobody answered the {type(dialog).__name__} '{dialog.windowTitle()}'.")


class Disk:
    """Lets a test hold the window's saves, or make them fail."""

    def __init__(self, user):
        self.running = user.hold()
        self.full = False
        self.running.set()
        for module in (project_files, autosave):
            user.monkeypatch.setattr(module, "write_project", self._write)

    def _write(self, path, *rest):
        assert self.running.wait(60)
        if self.full:
            raise DataError(f"Cannot write {path}: No space left on device.")
        project_file.write_project(path, *rest)
