"""Choosing, picking and merging classes, and peeking under the map."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

import hsiviewer
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.classification.training_library import library_for
from hsiviewer.tasks.classification.training_spectra import LIBRARY, TrainingSpectra
from tests.gui.user import LEFT, RIGHT


@pytest.fixture
def mapped(striped):
    striped.paint_stripes()
    striped.run("sam")
    striped.wait()
    return striped


def test_a_held_key_shows_the_image_and_changes_nothing(striped):
    user, pixels = striped, [(20, 3), (8, 17)]
    bare = [user.colour_at(pixel) for pixel in pixels]
    user.paint_stripes()
    user.run("sam")
    user.hover((28, 34))
    user.wait()
    covered = [user.colour_at(pixel) for pixel in pixels]
    assert all(a != b for a, b in zip(bare, covered, strict=True))
    user.window.layers.list.setFocus()
    QTest.keyPress(user.window.layers.list, Qt.Key.Key_V)
    assert [user.colour_at(pixel) for pixel in pixels] == bare
    assert all(layer.visible for layer in user.cube.overlays)
    QTest.keyRelease(user.window.focusWidget(), Qt.Key.Key_V)
    user.until(lambda: not user.canvas.peeking)
    assert [user.colour_at(pixel) for pixel in pixels] == covered


def test_repeats_that_look_like_new_presses_do_not_interrupt_a_peek(striped):
    canvas, changes = striped.canvas, []
    canvas.peek_changed.connect(lambda: changes.append(canvas.peeking))
    for _ in range(3):
        QTest.keyClick(canvas, Qt.Key.Key_V)
    QTest.keyPress(canvas, Qt.Key.Key_V)
    QTest.qWait(100)
    assert changes == [True]
    QTest.keyRelease(canvas, Qt.Key.Key_V)
    striped.until(lambda: changes == [True, False])


def test_digits_choose_by_place_in_the_list(striped):
    user = striped
    user.paint_stripes()
    user.regions.remove_class(1)
    for key, number in (("1", 2), ("2", 3), ("7", 3), ("1", 2)):
        user.press(key)
        assert user.cube.current_class == number
    assert user.window.toolbar.class_box.currentText() == "Class 2"
    user.drag((20, 2), (22, 2))
    assert user.regions.labels[21, 2] == 2


@pytest.mark.parametrize("tool", "BRPW")
def test_a_click_picks_the_class_of_a_region_or_the_map(mapped, tool):
    user = mapped
    user.press("B")
    user.drag((24, 30), (26, 30))
    user.press("1")
    user.drag((24, 17), (26, 17))
    user.press(tool)
    before = user.regions.labels.copy()
    user.click((20, 17), RIGHT)
    assert user.cube.current_class == 2
    QTest.mouseClick(user.canvas.viewport(), LEFT, Qt.KeyboardModifier.AltModifier, user.at((25, 17)))
    user.wait()
    assert user.cube.current_class == 1
    assert np.array_equal(user.regions.labels, before)
    user.project.show(current_map(user.cube), visible=False)
    user.click((20, 30), RIGHT)
    assert user.cube.current_class == 1
    assert "No class is shown there" in user.messages[-1]


def test_merging_takes_pixels_and_spectra_and_is_undone(mapped):
    user, table, counts = mapped, mapped.classification.classes.table, dict(mapped.regions.counts)
    library = hsiviewer.open_library(user.values[0, [5, 30]])
    spectra = hsiviewer.Spectra(library.values, ("Class 1", "Class 3"), library.bands)
    user.project.input(LIBRARY).edit(TrainingSpectra.of(spectra, user.regions.classes))
    user.context_menu(table, table.visualItemRect(table.topLevelItem(2)), "Merge", "into 'Class 2'")
    assert user.regions.counts == {1: counts[1], 2: counts[2] + counts[3]}
    assert user.cube.current_class == 2
    assert library_for(user.project, user.cube).names == ("Class 1", "Class 2")
    user.press("Ctrl+Z")
    assert user.regions.counts == counts
    assert library_for(user.project, user.cube).names == (
        "Class 1",
        "Class 3",
    )
    user.press("Ctrl+Shift+Z")
    assert library_for(user.project, user.cube).names == ("Class 1", "Class 2")
    user.push(user.classification.classes.merge)
    user.pick_from_popup("into 'Class 1'")
    assert user.regions.counts == {1: sum(counts.values())}
    assert set(library_for(user.project, user.cube).names) == {"Class 1"}
