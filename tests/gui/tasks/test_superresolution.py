import numpy as np
import pytest
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox

import hsiviewer
from hsiviewer.gui.tasks.superresolution.controller import enhancement_of
from hsiviewer.gui.tasks.superresolution.errors import VIEWS
from hsiviewer.io.spectra.sensors import read_sensor, write_sensor
from hsiviewer.tasks.superresolution.task import SETUP
from tests.gui.user import LEFT
from tests.support import smooth_scene

CUBE = smooth_scene()[0]


@pytest.fixture
def learned(user):
    hsiviewer.save_cube(CUBE, user.folder / "cube.hdr")
    user.drop(user.folder / "cube.hdr")
    user.window.tabs.widget.setCurrentIndex(3)
    panel = user.superresolution.panel
    user.type_into(panel.atoms, 8)
    user.pick(panel.learn, "This whole cube")
    user.choose(panel.sensor, "worldview-2")
    user.wait()
    return user


def test_learned_atoms_are_listed_and_a_click_maps_one(learned):
    user = learned
    space = user.superresolution
    atoms = space.atoms.list
    assert atoms.count() == 8
    user.window.details.setCurrentWidget(space.atoms)
    QTest.mouseClick(atoms.viewport(), LEFT, pos=atoms.visualItemRect(atoms.item(1)).center())
    user.wait()
    expected = user.project.input(SETUP).draft.model.coefficients(CUBE).to_array()[:, :, 1]
    np.testing.assert_allclose(user.cube.aids["atom"].values, expected)


def test_simulating_gives_the_sensors_image_to_run_on(learned):
    user = learned
    space = user.superresolution
    assert len(space.responses.curves) == 8
    assert not space.panel.run_button.isEnabled()
    user.push(space.panel.simulate)
    user.wait()
    expected = hsiviewer.resample(CUBE, "worldview-2").to_array()
    np.testing.assert_array_equal(user.cube.cube.to_array(), expected)
    assert space.panel.run_button.isEnabled()


@pytest.fixture
def inferred(learned):
    panel = learned.superresolution.panel
    learned.push(panel.simulate)
    learned.wait()
    learned.choose(panel.picker.box, "rwl1-sf")
    learned.push(panel.run_button)
    learned.wait()
    return learned


def test_an_inferred_cube_says_how_far_to_trust_it(inferred):
    assert enhancement_of(inferred.cube).errors.mean_angle < 2.5
    assert "flatters" in inferred.superresolution.panel.summary.text()
    assert inferred.window.spectra.shades[-1].getRegion() == (1050, 1580)
    assert inferred.cube.maps[0].name == "Unlike the training data"


def test_the_errors_are_shown_in_every_view(inferred):
    user = inferred
    errors = user.superresolution.errors
    counts = []
    for view in VIEWS:
        user.choose(errors.view, view)
        counts.append(len(errors.plot.listDataItems()))
    assert counts == [1, 1, 2, 2, 8]
    user.push(errors.angles)
    assert user.cube.aids["angles"].values is enhancement_of(user.cube).errors.angles
    user.push(errors.beside)
    user.wait()
    assert user.window.side_by_side().choice.count() == 5


def test_an_inferred_cube_is_exported(inferred):
    inferred.export(inferred.folder / "out.npy")
    np.testing.assert_array_equal(np.load(inferred.folder / "out.npy"), inferred.cube.cube.to_array())


def test_a_saved_model_serves_a_file_in_other_units(learned, monkeypatch):
    user, space = learned, learned.superresolution
    user.answer_file_dialog(user.folder / "model.npz")
    user.menu("Export spectral model")
    user.wait()
    while user.window.menus.undo.isEnabled():
        user.press("Ctrl+Z")
    assert space.atoms.list.count() == 0
    user.pick(space.panel.learn, "A cube, a library or a saved model")
    user.drop(user.save("seen.npy", 1e4 * hsiviewer.resample(CUBE, "worldview-2").to_array()))
    user.press("Ctrl+R")
    user.wait()
    assert "has 8 bands, but the sensor sentinel-2 has 12" in user.error
    user.choose(space.panel.sensor, "worldview-2")
    monkeypatch.setattr(QMessageBox, "question", lambda *args: QMessageBox.StandardButton.Yes)
    user.press("Ctrl+R")
    user.until(lambda: enhancement_of(user.cube))
    assert enhancement_of(user.cube).errors is None
    user.window.details.setCurrentWidget(space.errors)
    user.pick(space.errors.truth, "cube.hdr")
    user.wait()
    assert enhancement_of(user.cube).errors.mean_relative_mse < 1e-3


def test_the_training_cube_is_named_by_its_own_file(user):
    wavelengths = user.save("wavelengths.npy", CUBE.wavelengths_nm)
    user.window.opener.open([f"{user.save('cube.npy', CUBE.to_array())}::wavelengths={wavelengths}"])
    user.wait()
    user.window.tabs.show(user.superresolution)
    panel = user.superresolution.panel
    user.type_into(panel.atoms, 8)
    user.pick(panel.learn, "This whole cube")
    user.wait()
    assert panel.learned.text().endswith("spectra of cube.npy")


def test_a_sensor_file_is_not_taken_for_even_bins_by_its_name(striped):
    path = striped.folder / "seven.csv"
    write_sensor(path, read_sensor("worldview-2", np.empty(0)))
    striped.superresolution.controller.choose_sensor(str(path))
    striped.wait()
    assert len(striped.superresolution.responses.curves) == 8
