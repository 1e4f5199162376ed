import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import hsiviewer
from hsiviewer.core import Cube, blocks
from hsiviewer.metrics import connected_objects
from tests.support import placed, spotted_scene
from tests.trays import tray


@pytest.fixture(scope="module")
def mapped():
    cube, truth = tray()
    return hsiviewer.classify(placed(cube), truth, method="sam", majority=1)


def test_a_seed_with_a_wrong_pixel_is_one_object_on_a_background(mapped):
    rows = hsiviewer.objects(mapped, background="tray", min_pixels=2).rows
    assert rows[0] == {
        "object": 1,
        "class": "=Rye $1$",
        "class_number": 9,
        "class_share": 0.95,
        "pixels": 20,
        "area_m2": pytest.approx(12_000, rel=1e-3),
        "row": 3.5,
        "column": 22,
        "x": 400_450,
        "y": 5_799_880,
        "top": 2,
        "left": 20,
        "bottom": 6,
        "right": 25,
    }
    assert [(row["class"], row["pixels"]) for row in rows[1:]] == [("Wheat", 22)]
    assert len(hsiviewer.objects(mapped, background=1)) == 3
    assert len(hsiviewer.objects(mapped, background=["Tray", "4", 9])) == 0
    assert [row["pixels"] for row in hsiviewer.objects(mapped).rows] == [23 * 31 - 43, 19, 1, 22, 1]


def test_spectra_are_the_given_cubes_and_are_read_in_strips(mapped, monkeypatch):
    cube, truth = tray()
    dark = replace(Cube.from_array(0.7 * cube.to_array()), bands=cube.bands)
    result = hsiviewer.apply(mapped.model, dark)
    assert result.shown_on is not dark
    heights, read = [], Cube.read_stored
    monkeypatch.setattr(blocks, "_STRIP_PIXELS", 3 * 31)
    monkeypatch.setattr(Cube, "read_stored", lambda *a, **k: heights.append(a[1].size[0]) or read(*a, **k))
    found = hsiviewer.objects(result, background="Tray")
    assert max(heights) == 3
    numbers = ndimage.label(truth.array > 1, np.ones((3, 3)))[0]
    np.testing.assert_array_equal(found.numbers, numbers)
    expected = [dark.to_array()[numbers == number].mean(axis=0) for number in (1, 2, 3)]
    np.testing.assert_allclose(found.spectra, expected, rtol=1e-5)


def test_masks_and_dominant_materials_have_objects_too():
    cube, _, target = spotted_scene()
    rows = hsiviewer.objects(hsiviewer.detect(cube, target), min_pixels=5).rows
    assert [(round(row["row"]), round(row["column"]), row["x"]) for row in rows] == [
        (6, 8, None),
        (20, 33, None),
        (31, 14, None),
    ]
    seeds = tray()[0]
    unmixed = hsiviewer.unmix(seeds, seeds.to_array()[[0, 2, 10], [0, 20, 3]])
    assert [row["pixels"] for row in hsiviewer.objects(unmixed, background=1).rows] == [20, 22, 1]


def test_what_cannot_be_listed_is_refused(mapped, monkeypatch):
    for result, given, message in (
        (mapped, {"background": "belt"}, r"'belt' is none .* Tray \(1\)"),
        (mapped, {"min_pixels": 0}, "at least 1"),
        (mapped.labels, {}, "map of a classification"),
    ):
        with pytest.raises(hsiviewer.UsageError, match=message):
            hsiviewer.objects(result, **given)
    monkeypatch.setattr(connected_objects, "MOST_OBJECTS", 4)
    with pytest.raises(hsiviewer.DataError, match="5 objects"):
        hsiviewer.objects(mapped)


def test_classify_writes_the_table(tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cube, truth = tray()
    hsiviewer.save_cube(cube, "tray.hdr")
    hsiviewer.save_map(truth, "train.tif")
    line = "classify tray.hdr --train train.tif --method sam -o map.tif --background Tray --min-pixels 2"
    assert command(*line.split())[0] == 2
    assert command(*line.split(), "--objects", "seeds.csv")[0] == 0
    first, second = csv.DictReader((tmp_path / "seeds.csv").read_text().splitlines())
    assert (first["class"], second["pixels"]) == ("'=Rye $1$", "22")
    assert float(first["450 nm"]) == pytest.approx(cube.to_array()[2:6, 20:25, 1].mean())
