"""Strokes and clicks on one cube, and the answer on another; classes from a library."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QInputDialog

import hsiviewer
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.detection.controller import view_of
from hsiviewer.gui.tasks.other_cubes import teachers
from tests.support import SPOTS, spotted_scene, striped_scene


def stripes(columns):
    return np.broadcast_to(np.arange(columns) * 3 // columns + 1, (20, columns))


def test_strokes_on_any_cube_teach_one_model_whose_map_follows_the_shown_cube(user):
    panel = user.window.tabs.current.panel
    panel.live.setChecked(True)
    user.drop(user.save("one.npy", striped_scene(20, 36)[0]))
    user.press("B")
    user.drag((3, 3), (15, 4))
    user.press("N")
    user.drag((3, 17), (15, 18))
    first = user.cube
    user.drop(user.save("two.npy", 0.6 * striped_scene(20, 27, seed=1)[0]))
    user.until(lambda: "unlike" in user.cube.aids)
    np.testing.assert_array_equal(current_map(user.cube).labels.array[:, :16], stripes(27)[:, :16])
    assert "gain of" in panel.summary.text()
    for adapts in (False, True):
        user.menu("Adapt to each cube's light")
        user.until(lambda adapts=adapts: bool(current_map(user.cube).result.flag) != adapts)
    user.press("N")
    user.drag((3, 23), (15, 23))
    user.press("PgUp")
    user.until(lambda: current_map(first) and len(current_map(first).labels.counts) == 3)
    assert (current_map(first).labels.array == stripes(36)).mean() > 0.97
    user.drop(user.save("other.npy", striped_scene(20, 27, bands=7)[0]))
    user.until(lambda: "Nothing was learned from one.npy" in "".join(user.messages))


def test_a_library_gives_classes_that_survive_renaming_and_saving(user, monkeypatch):
    workspace, values = user.window.tabs.current, striped_scene(20, 36)[0]
    workspace.panel.live.setChecked(True)
    user.drop(user.save("one.npy", values))
    rows = [
        f"{name},{kind}," + ",".join(map(str, values[5, at]))
        for name, kind, at in zip("pqr", ("wet", "dry", "wet"), (2, 17, 30), strict=True)
    ]
    (user.folder / "field.csv").write_text(
        "\n".join(["id,kind," + ",".join(map(str, range(400, 640, 20))), *rows])
    )
    user.answer_file_dialog(user.folder / "field.csv")
    monkeypatch.setattr(QInputDialog, "getItem", lambda *given, **options: (given[3][0], True))
    user.push(workspace.classes.library)
    user.until(lambda: current_map(user.cube))
    assert [each.name for each in user.regions.classes] == ["wet", "dry"]
    assert current_map(user.cube).method == "nearest-spectrum"
    np.testing.assert_array_equal(current_map(user.cube).labels.array, 2 - stripes(36) % 2)
    workspace.classes.table.topLevelItem(1).setText(1, "sand")
    user.answer_file_dialog(user.folder / "p.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    saved = hsiviewer.open_project(user.folder / "p.hsiproj")
    assert saved.inputs["training_spectra"].teaching(saved.regions[0].classes).names == (
        "wet",
        "sand",
        "wet",
    )
    user.push(workspace.library.remove)
    assert not workspace.panel.run_button.isEnabled()


def test_clicks_on_one_cube_search_the_next_and_a_counter_example_there_adds_to_them(user):
    values = spotted_scene(bands=30)[0]
    user.drop(user.save("one.npy", values))
    user.press("T")
    user.window.tabs.current.panel.live.setChecked(True)
    user.click(SPOTS[0])
    user.until(lambda: view_of(user.cube))
    first = user.cube
    user.drop(user.save("two.npy", 0.7 * values[10:]))
    user.until(lambda: view_of(user.cube))
    found = view_of(user.cube).result
    assert len(found.hits) == 2
    assert found.mask[10, 33]
    assert found.mask[21, 14]
    user.click((2, 2), button=Qt.MouseButton.RightButton)
    user.until(lambda: view_of(user.cube).result is not found)
    assert "--not 2,2 --also-at" in view_of(user.cube).result.origin.command()
    user.press("PgUp")
    user.until(lambda: "--also-not" in view_of(first).result.origin.command())
    assert view_of(first).result.mask[SPOTS[0]]


@pytest.mark.parametrize("task", ["classification", "detection"])
def test_opening_a_cube_of_other_bands_is_no_error_but_running_on_it_is(striped, task):
    user = striped
    user.classification.panel.live.setChecked(True)
    if task == "classification":
        user.paint_stripes()
    else:
        user.press("T")
        user.click((20, 5))
    user.wait()
    user.drop(user.save("other.npy", user.values[:, :, :7]))
    user.until(lambda: "other.npy itself" in "".join(user.messages))
    assert user.error is None
    user.press("Ctrl+R")
    user.wait()
    assert "bands" in user.error


@pytest.mark.parametrize(("rows", "teaches"), [("12:30", True), ("11:30", False)])
def test_a_crop_teaches_another_of_its_file_only_if_they_do_not_overlap(user, rows, teaches):
    path = user.save("cube.npy", striped_scene()[0])
    for area in ("0:12", rows):
        user.window.opener.open([f"{path}::area={area},0:36"])
        user.wait()
    upper, lower = user.project.cubes
    assert teachers(upper, [upper, lower]) == ([lower] if teaches else [])
