"""The window never loses work: not to a slow disk, a full one, or a damaged file."""

import json
import shutil
import zipfile

import numpy as np
import pytest
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog, QMessageBox

import hsiviewer
from hsiviewer.gui.app import autosave
from hsiviewer.gui.dialogs.cube_steps import CorrectDialog, CropDialog
from tests.gui.dialogs.test_cube_steps import edit, enter
from tests.gui.user import Disk
from tests.platforms import not_on_windows
from tests.support import FROZEN

Button = QMessageBox.StandardButton


@pytest.fixture
def disk(user):
    disk = Disk(user)
    yield disk
    disk.running.set()


def answer(user, *buttons):
    """The next questions get these answers. Returns the list of the titles that were asked."""
    asked, waiting = [], list(buttons)
    user.monkeypatch.setattr(QMessageBox, "warning", lambda *args: asked.append(args[1]) or waiting.pop(0))
    return asked


def saved_regions(path):
    return hsiviewer.open_project(path).regions[-1].array


def test_a_save_that_ends_late_belongs_to_its_own_project(striped, disk):
    user = striped
    user.paint_stripes()
    drawn = user.regions.labels.copy()
    user.answer_file_dialog(first := user.folder / "first.hsiproj")
    disk.running.clear()
    user.press("Ctrl+S")
    user.menu("Close project")
    user.window.opener.open([str(user.save("other.npy", user.values[:9]))])
    user.until(lambda: user.cube)
    disk.running.set()
    user.wait()
    user.answer_file_dialog(user.folder / "second.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    np.testing.assert_array_equal(saved_regions(first), drawn)
    assert saved_regions(user.folder / "second.hsiproj").shape == (9, 36)


def test_saves_that_wait_are_written_in_order_also_on_quitting(striped, disk):
    user = striped
    user.paint_stripes()
    user.answer_file_dialog(path := user.folder / "p.hsiproj")
    disk.running.clear()
    user.press("Ctrl+S")
    user.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: pytest.fail("It has a name."))
    user.drag((20, 3), (25, 3))
    user.press("Ctrl+S")
    drawn = user.regions.labels.copy()
    disk.running.set()
    user.window.close()
    np.testing.assert_array_equal(saved_regions(path), drawn)


def test_what_is_drawn_while_a_closing_project_is_saved_is_asked_about(striped, disk):
    user = striped
    user.paint_stripes()
    user.answer_file_dialog(user.folder / "p.hsiproj")
    asked = answer(user, Button.Save, Button.Cancel)
    disk.running.clear()
    user.menu("Close project")
    user.drag((20, 3), (25, 3))
    disk.running.set()
    user.wait()
    assert (len(asked), user.regions.labels[25, 3], user.window.projects.unsaved) == (2, 3, True)


def test_what_is_drawn_while_another_project_is_read_is_asked_about(striped):
    user, asked = striped, answer(striped, Button.Cancel)
    user.window.opener.open([str(FROZEN / "project-v1-sid" / "sid.hsiproj")])
    user.regions.add_polygon(((2, 2), (2, 9), (7, 9)), user.project.class_to_draw(user.cube))
    user.wait()
    assert (len(asked), user.cube.name) == (1, "cube.npy")


def test_a_save_that_fails_keeps_the_project_open_and_unsaved(striped, disk):
    user, disk.full = striped, True
    user.paint_stripes()
    user.answer_file_dialog(user.folder / "p.hsiproj")
    answer(user, Button.Save)
    user.menu("Close project")
    user.wait()
    assert "No space left" in user.error
    assert (user.cube is not None, user.window.projects.unsaved, user.window.projects.path) == (
        True,
        True,
        None,
    )


def test_the_regions_of_a_crop_are_unsaved_work(striped):
    user, original = striped, striped.cube
    user.paint_stripes()
    edit(user, "Crop", CropDialog, lambda dialog: enter(dialog.top, 6))
    user.window.projects.close_cube(original)
    user.until(user.window.autosave.path.exists)
    user.until(lambda: saved_regions(user.window.autosave.path).shape == (24, 36))
    asked = answer(user, Button.Cancel)
    user.window.close()
    assert (asked, user.window.isWindowModified()) == (["Save the project?"], True)


def test_imported_and_exported_regions_are_not_unsaved_work(striped):
    user = striped
    user.answer_file_dialog(user.save("train.npy", user.train))
    user.menu("Import training labels")
    user.wait()
    assert user.regions.counts
    assert not user.window.projects.unsaved
    user.paint_stripes()
    assert user.window.projects.unsaved
    user.answer_file_dialog(user.folder / "regions.tif")
    user.menu("Export regions")
    user.wait()
    assert not user.window.projects.unsaved


def test_an_autosave_that_fails_warns_and_tries_again(striped, disk):
    user, disk.full = striped, True
    user.monkeypatch.setattr(autosave, "_RETRY_SECONDS", 0.0)
    user.window.autosave.start(20)
    user.paint_stripes()
    user.until(lambda: user.error)
    user.qtbot.wait(100)
    assert [text.startswith("Autosave failed") for text in user.messages if text] == [True]
    disk.full = False
    user.until(lambda: user.messages[-1] == "Autosave works again.")
    np.testing.assert_array_equal(saved_regions(user.window.autosave.path), user.regions.labels)
    assert user.window.isWindowModified()


def test_a_dark_and_then_a_white_reference_come_back_the_same(striped):
    user = striped
    dark, white = (user.save(f"{level}.npy", np.full((2, 36, 12), level)) for level in (0.125, 2.0))
    edit(user, "White and dark", CorrectDialog, lambda dialog: QTest.keyClicks(dialog.dark, str(dark)))
    edit(user, "White and dark", CorrectDialog, lambda dialog: QTest.keyClicks(dialog.white, str(white)))
    user.answer_file_dialog(user.folder / "p.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    for cube in (user.cube.cube, hsiviewer.open_project(user.folder / "p.hsiproj").cubes[-1]):
        np.testing.assert_array_equal(cube.to_array(), (user.values - 0.125) / 1.875)


def test_a_project_with_an_unknown_layer_opens_and_is_not_saved_over(user):
    shutil.copytree(FROZEN / "project-v1", folder := user.folder / "project")
    with (
        zipfile.ZipFile(folder / "all.hsiproj") as old,
        zipfile.ZipFile(folder / "later.hsiproj", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"abundance layer"', json.dumps("hologram").encode()))
    before = (folder / "later.hsiproj").read_bytes()
    user.drop(folder / "later.hsiproj")
    assert "Left out the layer 'Abundances: fcls'" in user.error
    assert user.regions.counts
    user.answer_file_dialog(folder / "rest.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    assert (folder / "later.hsiproj").read_bytes() == before
    assert len(hsiviewer.open_project(folder / "rest.hsiproj").results) == 8


@not_on_windows("A file that is open cannot be changed there.")
def test_a_project_opens_without_a_cube_that_is_not_found_and_warns_of_one_that_changed(user):
    values = np.random.default_rng(0).random((5, 6, 3))
    hsiviewer.save_project([user.save(f"{name}.npy", values) for name in "ab"], user.folder / "p.hsiproj")
    (user.folder / "a.npy").unlink()
    user.save("b.npy", values + 1)
    user.answer_file_dialog("")
    user.drop(user.folder / "p.hsiproj")
    assert [cube.name for cube in user.project.cubes] == ["b.npy"]
    assert "Left out the cube 'a.npy'" in user.error
    assert "b.npy has changed" in user.error
