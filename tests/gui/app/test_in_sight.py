"""What a command acts on comes into sight, and what is shown can be read and is true."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from hsiviewer.gui.app.class_box import ClassBox
from hsiviewer.gui.widgets.plot_drawing import plot_drawing
from tests.gui.clipping import clipped

LONG = "Deciduous broadleaf forest with a closed canopy, type 2"


def in_sight(widget):
    return not widget.visibleRegion().isEmpty()


def paint(user):
    """With a method that has nothing to prepare."""
    user.choose(user.classification.panel.picker.box, "sam")
    user.paint_stripes()


def rename_class(user, name):
    user.press("F2")
    user.wait()
    assert in_sight(user.classification.classes.table)
    user.type_into(QApplication.focusWidget(), name)
    user.wait()


@pytest.mark.parametrize("keys", ["Ctrl+L", "T", "F"])
def test_renaming_brings_up_the_list_of_classes(striped, keys):
    striped.press("N")
    striped.press(keys)
    rename_class(striped, "Fen")
    assert striped.regions.classes[0].name == "Fen"


def test_a_task_comes_from_behind_the_library(striped):
    for call in (lambda: striped.press("Ctrl+R"), lambda: striped.menu("Classify")):
        striped.press("Ctrl+L")
        striped.wait()
        assert not in_sight(striped.classification.panel)
        call()
        striped.wait()
        assert in_sight(striped.classification.panel)


def test_a_run_takes_the_last_error_away_without_a_message(striped):
    striped.press("Ctrl+R")
    assert striped.error
    paint(striped)
    striped.run()
    striped.wait()
    assert not striped.error
    assert "" not in striped.messages


def test_a_single_band_has_its_slider_while_the_display_is_folded(striped):
    display = striped.window.display
    slider = display.channels[0].slider
    assert not slider.isVisible()
    striped.choose(display.mode, "single")
    assert slider.isVisible()
    assert not display.stretch.isVisible()
    QTest.keyClick(slider, Qt.Key.Key_Home)
    QTest.keyClick(slider, Qt.Key.Key_Right)
    assert striped.cube.display.bands == (1,)


def test_a_long_class_name_is_whole_and_replaces_the_old_one_in_remarks(striped):
    paint(striped)
    striped.run()
    layer = striped.cube.maps[-1]
    striped.until(lambda: "Class 3" in layer.why_unscored)
    rename_class(striped, LONG)
    assert LONG in layer.why_unscored
    assert not [line for line in clipped(striped.window) if "ClassesPanel" in line]
    shown = striped.window.findChild(ClassBox).shown_text
    assert shown.startswith("Decid")
    assert shown.endswith("e 2")
    assert shown != LONG


def test_long_names_of_spectra_are_whole(striped):
    names = [f"15_03_12_1_C{number}_weathered_big_syncline_schist_kaolinite" for number in range(3)]
    rows = np.c_[np.arange(striped.values.shape[2]), striped.values[5, [5, 17, 30]].T]
    np.savetxt(
        path := striped.folder / "rocks.csv",
        rows,
        delimiter=",",
        header=",".join(["band", *names]),
        comments="",
    )
    striped.drop(path)
    library = striped.window.explore.library.list
    assert in_sight(library)
    assert library.topLevelItemCount() == 3
    assert clipped(striped.window) == set()


def test_a_figure_of_the_classes_spectra_leaves_out_the_cursors(striped):
    def names():
        return [
            trace.name for trace in plot_drawing(striped.window.spectra.plot).traces if trace.kind == "line"
        ]

    striped.until(lambda: names() == [""])
    paint(striped)
    striped.until(lambda: "Class 3" in names())
    assert names() == ["Class 1", "Class 2", "Class 3"]
