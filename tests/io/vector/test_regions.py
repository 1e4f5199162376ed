import json
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from rasterio import features, warp

from hsiviewer import DataError, open_cube, open_labels, save_map
from hsiviewer.core import Georeference, LabelClass, LabelMap
from tests.support import FROZEN, public_data

UTM = Georeference((500_000, 3, 1, 4e6, 1, -3), rasterio.CRS.from_epsg(32611).to_wkt())
PLAIN = open_cube(np.ones((12, 15, 2)))
PLACED = replace(PLAIN, georeference=UTM)
CLASSES = (
    LabelClass(2, "<b>a,b}", (1, 2, 3)),
    LabelClass(7, "水稻", (9, 9, 9)),
    LabelClass(300, "=1+1", (0, 255, 0)),
)
ARRAY = np.array([0, 2, 7, 7, 7, 300], np.int32)[np.arange(180).reshape(12, 15) ** 2 // 41 % 6]
ASCII = (
    "; ENVI Output of ROIs (4.4)\n; File Dimension: 15 x 12\n; ROI name: water\n; ROI rgb value: {0, "
    "0, 255}\n"
    "; ROI npts: 2\n; ROI name: road\n; ROI rgb value: {9, 9, 9}\n; ROI npts: 1\n;   ID  X  Y  B1\n"
    "  1  1  1  0.5\n  2  15  2  0.5\n\n  1  3  12  0.5\n"
)


@pytest.mark.parametrize("cube", [PLAIN, PLACED])
@pytest.mark.parametrize("ending", [".geojson", ".xml"])
def test_regions_come_back_equal(tmp_path, cube, ending):
    save_map(LabelMap(ARRAY, CLASSES, cube.georeference), tmp_path / f"r{ending}")
    for path in (tmp_path / f"r{ending}", *[FROZEN / f"regions-v1{ending}"] * (cube is PLACED)):
        found = open_labels(path, cube)
        assert (found.array.tolist(), found.classes, found.notes) == (ARRAY.tolist(), CLASSES, ())
        np.testing.assert_array_equal(open_labels(path, open_cube(cube, area="2:9,3:")), ARRAY[2:9, 3:])


def test_gdal_burns_our_geojson_onto_the_same_pixels(tmp_path):
    save_map(LabelMap(ARRAY, CLASSES, UTM), tmp_path / "r.geojson")
    stored = json.loads((tmp_path / "r.geojson").read_text())["features"]
    shapes = [
        (warp.transform_geom("EPSG:4326", UTM.crs, f["geometry"]), f["properties"]["number"]) for f in stored
    ]
    np.testing.assert_array_equal(
        features.rasterize(shapes, (12, 15), transform=rasterio.Affine.from_gdal(*UTM.transform)), ARRAY
    )


@pytest.mark.parametrize("system", ["pixels", "map", "EPSG:4326", "EPSG:3857"])
def test_foreign_geojson_in_any_coordinates(tmp_path, system):
    def point(x, y):
        east, north = (x, y) if system == "pixels" else UTM.to_map(y, x)
        return (
            np.ravel(warp.transform(UTM.crs, system, [east], [north])).tolist()
            if ":" in system
            else [east, north]
        )

    square = {
        "type": "Polygon",
        "coordinates": [[point(*at) for at in ((2, 1), (6, 1), (6, 4), (2, 4), (2, 1))]],
    }
    shapes = [
        (square, {"Class": "grass", "id": 4}),
        ({"type": "Point", "coordinates": point(9.5, 7.5)}, {"class": 5}),
    ]
    stored = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "geometry": g, "properties": p} for g, p in shapes],
    }
    if system == "EPSG:3857":
        stored["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    (tmp_path / "r.json").write_text(json.dumps(stored), "utf-8-sig")
    expected, found = np.zeros((12, 15)), open_labels(tmp_path / "r.json", PLACED)
    expected[1:4, 2:6], expected[7, 9] = 6, 5
    assert (found.array.tolist(), found.classes[1].name) == (expected.tolist(), "grass")
    if system != "pixels":
        with pytest.raises(DataError, match=r"no georeference|covers a pixel"):
            open_labels(tmp_path / "r.json", PLAIN)


def test_a_misspelt_geometry_is_not_passed_over(tmp_path):
    save_map(LabelMap(ARRAY, CLASSES, None), path := tmp_path / "r.geojson")
    path.write_text(path.read_text("utf-8").replace("MultiPolygon", "multipolygon", 1), "utf-8")
    with pytest.raises(DataError, match="unknown type 'multipolygon'"):
        open_labels(path, PLAIN)


@pytest.mark.parametrize("encoding", ["GBK", "Shift_JIS"])
def test_xml_in_the_encoding_that_it_declares(tmp_path, encoding):
    save_map(LabelMap(ARRAY, CLASSES, None), path := tmp_path / "r.xml")
    path.write_text(path.read_text("utf-8").replace("UTF-8", encoding), encoding)
    assert open_labels(path, PLAIN).classes == CLASSES


def test_ascii_counts_from_one(tmp_path):
    (path := tmp_path / "r.txt").write_text(ASCII, "utf-16")
    found = open_labels(path, PLAIN)
    assert np.argwhere(found.array).tolist() == [[0, 0], [1, 14], [11, 2]]
    assert (found.array[11, 2], found.classes[0]) == (2, LabelClass(1, "water", (0, 0, 255)))
    with pytest.raises(DataError, match=r"12 x 15.*15 x 12"):
        open_labels(path, open_cube(np.ones((15, 12))))
    path.write_text(ASCII[:-16])
    with pytest.raises(DataError, match="announces 3 points, but lists 2"):
        open_labels(path, PLAIN)


def test_envis_own_xml():
    found = open_labels(public_data("envi_roi/demo_1.xml"), open_cube(np.ones((1200, 1200))))
    assert (len(found.classes), found.classes[0]) == (5, LabelClass(1, "1_1", (255, 0, 0)))
    assert (found.array[328:355, 323:372] == 1).all()
    assert (found.array == 1).sum() == 27 * 49


def test_points_that_are_partly_outside_the_image_get_a_warning(tmp_path):
    points = {"type": "MultiPoint", "coordinates": [[2.5, 3.5], [40.5, 3.5]]}
    path = tmp_path / "points.geojson"
    path.write_text(json.dumps({"type": "Feature", "properties": {"name": "soil"}, "geometry": points}))
    assert [note.code for note in open_labels(path, PLAIN).notes] == ["shapes-doubtful"]
