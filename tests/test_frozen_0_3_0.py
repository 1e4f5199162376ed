"""The files that release 0.3.0 stored open whole."""

import json
import shutil

import numpy as np
import pytest

import hsiviewer
from hsiviewer.batch.entry import Entry
from hsiviewer.batch.ledger import model_digests
from hsiviewer.tasks.classification.sample_check.stored import CHECKS
from hsiviewer.tasks.classification.training_spectra import LIBRARY
from hsiviewer.tasks.model_file import read_model
from tests.projects import CLASSES, differences
from tests.support import FROZEN

BATCH = FROZEN / "batch-v1-0.3.0"


@pytest.fixture(scope="module")
def project():
    return hsiviewer.open_project(FROZEN / "project-v2" / "all.hsiproj")


@pytest.fixture
def entry(tmp_path):
    """The ledger's only entry, beside a copy of its map."""
    output = tmp_path / "plain-sam.tif"
    shutil.copy(BATCH / output.name, output)
    ledger = json.loads((BATCH / "ledger.json").read_text())
    return Entry(output, ledger["outputs"][output.name])


def test_a_project_keeps_its_cubes_and_results(project):
    assert project.notes == ()
    assert len(project.cubes) == 8
    assert len(project.results) == 12


def test_a_project_keeps_the_codes_of_its_notes(project):
    assert [note.code for note in project.results[4].notes] == ["slip"]
    assert [note.code for note in project.results[-1].notes] == ["light-adapted"]


def test_a_project_keeps_its_classes_and_what_refers_to_them(project):
    assert project.regions[0].classes == CLASSES
    assert project.input(CHECKS)[0].sample.labels[:3].tolist() == [3, -1, 0]
    assert len(project.input(LIBRARY).classes) == 3


def test_a_project_is_the_same_after_saving_it_again(project, tmp_path):
    hsiviewer.save_project(project, tmp_path / "again.hsiproj")
    assert differences(project, hsiviewer.open_project(tmp_path / "again.hsiproj")) == []


def test_a_model_keeps_the_widths_and_names_of_its_bands():
    model = read_model(BATCH / "sam.npz")
    assert model.fwhm_nm.tolist() == [32, 27, 14, 12, 57]
    assert model.band_names == ("blue", "green", "red", "red edge", "NIR")


def test_a_model_gives_the_map_that_it_gave():
    mapped = hsiviewer.apply(BATCH / "sam.npz", BATCH / "plain.npy")
    np.testing.assert_array_equal(mapped.labels, hsiviewer.open_labels(BATCH / "plain-sam.tif").array)


def test_a_pattern_keeps_its_quantity():
    assert hsiviewer.open_pattern(FROZEN / "pattern-v1-0.3.0.json").quantity == "reflectance"


def test_a_ledger_keeps_the_codes_of_its_notes(entry):
    assert [note.code for note in entry.notes] == ["bands-paired-by-position"]


def test_a_ledger_still_knows_its_model(entry):
    assert entry.fields["model"] in model_digests(read_model(BATCH / "sam.npz"))


def test_a_ledger_tells_its_map_from_an_edited_one(entry):
    assert entry.output_is_unedited()
    entry.output.write_bytes(entry.output.read_bytes()[::-1])
    assert not entry.output_is_unedited()
