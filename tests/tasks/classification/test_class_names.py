"""Accuracies depend on what a reference's classes mean, and not on how a file writes them."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hsiviewer
from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.class_matching import numbered_like
from hsiviewer.core.labels import renumbered
from hsiviewer.core.notes import has_code
from hsiviewer.tasks.classification.ground_truth import align_reference
from tests.support import NUMBERS, striped_scene

VALUES, TRUTH, TRAINED = striped_scene(noise=0.6)
NAMES = dict(zip(NUMBERS, ("Forest", "Bare soil", "Open water"), strict=True))
SPELLINGS = (str, str.lower, str.upper, lambda name: f" {name}  ", lambda name: name.replace(" ", ""))


def labels(array, names):
    return LabelMap.from_array(array, [LabelClass(number, name, (9, 9, 9)) for number, name in names.items()])


TRAIN = labels(TRAINED, NAMES)
# The reference has a class that was not trained, too.
REFERENCE = labels(np.where(np.indices(TRUTH.shape)[0] > 26, 5, TRUTH), NAMES | {5: "Tin roof"})


def every_accuracy(reference):
    result = hsiviewer.classify(VALUES, TRAIN, reference, method="sam")
    in_window = hsiviewer.classify(VALUES, TRAIN, align_reference(TRAIN, reference)[0], method="sam")
    sampled = hsiviewer.assess(result, hsiviewer.sample(result, 90), reference)
    own = hsiviewer.assess(result, reference)
    trained = replace(reference, array=np.where(REFERENCE.array == 5, 0, reference.array))
    unmixed = hsiviewer.unmix(VALUES, labels=TRAIN, truth=trained, method="nnls")
    scored = [
        (each.accuracy.overall, each.accuracy.average, each.accuracy.kappa) for each in (result, in_window)
    ]
    checked = [sorted(each.area_pixels.estimate for each in found.classes) for found in (sampled, own)]
    return np.hstack([*scored, *checked, sampled.overall.estimate, own.overall.estimate, unmixed.accuracy])


@pytest.fixture(scope="module")
def plain():
    return every_accuracy(REFERENCE)


@given(st.permutations([1, 2, 5, 7, 300, 301]), st.lists(st.sampled_from(SPELLINGS), min_size=4, max_size=4))
def test_no_spelling_order_or_numbering_of_a_reference_changes_an_accuracy(plain, numbers, spellings):
    new = dict(zip((entry.number for entry in REFERENCE.classes), numbers, strict=False))
    names = {
        new[entry.number]: spell(entry.name)
        for entry, spell in zip(REFERENCE.classes, spellings, strict=True)
    }
    assert 0.3 < plain[0] < 0.9
    np.testing.assert_allclose(every_accuracy(labels(renumbered(REFERENCE.array, new), names)), plain)


def write_regions(path, top, bottom, **columns):
    """A rectangle for each name, six columns wide."""
    features = [
        {
            "type": "Feature",
            "properties": {"class": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [
                    [[left, top], [left + 6, top], [left + 6, bottom], [left, bottom], [left, top]]
                ],
            },
        }
        for name, left in columns.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def cube(tmp_path):
    np.save(tmp_path / "cube.npy", striped_scene()[0])
    return tmp_path / "cube.npy"


@pytest.mark.parametrize(
    ("tested", "accuracy"), [({"Forest": 2, "Water": 14}, 0.5), ({"soil": 14, "forest": 2, "FOREST": 5}, 1.0)]
)
def test_files_of_regions_are_matched_by_name_and_never_by_position(
    tmp_path, cube, command, tested, accuracy
):
    train = write_regions(tmp_path / "train.geojson", 0, 5, Forest=2, Soil=14)
    test = write_regions(tmp_path / "test.geojson", 20, 27, **tested)
    arguments = "--train", train, "--test", test, "--method", "knn", "-o", tmp_path / "map.tif", "--json"
    report = json.loads(command("classify", cube, *arguments)[1])
    assert report["overall_accuracy"] == accuracy
    assert any("Water" in note for note in report["notes"]) == (accuracy < 1)


def test_the_window_counts_a_class_of_another_name_as_errors(tmp_path, cube):
    opened = hsiviewer.open_cube(cube)
    train = hsiviewer.open_labels(write_regions(tmp_path / "a.geojson", 0, 5, Forest=2, Soil=14), opened)
    test = hsiviewer.open_labels(write_regions(tmp_path / "b.geojson", 20, 27, Forest=2, Water=14), opened)
    aligned = align_reference(train, test)[0]
    assert hsiviewer.classify(opened, train, aligned, method="knn").accuracy.overall == 0.5


@pytest.mark.parametrize(
    ("name", "severity"), [("Class 7", "remark"), ("soil", "remark"), ("Lake", "warning")]
)
def test_the_window_says_that_it_paired_a_class_by_its_ground(name, severity):
    aligned, notes = align_reference(labels(TRAINED, NAMES | {7: name}), labels(TRUTH, NAMES))
    np.testing.assert_array_equal(aligned, TRUTH)
    assert [(note.code, note.severity) for note in notes] == [("classes-matched-by-ground", severity)]


def test_one_stroke_on_a_reference_leaves_the_classes_of_other_cubes_paired_by_number():
    stroke = replace(TRAIN, array=np.where(TRAINED == 7, 7, 0))
    aligned, notes = align_reference(stroke, labels(TRUTH, {}), taught=set(NUMBERS))
    np.testing.assert_array_equal(aligned, TRUTH)
    assert [note.code for note in notes] == ["classes-matched-by-ground", "classes-matched-by-number"]


def test_a_class_that_is_painted_on_another_classs_ground_is_not_paired_by_number():
    drawn = labels(np.array([[1, 1, 2, 0, 0]]), {})
    aligned = align_reference(drawn, labels(np.array([[1, 1, 1, 2, 2]]), {}))[0]
    assert aligned.array.tolist() == [[1, 1, 1, 3, 3]]


def test_a_command_keeps_an_unpaired_class_apart_from_the_drawn_one_of_its_number():
    drawn = labels(np.array([[1, 1, 0, 0, 3]]), {})
    aligned = align_reference(drawn, labels(np.array([[2, 2, 1, 1, 0]]), {}))[0]
    assert aligned.array.tolist() == [[1, 1, 4, 4, 0]]
    np.testing.assert_array_equal(numbered_like(aligned, drawn.classes), aligned)


@pytest.mark.parametrize(("numbers", "repeats"), [({}, True), ({2: 7, 7: 2}, False)])
def test_a_command_names_the_references_file_only_if_it_would_pair_alike(tmp_path, numbers, repeats):
    np.save(tmp_path / "reference.npy", renumbered(TRUTH, numbers))
    aligned = align_reference(TRAIN, hsiviewer.open_labels(tmp_path / "reference.npy"))[0]
    assert (aligned.recipe is not None) == repeats


def test_spellings_within_one_file_are_one_class(tmp_path, cube):
    path = write_regions(tmp_path / "a.geojson", 0, 5, Water=2, Soil=14, water=26)
    assert hsiviewer.open_labels(path, hsiviewer.open_cube(cube)).counts == {1: 60, 2: 30}


def test_the_classes_of_a_second_cube_are_matched_by_name():
    values = striped_scene()[0]
    first = labels(np.where(TRAINED == 300, 0, TRAINED), {2: "Forest", 7: "Bare soil"})
    second = labels(renumbered(TRAINED, {2: 7, 7: 1, 300: 2}), {7: "forest", 1: "bare soil", 2: "Water"})
    result = hsiviewer.classify(values, first, also=[(striped_scene(seed=1)[0], second)], method="knn")
    names = {entry.number: entry.name for entry in result.map.classes}
    assert [names[number] for number in result.labels[15, [3, 17, 33]]] == ["Forest", "Bare soil", "Water"]
    assert len(names) == 3


def test_answers_are_matched_by_name_to_a_map_with_other_numbers():
    points = hsiviewer.sample(labels(TRUTH, NAMES), 30, minimum=2)
    points.labels[:] = TRUTH[points.rows, points.columns]
    other = labels(renumbered(TRUTH, {2: 7, 7: 1}), {7: "forest", 1: "bare soil", 300: "open water"})
    assert hsiviewer.assess(other, points).overall.estimate == 1


@pytest.mark.parametrize("by_hand", [False, True])
def test_classes_whose_names_are_numbers_are_answered_by_name(tmp_path, by_hand):
    names = {2: "300", 7: "2", 300: "7"}
    mapped = labels(TRUTH, names)
    points = hsiviewer.sample(mapped, 30, minimum=2)
    points.labels[:] = TRUTH[points.rows, points.columns]
    table = points.table()
    for row in table[1:] if by_hand else ():
        row[4] = names[TRUTH[row[0], row[1]]]
    with (tmp_path / "points.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(table)
    assert hsiviewer.assess(mapped, tmp_path / "points.csv").overall.estimate == 1


def test_ones_own_points_give_a_confusion_matrix_and_a_warning(tmp_path, command):
    hsiviewer.save_map(
        labels(np.where(np.indices(TRUTH.shape)[0] > 0, TRUTH, 0), NAMES), tmp_path / "map.tif"
    )
    points = [(3, 4, "forest"), (5, 9, "forest"), (14, 2, "forest"), (30, 8, "open water"), (30, 0, "forest")]
    (tmp_path / "own.csv").write_text(
        "x,y,class\n" + "\n".join("{}.5,{}.5,{}".format(*each) for each in points)
    )
    found = hsiviewer.assess(tmp_path / "map.tif", tmp_path / "own.csv")
    assert found.confusion == ((2, 1, 0, 0), (0, 0, 0, 0), (0, 0, 1, 0))
    assert found.overall.estimate == 0.75
    assert [note.code for note in found.notes][:2] == ["not-a-random-sample", "points-skipped"]
    assert not has_code(found.notes, "map-changed")
    assert "true \\ map" in command("assess", tmp_path / "map.tif", tmp_path / "own.csv")[1]


def test_identities_stay_out_of_models_and_maps(tmp_path):
    drawn = replace(TRAIN, classes=tuple(entry.with_new_identity() for entry in TRAIN.classes))
    result = hsiviewer.classify(VALUES, drawn, method="sam")
    hsiviewer.save_map(result, tmp_path / "map.npy")
    assert "identity" not in (tmp_path / "map.npy.json").read_text()
    assert "identity" not in json.dumps(result.model.stored()[0])


def test_endmembers_are_scored_by_name_and_else_by_agreement():
    values = striped_scene()[0]
    swapped = labels(TRUTH, {2: "bare soil", 7: "forest", 300: "Lake"})
    result = hsiviewer.unmix(values, labels=TRAIN, truth=swapped, method="nnls")
    assert result.accuracy == pytest.approx(1 / 3)
    assert [note for note in result.notes if note.code == "classes-matched-by-agreement"] == [
        "Endmembers were scored as the true classes that they agree with most: Open water as Lake."
    ]


def test_an_answer_of_0_means_class_0_where_the_map_has_one(tmp_path):
    mapped = hsiviewer.open_labels(np.where(TRUTH == 7, 0, TRUTH), zero_is_class=True)
    (tmp_path / "points.csv").write_text("row,column,class\n3,4,2\n5,14,0\n6,15,0\n8,30,300\n9,31,\n")
    found = hsiviewer.assess(mapped, tmp_path / "points.csv")
    assert (found.points, found.overall.estimate) == (4, 1)
