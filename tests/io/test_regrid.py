from dataclasses import replace

import numpy as np
import pytest
import rasterio
from rasterio import warp

import hsiviewer
from hsiviewer import DataError, open_cube, open_labels
from hsiviewer.core import Georeference, LabelMap
from hsiviewer.io.geo.gdal import placement
from hsiviewer.io.inputs import open_original

ZONE, NEXT_ZONE = (rasterio.CRS.from_epsg(code).to_wkt() for code in (32633, 32632))
GRID = Georeference((400_000, 30, 0, 5_800_000, 0, -30), ZONE)
CUBE = replace(open_cube(np.random.default_rng(0).random((6, 8, 3))), georeference=GRID)
NUMBERS = np.arange(1, 109, dtype=np.int32).reshape(9, 12)
(X,), (Y,) = warp.transform(ZONE, NEXT_ZONE, [399_970], [5_800_020])


@pytest.mark.parametrize(
    ("place", "change"),
    [
        (GRID.moved(-2, -1), "shifted"),
        (GRID.moved(2, 3), "covers 20 of the 48"),
        (Georeference((400_000, 30, 0, 5_799_790, 0, 30), ZONE), "flipped"),
        (Georeference((399_990, 22, 0, 5_800_004, 0, -22), ZONE), "resampled"),
        (Georeference((X, 30, 0, Y, 0, -30), NEXT_ZONE), "reprojected from EPSG:32632"),
    ],
)
def test_as_gdal_warps(tmp_path, place, change):
    expected = np.zeros((6, 8), np.int32)
    sides = {
        f"{side}_{key}": v for side, p in (("src", place), ("dst", GRID)) for key, v in placement(p).items()
    }
    warp.reproject(NUMBERS, expected, **sides)
    hsiviewer.save_map(LabelMap.from_array(NUMBERS, georeference=place), path := tmp_path / "l.tif")
    found = open_labels(path, CUBE)
    assert found.array.tolist() == expected.tolist()
    assert change in found.notes[0]
    assert found.recipe
    np.testing.assert_array_equal(open_labels(path, open_cube(CUBE, area="1:5,3:")), expected[1:5, 3:])
    original = open_original(replace(open_cube(np.dstack([NUMBERS] * 3)), georeference=place), CUBE)
    np.testing.assert_array_equal(original.to_array()[:, :, 1], np.where(expected, expected, np.nan))


def test_results_say_that_labels_were_moved():
    labels = LabelMap.from_array(NUMBERS % 2 + 1, georeference=GRID.moved(2, 3))
    for result in (
        hsiviewer.classify(CUBE, labels, method="sam"),
        hsiviewer.detect(CUBE, region=labels, method="sam"),
        hsiviewer.detect(CUBE, at=(1, 1), truth=labels, method="sam"),
        hsiviewer.unmix(CUBE, labels=labels),
    ):
        assert sum("put on the grid" in note for note in result.notes) == 1


def test_labels_elsewhere_are_refused():
    with pytest.raises(DataError, match="does not overlap"):
        open_labels(LabelMap.from_array(NUMBERS[:6, :8], georeference=GRID.moved(0, 100)), CUBE)


def test_a_white_reference_is_not_moved_but_must_have_the_wavelengths():
    cube = open_cube(CUBE, wavelengths_nm=[450, 550, 650])
    white = replace(cube, georeference=GRID.moved(0, 100))
    assert (open_cube(cube, white=white).to_array() == 1).all()
    with pytest.raises(DataError, match=r"other wavelengths.*band 2 is at 700"):
        open_cube(cube, white=open_cube(white, wavelengths_nm=[450, 550, 700]))


def test_a_cube_on_another_grid_is_scaled_once():
    stored = replace(open_cube(np.dstack([NUMBERS] * 3)), georeference=GRID.moved(-2, -1))
    scaled = replace(stored, gains=np.array([0.5, 2, 3]), offsets=np.array([1.0, 0, -4]))
    expected = NUMBERS[2:8, 1:9, None] * [0.5, 2, 3] + [1, 0, -4]
    np.testing.assert_allclose(open_original(scaled, CUBE).to_array(), expected)
