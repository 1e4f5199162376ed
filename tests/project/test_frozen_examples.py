"""Projects with the optional fields that version 1 of the format has gained."""

import subprocess
import sys
from dataclasses import replace

import pytest

import hsiviewer
from hsiviewer.core import Window
from hsiviewer.core.notes import has_code, remarks_in, warnings_in
from hsiviewer.gui.tasks.classification.sample_check.checks import check_of
from hsiviewer.gui.tasks.classification.training_library import library_for
from hsiviewer.project.project import Project
from hsiviewer.tasks.classification.sample_check.answers import named_as_drawn
from hsiviewer.tasks.detection.task import SKETCH
from tests.support import FROZEN


def test_boxes_slips_ranges_and_calibrations():
    project = hsiviewer.open_project(FROZEN / "project-v1-examples.hsiproj")
    classified, detected = project.results
    estimate = project.saved[0].maps[-1].estimate
    assert project.notes == ()
    assert [str(slip) for slip in classified.slips] == ["Class 2 at row 21, column 21 looks like Class 7"]
    assert classified.model.calibration.slope == pytest.approx(5.0468, abs=1e-4)
    assert (estimate.accuracy.overall, *estimate.range) == pytest.approx((0.9570, 0.7714, 0.9953), abs=1e-4)
    assert [(hit.row, hit.column, hit.height, hit.width) for hit in detected.hits] == [(9, 8, 8, 5)]
    assert detected.accuracy.summary() == "It finds 1 of 1 object, with 0 false alarms."
    examples = project.input(SKETCH).examples
    assert (examples.boxes, examples.not_at) == ((Window(4, 6, 14, 13),), ((20, 25),))


def test_remarks_shade_training_spectra_and_an_adapted_cube():
    project = hsiviewer.open_project(FROZEN / "project-v1-0.2.0" / "all.hsiproj")
    classified, _, unmixed, *_, applied = project.results
    assert project.notes == ()
    assert (len(project.cubes), len(project.results)) == (8, 12)
    assert (remarks_in(classified.notes), warnings_in(classified.notes)) == (("A remark.",), ("A warning.",))
    assert unmixed.shade[3, 5] == pytest.approx(0.09203, abs=1e-4)
    assert len(project.inputs["training_spectra"].spectra) == 3
    assert "another light" in applied.notes[0]
    assert project.saved[0].aids["confidence"].least_width == 0


@pytest.fixture
def answered():
    """Release 0.2.0 saved it: two cubes that share oak, pine and soil, and a third that had been closed."""
    document = hsiviewer.open_project(FROZEN / "project-v1-answers.hsiproj")
    project = Project()
    document.fill(project, document.layers())
    return project


def test_released_answers_follow_their_classes_through_a_merge(answered):
    cube = answered.cubes[0]
    cube.regions.merge_class(2, 3)
    sample = named_as_drawn(check_of(answered, cube).sample, cube.regions.classes)
    assert sample.labels.tolist() == cube.regions.labels[sample.rows, sample.columns].tolist()
    assert set(sample.labels) == {1, 3}


def test_released_spectra_follow_their_classes_through_a_rename(answered):
    cube = answered.cubes[0]
    cube.regions.restyle(replace(cube.regions.find(1), name="Quercus"))
    assert library_for(answered, answered.cubes[1]).names == ("Quercus", "soil")


def test_a_released_sample_of_a_closed_cube_stays_where_it_was_shown_with_a_warning(answered):
    notes = [check_of(answered, cube).sample.notes for cube in answered.cubes]
    assert [has_code(each, "sample-of-closed-cube") for each in notes] == [False, True]


def test_a_new_process_never_gives_a_stored_id_to_another_cube():
    code = "from hsiviewer.render.layers import Layer; print(Layer(name='').id)"
    first, second = (int(subprocess.check_output([sys.executable, "-c", code])) for _ in range(2))
    assert abs(first - second) > 10**6
