import threading

import numpy as np
import pytest

from hsiviewer import open_project
from hsiviewer.project.project_file import ProjectFile
from tests.platforms import not_on_windows
from tests.support import striped_scene


def open_cubes(user, count):
    values = striped_scene()[0]
    user.drop(*(user.save(f"scan {index}.npy", values + index) for index in range(count)))
    return user.project.cubes


def test_many_files_are_not_shown_in_turn_and_keys_step_through_them(user):
    shown = []
    user.project.active_changed.connect(lambda: shown.append(user.cube))
    cubes, layers = open_cubes(user, 20), user.window.layers
    assert shown == [cubes[0], cubes[-1]]
    user.press("Ctrl++")
    seen = user.canvas.zoomed_window
    for key in ["PgDown", *["PgUp"] * 8, "PgDown"]:
        user.press(key)
    user.wait()
    assert (user.cube, user.canvas.zoomed_window) == (cubes[12], seen)
    assert user.window.status.position.text() == "Cube 13 of 20"
    item = layers.list.item(layers.layers.index(user.cube))
    assert layers.list.viewport().rect().contains(layers.list.visualItemRect(item).center())
    user.press("B")
    user.drag((12, 15), (14, 15))
    assert "has drawn regions" in item.toolTip()


def test_classes_are_shared_removed_and_merged(user):
    first, second = open_cubes(user, 2)
    panel = user.classification.classes
    user.paint_stripes()
    user.press("PgUp")
    user.drag((20, 30), (22, 30))
    here, there = first.regions.counts[3], dict(second.regions.counts)
    assert [panel.table.topLevelItem(2).text(column) for column in (2, 3)] == [
        f"{here}",
        f"{here + there[3]}",
    ]
    user.push(panel.remove)
    assert 3 not in second.regions.counts
    assert "1 other cube" in user.messages[-1]
    user.press("Ctrl+Z")
    assert (first.regions.counts, second.regions.counts) == ({3: here}, there)
    user.push(panel.share)
    user.press("N")
    assert (len(second.regions.classes), panel.table.isColumnHidden(3)) == (3, True)
    user.push(panel.share)
    assert len(second.regions.classes) == 4
    user.press("Ctrl+Z")
    assert (len(second.regions.classes), panel.share.isChecked()) == (3, False)


@pytest.fixture
def half_open(user):
    """Opens a saved project of three painted cubes, and holds back all but the active one."""
    open_cubes(user, 3)
    user.paint_stripes()
    user.press("PgUp")
    user.answer_file_dialog(path := user.folder / "p.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    user.menu("Close project")
    release, real = threading.Event(), ProjectFile.read
    user.monkeypatch.setattr(ProjectFile, "read", lambda *args: release.wait(60) and real(*args))

    def begin():
        user.window.opener.open([str(path)])
        user.until(lambda: user.window.stack.picture.image is not None)
        assert [cube.name for cube in user.project.cubes] == ["scan 1.npy"]
        return path, release

    yield begin
    release.set()


def test_a_save_before_all_cubes_are_read_writes_them_all(user, half_open):
    path, release = half_open()
    user.press("N")
    user.drag((20, 5), (22, 5))
    user.press("Ctrl+S")
    release.set()
    user.wait()
    saved = open_project(path).regions
    assert [sorted(each.counts) for each in saved] == [[], [4], [1, 2, 3]]
    assert {len(each.classes) for each in saved} == {4}
    assert not user.window.projects.unsaved


@not_on_windows("A file that is open cannot be changed there.")
def test_a_changed_cube_is_reported_when_it_is_reached(user, half_open):
    user.save("new.npy", striped_scene()[0] * 2).replace(user.folder / "scan 0.npy")
    half_open()[1].set()
    user.wait()
    assert "scan 0.npy has changed" in user.error
    assert not user.window.projects.unsaved
    assert user.window.status.position.text() == "Cube 2 of 3"


@not_on_windows("A file that is open cannot be changed there.")
def test_a_cube_that_is_left_out_late_keeps_the_file_from_being_replaced(user, half_open):
    user.save("new.npy", np.ones((3, 3, 3))).replace(user.folder / "scan 2.npy")
    half_open()[1].set()
    user.wait()
    assert "Left out the cube 'scan 2.npy'" in user.error
    assert user.window.projects.path is None
