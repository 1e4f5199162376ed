import shutil

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

import hsiviewer
from hsiviewer.gui.files.library_picker import LibraryDialog
from hsiviewer.gui.tasks.compressive.measurements import SenseDialog
from hsiviewer.gui.tasks.unmixing.controller import abundance_layer, unmixing_of
from hsiviewer.tasks import convergence as converging
from tests.gui.clipping import clipped
from tests.gui.user import LEFT
from tests.support import class_mixtures, patchwork

CUBE, LABELS, SPECTRA = patchwork()
PURE = [tuple(np.argwhere(source == LABELS)[60].tolist()) for source in range(3)]


@pytest.fixture
def patches(user):
    user.drop(user.save("cube.npy", CUBE), user.save("truth.npy", LABELS + 1))
    user.press("M")
    return user


def result(user):
    user.wait()
    user.wait()
    return unmixing_of(user.cube)


def measure(user, scheme):
    user.push(user.unmixing.panel.endmembers.search)
    result(user)
    user.answer_file_dialog(user.folder / "m.npz")
    user.answer_dialog(SenseDialog, lambda dialog: user.choose(dialog.scheme, scheme))
    user.menu("Simulate measurements")
    user.until(lambda: user.cube.measurements)


@pytest.fixture
def clicked(patches):
    for pixel in PURE:
        patches.click(pixel)
        patches.wait()
    result(patches)
    return patches


def test_clicked_endmembers_give_abundances_to_export(clicked):
    unmixing = result(clicked)
    np.testing.assert_allclose(unmixing.abundances, np.eye(3)[LABELS], atol=1e-5)
    assert unmixing.accuracy == 1
    clicked.export(clicked.folder / "a.hdr")
    written = hsiviewer.open_cube(clicked.folder / "a.hdr")
    np.testing.assert_array_equal(written.to_array(), unmixing.abundances)


def test_the_gallery_shows_a_composite_or_one_map(clicked):
    user = clicked
    gallery = user.unmixing.gallery
    layer = abundance_layer(user.cube)
    assert gallery.maps.count() == 3
    assert layer.opacity < 1
    user.choose(gallery.view, "composite")
    user.wait()
    assert [layer.look.rgba[pixel][:3].tolist() for pixel in PURE] == (255 * np.eye(3)).tolist()
    second = gallery.maps.visualItemRect(gallery.maps.item(1))
    QTest.mouseClick(gallery.maps.viewport(), LEFT, pos=second.center())
    user.wait()
    assert user.window.legend.title.text() == "Row {}, column {}".format(*PURE[1])
    assert layer.opacity == 1


def test_the_residual_shows_a_removed_endmember_until_undo(clicked):
    user = clicked
    user.click(PURE[2])
    assert len(result(user).endmembers) == 2
    user.push(user.unmixing.gallery.residual)
    assert np.array_equal(user.cube.aids["residual"].values > 0.01, LABELS == 2)
    user.press("Ctrl+Z")
    assert len(result(user).endmembers) == 3
    assert user.cube.aids["residual"].values.max() < 1e-5


def test_a_click_shows_a_pixels_fractions(patches):
    user, fit = patches, patches.window.tabs.by_name["unmixing"].fit
    user.answer_dialog(LibraryDialog, lambda dialog: None)
    user.answer_file_dialog(
        user.save("library.npy", np.array([SPECTRA[0] * 0.8 + SPECTRA[1] * 0.2, *SPECTRA[1:]]))
    )
    user.push(user.unmixing.panel.endmembers.library)
    result(user)
    user.window.details.setCurrentWidget(fit)
    user.click(PURE[1])
    user.wait()
    assert [fit.table.topLevelItem(0).text(column) for column in (0, 1)] == ["Spectrum 1", "1.000"]
    np.testing.assert_allclose(fit.fitted.yData, fit.measured.yData, atol=1e-5)


def test_found_endmembers_are_named_by_the_open_library_and_get_a_brightness(user):
    listed = user.unmixing.panel.endmembers
    user.drop(user.save("cube.npy", CUBE), user.save("truth.npy", LABELS + 1))
    hsiviewer.save_library(hsiviewer.open_library(SPECTRA[:2]), user.folder / "library.sli")
    user.drop(user.folder / "library.sli")
    user.wait()
    user.press("M")
    user.push(listed.search)
    found = result(user)
    assert (found.origin.method, found.accuracy) == ("scaled", 1)
    assert sorted(found.endmembers.names)[1:] == ["Spectrum 0 (0.0°)", "Spectrum 1 (0.0°)"]
    user.unmixing.endmember_picker.rename(0, "Row 133, column 111 (no match; 53.7° from the darkest water)")
    result(user)
    assert user.unmixing.gallery.isVisible()
    assert clipped(user.window) == set()
    user.pick(listed.classes, "The reference labels")
    assert result(user).origin.method == "fcls"


def test_a_library_with_classes_is_unmixed_by_mesma(user):
    cube, library, fractions, chosen, _ = class_mixtures()
    user.drop(user.save("cube.npy", cube))
    user.press("M")
    hsiviewer.save_library(library, user.folder / "library.csv")
    user.answer_dialog(LibraryDialog, lambda dialog: None)
    user.answer_file_dialog(user.folder / "library.csv")
    user.pick(user.unmixing.panel.endmembers.classes, "A library")
    user.until(lambda: unmixing_of(user.cube))
    np.testing.assert_allclose(result(user).abundances, fractions, atol=1e-5)
    assert user.unmixing.gallery.maps.count() == 3
    fit = user.unmixing.fit
    user.window.details.setCurrentWidget(fit)
    user.click((4, 5))
    user.wait()
    assert fit.table.topLevelItem(0).text(0).endswith(f"spectrum {chosen[4, 5, fractions[4, 5].argmax()]}")
    np.testing.assert_allclose(fit.fitted.yData, fit.measured.yData, atol=1e-5)
    user.answer_file_dialog(user.folder / "chosen.npy")
    user.menu("Export chosen spectra")
    user.wait()
    assert np.array_equal(np.load(user.folder / "chosen.npy"), chosen)


def test_classes_as_endmembers_and_faults(patches):
    user, listed = patches, patches.window.tabs.by_name["unmixing"].panel.endmembers
    user.pick(listed.classes, "The reference labels")
    np.testing.assert_allclose(result(user).endmembers.values, SPECTRA, rtol=1e-5)
    user.click(PURE[0])
    result(user)
    assert "duplicates" in user.error
    assert "duplicates" in listed.condition.text()
    user.push(listed.clear)
    assert not user.unmixing.panel.run_button.isEnabled()


@pytest.mark.parametrize("scheme", ["uniform", "dense", "decorrelating"])
def test_sources_are_separated_and_compared(patches, scheme):
    user = patches
    measure(user, scheme)
    user.push(user.unmixing.panel.run_button)
    assert (result(user).origin.method, result(user).accuracy, result(user).snr_db > 60) == ("ss-tv", 1, True)
    user.push(user.unmixing.gallery.compare)
    user.wait()
    dialog = user.window.side_by_side()
    assert np.abs(np.subtract(*(image.image.astype(int) for image in dialog.images))).max() <= 1
    before = dialog.boxes[1].viewRect().center()
    user.drag_on(dialog.views[0].viewport(), *(QPoint(100 + 30 * step, 100) for step in range(4)), pause=30)
    assert dialog.boxes[1].viewRect().center() == dialog.boxes[0].viewRect().center() != before


def test_stop_keeps_the_estimate_and_cancel_does_not(patches, monkeypatch):
    user, workspace = patches, patches.window.tabs.by_name["unmixing"]
    monkeypatch.setattr(converging, "_SHOW_SECONDS", 0.01)
    measure(user, "uniform")
    workspace.panel.picker.form.editors["iterations"].setValue(100_000)
    workspace.panel.picker.form.editors["precision"].setValue(0)
    for end, kept in ((lambda: user.press("Esc"), False), (lambda: user.push(workspace.panel.stop), True)):
        user.push(workspace.panel.run_button)
        user.until(lambda: abundance_layer(user.cube) and workspace.panel.stop.isEnabled())
        assert workspace.convergence.isVisible()
        end()
        assert (result(user) is not None, abundance_layer(user.cube) is not None) == (kept, kept)
    assert "Stopped after" in workspace.panel.summary.text()


@pytest.fixture
def solving_elsewhere(patches):
    """An endless solver runs on one file of measurements, while a copy of that file is shown."""
    user = patches
    panel = user.unmixing.panel
    measure(user, "uniform")
    user.first = user.cube
    user.drop(shutil.copy(user.folder / "m.npz", user.folder / "copy.npz"))
    second = user.cube
    user.project.activate(user.first)
    panel.picker.form.editors["iterations"].setValue(100_000)
    panel.picker.form.editors["precision"].setValue(0)
    user.push(panel.run_button)
    user.project.activate(second)
    return user


def test_stop_is_not_offered_for_another_cubes_run(solving_elsewhere):
    assert not solving_elsewhere.unmixing.panel.stop.isEnabled()


def test_stop_ends_the_shown_cubes_run_and_not_the_latest(solving_elsewhere):
    user = solving_elsewhere
    second = user.cube
    user.push(user.unmixing.panel.run_button)
    user.project.activate(user.first)
    user.push(user.unmixing.panel.stop)
    user.until(lambda: unmixing_of(user.first) or unmixing_of(second))
    assert unmixing_of(second) is None


def test_the_cube_is_recovered_and_exported(patches):
    user, panel = patches, patches.window.tabs.by_name["unmixing"].panel
    measure(user, "uniform")
    assert panel.summary.caption.text() == "measurement rate"
    QTest.keyClick(panel.recovery.heading, Qt.Key.Key_Space)
    user.push(panel.recover)
    user.until(lambda: user.cube.origin)
    assert panel.summary.figure.text().endswith(" dB")
    user.answer_file_dialog(user.folder / "c.npy")
    user.menu("Export cube")
    user.wait()
    assert np.abs(np.load(user.folder / "c.npy") - CUBE).mean() < 0.01
    assert any("signal-to-noise" in message for message in user.messages)
