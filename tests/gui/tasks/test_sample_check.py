import numpy as np
import pytest

import hsiviewer
from hsiviewer.jobs.job import foreground
from hsiviewer.project.document import Document
from hsiviewer.project.project_file import write_project


@pytest.fixture
def dialog(striped):
    striped.paint_stripes()
    striped.run("sam")
    striped.wait()
    striped.menu("Check by random sample")
    dialog = striped.classification.check
    striped.until(dialog.isActiveWindow)
    for box, value in ((dialog.points, 6), (dialog.minimum, 2)):
        box.setFocus()
        striped.type_into(box, value)
    striped.push(dialog.draw)
    striped.wait()
    return dialog


def press(user, *keys):
    for key in keys:
        user.press(key)
        user.wait()


def test_points_are_answered_by_key_and_mouse(striped, dialog, tmp_path):
    regions = striped.regions.labels.copy()
    press(striped, "2", "S", "3", "Backspace")
    row, column = dialog.sample.rows[2], dialog.sample.columns[2]
    assert dialog.point.pixel == (row, column)
    assert "was: Class 3" in dialog.question.text()
    centre = dialog.point.box.viewRect().center()
    assert (centre.y(), centre.x()) == pytest.approx((row + 0.5, column + 0.5))
    striped.push(dialog.class_buttons[0])
    striped.wait()
    press(striped, "9", "4", "1", "1", "2")
    assert dialog.sample.labels.tolist() == [2, -1, 1, 999_999, 1, 1]
    assert (dialog.progress.value(), dialog.question.text()) == (6, "All points are answered.")
    assert np.array_equal(striped.regions.labels, regions)
    striped.answer_file_dialog(tmp_path / "points.csv")
    striped.push(dialog.export_points)
    striped.answer_file_dialog(tmp_path / "table.csv")
    striped.push(dialog.export_table)
    striped.wait()
    again = hsiviewer.assess(striped.classification.result(striped.cube), tmp_path / "points.csv")
    assert again.summary() == dialog.figures.headline.text()
    assert again.summary() in (tmp_path / "table.csv").read_text()


def test_answers_outlast_the_map_and_are_autosaved(striped, dialog, tmp_path):
    state = striped.window.session.save_state
    striped.window.autosave.stop()
    striped.wait()
    state.autosaved(state.work_at_risk())
    press(striped, "1", "3")
    assert state.autosave_is_due()
    striped.regions.add_polygon(((0, 0), (0, 30), (20, 30), (20, 0)), 2)
    striped.run("knn")
    striped.wait()
    assert "The map has changed" in dialog.figures.notes.toPlainText()
    with foreground() as job:
        write_project(tmp_path / "a.hsiproj", Document.of(striped.project, results=False), job)
    recovered = hsiviewer.open_project(tmp_path / "a.hsiproj")
    recovered.fill(striped.project, recovered.layers())
    striped.wait()
    assert (dialog.sample.labels[:3].tolist(), dialog.index) == ([1, 3, 0], 2)
    assert "for the earlier one" in dialog.figures.notes.toPlainText()


def test_a_merge_without_a_new_run_is_said(striped, dialog):
    press(striped, "1", "3")
    striped.regions.merge_class(3, 1)
    striped.wait()
    assert [(each.name, each.points) for each in dialog.figures.assessment.classes] == [
        ("Class 1", 2),
        ("Class 2", 0),
    ]
    assert "Classes were merged after this map was made" in dialog.figures.notes.toPlainText()
