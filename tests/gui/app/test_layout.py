"""The image has half of the window, panels hide and fold, and no text is cut off."""

import shutil
from pathlib import Path

from PyQt6.QtCore import QSettings
from PyQt6.QtTest import QTest

from hsiviewer.gui.app.main_window import MainWindow
from tests.gui.clipping import clipped
from tests.gui.user import LEFT

PROJECT = Path(__file__).parents[2] / "frozen" / "project-v1"


def share(window):
    return window.canvas.width() * window.canvas.height() / (window.width() * window.height())


def places(window):
    return {title: dock.geometry() for title, dock in window.docks.items() if dock.isVisible()}


def test_the_image_has_half_of_the_window_and_each_task_opens_on_the_spectrum(user):
    window = user.window
    QSettings().setValue("layout", window.saveState(1))
    user.open_striped()
    for size in ((1366, 740), (1366, 768), (1600, 900)):
        if size != (window.width(), window.height()):
            window.resize(*size)
            user.menu("Reset the layout")
        for task in window.tabs.all:
            window.tabs.show(task)
            user.wait()
            assert (window.width(), window.height()) == size
            assert share(window) >= 0.5
            assert window.spectra.plot.isVisible()
            assert window.layers.isVisible()


def test_every_result_fits(user):
    window, found = user.window, set()
    window.resize(1366, 768)
    shutil.copytree(PROJECT, user.folder / "project")
    user.drop(user.folder / "project" / "all.hsiproj")
    canvas, summarised = window.canvas.geometry(), set()
    for cube in user.project.cubes:
        user.project.activate(cube)
        for task in filter(lambda task: task.result(cube), window.tabs.all):
            window.tabs.show(task)
            for index in filter(window.details.isTabVisible, range(window.details.count())):
                window.details.setCurrentIndex(index)
                user.wait()
                found |= clipped(window)
            summary = task.panel.summary
            assert summary.figure.text()
            assert summary.visibleRegion().boundingRect() == summary.rect()
            assert window.canvas.geometry() == canvas
            assert share(window) >= 0.5
            summarised.add(task)
    assert summarised == set(window.tabs.all)
    assert found == set()


def test_a_task_takes_the_place_of_the_spectrum_only_with_a_result(striped):
    details = striped.window.details
    striped.press("T")
    assert details.currentWidget() is striped.window.spectra
    striped.click((20, 5))
    striped.until(lambda: details.currentWidget() is striped.detection.results)
    details.setCurrentWidget(striped.window.spectra)
    striped.click((22, 5))
    striped.wait()
    assert details.currentWidget() is striped.window.spectra


def test_hidden_panels_come_back_as_they_were(striped):
    window, docks = striped.window, striped.window.docks
    docks["Layers"].close()
    striped.push(docks.enlarge)
    striped.wait()
    before = places(window)
    assert docks["Details"].height() == window.height() // 2
    striped.press("F")
    striped.wait()
    assert docks.all_hidden
    assert not places(window)
    assert share(window) > 0.85
    striped.press("F")
    striped.wait()
    assert not docks.all_hidden
    assert places(window) == before
    striped.press("F")
    striped.press("Ctrl+W")
    striped.until(lambda: striped.cube is None)
    striped.drop(striped.folder / "cube.npy")
    striped.wait()
    assert not docks.all_hidden
    assert places(window) == before
    striped.push(docks.enlarge)
    striped.wait()
    assert share(window) >= 0.5


def test_the_next_start_has_the_hidden_panels_and_what_was_unfolded(striped):
    window, display = striped.window, striped.window.display
    assert display.mode.isVisible()
    assert not display.stretch.isVisible()
    striped.push(display.fold)
    striped.wait()
    assert display.stretch.isVisible()
    assert not display.channels[0].histogram.isVisible()
    striped.push(display.histograms)
    shown = set(places(window))
    window.docks.toggle_all()
    window.close()
    again = MainWindow()
    again.show()
    again.opener.open([str(striped.folder / "cube.npy")])
    striped.until(lambda: again.session.project.active)
    assert set(places(again)) == shown
    assert again.display.channels[0].histogram.isVisible()
    again.close()
    again.deleteLater()


def test_the_legend_lies_over_the_image_and_lets_strokes_through(striped):
    window, legend, canvas = striped.window, striped.window.legend, striped.canvas
    assert not legend.isVisible()
    assert not legend.fold.isVisible()
    before = canvas.geometry()
    striped.choose(window.display.mode, "single")
    striped.until(legend.isVisible)
    assert legend.bar.quantity == "Band value"
    assert canvas.geometry() == before

    def click(widget):
        QTest.mouseClick(window.windowHandle(), LEFT, pos=widget.mapTo(window, widget.rect().center()))

    canvas.zoom(8)
    striped.press("B")
    click(legend.fold)
    assert not legend.bar.isVisible()
    assert not striped.regions.counts
    click(legend.fold)
    click(legend.bar)
    assert legend.bar.isVisible()
    assert striped.regions.counts


def test_a_project_that_was_saved_on_the_tab_of_the_former_name(striped):
    striped.window.tabs.restore({"task": "Enhance"})
    assert striped.window.tabs.current is striped.superresolution


def test_the_hint_of_every_tool_fits(striped):
    for title in striped.window.toolbar.tools:
        striped.window.toolbar.use(title)
        assert clipped(striped.window) == set(), title


def test_the_readout_follows_a_new_map(striped):
    striped.paint_stripes()
    striped.hover((20, 17))
    striped.wait()
    striped.press("Ctrl+R")
    striped.wait()
    assert "Map: Class 2" in striped.window.status.readout.text()
