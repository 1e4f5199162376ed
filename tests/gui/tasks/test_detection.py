import json

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox

import hsiviewer
from hsiviewer.gui.files.library_picker import LibraryDialog
from hsiviewer.gui.tasks.classification.class_maps import class_maps
from hsiviewer.gui.tasks.compressive.measurements import MeasurementImportDialog, SenseDialog
from hsiviewer.gui.tasks.detection.controller import detection_layer, view_of
from hsiviewer.tasks import convergence as converging
from hsiviewer.tasks.detection.task import SKETCH
from tests.gui.user import LEFT, RIGHT
from tests.support import SPOTS, spotted_scene

CUBE, TRUTH, TARGET = spotted_scene()


@pytest.fixture
def spotted(user):
    user.drop(user.save("cube.npy", CUBE), user.save("truth.npy", TRUTH))
    user.press("T")
    user.wait()
    return user


def result(user):
    user.wait()
    user.wait()
    return view_of(user.cube).result


def cells(user):
    user.wait()
    return [cell.at for cell in user.project.input(SKETCH).draft.cells]


def test_a_click_lights_up_its_matches(spotted):
    user, panel = spotted, spotted.window.tabs.by_name["detection"].results
    user.click(SPOTS[0])
    assert result(user).accuracy.average_precision == 1
    assert sum(user.colour_at(SPOTS[1])) > 2 * sum(user.colour_at((30, 30)))
    QTest.mouseClick(user.canvas.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, user.at(SPOTS[1]))
    np.testing.assert_allclose(
        result(user).model.pattern.spectra[0], (CUBE[SPOTS[0]] + CUBE[SPOTS[1]]) / 2, rtol=1e-5
    )
    user.press("Ctrl+Z")
    np.testing.assert_allclose(result(user).model.pattern.spectra[0], CUBE[SPOTS[0]])
    QTest.mouseClick(
        panel.table.viewport(), LEFT, pos=panel.table.visualItemRect(panel.table.topLevelItem(1)).center()
    )
    hit, seen = result(user).hits[1], user.canvas.visible_window
    assert (seen.contains(hit.row, hit.column), seen.size[0] < 30) == (True, True)


def test_the_threshold_is_dragged_or_set_and_exported(spotted):
    user, panel = spotted, spotted.window.tabs.by_name["detection"].results
    user.click(SPOTS[0])
    user.drag_in_plot(panel.plot, result(user).threshold, 0.9)
    assert (panel.rule.currentData(), result(user).threshold > 0.85) == ("level", True)
    user.choose(panel.rule, "false-alarm")
    user.type_into(panel.false_alarm, 5)
    assert result(user).mask.sum() == 88
    for entry, name in (
        ("Export scores", "s.npy"),
        ("Export mask", "m.npy"),
        ("Export detections", "h.geojson"),
    ):
        user.answer_file_dialog(user.folder / name)
        user.menu(entry)
        user.wait()
    np.testing.assert_array_equal(np.load(user.folder / "s.npy"), result(user).scores)
    np.testing.assert_array_equal(np.load(user.folder / "m.npy"), result(user).mask)
    assert len(json.loads((user.folder / "h.geojson").read_text())["features"]) == len(result(user).hits)
    user.window.details.setCurrentWidget(user.detection.curves)
    assert "Average precision 1.000" in user.detection.curves.figures.text()


def test_templates_from_a_class_and_a_library(spotted, monkeypatch):
    user, page = spotted, spotted.window.tabs.by_name["detection"].panel.template
    user.press("B")
    user.click(SPOTS[2])
    user.pick(page.classes, "Class 1")
    assert result(user).model.pattern.pixels[0] == user.regions.counts[1]
    assert not class_maps(user.cube)
    user.answer_file_dialog(user.save("library.npy", np.array([CUBE[0, 0], TARGET]) * 1e4))
    user.answer_dialog(LibraryDialog, lambda dialog: QTest.keyClicks(dialog.search, "trum 1"))
    monkeypatch.setattr(QMessageBox, "question", lambda *args: QMessageBox.StandardButton.Yes)
    user.push(page.library)
    np.testing.assert_allclose(result(user).model.pattern.spectra[0], TARGET)


def test_a_pattern_is_laid_out_edited_saved_and_found(spotted):
    user, panel = spotted, spotted.window.tabs.by_name["detection"].panel
    user.press("A")
    for pixel in ((5, 7), (5, 9), (12, 12), (15, 15)):
        user.click(pixel)
    user.drag((12, 12), (9, 9), (7, 8))
    user.click((15, 15), RIGHT)
    assert cells(user) == [(5, 7), (5, 9), (7, 8)]
    np.testing.assert_allclose(result(user).model.pattern.spectra[2], CUBE[7, 8])
    assert {(hit.row + 1, hit.column + 1) for hit in result(user).hits[:3]} == set(SPOTS)
    user.answer_file_dialog(user.folder / "p.json")
    user.push(panel.save)
    user.wait()
    editor = panel.pattern.editor
    user.drag_on(editor, *(editor.square(pixel).center().toPoint() for pixel in ((7, 8), (6, 8))))
    QTest.keyClick(editor, Qt.Key.Key_Left)
    QTest.keyClick(editor, Qt.Key.Key_Space)
    assert cells(user) == [(5, 7), (5, 9), (6, 8), (6, 7)]
    user.type_into(panel.pattern.spacing, 2)
    user.pick(panel.pattern.presets, "Hook")
    assert cells(user) == [(5, 7), (7, 7), (7, 9)]
    user.drag((20, 10), (21, 11), (22, 12))
    assert len(cells(user)) == 9
    user.drag((1, 1), (30, 30), (38, 40))
    assert "up to 400 cells" in user.error
    user.drop(user.folder / "p.json")
    user.push(panel.rotations)
    user.until(lambda: result(user).origin.parameters["rotations"])
    assert result(user).model.pattern.offsets.tolist() == [[0, 0], [0, 2], [2, 1]]


def test_a_solver_shows_its_progress_and_cancelling_brings_the_old_map_back(spotted, monkeypatch):
    user, detect = spotted, spotted.window.tabs.by_name["detection"]
    monkeypatch.setattr(converging, "_SHOW_SECONDS", 0.01)
    user.click(SPOTS[0])
    before = result(user).scores
    user.push(detect.panel.live)
    user.choose(detect.panel.picker.box, "tv-l1")
    detect.panel.picker.form.editors["iterations"].setValue(100_000)
    detect.panel.picker.form.editors["precision"].setValue(0)
    user.push(detect.panel.run_button)
    user.until(lambda: detection_layer(user.cube).values is not before)
    assert detect.convergence.isVisible()
    assert len(detect.convergence.curve.xData) > 0
    user.press("Esc")
    assert detection_layer(user.cube).values is before


def test_measurements_are_simulated_opened_and_searched(spotted):
    user = spotted
    user.click(SPOTS[0])
    user.wait()
    user.answer_file_dialog(user.folder / "m.npz")
    user.answer_dialog(SenseDialog, lambda dialog: dialog.rate.setValue(40))
    user.menu("Simulate measurements")
    user.until(lambda: user.cube.measurements and view_of(user.cube))
    assert (user.cube.measurements.rate, result(user).origin.method) == (0.4, "mf-tv")
    assert result(user).accuracy.average_precision > 0.9


def test_own_measurements_are_imported(user):
    matrix = np.random.default_rng(0).normal(size=(300, 40 * 44))

    def fill(dialog):
        QTest.keyClicks(dialog.values, str(user.save("values.npy", matrix @ CUBE.reshape(-1, 16))))
        QTest.keyClicks(dialog.matrix, str(user.save("matrix.npy", matrix)))
        dialog.rows.setValue(40)
        dialog.columns.setValue(44)

    user.answer_dialog(MeasurementImportDialog, fill)
    user.answer_file_dialog(user.folder / "m.npz")
    user.menu("Import measurements")
    user.until(lambda: user.cube)
    assert hsiviewer.open_measurements(user.folder / "m.npz").shape == user.cube.cube.shape == CUBE.shape


def test_error_is_plotted_against_rate(spotted):
    spotted.click(SPOTS[0])
    spotted.wait()
    spotted.menu("Plot error against rate")
    dialog = spotted.window.tabs.by_name["detection"].rates
    dialog.rates.setText("10, 40")
    spotted.push(dialog.run_button)
    spotted.wait()
    assert (dialog.table.topLevelItemCount(), len(dialog.plot.listDataItems())) == (6, 3)


def test_no_data_is_refused_with_a_reason(user):
    values = CUBE.copy()
    values[3, 3] = np.nan
    user.drop(user.save("cube.npy", values))
    for tool, message in (("T", "no data at row 3"), ("A", "cannot be a cell")):
        user.press(tool)
        user.click((3, 3))
        user.wait()
        assert message in user.error
    assert cells(user) == []


@pytest.fixture
def applied(spotted):
    """A saved model's scores lie over those of a click."""
    spotted.click(SPOTS[0])
    hsiviewer.save_model(result(spotted).model, spotted.folder / "model.npz")
    spotted.click((30, 30))
    result(spotted)
    spotted.drop(spotted.folder / "model.npz")
    return spotted


def test_the_outline_is_that_of_the_topmost_scores(applied):
    for layer in applied.cube.maps:
        layer.visible = True
    applied.project.layers_changed.emit()
    x, _ = applied.window.stack.edges.getData()
    np.testing.assert_array_equal(x, applied.cube.maps[-1].edges[0])


def test_a_click_after_an_applied_model_is_what_the_tab_describes(applied):
    applied.click(SPOTS[1])
    assert result(applied) is applied.cube.maps[-1].result
