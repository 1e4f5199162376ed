"""Estimates, warnings, suggestions and comparisons."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image

import hsiviewer
from hsiviewer import DataError, UsageError, classify, compare
from hsiviewer.metrics.splits import split_labels
from hsiviewer.tasks.classification.active_learning import suggest_places
from tests.support import NUMBERS, striped_scene, write_envi


def patches(truth, rows=(2, 14, 25)):
    train = np.zeros_like(truth)
    for row in rows:
        for column in (4, 16, 28):
            train[row : row + 3, column : column + 3] = truth[row, column]
    return train


def test_warning_only_where_a_spatial_method_is_flattered():
    cube, truth, train = striped_scene()
    spatial = split_labels(truth, "drawn", 0.1, 0)

    def warned(*labels, **options):
        return any("flatters" in note for note in classify(cube, *labels, **options).notes)

    assert warned(train, truth)
    assert warned(train, truth, method="sam", majority=3)
    assert not warned(train, truth, method="sam")
    assert not warned(spatial.train, spatial.test)


def test_distant_accuracy_is_that_of_the_buffered_split(pines, pines_labels):
    split = split_labels(pines_labels.array, "drawn", 0.1, 0)
    result = classify(pines, split.train, pines_labels)
    assert result.distant_accuracy.overall == pytest.approx(
        (result.labels == split.test)[split.test > 0].mean()
    )
    assert result.distant_accuracy.overall < result.accuracy.overall


def test_estimate_cannot_be_fooled_by_regions_that_only_resemble_themselves():
    cube, truth, _ = striped_scene()
    train = patches(truth)
    assert hsiviewer.estimate(classify(cube, train, method="knn")).accuracy.overall == 1
    meaningless = np.random.default_rng(0).random((30, 12, 12)).repeat(3, axis=1)[:, np.arange(36) - 1]
    for row in (2, 14, 25):
        meaningless[row : row + 3] = meaningless[row]
    result = classify(meaningless + 0.01 * cube, train, method="knn", features="spectra")
    assert np.array_equal(result.labels[train > 0], train[train > 0])
    found = hsiviewer.estimate(result)
    assert (found.regions, found.accuracy.pixels) == (9, 81)
    assert found.accuracy.overall < 0.6


def test_estimate_needs_second_regions():
    cube, truth, _ = striped_scene()
    train = patches(truth, rows=(2,))
    with pytest.raises(DataError, match="second, separate region"):
        hsiviewer.estimate(classify(cube, train, method="sam"))
    train[20, 4], train[20, 16] = 2, 7
    assert "one region: Class 300" in hsiviewer.estimate(classify(cube, train, method="sam")).notes[0]


def test_suggestion_points_at_a_material_that_was_not_drawn():
    cube, truth, _ = striped_scene(60, 60)
    train = np.zeros_like(truth)
    train[5:9, 5:9], train[5:9, 50:54] = 2, 300
    places = hsiviewer.suggest(classify(cube, train), 3)
    assert [truth[place] for place in places] == [7, 7, 7]


def test_no_suggestion_on_drawn_missing_or_sure_ground():
    confidence = np.ones((40, 40), np.float32)
    confidence[:10], confidence[30:] = np.nan, 0
    drawn = np.zeros((40, 40), int)
    drawn[30:] = 1
    assert suggest_places(np.ones((40, 40), int), confidence, drawn, 5) == []


def test_comparison_equals_classifying_each_split():
    cube, truth, _ = striped_scene(noise=0.6)
    found = compare(
        cube, truth, ["sam", "omp"], split="blocks", repeats=3, seed=7, parameters={"sparsity": 2}
    )
    splits = [split_labels(truth, "blocks", 0.1, seed) for seed in (7, 8, 9)]
    scores = [classify(cube, s.train, s.test, method="omp", sparsity=2).accuracy.overall for s in splits]
    assert [row["method"] for row in found.rows] == ["sam", "omp"]
    assert found.rows[1]["overall_accuracy"] == pytest.approx(np.mean(scores))
    assert found.rows[1]["overall_accuracy_sd"] == pytest.approx(np.std(scores, ddof=1))


def test_sweeps():
    cube, truth, _ = striped_scene(noise=0.6)
    rows = compare(cube, truth, ["omp", "sam"], repeats=1, sweep=("sparsity", [1, "3"])).rows
    assert [(row["method"], row["sparsity"]) for row in rows] == [("omp", 1), ("omp", 3), ("sam", None)]
    few, many = compare(cube, truth, ["sam"], split="random", sweep=("train_size", [1, 0.5])).rows
    assert few["overall_accuracy"] < many["overall_accuracy"] - 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"window": 3}}, "has a parameter 'window'"),
        ({"parameters": {"sam.sparsity": 3}}, "has a parameter 'sam.sparsity'"),
        ({"sweep": ("sparsity", [1, 0])}, "sparsity must be"),
        ({"sweep": ("sparsity", [])}, "no values"),
        ({"sweep": ("train_size", ["x"])}, "must be a number"),
        ({"split": "other"}, "random, drawn, blocks"),
        ({"repeats": 0}, "repeats must be"),
    ],
)
def test_bad_comparison_is_refused_before_anything_is_read(options, message):
    with pytest.raises(UsageError, match=message):
        compare("absent.npy", "absent.npy", ["omp", "sam"], **options)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cube, truth, _ = striped_scene(noise=0.5)
    cube[0, 0] = np.nan
    write_envi(tmp_path, cube, extra="map info = {UTM, 1, 1, 100, 200, 30, 20, 33, North, WGS-84}")
    np.save("truth.npy", truth)
    np.save("train.npy", patches(truth))
    return classify("cube.hdr", "train.npy", "truth.npy", method="omp")


def read_table(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_classify_command_writes_everything(command, files):
    line = (
        "classify cube.hdr --train train.npy --test truth.npy --method omp -o map.tif --confidence sure.tif "
        "--errors errors.npy --confusion confusion.csv --class-table classes.csv "
        "--estimate --explain 9,9 --suggest 2"
    )
    assert "Estimated from 9 regions" in command(*line.split())[1]
    report = json.loads(command(*line.split(), "--json")[1])
    assert report["explanation"]["class"] == files.labels[9, 9]
    assert len(report["suggestions"]) == 2
    with rasterio.open("sure.tif") as written:
        assert np.array_equal(written.read(1), files.confidence, equal_nan=True)
    assert (np.load("errors.npy") == 1).sum() == np.trace(files.accuracy.confusion)
    assert [int(row["Class 7"]) for row in read_table("confusion.csv")] == files.accuracy.confusion[
        :, 1
    ].tolist()
    assert [float(row["area_m2"]) for row in read_table("classes.csv")] == [
        pytest.approx(600 * (files.labels == n).sum(), rel=0.01) for n in NUMBERS
    ]


@pytest.mark.parametrize("ending", [".hdr", ".npy", ".mat", ".png"])
def test_confidence_in_the_other_formats(command, files, ending):
    assert (
        command(
            *f"classify cube.hdr --train train.npy --method omp -o map.tif --confidence sure{ending}".split()
        )[0]
        == 0
    )
    if ending == ".png":
        grey, alpha = np.asarray(Image.open("sure.png")).T
        assert (alpha[0, 0], grey.T.ravel()[np.nanargmax(files.confidence)]) == (0, 255)
    else:
        written = hsiviewer.open_cube(f"sure{ending}")
        assert np.array_equal(written.to_array()[:, :, 0], files.confidence, equal_nan=True)
        assert written.georeference.transform == (100, 30, 0, 200, 0, -20)


def test_compare_command(command, files):
    line = "compare cube.hdr --labels truth.npy --methods somp,sam --split random --repeats 2 --set window=3"
    status, output, warning = command(
        *line.split(), "--sweep", "sparsity=1,2", "-o", "table.csv", "--plot", "plot.svg"
    )
    assert (status, output.count("±"), "flatters somp" in warning) == (0, 12, True)
    assert [row["sparsity"] for row in read_table("table.csv")] == ["1", "2", ""]
    assert "<svg" in Path("plot.svg").read_text()
    results = json.loads(command(*line.split(), "--json", "--plot", "bars.png")[1])["results"]
    assert (results[0]["parameters"]["window"], len(results[0]["runs"])) == (3, 2)
