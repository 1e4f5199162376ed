import gc

import pytest
from PyQt6.QtCore import QSettings
from PyQt6.QtWidgets import QMessageBox

from hsiviewer.gui.app.main_window import MainWindow
from tests.gui.user import DialogWatch, User


@pytest.fixture
def user(qtbot, qapp, tmp_path, monkeypatch):
    """Someone at an empty window, with Live update off. An unexpected error in it fails the test."""
    qapp.setOrganizationName("hsiviewer-tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    monkeypatch.setattr(QMessageBox, "warning", lambda *args: QMessageBox.StandardButton.Discard)
    # As in the application: Qt objects must be collected on this thread only.
    gc.disable()
    window = MainWindow()
    window.tabs.by_name["classification"].panel.live.setChecked(False)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    made = User(window, qtbot, monkeypatch, tmp_path)
    watch = DialogWatch(made.runner)
    yield made
    watch.stop()
    for hold in made.holds:
        hold.set()
    window.autosave.stop()
    window.session.close()
    window.autosave.discard()
    window.hide()
    window.deleteLater()
    qtbot.wait(1)
    gc.enable()
    assert not [message for message in made.messages if "Unexpected" in message]


@pytest.fixture
def striped(user):
    """The same, with the small striped scene open."""
    user.open_striped()
    return user
