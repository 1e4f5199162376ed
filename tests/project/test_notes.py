import copy
import json
import pickle
from dataclasses import replace

import numpy as np

import hsiviewer
from hsiviewer.core.notes import remark, remarks_in, warning, warnings_in
from hsiviewer.project.kinds import KINDS
from hsiviewer.project.version_1 import with_coded_notes
from hsiviewer.tasks.result import Result
from tests.support import ramp, striped_scene, write_envi


def test_a_project_keeps_warnings_and_remarks_apart(tmp_path):
    values, truth, train = striped_scene()
    values[:, :, 0] = 1
    values[tuple(np.argwhere(train)[0])] = np.nan
    made = hsiviewer.classify(values, train, truth, method="sam")
    hsiviewer.save_project(made, tmp_path / "p.hsiproj")
    for result in (made, *hsiviewer.open_project(tmp_path / "p.hsiproj").results):
        assert [note.code for note in remarks_in(result.notes)] == [
            "classes-matched-by-number",
            "bands-left-out",
        ]
        assert any("have no data" in note for note in warnings_in(result.notes))


def test_a_project_keeps_a_flag_and_every_field_of_a_note(tmp_path):
    values, _, train = striped_scene()
    noise = np.random.default_rng(0).uniform(0.1, 1, values.shape)
    made = hsiviewer.apply(hsiviewer.classify(values, train, method="sam").model, noise)
    made = replace(made, notes=(*made.notes, remark("some-code", "It was done.", "Do that.")))
    hsiviewer.save_project(made, tmp_path / "p.hsiproj")
    opened = hsiviewer.open_project(tmp_path / "p.hsiproj").results[0]
    assert opened.flag.code == "unlike-training"
    assert opened.unlike == made.unlike
    assert [note.describe() for note in opened.notes] == [note.describe() for note in made.notes]


def test_every_stored_kind_of_result_keeps_its_notes_and_flag():
    kinds = [
        kind for kind in KINDS.values() if isinstance(kind.types, type) and issubclass(kind.types, Result)
    ]
    assert len(kinds) >= 5
    for kind in kinds:
        assert {"notes", "flag", "unlike"} <= set(kind.fields.split())


def test_the_first_format_gives_a_flag_back_from_its_note():
    flag = "93% of the pixels are unlike the training data, so the result cannot be trusted."
    assert with_coded_notes({"notes": ("Something else.", flag)})["flag"] == flag


def test_a_note_is_a_string_that_survives_copying_and_pickling():
    note = warning("some-code", "It is wrong.", "Mend it.")
    assert note == "It is wrong. Mend it."
    for other in (copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert other.describe() == note.describe()


def test_new_wavelengths_drop_only_the_notes_on_wavelengths(tmp_path):
    extra = "wavelength = {1, 2}"
    header = write_envi(tmp_path, ramp(), extra=extra, binary="wavelengths.img", header="wavelengths.hdr")
    with (tmp_path / "wavelengths.img").open("ab") as stream:
        stream.write(bytes(50))
    before = hsiviewer.open_cube(header)
    after = hsiviewer.open_cube(header, wavelengths_nm=[400, 500, 600])
    assert sorted(note.code for note in before.notes) == ["file-longer", "wavelengths-ignored"]
    assert [note.code for note in after.notes] == ["file-longer"]


def test_the_command_line_calls_only_doubts_warnings(tmp_path, command):
    values, _, train = striped_scene()
    values[:, :, 0] = 1
    values[tuple(np.argwhere(train)[0])] = np.nan
    np.save(tmp_path / "cube.npy", values)
    np.save(tmp_path / "train.npy", train)
    arguments = "--train", tmp_path / "train.npy", "--method", "sam", "-o", tmp_path / "map.npy", "--json"
    _, output, error = command("classify", tmp_path / "cube.npy", *arguments)
    assert "Note: Bands left out" in error
    assert "Warning: 1 training pixels have no data" in error
    details = {each["code"]: each["severity"] for each in json.loads(output)["note_details"]}
    assert details == {"training-without-data": "warning", "bands-left-out": "remark"}
