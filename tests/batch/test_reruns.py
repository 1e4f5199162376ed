"""What a later run in the same folder keeps, replaces and remembers."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer.batch.ledger import LEDGER
from hsiviewer.core.notes import has_code
from hsiviewer.io.raster.cube_writer import CUBE_TITLES
from tests import changes
from tests.changes import TRAIN, TRUTH, VALUES
from tests.support import on_wavelengths, smooth_scene

pytestmark = [
    pytest.mark.usefixtures("undrawn"),
    pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning"),
]
every_format = pytest.mark.parametrize("file_format", [ending[1:] for ending in CUBE_TITLES])
MODEL = changes.classify(VALUES).model
OTHER_MODELS = {
    "classifier": hsiviewer.classify(VALUES, np.where(TRAIN, TRAIN + 1, 0), method="sam").model,
    "detector": hsiviewer.detect(VALUES, at=(3, 4), method="sam").model,
}
MAP = Path("out/cube-sam.tif")
MASK = Path("out/unlike/cube-sam.tif")


@pytest.fixture(autouse=True)
def cube_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", VALUES)


def run(model=MODEL, cube="cube.npy", folder="out", **options):
    return hsiviewer.apply_many(model, [cube], folder, **options)[0]


def table(name):
    with Path("out", name).open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def correct_by_hand(path):
    with rasterio.open(path, "r+") as dataset:
        dataset.write(np.ones((1, *dataset.shape), np.uint8))
    return path.read_bytes()


def as_version_0_2_0():
    ledger = json.loads(Path("out", LEDGER).read_text())
    names = ("model", "cube", "files", "adapt", "side_files", "flag", "notes", "figures")
    ledger["outputs"] = {
        file: {name: entry[name] for name in names} for file, entry in ledger["outputs"].items()
    }
    Path("out", LEDGER).write_text(json.dumps(ledger))


LEDGERS = {
    "present": lambda: None,
    "released": as_version_0_2_0,
    "deleted": lambda: Path("out", LEDGER).unlink(),
}


@every_format
@pytest.mark.parametrize("other", OTHER_MODELS)
def test_another_models_map_is_kept(other, file_format):
    first = run(file_format=file_format)
    second = run(OTHER_MODELS[other], file_format=file_format)
    np.testing.assert_array_equal(hsiviewer.open_labels(first.output), TRUTH)
    assert Path(second.output).name == f"cube-sam-2.{file_format}"
    assert has_code(second.notes, "output-renamed")


def test_two_models_in_one_folder_each_skip_their_own_map():
    models = (MODEL, OTHER_MODELS["classifier"])
    outputs = [run(model).output for model in models]
    again = [run(model) for model in models]
    assert [outcome.output for outcome in again] == outputs
    assert [outcome.status for outcome in again] == ["skipped", "skipped"]


@pytest.mark.parametrize("ledger", LEDGERS)
@pytest.mark.parametrize("path", [MAP, MASK])
def test_a_file_that_was_corrected_by_hand_is_kept(ledger, path):
    run()
    LEDGERS[ledger]()
    corrected = correct_by_hand(path)
    assert run().status == "done"
    assert path.read_bytes() == corrected


@pytest.mark.parametrize(
    ("name", "file_format"),
    [(f"cube-sam{ending}", ending[1:]) for ending in CUBE_TITLES]
    + [("cube-sam.img", "hdr"), ("cube-sam.dat", "hdr"), ("cube-sam.npy.json", "npy")],
)
def test_a_users_own_file_is_kept(name, file_format):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    assert Path(run(file_format=file_format).output).name == f"cube-sam-2.{file_format}"
    assert run(file_format=file_format).status == "skipped"
    assert Path("out", name).read_text() == "mine"


def test_overwrite_replaces_the_file_of_the_usual_name():
    run()
    correct_by_hand(MAP)
    run(overwrite=True)
    np.testing.assert_array_equal(hsiviewer.open_labels(MAP), TRUTH)


@every_format
@pytest.mark.parametrize("ledger", LEDGERS)
def test_a_copied_folder_gets_no_second_map(ledger, file_format):
    run(file_format=file_format)
    LEDGERS[ledger]()
    shutil.copytree("out", "copy", copy_function=shutil.copyfile)
    assert Path(run(folder="copy", file_format=file_format).output).stem == "cube-sam"


def test_an_output_of_the_released_version_is_skipped_with_its_figures():
    first = run()
    as_version_0_2_0()
    again = run()
    assert again.status == "skipped"
    assert again.figures == first.figures


@pytest.mark.parametrize("prepare", [changes.zarr_chunk, changes.aux_xml_of_envi, changes.header])
def test_an_output_of_the_released_version_is_replaced_if_its_cube_changed(tmp_path, prepare):
    location, change = prepare(tmp_path)
    first = run(cube=location)
    as_version_0_2_0()
    change()
    again = run(cube=location)
    assert again.status == "done"
    assert again.output == first.output


def test_an_output_of_the_released_version_gets_a_fingerprint_when_it_is_skipped(tmp_path):
    location, change = changes.same_time(tmp_path)
    run(cube=location)
    as_version_0_2_0()
    run(cube=location)
    change()
    assert run(cube=location).status == "done"


@pytest.mark.parametrize("field", ["cube_fingerprint", "output_fingerprint", "coded_notes", "side_files"])
@pytest.mark.parametrize("damage", [7, [{"a": 1}]])
def test_a_damaged_entry_fails_nothing(field, damage):
    run()
    ledger = json.loads(Path("out", LEDGER).read_text())
    ledger["outputs"][MAP.name][field] = damage
    Path("out", LEDGER).write_text(json.dumps(ledger))
    outcome = run()
    assert outcome.status != "failed"
    assert MAP.samefile(outcome.output)


@pytest.fixture
def resampled():
    """Return a model that resamples `fine.hdr`, with a remark, and adapts it, with two warnings."""
    cube = smooth_scene()[0]
    wavelengths = cube.wavelengths_nm.repeat(2) + np.tile([-5, 5], cube.shape[2])
    hsiviewer.save_cube(on_wavelengths(0.6 * cube.to_array().repeat(2, 2), wavelengths), "fine.hdr")
    hsiviewer.save_model(hsiviewer.classify(cube, method="kmeans"), "model.npz")
    return "model.npz"


def test_the_summary_tells_remarks_from_warnings(resampled):
    notes = {note.code: note for note in run(resampled, "fine.hdr").notes}
    (row,) = table("summary.csv")
    assert row["remarks"] == notes["bands-resampled"]
    assert row["warnings"] == f"{notes['light-adapted']} {notes['bands-predicted']}"


def test_a_rerun_keeps_each_notes_fields(resampled):
    Path("out").mkdir()
    Path("out/fine-kmeans.tif").write_text("mine")
    first = run(resampled, "fine.hdr")
    again = run(resampled, "fine.hdr")
    assert again.status == "skipped"
    assert [note.describe() for note in again.notes] == [note.describe() for note in first.notes]
    assert again.notes[-1].remedy
    assert again.message == " ".join(first.notes)


def test_the_notes_of_the_released_version_stay_warnings(resampled):
    first = run(resampled, "fine.hdr")
    as_version_0_2_0()
    run(resampled, "fine.hdr")
    assert table("summary.csv")[0]["warnings"] == first.message


def test_the_command_calls_only_warnings_warnings(resampled, command):
    lines = command("apply", resampled, "fine.hdr", "--out-dir", "out")[2].splitlines()
    assert [line.partition(":")[0] for line in lines] == ["Note", "Warning", "Warning"]


def test_the_json_report_has_each_notes_code(resampled, command):
    (cube,) = json.loads(command("apply", resampled, "fine.hdr", "--out-dir", "out", "--json")[1])["cubes"]
    assert [note["code"] for note in cube["note_details"]] == [
        "bands-resampled",
        "light-adapted",
        "bands-predicted",
    ]


def test_the_objects_of_a_flagged_cube_say_so():
    np.save("noise.npy", np.random.default_rng(0).random(VALUES.shape))
    hsiviewer.apply_many(MODEL, ["cube.npy", "noise.npy"], "out", objects=True, adapt=False)
    found = {(row["cube"], row["status"]) for row in table("objects.csv")}
    assert found == {("cube.npy", "done"), ("noise.npy", "flagged")}
