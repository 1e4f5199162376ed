"""Folders, selections of bands and captures in the window."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog, QMessageBox

from tests.io.products import made
from tests.io.raster.test_band_variables import series, write


def test_a_folder_is_chosen_and_its_sensor_is_known(user, monkeypatch):
    product = made.landsat(made.folder(user.folder))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *args: str(product.folder))
    user.menu("Open folder")
    user.wait()
    user.window.tabs.show(user.superresolution)
    user.wait()
    assert user.cube.cube.shape == (6, 12, 7)
    assert user.superresolution.panel.sensor.currentData() == "landsat-8"


def test_dropped_products_and_bands_are_one_cube_each(user):
    bands = made.band_files(made.folder(user.folder, "bands"), ["b1.tif", "b2.tif", "b10.tif", "b11.tif"])
    user.drop(bands[2], bands[0], bands[1])
    np.testing.assert_array_equal(user.cube.cube.to_array(), made.counts(3))
    user.drop(bands[0].parent)
    assert user.cube.cube.shape[2] == 4
    product = made.dlr(made.folder(user.folder))
    user.drop(product.main)
    user.drop(*product.folder.iterdir())
    assert [layer.cube.shape[2] for layer in user.project.cubes] == [3, 4, 5, 5]


@pytest.mark.parametrize("answer", ["Yes", "No"])
def test_a_captures_references_are_offered(user, monkeypatch, answer):
    def click(box):
        box.show()
        QTest.mouseClick(box.button(QMessageBox.StandardButton[answer]), Qt.MouseButton.LeftButton)
        return box.result()

    monkeypatch.setattr(QMessageBox, "exec", click)
    user.drop(made.capture(made.folder(user.folder)).parent.parent)
    expected = made.counts() / 1e4 if answer == "Yes" else made.counts() + 100
    np.testing.assert_allclose(user.cube.cube.to_array(), expected, rtol=1e-6)


def test_dropped_bands_of_a_sensor_are_its_cube(user):
    bands = made.band_files(made.folder(user.folder), ["B04.tif", "B8A.tif", "B11.tif"])
    user.drop(*reversed(bands))
    assert user.cube.cube.bands.names == ("B4", "B8A", "B11")


def test_a_file_with_a_variable_for_each_band_is_one_cube(user):
    user.drop(write(user.folder / "x.nc", series("Rrs_443", "Rrs_555", "Rrs_665")))
    assert user.cube.cube.shape == (5, 7, 3)
