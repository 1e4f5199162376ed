import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer import UsageError, open_labels
from hsiviewer.core.notes import has_code, warnings_in
from hsiviewer.io.readers.class_zero import ZERO_IN_DOUBT

VALUES = np.repeat(np.array([0, 1, 2, 255], np.uint8), [4, 3, 2, 1])[:, None].repeat(6, axis=1)
CUBE = np.random.default_rng(0).normal(5, 0.01, (10, 6, 4)) + np.eye(4)[VALUES % 4]


def write_labels(path, values=VALUES, nodata=255, driver="GTiff"):
    height, width = values.shape
    grid = rasterio.Affine(10, 0, 400_000, 0, -10, 5_800_000)
    with rasterio.open(
        path, "w", driver, width, height, 1, "EPSG:32633", grid, values.dtype, nodata
    ) as dataset:
        dataset.write(values, 1)
    return str(path)


def counts_by_name(labels):
    return {entry.name: labels.counts[entry.number] for entry in labels.classes}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", CUBE)


@pytest.fixture(params=["GeoTIFF", "NaN", "ENVI", "netCDF", "rasterio", "masked array"])
def source(request):
    if request.param == "NaN":
        yield write_labels("labels.tif", np.where(VALUES == 255, np.nan, VALUES), np.nan)
    elif request.param == "ENVI":
        yield write_labels("labels.img", driver="ENVI")
    elif request.param == "netCDF":
        with h5py.File("labels.nc", "w") as file:
            cover = file.create_dataset("cover", data=VALUES)
            cover.attrs["_FillValue"] = np.uint8(255)
            for axis, name in enumerate("yx"):
                file[name] = np.arange(VALUES.shape[axis]) * (-10.0 if name == "y" else 10.0)
                file[name].make_scale(name)
                cover.dims[axis].attach_scale(file[name])
        yield "labels.nc"
    elif request.param == "rasterio":
        with rasterio.open(write_labels("labels.tif")) as dataset:
            yield dataset
    elif request.param == "masked array":
        yield np.ma.masked_equal(VALUES, 255)
    else:
        yield write_labels("labels.tif")


def test_zero_beside_another_no_data_value_is_unlabelled_with_a_warning(source):
    labels = open_labels(source)
    assert counts_by_name(labels) == {"Class 1": 18, "Class 2": 12}
    assert has_code(labels.notes, ZERO_IN_DOUBT)


def test_zero_can_be_made_a_class(source):
    labels = open_labels(source, zero_is_class=True)
    assert counts_by_name(labels) == {"Class 0": 24, "Class 1": 18, "Class 2": 12}
    assert not warnings_in(labels.notes)


@pytest.mark.parametrize(("values", "nodata"), [(VALUES, 0), (VALUES, None), (VALUES | 1, 255)])
def test_no_warning_without_a_doubt(values, nodata):
    assert open_labels(write_labels("labels.tif", values, nodata)).notes == ()


def test_the_step_can_confirm_that_zero_is_unlabelled():
    labels = open_labels(write_labels("labels.tif") + "::zero=unlabelled")
    assert labels.counts == {1: 18, 2: 12}
    assert labels.notes == ()


def test_files_of_other_classes_agree_on_the_numbers():
    other = np.where(VALUES == 2, 255, VALUES).astype(np.int16)
    first = open_labels(write_labels("a.tif") + "::zero=class")
    second = open_labels(write_labels("b.tif", other, nodata=-1) + "::zero=class")
    assert first.array[:7].tolist() == second.array[:7].tolist()


def test_the_recipe_keeps_the_step():
    labels = open_labels(write_labels("labels.tif"), zero_is_class=True)
    assert open_labels(str(labels.recipe)).counts == labels.counts


def test_class_zero_keeps_its_name():
    write_labels("labels.img", driver="ENVI")
    with Path("labels.hdr").open("a") as header:
        header.write("class names = {Water, Oak, Pine}\n")
    assert counts_by_name(open_labels("labels.img::zero=class")) == {"Water": 24, "Oak": 18, "Pine": 12}


def test_a_map_that_has_class_zero_keeps_its_unclassified_pixels():
    labels = open_labels(write_labels("labels.tif"), zero_is_class=True)
    hsiviewer.save_map(labels, "map.npy")
    assert open_labels("map.npy", zero_is_class=True).counts == labels.counts


def test_another_meaning_is_refused():
    with pytest.raises(UsageError, match="'class' or 'unlabelled', not 'yes'"):
        open_labels(write_labels("labels.tif") + "::zero=yes")


def test_a_label_map_cannot_tell_zero_from_missing():
    with pytest.raises(UsageError, match="with its file"):
        open_labels(open_labels(VALUES), zero_is_class=True)


def test_a_mask_for_detection_gives_no_warning():
    mask = write_labels("mask.tif")
    assert not has_code(hsiviewer.detect(CUBE, region=mask, truth=mask, method="sam").notes, ZERO_IN_DOUBT)


def test_classify_warns_and_names_the_flag(command):
    errors = command(
        "classify", "cube.npy", "--train", write_labels("a.tif"), "--method", "sam", "-o", "m.tif"
    )[2]
    assert "Warning: a.tif marks missing data" in errors
    assert "--zero-is-class" in errors


@pytest.mark.parametrize("output", ["m.tif", "m.hdr", "m.png", "m.npy"])
def test_classify_maps_class_zero(command, output):
    train = write_labels("a.tif")
    command("classify", "cube.npy", "--train", train, "--zero-is-class", "--method", "sam", "-o", output)
    mapped = open_labels(output)
    assert {entry.name for entry in mapped.classes} == {"Class 0", "Class 1", "Class 2"}
    assert (mapped.array[:4] == 9999).all()


def test_sample_and_assess_warn_of_each_file_once(command):
    assert "map.tif marks missing" in command("sample", write_labels("map.tif"), "-o", "p.csv")[2]
    errors = command("assess", "map.tif", "p.csv", "--reference", write_labels("truth.tif"))[2]
    assert errors.count("map.tif marks missing") == 1
    assert errors.count("truth.tif marks missing") == 1


def test_assess_counts_the_errors_of_class_zero(command):
    truth = VALUES.copy()
    truth[0] = 1
    command("sample", write_labels("map.tif"), "--zero-is-class", "-o", "p.csv")
    reference = write_labels("truth.tif", truth)
    output = command("assess", "map.tif", "p.csv", "--reference", reference, "--zero-is-class", "--json")[1]
    assert json.loads(output)["overall"]["estimate"] == pytest.approx(8 / 9)


@pytest.mark.parametrize(("drawn_with_zero", "advice"), [(True, "give that here too"), (False, "draw new")])
def test_points_that_were_drawn_with_the_other_meaning_of_zero_say_so(drawn_with_zero, advice):
    path = write_labels("labels.tif")
    hsiviewer.sample(open_labels(path, zero_is_class=drawn_with_zero), 10, minimum=2).save("points.csv")
    with pytest.raises(hsiviewer.DataError, match=advice):
        hsiviewer.assess(open_labels(path, zero_is_class=not drawn_with_zero), "points.csv")
