"""Every control can be reached with Tab, and has a name for screen readers. No dialog clips its text."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QDockWidget,
    QGraphicsView,
    QHeaderView,
    QLineEdit,
    QSlider,
    QTabBar,
    QToolBar,
    QWidget,
)

import hsiviewer
from hsiviewer.gui.widgets.section import FoldButton
from tests.gui.clipping import clipped
from tests.support import write_envi

Key, Modifier = Qt.Key, Qt.KeyboardModifier
CONTROLS = (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QGraphicsView,
    QLineEdit,
    QSlider,
    QTabBar,
)
# Parts of other controls, and the buttons of toolbars and docks, whose commands are also in the menus.
WHOLES = (*CONTROLS, QDockWidget, QToolBar)


def controls(top):
    return [
        each
        for each in top.findChildren(QWidget)
        if isinstance(each, CONTROLS)
        and not isinstance(each, QHeaderView)
        and not (isinstance(each.parent(), WHOLES) and isinstance(each, QAbstractButton | QLineEdit))
        and each.window() is top
        and each.isVisible()
    ]


def faults(user, top):
    def where(widget):
        owner = widget
        while not type(owner).__module__.startswith("hsiviewer") and owner.parent():
            owner = owner.parent()
        return f"{type(widget).__name__} '{widget.accessibleName()}' in {type(owner).__name__}"

    top.activateWindow()
    user.until(top.isActiveWindow)
    found, reached = controls(top), set()
    for _ in range(3 * len(found)):
        QTest.keyClick(QApplication.focusWidget() or top, Key.Key_Tab)
        reached.add(QApplication.focusWidget())
    # The arrows move within a group.
    groups = [each.group() for each in reached if isinstance(each, QAbstractButton) and each.group()]
    reached.update(*(group.buttons() for group in groups))
    unnamed = [
        each
        for each in found
        if not (each.accessibleName() or (isinstance(each, QAbstractButton) and each.text()))
    ]
    return {f"unnamed: {where(each)}" for each in unnamed} | {
        f"out of reach: {where(each)}" for each in found if each.isEnabled() and each not in reached
    }


@pytest.fixture
def worked(user):
    """With a class map, scores and abundances."""
    user.open_striped()
    wavelengths = ",".join(map(str, np.linspace(400, 2400, user.values.shape[2])))
    user.drop(
        write_envi(user.folder, user.values, extra=f"wavelength = {{{wavelengths}}}"),
        user.save("truth.npy", user.truth),
    )
    user.paint_stripes()
    user.run()
    for key, columns in (("T", [5]), ("M", [5, 17, 30])):
        user.press(key)
        for column in columns:
            user.click((20, column))
            user.wait()
        user.press("Ctrl+R")
    user.wait()
    return user


def test_the_window(worked):
    user, window, found = worked, worked.window, set()

    def look():
        user.wait()
        found.update(faults(user, window))

    for heading in window.findChildren(FoldButton):
        heading.setChecked(True)
    for task in window.tabs.all:
        window.tabs.show(task)
        for index in range(window.details.count()):
            if window.details.isTabVisible(index):
                window.details.setCurrentIndex(index)
                look()
    for title in window.toolbar.tools:
        window.toolbar.use(title)
        look()
    for command in ("Scatter plot", "Threshold a layer", "Spectral library", "Swipe", "Linked side", "Tour"):
        user.menu(command)
        look()
    assert found == set()


def test_the_welcome_page(user):
    assert faults(user, user.window) == set()


def test_the_dialogs(worked):
    user, window, found, titles = worked, worked.window, set(), set()

    def look(dialog):
        dialog.show()
        user.wait()
        found.update(faults(user, dialog) | clipped(dialog))
        titles.add(dialog.windowTitle())
        dialog.reject()
        return 0

    user.monkeypatch.setattr(QDialog, "exec", look)
    user.monkeypatch.setattr(window.exporter, "ask", lambda *_, **__: None)
    user.monkeypatch.setattr(window.opener, "ask", lambda *_, **__: None)
    user.answer_file_dialog(user.folder / "cube.npy")
    hsiviewer.save_library(hsiviewer.open_library(user.values[0, :5]), library := user.folder / "five.csv")
    for task in window.tabs.all:
        window.tabs.show(task)
        for action in window.findChildren(QAction):
            text = action.text()
            wanted = (text.endswith("…") or text == "Shortcuts") and not text.startswith(
                ("Open", "Import tr")
            )
            if wanted and action.isEnabled() and action.isVisible() and text not in titles:
                titles.add(text)
                action.trigger()
                user.wait()
                for dialog in window.findChildren(QDialog):
                    if dialog.isVisible():
                        look(dialog)
    window.tabs.show(window.tabs.all[2])
    user.drop(library)
    window.tabs.by_name["classification"].classes.sample.click()
    assert len({title for title in titles if not title.endswith("…")}) >= 16
    assert found == set()


def test_painting_without_a_mouse(striped):
    def keys(*names, modifier=Modifier.NoModifier):
        for name in names:
            QTest.keyClick(striped.canvas, getattr(Key, f"Key_{name}"), modifier)

    striped.press("B")
    striped.window.toolbar.tools["Brush"].size.setValue(1)
    keys(*["Up", "Left"] * 4, modifier=Modifier.ControlModifier)
    keys("Down", "Right", "Right", "Space", "Down", "Down")
    assert np.argwhere(striped.regions.labels).tolist() == [[1, 2]]
    keys("Right", modifier=Modifier.ShiftModifier | Modifier.ControlModifier)
    keys("Down")
    assert np.argwhere(striped.regions.labels).tolist() == [[1, 2], *([3, column] for column in range(2, 13))]
    striped.press("I")
    keys("Space")
    striped.wait()
    assert [(pin.row, pin.column) for pin in striped.cube.pins] == [(4, 12)]
