import threading

import numpy as np
import pytest
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QMessageBox

import hsiviewer
from hsiviewer.gui.tasks.classification.class_maps import class_maps, current_map


def test_sample_to_exported_map(user):
    user.push(user.window.welcome.sample)
    user.wait()
    assert not user.classification.panel.run_button.isEnabled()
    user.press("B")
    for stroke in (((125, 100), (132, 105)), ((100, 30), (108, 42)), ((42, 128), (50, 134))):
        user.press("N")
        user.drag(*stroke)
    before = user.colour_at((120, 98))
    user.run()
    user.wait()

    layer = current_map(user.cube)
    assert layer.result.origin.method == "multiscale"
    assert [layer.labels.array[pixel] for pixel in ((120, 98), (104, 44), (46, 137))] == [1, 2, 3]
    expected = np.multiply(layer.labels.classes[0].colour, layer.opacity) + np.multiply(
        before, 1 - layer.opacity
    )
    assert user.colour_at((120, 98)) == pytest.approx(expected, abs=3)
    assert user.window.legend.entries.names == ["Class 1", "Class 2", "Class 3"]
    assert layer.result.accuracy.overall > 0.9
    assert (
        f"{layer.result.distant_accuracy.overall:.1%} accuracy on new"
        in user.classification.panel.summary.text()
    )

    for ending in (".hdr", ".tif", ".npy", ".png"):
        user.export(user.folder / f"map{ending}")
        written = hsiviewer.open_labels(user.folder / f"map{ending}")
        assert np.array_equal(written.array, layer.labels.array)
        assert written.classes == user.regions.classes


@pytest.fixture
def midway(user):
    """An omp job that has finished one tile and is held there."""
    user.open_striped(rows=100)
    user.paint_stripes()
    user.choose(user.classification.panel.picker.box, "omp")
    user.wait()
    user.release = user.hold_tiles()
    user.run()
    user.until(lambda: class_maps(user.cube)[0].draft.array.any())
    # The tile can arrive while the status bar still shows the end of the stage before.
    user.until(lambda: 0 < user.window.status.progress.value() < 100)
    yield user
    user.release.set()


def test_tiles_appear_with_progress_and_cancel_removes_them(midway):
    layer, status = class_maps(midway.cube)[0], midway.window.status
    painted = midway.window.stack.items[layer].image[:, :, 3] > 0
    assert painted[0].all()
    assert not painted[-1].any()
    assert "left" in status.job.text()
    midway.push(status.cancel)
    assert (class_maps(midway.cube), midway.runner.visible, status.cancel.isVisible()) == ([], [], False)


def test_cancelled_rerun_keeps_the_earlier_map(striped):
    striped.paint_stripes()
    striped.run()
    striped.wait()
    shown = striped.colour_at((25, 17))
    striped.press("Ctrl+R")
    assert striped.colour_at((25, 17)) != shown
    striped.press("Esc")
    assert striped.colour_at((25, 17)) == shown


def test_two_jobs_at_once(midway):
    midway.run("multiscale")
    assert len([ticket for ticket in midway.runner.visible if "Classify" in ticket.title]) == 2
    midway.release.set()
    midway.wait()
    assert [layer.method for layer in class_maps(midway.cube)] == ["omp", "multiscale"]
    for layer in class_maps(midway.cube):
        assert np.array_equal(layer.labels.array, np.searchsorted([0, 2, 7, 300], midway.truth))


def test_closing_the_cube_during_a_job(midway):
    midway.press("Ctrl+W")
    assert (midway.cube, midway.runner.visible) == (None, [])
    midway.release.set()
    midway.drop(midway.save("other.npy", midway.values))
    assert class_maps(midway.cube) == []
    assert midway.error is None


def test_quitting_during_a_job(midway):
    threading.Timer(0.05, midway.release.set).start()
    midway.press("Ctrl+Q")
    assert not midway.window.isVisible()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("hsiviewer")]


def test_unexported_regions_are_not_lost_silently(striped):
    striped.paint_stripes()
    striped.monkeypatch.setattr(QMessageBox, "warning", lambda *args: QMessageBox.StandardButton.Cancel)
    striped.press("Ctrl+W")
    striped.press("Ctrl+Q")
    assert striped.cube
    assert striped.window.isVisible()
    striped.answer_file_dialog(striped.folder / "regions")
    striped.menu("Export regions")
    striped.wait()
    assert np.array_equal(hsiviewer.open_labels(striped.folder / "regions.tif").array, striped.regions.labels)
    striped.press("Ctrl+W")
    assert striped.cube is None


def test_run_says_what_is_missing(striped):
    panel = striped.classification.panel
    assert "at least two classes" in panel.missing.text()
    striped.press("B")
    striped.click((5, 5))
    assert not panel.run_button.isEnabled()
    striped.press("Ctrl+R")
    assert "Only one class" in striped.error


def test_class_on_no_data_is_an_error_and_leaves_no_layer(user):
    values = np.random.default_rng(0).random((30, 36, 4))
    values[:, :24] = np.nan
    user.drop(user.save("holes.npy", values))
    user.paint_stripes()
    user.run()
    user.wait()
    assert "only one class" in user.error
    assert class_maps(user.cube) == []


def test_parameters_reach_the_run_and_the_copied_command(striped):
    striped.paint_stripes()
    picker = striped.classification.panel.picker
    striped.choose(picker.box, "omp")
    striped.push(picker.advanced.heading)
    striped.type_into(picker.form.editors["sparsity"], 3)
    striped.run()
    striped.wait()
    striped.menu("Copy the result's command")
    striped.wait()
    copied = QApplication.clipboard().text()
    assert "regions.tif --method omp " in copied
    assert " --set sparsity=3 " in copied


def test_training_pixels_sampled_from_the_reference(striped):
    striped.drop(striped.save("truth.npy", striped.truth))

    def accept():
        dialog = QApplication.activeModalWidget()
        striped.choose(dialog.form.kind, "random")
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    QTimer.singleShot(0, accept)
    striped.push(striped.classification.classes.sample)
    striped.wait()
    assert striped.regions.counts == {2: 36, 7: 36, 300: 36}
    striped.run()
    striped.wait()
    assert "972 test pixels" in striped.classification.panel.summary.text()
