import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import hsiviewer
from hsiviewer import apply_many
from hsiviewer.batch import run
from hsiviewer.batch.ledger import LEDGER
from hsiviewer.render import contact_sheet
from hsiviewer.render.contact_sheet import MARK_COLOURS, ContactSheet, Panel
from hsiviewer.render.thumbnail import Thumbnail
from hsiviewer.tasks.registry import TASKS, find_task
from tests.support import contents, on_wavelengths, placed, smooth_scene
from tests.trays import tray

CUBE, TRUTH = tray()


@pytest.fixture(scope="module")
def model():
    return hsiviewer.classify(CUBE, TRUTH, method="sam", majority=1).model


@pytest.fixture(autouse=True)
def cubes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise = np.random.default_rng(0).random(CUBE.shape)
    hsiviewer.save_cube(placed(tray(1)[0]), "good.hdr")
    hsiviewer.save_cube(on_wavelengths(0.7 * tray(2)[0].to_array(), CUBE.wavelengths_nm), "dark.hdr")
    hsiviewer.save_cube(on_wavelengths(noise, CUBE.wavelengths_nm), "noise.hdr")


def table(path):
    return list(csv.DictReader(io.StringIO(Path(path).read_text("utf-8-sig"))))


def statuses(outcomes):
    return [each.status for each in outcomes]


def colours_in(source):
    return {colour[:3] for _, colour in Image.open(source).getcolors(2**20)}


APPLY = ("apply", "model.npz", "--out-dir", "out", "good.hdr", "noise.hdr")


@pytest.fixture
def mixed_batch(model, command, monkeypatch):
    """The status, output and errors of a batch of a good, a flagged and a missing cube."""
    # Drawing the sheet takes most of a small batch's time.
    monkeypatch.setattr(ContactSheet, "png", lambda sheet, page: b"page")
    hsiviewer.save_model(model, "model.npz")
    return command(*APPLY, "gone.hdr")


def test_a_batch_reports_what_was_flagged_and_what_failed(mixed_batch):
    status, output, error = mixed_batch
    assert status == 1
    assert output.splitlines()[-1] == "1 done, 1 flagged, 0 skipped, 1 failed."
    assert "Flagged: noise.hdr: 100% of the pixels are unlike" in error


def test_the_table_gives_each_cubes_status_and_its_reason(mixed_batch):
    good, noise, gone = table("out/summary.csv")
    assert [row["status"] for row in (good, noise, gone)] == ["done", "flagged", "failed"]
    assert "cannot be trusted" in noise["warnings"]
    assert "gone.hdr" in gone["warnings"]


def test_the_table_measures_each_class(mixed_batch):
    good, noise, _ = table("out/summary.csv")
    assert good["Wheat: pixels"] == "24"
    assert float(good["Wheat: share"]) == pytest.approx(24 / (23 * 31), abs=1e-6)
    assert float(good["Wheat: area_m2"]) == pytest.approx(24 * 600, rel=1e-3)
    assert good["'=Rye $1$: pixels"] == "19"
    assert good["unclassified_pixels"] == "0"
    assert noise["Wheat: area_m2"] == ""


def test_each_cube_that_opens_gets_a_map_and_a_mask_of_unlike_pixels(mixed_batch):
    assert sorted(path.name for path in Path("out").glob("*.tif")) == ["good-sam.tif", "noise-sam.tif"]
    good = hsiviewer.open_labels("out/unlike/good-sam.tif")
    assert good.array.mean() < 0.05
    assert good.georeference
    assert hsiviewer.open_labels("out/unlike/noise-sam.tif").array.mean() > 0.95


def test_a_rerun_reports_the_stored_flags_and_figures(mixed_batch, command, monkeypatch):
    monkeypatch.setattr(run, "apply_model", None)
    status, output, _ = command(*APPLY, "--json")
    report = json.loads(output)
    assert status == 0
    assert (report["flagged"], report["skipped"]) == (1, 1)
    assert report["cubes"][0]["figures"]["Wheat: pixels"] == 24


def test_a_rerun_draws_the_same_sheet_and_table_without_mapping(model, command, monkeypatch):
    hsiviewer.save_model(model, "model.npz")
    command(*APPLY, "gone.hdr")
    before = contents(Path("out"))
    monkeypatch.setattr(run, "apply_model", None)
    command(*APPLY, "gone.hdr")
    assert contents(Path("out")) == before
    assert {*MARK_COLOURS.values(), (0, 200, 0), (0, 0, 200)} <= colours_in("out/contact-sheet.png")


def test_turning_adaptation_off_redoes_the_output(model, command, undrawn):
    hsiviewer.save_model(model, "model.npz")
    (first,) = apply_many("model.npz", "dark.hdr", "out")
    assert (first.status, "another light" in first.message) == ("done", True)
    assert "Wrote" in command("apply", "model.npz", "dark.hdr", "--out-dir", "out", "--no-adapt")[1]
    (kept,) = apply_many("model.npz", "dark.hdr", "out", adapt=False)
    assert (kept.seconds, "another light" in kept.message) == (0, False)
    assert statuses(apply_many("model.npz", "dark.hdr", "out")) == ["done"]


def test_an_earlier_versions_map_is_skipped_only_if_it_is_sound(model, undrawn):
    batch = model, ["good.hdr", "dark.hdr", "noise.hdr"], "out"
    apply_many(*batch, adapt=False)
    ledger = Path("out", LEDGER)
    outputs = json.loads(ledger.read_text())["outputs"]
    outputs = {name: {key: each[key] for key in ("model", "cube", "files")} for name, each in outputs.items()}
    ledger.write_text(json.dumps({"version": 1, "outputs": outputs}))
    outcomes = apply_many(*batch)
    assert statuses(outcomes) == ["skipped", "done", "flagged"]
    row = table(outcomes.summary)[0]
    assert (row["status"], row["Wheat: pixels"], "--overwrite" in row["warnings"]) == ("skipped", "", True)


def test_summaries_replace_only_their_own(model, undrawn):
    def names(each):
        outcomes = apply_many(each, "good.hdr", "out")
        return [Path(path).name for path in (outcomes.summary, *outcomes.contact_sheets)]

    other = hsiviewer.classify(CUBE, TRUTH, method="knn").model
    for _ in range(2):
        assert names(model) == ["summary.csv", "contact-sheet.png"]
        assert names(other) == ["summary-knn.csv", "contact-sheet-knn.png"]
    for path in ("out/summary.csv", "out/unlike/good-sam.tif"):
        Path(path).write_text("mine")
    assert names(model) == ["summary-sam.csv", "contact-sheet-sam.png"]
    assert Path("out/summary.csv").read_text() == Path("out/unlike/good-sam.tif").read_text() == "mine"
    assert "in the way" in table("out/summary-sam.csv")[0]["warnings"]


def test_a_shorter_batch_takes_the_further_pages_away(model, undrawn, monkeypatch):
    monkeypatch.setattr(contact_sheet._Grid, "of", lambda *given: contact_sheet._Grid(1, 1, 200, 200))
    assert len(apply_many(model, ["good.hdr", "dark.hdr"], "out").contact_sheets) == 2
    apply_many(model, "good.hdr", "out")
    assert [path.name for path in Path("out").glob("*.png")] == ["contact-sheet.png"]


def test_objects_of_cubes_with_other_bands_share_a_table(model, undrawn, monkeypatch):
    hsiviewer.save_cube(fine := tray(3, step=25)[0], "fine.hdr")
    batch = model, ["dark.hdr", "gone.hdr", "fine.hdr"], "out"
    apply_many(*batch)
    monkeypatch.setattr(run, "apply_model", None)
    outcomes = apply_many(*batch, objects=True, background="Tray", min_pixels=2)
    rows = table(outcomes.objects)
    assert [(row["cube"], row["object"], row["pixels"]) for row in rows] == [
        (name, *found) for name in ("dark.hdr", "fine.hdr") for found in (("1", "20"), ("2", "22"))
    ]
    assert (list(rows[0])[-3:], rows[0]["425 nm"]) == (["950 nm", "975 nm", "1000 nm"], "")
    assert [float(rows[0]["450 nm"]), float(rows[2]["425 nm"])] == pytest.approx(
        [0.7 * tray(2)[0].to_array()[2:6, 20:25, 1].mean(), fine.to_array()[2:6, 20:25, 1].mean()]
    )
    assert apply_many(*batch, objects=True, background=1)[0].figures["objects"] == 3
    for given in ({"objects": True, "background": "belt"}, {"background": "Tray"}):
        with pytest.raises(hsiviewer.UsageError, match="background"):
            apply_many(*batch, **given)


@pytest.mark.parametrize("task", [task for task in TASKS if find_task(task).apply])
def test_every_task_has_figures_and_a_thumbnail(task, monkeypatch):
    cube, spectra = smooth_scene()
    seen = hsiviewer.resample(cube, "worldview-2") if task == "superres" else cube
    result = {
        "classify": lambda: hsiviewer.classify(cube, method="kmeans"),
        "detect": lambda: hsiviewer.detect(cube, spectra[0]),
        "unmix": lambda: hsiviewer.unmix(cube, spectra),
        "superres": lambda: hsiviewer.superres(seen, cube, "worldview-2", method="rwl1-sf", atoms=8),
    }[task]()
    hsiviewer.save_cube(seen, "scene.hdr")
    (outcome,) = outcomes = apply_many(result.model, "scene.hdr", "out")
    (row,) = table(outcomes.summary)
    figures = {name: value for name, value in outcome.figures.items() if value is not None}
    assert {name: float(row[name]) for name in figures} == figures
    assert outcome.status == "done"
    expected = {
        "classify": lambda: np.roll(np.bincount(result.labels.ravel()), -1),
        "detect": lambda: [len(result.hits), result.mask.sum(), result.threshold],
        "unmix": lambda: result.abundances.mean(axis=(0, 1)),
        "superres": lambda: [result.details["noise"], result.details["held_out_angle"]],
    }[task]()
    assert [v for name, v in figures.items() if "share" not in name] == pytest.approx(
        list(expected), rel=1e-3
    )
    assert Path("out/unlike", Path(outcome.output).name).exists()
    sheet = np.asarray(Image.open(outcomes.contact_sheets[0]))
    assert (sheet[-500:-50, 50:600, :3] < 230).any(axis=2).mean() > 0.95


@pytest.mark.parametrize(
    ("count", "size", "pages"), [(1, (1600, 20), 1), (7, (30, 40), 1), (300, (40, 40), 6)]
)
def test_pages_are_bounded_and_keep_a_single_high_score(count, size, pages):
    scores = np.zeros(size, np.float32)
    scores[17, 13] = 1
    panel = Panel("$a_{$" * 40 + "\udcff", "", "", lambda: Thumbnail(scores, (), (0.0, 1.0)))
    sheet = ContactSheet("scores", [panel] * count)
    picture = np.asarray(Image.open(io.BytesIO(sheet.png(sheet.pages - 1))))
    assert (sheet.pages, picture.shape[1]) == (pages, 1600)
    assert len(picture) < 2200
    assert (picture[120:, :, :3] == (251, 252, 191)).all(axis=2).any()
