"""What a user has made on a cube is never lost unasked, and never passes to another cube."""

import numpy as np
import pytest
from PyQt6.QtWidgets import QMessageBox

import hsiviewer
from hsiviewer.gui.tasks.detection.controller import view_of
from hsiviewer.tasks.detection.task import SKETCH
from tests.gui.user import RIGHT
from tests.platforms import not_on_windows
from tests.support import striped_scene

Button = QMessageBox.StandardButton


@pytest.fixture
def two_cubes(striped):
    """The second cube has its stripes in the opposite order."""
    striped.drop(striped.save("second.npy", striped_scene(seed=1)[0][:, ::-1]))
    return striped


def click_on(user, cube, *clicks):
    user.project.activate(cube)
    user.press("T")
    for click in clicks:
        user.click(*click)
        user.wait()


def test_closing_a_cube_names_its_clicks_and_pins_and_can_be_cancelled(two_cubes, monkeypatch):
    user = two_cubes
    questions = []
    monkeypatch.setattr(QMessageBox, "warning", lambda *given: questions.append(given[2]) or Button.Cancel)
    click_on(user, user.cube, [(20, 5)], [(20, 17), RIGHT])
    user.project.toggle_pin(user.cube, 3, 4, user.cube.cube.spectrum(3, 4))
    user.press("Ctrl+W")
    assert questions == [
        "Closing second.npy takes your work on it out of the project: 2 clicks, 1 pinned pixel."
    ]
    assert len(user.project.cubes) == 2


def test_exported_regions_count_as_lost_only_once_the_project_has_a_file(two_cubes):
    user = two_cubes
    state = user.window.session.save_state
    user.paint_stripes()
    state.regions_stored(user.cube)
    assert state.lost_with(user.cube) == []
    user.answer_file_dialog(user.folder / "work.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    assert state.lost_with(user.cube) == ["the drawn regions"]


def test_the_search_goes_back_to_the_clicks_of_the_cube_that_stays(two_cubes):
    user = two_cubes
    first, second = user.project.cubes
    click_on(user, first, [(20, 5)])
    click_on(user, second, [(20, 17)])
    user.press("Ctrl+W")
    user.press("Ctrl+R")
    user.wait()
    assert view_of(first).result.mask[:, :12].mean() > 0.7
    assert view_of(first).result.mask[:, 12:].mean() < 0.05


def test_the_template_of_a_closed_cube_gives_way_to_that_of_the_cube_that_stays(two_cubes):
    user = two_cubes
    first, second = user.project.cubes
    click_on(user, first, [(20, 5)])
    click_on(user, second, [(21, 17)])
    user.press("Ctrl+W")
    user.wait()
    assert user.project.input(SKETCH).draft.template.pattern.names == ("row 20, column 5",)


def test_closing_a_cube_that_was_not_marked_last_takes_its_clicks_too(two_cubes):
    user = two_cubes
    first, second = user.project.cubes
    click_on(user, first, [(20, 5)])
    click_on(user, second, [(21, 17)])
    user.project.activate(first)
    user.press("Ctrl+W")
    assert list(user.project.input(SKETCH).draft.marks) == [second.id]


def test_undo_does_not_bring_back_the_clicks_of_a_closed_cube(two_cubes):
    user = two_cubes
    click_on(user, user.cube, [(20, 5)], [(21, 6)])
    user.press("Ctrl+W")
    user.press("Ctrl+Z")
    sketch = user.project.input(SKETCH).draft
    assert sketch.marks == {}
    assert sketch.template is None


@pytest.mark.parametrize("work", ["class", "pin", "bad pixels"])
def test_anything_that_the_user_made_counts_as_unsaved(striped, work):
    assert not striped.window.projects.unsaved
    if work == "class":
        striped.press("N")
    elif work == "pin":
        striped.project.toggle_pin(striped.cube, 3, 4, striped.cube.cube.spectrum(3, 4))
    else:
        striped.menu("Leave out bad pixels")
    striped.wait()
    assert striped.window.session.save_state.work_at_risk()


@not_on_windows("A file that is open cannot be moved there.")
def test_an_autosave_that_is_restored_in_part_is_kept(two_cubes):
    user = two_cubes
    autosave = user.window.autosave
    autosave.stop()
    autosave.path = user.folder / "autosave" / "own.hsiproj"
    autosave.path.parent.mkdir()
    user.paint_stripes()
    painted = user.regions.labels.copy()
    left = autosave.path.with_name("left.hsiproj")
    hsiviewer.save_project(user.window.projects.document(results=False), left)
    user.menu("Close project")
    away = (user.folder / "second.npy").rename(user.folder / "unmounted.npy")
    user.answer_file_dialog("")
    autosave.offer()
    user.window.findChild(QMessageBox).button(Button.Yes).click()
    user.wait()
    user.regions.add_polygon(((0, 0), (0, 3), (2, 3)), user.project.class_to_draw(user.cube))
    autosave.timeout.emit()
    user.wait()
    autosave.discard()
    away.rename(user.folder / "second.npy")
    assert "offered again" in user.messages[-1]
    np.testing.assert_array_equal(hsiviewer.open_project(left).regions[1], painted)
