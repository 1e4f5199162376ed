"""One model from the labels or marks on several cubes, and from libraries."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError, LabelMap, UsageError
from hsiviewer.core import Bands, LabelClass, Spectra
from hsiviewer.tasks.registry import methods_of
from tests.support import NUMBERS, SPOTS, public_data, spotted_scene, striped_scene

WAVELENGTHS = np.linspace(450, 900, 24)
every_method = pytest.mark.parametrize("method", [method.name for method in methods_of("classify")])


def scene(rows, columns, seed, gain=1.0):
    values, truth, train = striped_scene(rows, columns, 24, seed=seed)
    return hsiviewer.open_cube(values * np.float32(gain), wavelengths_nm=WAVELENGTHS), truth, train


def library(names, scale=1.0):
    """The stripes' materials, as a field spectrometer would have them."""
    wavelengths = np.arange(400.0, 951, 2)
    position = (wavelengths - 450) / 450
    values = 0.2 + np.exp(-(((position - np.array([[0.1], [0.5], [0.9]])) / 0.25) ** 2))
    return Spectra(
        scale * values[: len(names)], tuple(names), Bands(np.ones(len(wavelengths), bool), wavelengths)
    )


def named(array, **names):
    return LabelMap.from_array(array, [LabelClass(number, name, (9, 9, 9)) for name, number in names.items()])


FIRST, TRUTH, TRAIN = scene(19, 27, 0)
SECOND, SECOND_TRUTH, SECOND_TRAIN = scene(23, 18, 1, gain=0.6)


@every_method
def test_a_class_from_a_darker_cube_and_one_from_a_library_are_mapped(method):
    result = hsiviewer.classify(
        FIRST,
        TRAIN * (TRAIN == 2),
        also=[(SECOND, SECOND_TRAIN * (SECOND_TRAIN == 7))],
        library=library(["2", "7", "300"]).pick([2] * 4),
        method=method,
    )
    assert (result.labels == TRUTH).mean() > 0.85
    assert "gain of" in " ".join(result.notes)


def test_the_model_is_the_same_whichever_cube_is_mapped():
    one = hsiviewer.classify(FIRST, TRAIN, also=[(SECOND, SECOND_TRAIN)])
    other = hsiviewer.classify(SECOND, SECOND_TRAIN, also=[(FIRST, TRAIN)])
    np.testing.assert_array_equal(
        one.model.classifier.context.weights, other.model.classifier.context.weights
    )
    assert (other.labels == SECOND_TRUTH).all()
    for used in hsiviewer.explain(one, 4, 20).used:
        assert (SECOND_TRAIN if used.source else TRAIN)[used.row, used.column] == used.of.number


def test_a_cube_without_labels_is_mapped_and_checked():
    result = hsiviewer.classify(SECOND, test=SECOND_TRUTH, also=[(FIRST, TRAIN)])
    assert result.accuracy.overall == 1
    assert result.unlike < 0.05
    noise = np.random.default_rng(0).random(SECOND.shape)
    assert hsiviewer.classify(noise, also=[(FIRST, TRAIN)]).flag


def test_classes_are_matched_by_name_and_rivals_for_a_number_stay_apart():
    first = named(np.select([TRAIN == 2, TRAIN == 7], [1, 2]), soil=1, grass=2)
    second = named(np.select([SECOND_TRAIN == 7, SECOND_TRAIN == 300], [1, 2]), Grass=1, water=2)
    result = hsiviewer.classify(FIRST, first, also=[(SECOND, second)])
    assert [(each.number, each.name) for each in result.map.classes] == [
        (1, "soil"),
        (2, "grass"),
        (3, "water"),
    ]
    np.testing.assert_array_equal(result.labels, np.searchsorted(NUMBERS, TRUTH) + 1)


def test_the_estimate_leaves_out_whole_cubes():
    """Two of the names are swapped on the second cube. Regions of one cube would never show that."""
    swapped = np.select([SECOND_TRAIN == 2, SECOND_TRAIN == 7], [7, 2], SECOND_TRAIN)
    fair, muddled = (
        hsiviewer.estimate(hsiviewer.classify(FIRST, TRAIN, also=[(SECOND, labels)], method="knn"))
        for labels in (SECOND_TRAIN, swapped)
    )
    assert (fair.cubes, fair.accuracy.overall) == (2, 1)
    assert fair.range[0] < 0.8
    assert muddled.accuracy.overall == pytest.approx(1 / 3, abs=0.08)


def test_the_estimate_says_when_it_cannot_leave_out_cubes():
    rows = np.zeros((19, 27), int)
    rows[[1, 9, 17]] = 1
    also = [(SECOND, SECOND_TRAIN * (SECOND_TRAIN == 300))]
    found = hsiviewer.estimate(hsiviewer.classify(FIRST, TRUTH * rows * (TRUTH < 300), also=also))
    assert found.cubes == 0
    assert "not cubes" in found.notes[0]
    with pytest.raises(DataError, match="Spectra alone"):
        hsiviewer.estimate(hsiviewer.classify(FIRST, library("abc")))


def test_other_bands_are_resampled_or_refused():
    finer = hsiviewer.open_cube(striped_scene(11, 15, 47)[0], wavelengths_nm=np.linspace(450, 900, 47))
    labels = striped_scene(11, 15)[1]
    assert (hsiviewer.classify(FIRST, TRAIN * (TRAIN == 2), also=[(finer, labels)]).labels == TRUTH).all()
    with pytest.raises(DataError, match=r"cannot teach one model.* no wavelengths"):
        hsiviewer.classify(FIRST, TRAIN, also=[(finer.to_array(), labels)])
    with pytest.raises(UsageError, match="list of pairs"):
        hsiviewer.classify(FIRST, TRAIN, also=(finer, labels))


def test_a_library_is_resampled_scaled_and_grouped_by_name():
    spectra = library(["soil", "grass", "Soil "], scale=1e4)
    result = hsiviewer.classify(FIRST, spectra, named(np.where(TRUTH == 7, 5, 9), grass=5, soil=9))
    assert result.origin.method == "nearest-spectrum"
    assert result.accuracy.overall == 1
    assert [each.name for each in result.map.classes] == ["soil", "grass"]
    assert "multiplied by 0.0001" in " ".join(result.notes)
    assert hsiviewer.explain(result, 3, 25).used[0].row == 2


@every_method
def test_pixels_like_no_class_can_stay_unclassified(method):
    result = hsiviewer.classify(FIRST, library(["2", "7"]), method=method, max_angle=8)
    assert not result.labels[TRUTH == 300].any()
    assert result.labels[TRUTH < 300].mean() > 2


def test_a_scale_without_a_library_is_refused():
    with pytest.raises(UsageError, match="Give a library, or leave scale out"):
        hsiviewer.classify(FIRST, TRAIN, scale=100)


def test_a_scale_is_applied_to_a_library_given_as_train():
    result = hsiviewer.classify(FIRST, library(["2", "7", "300"], scale=0.05), scale=20)
    assert result.model.examples.spectra.max() == pytest.approx(1.2, abs=0.02)


def test_a_class_without_spectra_is_named():
    spectra = library("abc")
    spectra.values[1] = np.nan
    notes = " ".join(hsiviewer.classify(FIRST, spectra).notes)
    assert "no spectra and no pixels, so they are not in the map: b." in notes
    assert "max_angle" in notes
    with pytest.raises(DataError, match=r"only one class \(a\).* not in the map: b"):
        hsiviewer.classify(FIRST, spectra.pick([0, 1]))
    with pytest.raises(DataError, match="do not cover any band"):
        hsiviewer.classify(
            FIRST, replace(spectra, bands=replace(spectra.bands, wavelengths_nm=spectra.bands.axis + 900))
        )


def test_the_commands_take_field_spectra_and_further_cubes_and_repeat_themselves(
    command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    hsiviewer.save_cube(FIRST, "a.hdr"), hsiviewer.save_cube(SECOND, "b.hdr")
    np.save("a.npy", TRAIN), np.save("b.npy", SECOND_TRAIN)
    spectra = library("abc")
    lines = [
        f"plot {i},{kind},{site}," + ",".join(map(str, spectra.values[i]))
        for i, kind, site in ((0, "wet", "x"), (1, "dry", "y"), (2, "wet", "y"))
    ]
    (tmp_path / "field.csv").write_text(
        "\n".join(["name,class,site," + ",".join(map(str, spectra.bands.axis)), *lines])
    )
    runs = {
        "classify a.hdr --train field.csv": np.where(TRUTH == 7, 2, 1),
        "classify a.hdr --train field.csv --class-field site": np.where(TRUTH == 2, 1, 2),
        "classify a.hdr --train a.npy --also b.hdr b.npy --no-adapt --estimate": TRUTH,
        "detect a.hdr --not 3,3 --also-at b.hdr 5,9 --also-not b.hdr 7,16": None,
    }
    for line, expected in runs.items():
        assert command(*line.split(), "-o", "one.npy", "--project", "p.hsiproj")[0] == 0
        again = hsiviewer.open_project("p.hsiproj").results[0].origin.command("two.npy")
        assert command(*shlex.split(again)[1:])[0] == 0
        np.testing.assert_array_equal(np.load("two.npy"), np.load("one.npy"))
        made = np.load("one.npy")
        assert (
            made[TRUTH == 7].mean() > 1.5 * made[TRUTH != 7].mean()
            if expected is None
            else (made == expected).all()
        )
    report = command(
        "classify",
        "a.hdr",
        "--also",
        "b.hdr",
        "b.npy",
        "--also",
        "a.hdr",
        "a.npy",
        "--estimate",
        "--json",
        "-o",
        "m.npy",
    )
    assert json.loads(report[1])["estimate"]["cubes"] == 2
    assert command("classify", "a.hdr", "--also", "b.hdr", "b.npy", "-o", "b.npy")[0] != 0
    np.testing.assert_array_equal(np.load("b.npy"), SECOND_TRAIN)


@pytest.mark.parametrize("marks", [{"at": (6, 8)}, {"box": (4, 9, 6, 11)}])
def test_marks_on_one_cube_find_the_target_on_another(marks):
    values = spotted_scene(bands=30)[0]
    result = hsiviewer.detect(0.7 * values[10:, ::-1], also=[(values, marks)])
    found = np.array(sorted((hit.row, hit.column) for hit in result.hits))
    assert np.abs(found - [(row - 10, 43 - column) for row, column in SPOTS[1:]]).max() <= 1
    assert not result.flag


def test_the_berlin_library_maps_potsdam():
    berlin = hsiviewer.open_library(public_data("lib_envi_berlin/library_berlin.sli"), class_field="level_3")
    covers = ("roof", "pavement", "low vegetation", "tree", "soil", "water")
    truth = hsiviewer.open_labels(public_data("potsdam/labels.tif")).array
    test = named(truth, **{name: number for number, name in enumerate(covers, 1)})
    assert hsiviewer.classify(public_data("potsdam/enmap.tif"), berlin, test).accuracy.overall > 0.55


def test_the_gamsberg_library_maps_its_cube():
    library = public_data("envi_enmap_box/gamsberg_field_library")
    rocks = hsiviewer.classify(public_data("envi_enmap_box/cubus_gamsberg_subset"), library)
    assert len(rocks.map.classes) == 27
    assert "water vapour" in " ".join(rocks.notes)
    assert np.mean(hsiviewer.classify(rocks.cube, library, max_angle=8).labels > 0) > 0.5
