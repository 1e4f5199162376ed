import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import spectral
from PIL import Image

from hsiviewer import DataError, LabelMap, UsageError, classify, open_cube, open_labels, save_map
from hsiviewer.core import Georeference, LabelClass
from hsiviewer.io.files.tables import table_text
from hsiviewer.io.raster import map_writer
from tests.support import FROZEN, striped_scene, write_envi

ENDINGS = list(map_writer.MAP_FORMATS)
NAMES = ("<b>a,b}", "水稻; 50%2C", "=1+1")
MAP_INFO = [
    "{UTM, 1, 1, 380952.37, 5820372.35, 30, 30, 33, North, WGS-84}",
    "{UTM, 1.5, 2.5, 736600.089, 4078126.75, 2.7, 2.7, 12, North, WGS-84, units=Meters, rotation=-66}",
    "{UTM, 1, 1, 736600.089, 4078126.75, 2, 3, 12, South, WGS-84, rotation=20}",
    "{UTM, 1, 1, 736600.089, 4078126.75, 2, 2, 12, North, WGS-84, rotation=180}",
    "{UTM, 1.0, 1.0, 441371.007, 4855941.73, 0.04, 0.04, 15, T, WGS-84, units  meters, rotation  0.000}",
    "{Geographic Lat/Lon, 1, 1, -44.84, -22.93, 0.003432, 0.003432, WGS-84}",
]


def small_map(numbers=(1, 4, 9)):
    classes = [
        LabelClass(n, name, (10 * i, 100, 200))
        for i, (n, name) in enumerate(zip(numbers, NAMES, strict=True))
    ]
    place = Georeference((500000.0, 30.0, 0.0, 4000000.0, 0.0, -30.0), rasterio.CRS.from_epsg(32633).to_wkt())
    return LabelMap.from_array(np.array([[0, numbers[0]], numbers[1:], [0, 0]]), classes, place)


def assert_same(read, written):
    assert np.array_equal(read.array, written.array)
    assert read.classes == written.classes
    assert read.georeference.transform == written.georeference.transform
    assert rasterio.CRS.from_wkt(read.georeference.crs).to_epsg() == 32633


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("numbers", [(1, 4, 9), (2, 255, 300), (1, 2, 100_000)])
def test_map_reads_back_equal(tmp_path, ending, numbers):
    save_map(small_map(numbers), tmp_path / f"map{ending}")
    assert_same(open_labels(tmp_path / f"map{ending}"), small_map(numbers))


@pytest.mark.parametrize("ending", ENDINGS)
def test_maps_of_format_version_1_still_open(ending):
    assert_same(open_labels(FROZEN / "map-v1" / f"map{ending}"), small_map())


def test_other_programs_read_names_and_colours(tmp_path):
    written = small_map()
    for ending in ENDINGS:
        save_map(written, tmp_path / f"map{ending}")
    for name in ("map.tif", "map.img", "map.png"):
        with rasterio.open(tmp_path / name) as peer:
            assert np.array_equal(peer.read(1), written.array)
            assert peer.colormap(1)[4] == (10, 100, 200, 255)
            assert peer.crs.to_epsg() == 32633
    envi = spectral.envi.open(tmp_path / "map.hdr")
    assert envi.metadata["file type"] == "ENVI Classification"
    assert envi.metadata["class names"][9] == "=1+1"
    assert Image.open(tmp_path / "map.png").convert("RGB").getpixel((1, 1)) == (20, 100, 200)


@pytest.mark.parametrize("map_info", MAP_INFO)
def test_georeference_is_kept_as_gdal_reads_it(tmp_path, map_info):
    cube = open_cube(write_envi(tmp_path, striped_scene()[0], extra=f"map info = {map_info}"))
    labels = LabelMap.from_array(np.ones(cube.size), georeference=cube.georeference)
    for name, binary in (("map.tif", "map.tif"), ("map.hdr", "map.img")):
        save_map(labels, tmp_path / name)
        with rasterio.open(tmp_path / "cube.img") as source, rasterio.open(tmp_path / binary) as written:
            assert written.transform.to_gdal() == pytest.approx(
                source.transform.to_gdal(), rel=1e-12, abs=1e-9
            )
            assert written.crs.to_epsg() == source.crs.to_epsg()


def test_envi_refuses_a_grid_that_it_would_misplace(tmp_path):
    sheared = replace(small_map(), georeference=Georeference((0.0, 2.0, 1.5, 0.0, 0.0, -2.0)))
    with pytest.raises(DataError, match="sheared"):
        save_map(sheared, tmp_path / "map.hdr")
    assert not list(tmp_path.iterdir())


def test_stale_sidecar_is_ignored(tmp_path):
    save_map(small_map(), tmp_path / "map.npy")
    np.save(tmp_path / "map.npy", np.array([[1]]))
    assert [entry.name for entry in open_labels(tmp_path / "map.npy").classes] == ["Class 1"]


def test_newer_record_is_refused(tmp_path):
    save_map(small_map(), tmp_path / "map.npy")
    sidecar = tmp_path / "map.npy.json"
    sidecar.write_text(json.dumps({**json.loads(sidecar.read_text()), "version": 99}))
    with pytest.raises(DataError, match="version 99"):
        open_labels(tmp_path / "map.npy")


@pytest.mark.parametrize("header", ["cube.hdr", "cube.img.hdr"])
def test_inputs_are_never_overwritten(tmp_path, header):
    cube, _, train = striped_scene()
    result = classify(write_envi(tmp_path, cube, header=header), train, method="omp")
    with pytest.raises(UsageError, match=r"is an input|would change how the input"):
        save_map(result, tmp_path / "cube.hdr")
    assert np.array_equal(open_cube(tmp_path / header).to_array(), cube)


def test_csv_keeps_names_as_text_and_numbers_as_numbers():
    rows = list(csv.reader(io.StringIO(table_text([["=1+1", "a,b", -2, np.float32(0.1), np.nan]]))))
    assert rows == [["'=1+1", "a,b", "-2", "0.1", ""]]
