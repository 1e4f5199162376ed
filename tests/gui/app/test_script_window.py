import gc
import signal
import sys
import threading

import numpy as np
import pytest
from PyQt6.QtCore import QSettings, QTimer
from PyQt6.QtWidgets import QApplication, QMessageBox

import hsiviewer
from hsiviewer.gui.app.main_window import MainWindow
from tests.gui.user import User
from tests.projects import everything
from tests.support import striped_scene

VALUES, TRUTH, TRAIN = striped_scene()


def windows():
    return [each for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow)]


def process_state(app):
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    return handlers, sys.excepthook, gc.isenabled(), app.organizationName(), app.applicationName(), windows()


@pytest.fixture
def view(qtbot, qapp, tmp_path, monkeypatch):
    """`hsiviewer.view`, with a user who does something in the window and then closes it."""
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    problems = []
    monkeypatch.setattr(QMessageBox, "warning", lambda *args: problems.append(args[2]))

    def run(*sources, act=lambda user: None, **options):
        def visit():
            window = next(each for each in windows() if each.isVisible())
            try:
                user = User(window, qtbot, monkeypatch, tmp_path)
                user.classification.panel.live.setChecked(False)
                user.dismiss_menu()
                user.wait()
                act(user)
                problems.extend(message for message in user.messages if "Unexpected" in message)
            except BaseException as error:
                problems.append(error)
            window.close()
            if window.isVisible():
                problems.append("The window stayed open.")
                window.ended.emit()

        before = process_state(qapp)
        QTimer.singleShot(0, visit)
        project = hsiviewer.view(*sources, **options)
        assert process_state(qapp) == before
        assert gc.get_freeze_count() == 0
        assert not problems
        return project

    return run


def test_what_is_painted_and_run_comes_back_and_can_be_shown_again(view, tmp_path):
    def classify(user):
        user.paint_stripes()
        user.run("sam")
        user.wait()

    project = view(hsiviewer.to_xarray(VALUES), act=classify)
    painted = project.regions[0].array
    assert painted[8, [5, 17, 30]].tolist() == [1, 2, 3]
    assert project.pattern is None
    assert (project.results[0].labels == hsiviewer.classify(VALUES, painted, method="sam").labels).all()

    def paint_more(user):
        user.press("B")
        user.drag((22, 30), (26, 30))

    later = view(project, act=paint_more)
    assert later.regions[0].array[24, 30]
    assert not project.regions[0].array[24, 30]
    assert later.results == project.results
    hsiviewer.save_project(later, tmp_path / "later.hsiproj")
    assert (view(tmp_path / "later.hsiproj").regions[0].array == later.regions[0].array).all()


def test_the_picked_template_comes_back(view):
    def pick(user):
        user.press("T")
        user.click((9, 20))
        user.wait()

    np.testing.assert_allclose(view(VALUES, act=pick).pattern.spectra[0], VALUES[9, 20], atol=0.1)


def test_labels_are_the_reference_and_regions_can_be_painted(view):
    def look(user):
        assert (user.cube.reference.labels.array == TRUTH).all()
        assert len(user.cube.maps) == 2

    project = view(VALUES, TRUTH, hsiviewer.open_labels(TRAIN), regions=TRAIN, act=look)
    assert len(project.cubes) == 1
    assert (project.regions[0].array == TRAIN).all()


def test_anything_can_be_shown(view, tmp_path):
    results = everything(tmp_path).results
    assert set(view(*results).results) == set(results)
    assert view(hsiviewer.open_labels(TRUTH), hsiviewer.open_library(VALUES[0])).cubes[0].size == TRUTH.shape
    assert view("sample:indian-pines", "sample:indian-pines-labels").cubes[0].shape == (145, 145, 200)
    assert view().cubes == []


def test_ctrl_c_closes_the_window(qapp, view):
    before = process_state(qapp)
    QTimer.singleShot(0, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        hsiviewer.view(VALUES)
    assert process_state(qapp) == before


def test_bad_input_opens_no_window():
    with pytest.raises(hsiviewer.DataError, match="same size"):
        hsiviewer.view(VALUES, hsiviewer.open_labels(TRUTH[1:]))
    with pytest.raises(hsiviewer.UsageError, match="need a cube"):
        hsiviewer.view(regions=TRUTH)


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems always have a screen.")
def test_without_a_screen(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(hsiviewer.HsiError, match="no screen"):
        hsiviewer.view(VALUES)


def test_it_returns_while_a_fit_that_cannot_be_interrupted_goes_on(view):
    release, fitting = threading.Event(), []

    def fit(job):
        fitting.append(threading.current_thread())
        release.wait(60)

    def start(user):
        user.runner.submit(fit, print, "Fit")
        user.until(lambda: fitting)

    view(VALUES, act=start)
    assert fitting[0].is_alive()
    release.set()
    fitting[0].join()
