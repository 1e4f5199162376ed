import numpy as np
from PyQt6.QtTest import QTest

import hsiviewer
from hsiviewer.core import Window
from hsiviewer.gui.dialogs.bad_bands import BadBandsDialog
from hsiviewer.gui.dialogs.cube_steps import CorrectDialog, CropDialog, WavelengthDialog
from hsiviewer.gui.dialogs.raw_import import ImportDialog
from tests.support import striped_scene


def edit(user, command, kind, fill):
    user.answer_dialog(kind, fill)
    user.menu(command)
    user.wait()
    user.until(user.window.isActiveWindow)


def enter(box, value):
    box.selectAll()
    QTest.keyClicks(box, f"{value}\t")


def test_a_raw_file_is_previewed_and_opened(user):
    values = (1000 * striped_scene()[0]).astype("<u2")
    values.transpose(0, 2, 1).tofile(user.folder / "scan.raw")

    def fill(dialog):
        enter(dialog.columns, 99_999)
        user.until(lambda: "The layout calls for" in dialog.message.text() and not dialog.ok.isEnabled())
        enter(dialog.columns, 36)
        enter(dialog.bands, 12)
        user.until(lambda: dialog.message.text() == "30 rows, 36 columns, 12 bands.")
        assert dialog.image.image.shape[:2] == (30, 36)

    user.answer_dialog(ImportDialog, fill)
    user.drop(user.folder / "scan.raw")
    np.testing.assert_array_equal(hsiviewer.open_cube(user.window.opener.recent[0]).to_array(), values)
    np.testing.assert_array_equal(user.cube.cube.to_array(), values)


def test_wavelengths_and_bad_bands_keep_the_regions(striped):
    user = striped
    user.paint_stripes()
    drawn = user.regions.labels.copy()
    edit(user, "Wavelengths", WavelengthDialog, lambda dialog: enter(dialog.last, 950))
    assert user.cube.cube.wavelengths_nm.tolist() == list(range(400, 951, 50))
    assert user.cube.display.mode == "true"

    def mark(dialog):
        user.until(dialog.suggest.isEnabled)
        user.drag_in_plot(dialog.plot, 540, 660)

    edit(user, "Bad bands", BadBandsDialog, mark)
    assert (user.cube.cube.bad_bands, user.window.spectra.shades[0].getRegion()) == ([3, 4, 5], (525, 675))
    assert len(user.project.cubes) == 1
    assert np.array_equal(user.regions.labels, drawn)
    user.window.details.setCurrentWidget(user.window.metadata)
    user.wait()
    assert ("Bad bands", "3-5") in user.window.metadata.lines


def test_correct_crop_and_export_regions(striped):
    user = striped
    user.paint_stripes()
    drawn, white = user.regions.labels.copy(), user.save("white.npy", np.full((2, 36, 12), 2.0))
    edit(user, "White and dark", CorrectDialog, lambda dialog: QTest.keyClicks(dialog.white, str(white)))
    edit(
        user,
        "Crop",
        CropDialog,
        lambda dialog: (enter(dialog.top, 6), enter(dialog.right, 19), enter(dialog.high, 7)),
    )
    np.testing.assert_array_equal(user.cube.cube.to_array(), user.values[6:, :20, :8] / 2)
    np.testing.assert_array_equal(user.regions.labels, drawn[6:, :20])
    user.answer_file_dialog(user.folder / "regions.geojson")
    user.menu("Export regions")
    user.wait()
    user.press("Ctrl+Z")
    assert not user.regions.counts
    user.drop(user.folder / "regions.geojson")
    np.testing.assert_array_equal(user.regions.labels, drawn[6:, :20])


def test_a_large_image_shows_full_detail_where_it_is_zoomed(user):
    values = np.zeros((4000, 1100, 3), np.uint8)
    values[::40], values[3001, 701] = 200, (200, 0, 200)
    user.drop(user.save("large.npy", values))
    assert user.window.stack.picture.image.shape[:2] == (1000, 275)
    user.press("B")
    user.canvas.show_window(Window(2990, 690, 3020, 720))
    user.until(lambda: user.colour_at((3001, 701)) == (255, 0, 255))
    user.drag((3010, 700), (3010, 710))
    assert user.colour_at((3010, 705))[0] > 100
    assert user.colour_at((3013, 705)) == (0, 0, 0)
    assert user.window.stack.items[user.cube.drawn].image.size < 10**5
    user.press("Ctrl+0")
    user.until(lambda: user.window.stack.cube_view.refined is None)
