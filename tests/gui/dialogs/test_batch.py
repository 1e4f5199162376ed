import numpy as np
import pytest
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtTest import QTest

import hsiviewer
from hsiviewer.gui.tasks.classification.object_export import ObjectsDialog
from hsiviewer.render.contact_sheet import MARK_COLOURS
from tests.gui.clipping import clipped
from tests.support import FROZEN, on_wavelengths, smooth_scene, striped_scene
from tests.trays import tray


def test_a_batch_lists_each_outcome(user):
    cube, truth, _ = striped_scene()
    user.menu("Apply a model to many")
    dialog = user.window.batch
    for path in (user.save("bad.npy", cube[:, :, :5]), user.save("good.npy", cube)):
        user.answer_file_dialog(path)
        user.push(dialog.add)
    user.push(dialog.run_button)
    assert "Choose a model" in dialog.message.text()
    QTest.keyClicks(dialog.model, str(FROZEN / "model-v1" / "svm.npz"))
    QTest.keyClicks(dialog.folder, str(user.folder / "out"))
    for expected in ("1 done, 0 skipped, 1 failed.", "0 done, 1 skipped, 1 failed."):
        user.push(dialog.run_button)
        user.wait()
        assert dialog.message.text() == expected
    assert "has 12 bands" in dialog.table.topLevelItem(0).text(2)
    np.testing.assert_array_equal(hsiviewer.open_labels(user.folder / "out" / "good-svm.tif"), truth)


def saved_tray(user):
    """The files of a model, of a tray in less light, and of noise."""
    cube, truth = tray()
    hsiviewer.save_model(hsiviewer.classify(cube, truth, method="sam", majority=1), user.folder / "model.npz")
    noise = np.random.default_rng(0).random(cube.shape)
    return (
        user.folder / "model.npz",
        user.save("dark.npy", 0.7 * cube.to_array()),
        user.save("noise.npy", noise),
    )


def test_a_batch_shows_its_table_and_opens_its_sheet(user, monkeypatch):
    model, *cubes = saved_tray(user)
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.fileName()) or True)
    user.menu("Apply a model to many")
    dialog = user.window.batch
    for path in cubes:
        user.answer_file_dialog(path)
        user.push(dialog.add)
    QTest.keyClicks(dialog.model, str(model))
    QTest.keyClicks(dialog.folder, str(user.folder / "out"))
    user.push(dialog.objects)
    QTest.keyClicks(dialog.background, "tray")
    assert not dialog.open_sheet.isEnabled()
    user.push(dialog.run_button)
    user.wait()
    assert dialog.message.text() == "1 done, 1 flagged, 0 skipped, 0 failed."
    heading, dark, noise = dialog.table.headerItem(), *map(dialog.table.topLevelItem, (0, 1))
    cells = {heading.text(column): dark.text(column) for column in range(heading.columnCount())}
    assert (cells["objects"], cells["Wheat: pixels"], cells["Wheat: share"]) == ("3", "24", "3.4%")
    assert noise.background(1).color().getRgb()[:3] == MARK_COLOURS["flagged"]
    assert clipped(dialog) == set()
    user.push(dialog.open_sheet)
    user.push(dialog.open_table)
    assert opened == ["contact-sheet.png", "summary.csv"]
    assert "another light" in dark.text(2)
    user.push(dialog.adapt)
    user.push(dialog.run_button)
    user.wait()
    assert "another light" not in dark.text(2)


def test_a_model_is_applied_to_the_shown_cube_and_its_objects_are_exported(user):
    model, dark, noise = saved_tray(user)
    for cube, lost in ((noise, True), (dark, False)):
        user.drop(cube)
        user.answer_file_dialog(model)
        user.menu("Apply a model…")
        user.wait()
        assert user.cube.aids["unlike"].visible == lost
        assert "cannot be trusted" in user.error if lost else "another light" in user.messages[-1]
    assert user.colour_at((12, 4)) == (0, 200, 0)

    def fill(dialog):
        user.choose(dialog.background, "1")
        dialog.min_pixels.selectAll()
        QTest.keyClicks(dialog.min_pixels, "21")

    user.answer_dialog(ObjectsDialog, fill)
    user.answer_file_dialog(path := user.folder / "seeds.csv")
    user.menu("Export objects")
    user.wait()
    assert [line.split(",")[:5] for line in path.read_text().splitlines()[1:]] == [
        ["1", "Wheat", "4", "1.0", "22"]
    ]
    user.answer_file_dialog(path := user.folder / "trays.hsiproj")
    user.menu("Save project")
    user.wait()
    np.testing.assert_array_equal(hsiviewer.open_project(path).results[-1], tray()[1])


@pytest.mark.parametrize("task", ["detect", "unmix", "superres"])
def test_the_models_of_the_other_tasks_are_applied_too(user, task):
    cube, spectra = smooth_scene()
    if task == "superres":
        cube, training = hsiviewer.resample(cube, "worldview-2"), cube
        result = hsiviewer.superres(cube, training, "worldview-2", method="rwl1-sf", atoms=8)
    else:
        result = hsiviewer.detect(cube, spectra[0]) if task == "detect" else hsiviewer.unmix(cube, spectra)
    hsiviewer.save_model(result, model := user.folder / "model.npz")
    hsiviewer.save_cube(cube, scene := user.folder / "scene.hdr")
    user.drop(scene)
    user.answer_file_dialog(model)
    user.menu("Apply a model…")
    user.wait()
    shown = user.cube.result if task == "superres" else user.cube.maps[-1].result
    np.testing.assert_allclose(shown, hsiviewer.apply(model, scene))


def test_a_batch_shows_remarks_apart_from_warnings(user):
    cube = smooth_scene()[0]
    wavelengths = cube.wavelengths_nm.repeat(2) + np.tile([-5, 5], cube.shape[2])
    hsiviewer.save_cube(on_wavelengths(cube.to_array().repeat(2, 2), wavelengths), user.folder / "fine.hdr")
    hsiviewer.save_model(hsiviewer.classify(cube, method="kmeans"), user.folder / "model.npz")
    user.menu("Apply a model to many")
    dialog = user.window.batch
    user.answer_file_dialog(user.folder / "fine.hdr")
    user.push(dialog.add)
    QTest.keyClicks(dialog.model, str(user.folder / "model.npz"))
    QTest.keyClicks(dialog.folder, str(user.folder / "out"))
    user.push(dialog.run_button)
    user.wait()
    heading = dialog.table.headerItem()
    row = dialog.table.topLevelItem(0)
    cells = {heading.text(column): row.text(column) for column in range(heading.columnCount())}
    assert "Resampled" in cells["Remarks"]
    assert "Resampled" not in cells["Warnings"]
