"""One Open, one Export, the search for a command, and the layers' menu."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QInputDialog

import hsiviewer
from hsiviewer.gui.dialogs.command_search import CommandSearch
from hsiviewer.gui.dialogs.raw_import import ImportDialog
from hsiviewer.gui.files import opener
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.compressive.measurements import MeasurementImportDialog
from hsiviewer.tasks.detection.task import SKETCH
from tests.io.products import made


def open_file(user, path, use=None, kind=""):
    user.answer_file_dialog(path, kind)
    user.answer_choice(use)
    user.press("Ctrl+O")
    user.wait()
    user.dismiss_menu()


def test_the_file_menu_has_one_open_and_one_export(user):
    texts = [action.text() for action in user.window.menuBar().actions()[0].menu().actions()]
    assert [text for text in texts if text.startswith(("Open", "Import", "Export"))] == [
        "Open…",
        "Open recent",
        "Export…",
    ]


def test_export_offers_what_there_is_and_the_open_task_first(striped):
    user = striped
    user.export(user.folder / "copy.npy", "Cube")
    assert user.offered == ["Figure", "Plot as a figure", "Report", "Cube"]
    np.testing.assert_allclose(np.load(user.folder / "copy.npy"), user.values, rtol=1e-6)
    user.paint_stripes()
    user.run("sam")
    user.press("T")
    user.click((20, 5))
    user.press("Ctrl+R")
    user.wait()
    user.export(user.folder / "map.npy", "Map")
    assert user.offered[:2] == ["Scores", "Mask"]
    assert "Abundances" not in user.offered
    assert np.array_equal(np.load(user.folder / "map.npy"), current_map(user.cube).labels.array)


def test_every_export_says_what_it_is(user):
    exports = [entry for entry in user.window.menus.entries() if entry.place == "File > Export"]
    assert len({entry.title for entry in exports}) == len(exports) > 25
    assert [entry.title for entry in exports if not entry.about] == []


def test_open_asks_what_labels_are_for(striped):
    user, path = striped, striped.save("train.npy", striped.train)
    open_file(user, path, "Training regions")
    assert user.offered == ["Reference labels", "Training regions", "Image"]
    assert np.array_equal(user.regions.labels, user.train)
    assert user.cube.reference is None
    open_file(user, path)
    assert np.array_equal(user.cube.reference.labels.array, user.train)
    open_file(user, path, "Image")
    assert len(user.project.cubes) == 2
    assert user.cube.cube.shape[2] == 1


def test_open_asks_what_a_library_is_for(striped):
    user, path = striped, striped.folder / "one.csv"
    hsiviewer.save_library(hsiviewer.open_library(user.values[3, 17]), path)
    open_file(user, path, "Target")
    assert user.offered[0] == "Library"
    assert len(user.offered) == 1 + len(user.window.tabs.all)
    assert user.window.tabs.current is user.detection
    assert user.project.input(SKETCH).draft.ready
    open_file(user, path, "Library")
    assert user.offered[0] == "Target"
    assert len(user.project.libraries.draft) == 1


def test_open_applies_a_model(user):
    user.open_striped()
    result = hsiviewer.classify(user.values, user.train, method="sam")
    hsiviewer.save_model(result.model, user.folder / "model.npz")
    open_file(user, user.folder / "model.npz")
    assert np.array_equal(current_map(user.cube).labels.array, result.map.array)
    user.menu("Close project")
    open_file(user, user.folder / "model.npz")
    assert "is a saved model. Open the cube" in user.error


def test_the_kinds_of_file_in_open(user):
    bands = made.band_files(made.folder(user.folder, "bands"), ["b1.tif", "b2.tif", "b10.tif"])
    open_file(user, bands[1], kind=opener.FOLDER)
    assert user.cube.cube.shape[2] == 3

    def swap_axes(dialog):
        user.choose(dialog.axes, "brc")
        user.until(lambda: user.runner.idle and dialog.ok.isEnabled())

    user.answer_dialog(ImportDialog, swap_axes)
    open_file(user, user.save("a.npy", np.random.default_rng(0).random((5, 7, 9))), kind=opener.RAW)
    assert user.cube.cube.shape == (7, 9, 5)
    given = []
    user.answer_dialog(MeasurementImportDialog, lambda dialog: given.append(dialog.values.text()))
    open_file(user, user.folder / "a.npy", kind=opener.MEASURED)
    assert given == [str(user.folder / "a.npy")]


def search(user, words, *keys):
    found = []

    def fill(dialog):
        QTest.keyClicks(dialog.query, words)
        for key in keys:
            QTest.keyClick(dialog.query, key)
        found.extend(entry.title for entry in dialog.found)

    user.answer_dialog(CommandSearch, fill)
    user.press("Ctrl+K")
    user.dismiss_menu()
    return found


def test_the_search_lists_what_has_the_words(striped):
    assert search(striped, "WAND")[0] == "Magic wand"
    assert search(striped, "super-resolution") == ["Infer bands"]
    assert search(striped, "zoom")[:2] == ["Zoom in", "Zoom out"]
    assert search(striped, "export abundances") == ["Export abundances…"]
    assert search(striped, "zzz") == []


def test_the_search_runs_a_command_of_any_menu_or_task(striped):
    user = striped
    search(user, "WAND")
    assert user.canvas.tool.title == "Magic wand"
    search(user, "super-resolution")
    assert user.window.tabs.current is user.superresolution
    search(user, "zoom", Qt.Key.Key_Down)
    assert user.canvas.visible_window.size[0] > 40
    search(user, "methods compare")
    assert user.window.tabs.current is user.classification
    assert user.classification.comparison.isVisible()


@pytest.fixture
def layered(striped):
    striped.drop(striped.save("a_very_long_name_" + "0123456789" * 5 + ".npy", striped.truth))
    striped.paint_stripes()
    striped.run("sam")
    striped.wait()
    return striped


def on_layer(user, layer, text):
    view = user.window.layers.list
    item = view.item(user.window.layers.layers.index(layer))
    view.scrollToItem(item)
    user.context_menu(view, view.visualItemRect(item), text)
    user.wait()


def test_a_layers_menu_moves_isolates_and_removes_it(layered):
    cube = layered.cube
    result = current_map(cube)
    on_layer(layered, cube.reference, "Move up")
    assert cube.maps == [result, cube.reference]
    on_layer(layered, result, "Show only this")
    assert [layer for layer in cube.overlays if layer.visible] == [result]
    on_layer(layered, result, "Remove")
    assert cube.maps == [cube.reference]


def test_renaming_a_layer_is_unsaved_work(layered, monkeypatch):
    result = current_map(layered.cube)
    layered.answer_file_dialog(layered.folder / "work.hsiproj")
    layered.press("Ctrl+S")
    layered.wait()
    monkeypatch.setattr(QInputDialog, "getText", lambda *args, text: (text + " again", True))
    on_layer(layered, result, "Rename")
    assert result.name == "Map: sam again"
    assert layered.window.projects.unsaved


def test_a_layers_menu_exports_it(layered):
    cube = layered.cube
    result = current_map(cube)
    for layer, expected in ((result, result.labels.array), (cube.drawn, cube.regions.labels)):
        layered.answer_file_dialog(layered.folder / "layer.npy")
        on_layer(layered, layer, "Export")
        assert np.array_equal(np.load(layered.folder / "layer.npy"), expected)


def test_a_layer_can_become_the_training_or_the_reference(layered):
    cube = layered.cube
    result = current_map(cube)
    on_layer(layered, cube.reference, "Use as training")
    assert np.array_equal(layered.regions.labels, layered.truth)
    assert "Undo brings" in layered.messages[-1]
    on_layer(layered, result, "Use as reference")
    assert np.array_equal(cube.reference.labels.array, result.labels.array)


def test_a_long_name_wraps(layered):
    view, layers = layered.window.layers.list, layered.window.layers.layers
    long, short = (
        view.visualItemRect(view.item(layers.index(each))) for each in (layered.cube.reference, layered.cube)
    )
    assert long.height() > 1.7 * short.height()
    assert long.width() <= view.viewport().width()
