"""The spectral unit and the quantity in the window."""

import numpy as np
import pytest

from hsiviewer.gui.dialogs.cube_steps import WavelengthDialog
from hsiviewer.gui.widgets.plot_drawing import plot_drawing
from hsiviewer.render.composite import picture_legend
from hsiviewer.render.picture import Display, render_picture
from tests.support import striped_scene

WAVENUMBERS = [1000, 1100, 1250, 1400, 1500, 1600, 1700, 1800, 1900, 2000, 2200, 2500]


def open_infrared(user, unit="Wavenumber"):
    striped_scene()[0].astype("<f4").tofile(user.folder / "film.img")
    (user.folder / "film.hdr").write_text(
        "ENVI\nlines = 30\nsamples = 36\nbands = 12\ndata type = 4\ninterleave = bip\n"
        f"wavelength units = {unit}\nwavelength = {{{str(WAVENUMBERS)[1:-1]}}}\n"
        "z plot titles = {Wavenumber, Absorbance}\ndata units = <AU>\n"
    )
    user.drop(user.folder / "film.hdr")
    user.wait()
    return user.window.spectra


def test_the_plot_starts_in_the_unit_of_the_file(user):
    panel = open_infrared(user)
    drawing = plot_drawing(panel.plot)
    assert drawing.x_title == "Wavenumber (cm⁻¹)"
    assert drawing.y_title == "Absorbance (<AU>)"
    assert drawing.limits[0][0] > drawing.limits[0][1]
    assert panel.cursor_curve.getData()[0] == pytest.approx(WAVENUMBERS)


def test_the_plot_changes_its_unit(user):
    panel = open_infrared(user)
    user.choose(panel.unit, "um")
    assert plot_drawing(panel.plot).x_title == "Wavelength (µm)"
    assert panel.cursor_curve.getData()[0] == pytest.approx(np.divide(1e4, WAVENUMBERS))


def test_a_marker_is_dragged_along_wavenumbers(user):
    panel = open_infrared(user)
    user.drag_in_plot(panel.plot, panel.markers[0].value(), 1690)
    assert user.cube.display.bands[0] == WAVENUMBERS.index(1700)


def test_the_colour_bar_names_the_quantity(user):
    open_infrared(user)
    picture = render_picture(user.cube.cube, Display("single", (3,)), None, lambda: None)
    assert picture_legend(user.cube.cube, picture).quantity == "Absorbance (<AU>)"


def test_the_dialog_changes_the_unit_and_keeps_uneven_steps(user):
    panel = open_infrared(user, "Unknown")
    user.answer_dialog(WavelengthDialog, lambda dialog: user.choose(dialog.unit, "cm-1"))
    user.menu("Wavelengths")
    user.wait()
    assert user.cube.cube.wavelengths_nm == pytest.approx(np.divide(1e7, WAVENUMBERS))
    assert panel.unit.currentData() == "cm-1"
