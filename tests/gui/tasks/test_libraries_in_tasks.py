"""A library is put on a cube in the window as it is on the command line."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtWidgets import QApplication, QMessageBox

import hsiviewer
from hsiviewer.core.notes import has_code
from hsiviewer.gui.files.library_picker import LibraryDialog
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.compressive.measurements import SenseDialog
from hsiviewer.gui.tasks.detection.controller import view_of
from hsiviewer.gui.tasks.unmixing.controller import unmixing_of
from tests.preprocessing.test_libraries import COARSE, LIBRARY, materials, scene
from tests.support import on_wavelengths

ON_THE_CUBES_BANDS = replace(LIBRARY, values=materials(COARSE), bands=scene().bands)


def open_cube(user, cube, name="cube.hdr"):
    hsiviewer.save_cube(cube, user.folder / name)
    user.drop(user.folder / name)
    user.wait()


def offer(user, library):
    hsiviewer.save_library(library, user.folder / "field.sli")
    user.answer_file_dialog(user.folder / "field.sli")
    user.monkeypatch.setattr(LibraryDialog, "exec", lambda dialog: True)
    user.monkeypatch.setattr(QMessageBox, "question", lambda *args: QMessageBox.StandardButton.Yes)


def run(user):
    user.wait()
    user.press("Ctrl+R")
    user.wait()


def classify(user, library):
    offer(user, library)
    user.push(user.window.tabs.current.classes.library)
    run(user)
    result = current_map(user.cube).result
    return result, result.labels


def detect(user, library):
    user.press("T")
    offer(user, library.pick([1]))
    user.push(user.detection.panel.template.library)
    run(user)
    result = view_of(user.cube).result
    return result, result.scores


def detect_with_a_mark_on_another_cube(user, library):
    detect(user, library)
    user.click((3, 8))
    user.wait()
    open_cube(user, replace(on_wavelengths(scene().to_array()[2:], COARSE), quantity="radiance"), "other.hdr")
    run(user)
    result = view_of(user.cube).result
    return result, result.scores


def unmix(user, library):
    user.press("M")
    offer(user, library)
    user.push(user.unmixing.panel.endmembers.library)
    run(user)
    result = unmixing_of(user.cube)
    return result, result.abundances


WORK = [classify, detect, detect_with_a_mark_on_another_cube, unmix]


@pytest.mark.parametrize("work", WORK)
def test_the_copied_command_gives_the_windows_result(user, command, work):
    user.monkeypatch.chdir(user.folder)
    open_cube(user, scene())
    _, expected = work(user, LIBRARY)
    user.answer_file_dialog(user.folder / "p.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    user.menu("Copy the result's command")
    user.wait()
    status, _, error = command(*shlex.split(QApplication.clipboard().text())[1:])
    QApplication.clipboard().clear()
    assert status == 0, error
    np.testing.assert_allclose(hsiviewer.open_cube("map.tif").to_array().squeeze(), expected, atol=1e-5)


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize(
    ("library", "warns"),
    [
        (replace(ON_THE_CUBES_BANDS, quantity="reflectance"), True),
        (replace(LIBRARY, quantity="radiance"), False),
    ],
)
def test_the_result_warns_only_of_another_quantity(user, work, library, warns):
    open_cube(user, replace(scene(), quantity="radiance"))
    result, _ = work(user, library)
    assert has_code(result.notes, "quantity-mismatch") == warns


def test_picked_endmembers_suit_another_cube_of_their_quantity(user):
    open_cube(user, replace(scene(), quantity="radiance"))
    user.press("M")
    for pixel in ((3, 2), (5, 14)):
        user.click(pixel)
        user.wait()
    other = on_wavelengths(scene().to_array()[:, :, 1:], COARSE[1:] - 6)
    open_cube(user, replace(other, quantity="radiance"), "other.hdr")
    run(user)
    assert not has_code(unmixing_of(user.cube).notes, "quantity-mismatch")


def test_decorrelating_leaves_out_the_bands_that_the_command_does(user):
    open_cube(user, scene())
    unmix(user, LIBRARY)
    user.answer_file_dialog(user.folder / "m.npz")
    user.answer_dialog(SenseDialog, lambda dialog: user.choose(dialog.scheme, "decorrelating"))
    user.menu("Simulate measurements")
    user.until(lambda: user.cube.measurements)
    expected = hsiviewer.sense(scene(), 0.5, scheme="decorrelating", endmembers=LIBRARY)
    np.testing.assert_array_equal(user.cube.measurements.bands.good, expected.bands.good)
