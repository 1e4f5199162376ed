import numpy as np
import pytest
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox

import hsiviewer
from hsiviewer.gui.tasks.superresolution.controller import enhancement_of
from hsiviewer.gui.tasks.superresolution.errors import VIEWS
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


def test_learn_simulate_infer_and_judge(learned):
    user, space = learned, learned.superresolution
    assert (space.atoms.list.count(), len(space.responses.curves)) == (8, 8)
    assert not space.panel.run_button.isEnabled()
    user.window.details.setCurrentWidget(space.atoms)
    atoms = space.atoms.list
    QTest.mouseClick(atoms.viewport(), LEFT, pos=atoms.visualItemRect(atoms.item(1)).center())
    user.wait()
    expected = user.project.input(SETUP).draft.model.coefficients(CUBE).to_array()[:, :, 1]
    np.testing.assert_allclose(user.cube.aids["atom"].values, expected)
    user.push(space.panel.simulate)
    user.wait()
    np.testing.assert_array_equal(
        user.cube.cube.to_array(), hsiviewer.resample(CUBE, "worldview-2").to_array()
    )
    user.choose(space.panel.picker.box, "rwl1-sf")
    user.push(space.panel.run_button)
    user.wait()
    errors = enhancement_of(user.cube).errors
    assert errors.mean_angle < 2.5
    assert "flatters" in space.panel.summary.text()
    assert user.window.spectra.shades[-1].getRegion() == (1050, 1580)
    assert user.cube.maps[0].name == "Unlike the training data"
    counts = []
    for view in VIEWS:
        user.choose(space.errors.view, view)
        counts.append(len(space.errors.plot.listDataItems()))
    assert counts == [1, 1, 2, 2, 8]
    user.push(space.errors.angles)
    assert user.cube.aids["angles"].values is errors.angles
    user.answer_file_dialog(user.folder / "out.npy")
    user.answer_choice()
    user.press("Ctrl+E")
    user.wait()
    np.testing.assert_array_equal(np.load(user.folder / "out.npy"), user.cube.cube.to_array())
    user.push(space.errors.beside)
    user.wait()
    assert user.window.side_by_side().choice.count() == 5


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
