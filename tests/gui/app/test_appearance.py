import numpy as np
import pyqtgraph as pg
import pytest
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QApplication, QWidget

from hsiviewer.gui.app import appearance


@pytest.fixture
def themed(striped):
    style = QApplication.style().name()
    QApplication.setStyle("Fusion")
    yield striped
    appearance.choose_theme("system")
    QApplication.setStyle(style)


def lightness(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_Grayscale8)
    rows = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return rows.reshape(image.height(), -1)[:, : image.width()].astype(int)


def test_a_theme_takes_effect_at_once_and_is_kept(themed):
    user, window = themed, themed.window
    assert appearance.chosen_theme() == "system"
    user.paint_stripes()
    user.hover((20, 3))
    user.wait()
    classes = user.classification.classes
    inked = [classes.rename, classes.table, window.layers.list, window.spectra.plot, window.toolbar]
    for title, sign in (("Light", 1), ("Dark", -1), ("Light", 1)):
        user.menu(title)
        user.wait()
        assert appearance.chosen_theme() == title.lower()
        for widget in inked:
            values = lightness(widget)
            ground = np.median(values)
            assert sign * (ground - 128) > 50, (title, widget)
            assert (sign * (ground - values)).max() > 100, (title, widget)
        assert sign * (user.canvas.backgroundBrush().color().lightness() - 128) > 50
        assert sign * (128 - pg.mkPen(window.spectra.cursor_curve.opts["pen"]).color().lightness()) > 100


def test_the_buttons_of_a_panels_title_show_in_the_dark(themed):
    themed.menu("Dark")
    themed.wait()
    values = lightness(themed.window.docks["Layers"].findChild(QWidget, "qt_dockwidget_closebutton"))
    assert values.max() - np.median(values) > 80
