import io
import json
import socket
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyogrio import raw
from rasterio import features, warp

import hsiviewer
from hsiviewer import DataError, open_cube, open_labels, save_map
from hsiviewer.cli import run
from hsiviewer.core import Georeference, LabelMap
from hsiviewer.io.vector import wkb
from tests.io.vector.test_regions import ARRAY, CLASSES, PLACED, PLAIN, UTM
from tests.support import public_data


def ring(left, top, right, bottom):
    corners = (top, left), (top, right), (bottom, right), (bottom, left), (top, left)
    return np.array([UTM.to_map(*corner) for corner in corners])


def degrees(points):
    return np.array(warp.transform(UTM.crs, "EPSG:4326", *np.transpose(points))).T


RINGS = [ring(1.2, 0.8, 5.1, 3.3), ring(7, 2, 9, 10), ring(11, 9, 14, 11)]
FIELDS = {
    "id": np.array([1, 2, 3]),
    "plot": np.array([5, 5, 8]),
    "species": np.array(["oak", "épicéa", "oak"], object),
}
KML = "".join(
    f"<Folder><name>{name}</name><Placemark><name>Untitled</name><Polygon><outerBoundaryIs><LinearRing>"
    f"<coordinates>{' '.join(f'{x},{y},0' for x, y in degrees(points))}</coordinates>"
    "</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>"
    for name, points in zip(["oak", "pine"], RINGS, strict=False)
)
LABELME = [
    {"label": "oak", "points": [[5, 3], [1, 1]], "shape_type": "rectangle"},
    {"label": "pine", "points": [[10.5, 7.5], [10.5, 8.6]], "shape_type": "circle"},
]
TEXTS = {
    "x.kml": f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{KML}</Document></kml>',
    "x.csv": "x,y,kind\n500010,3999995,oak\n500030,3999990,pine\n",
    "x.json": json.dumps({"shapes": LABELME, "imageHeight": 12, "imageWidth": 15}),
}


def burnt(numbers):
    shapes = [
        ({"type": "Polygon", "coordinates": [r.tolist()]}, n) for r, n in zip(RINGS, numbers, strict=False)
    ]
    return features.rasterize(shapes, (12, 15), transform=rasterio.Affine.from_gdal(*UTM.transform)).tolist()


def write(path, rings=RINGS, fields=FIELDS, crs=UTM.crs, **options):
    geometries = np.array([wkb.polygon([each]) for each in rings], object)
    raw.write(path, geometries, [*fields.values()], [*fields], geometry_type="Polygon", crs=crs, **options)
    return path


def zipped_shapefile():
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for part in sorted(write(Path(folder, "a.shp")).parent.iterdir()):
            archive.writestr(zipfile.ZipInfo(f"in/{part.name.upper()}"), part.read_bytes())
    return packed.getvalue()


@pytest.mark.parametrize("name", ["a.shp", "a.dbf", "a.shx", "a.prj", "a.cpg", "a.zip", "a!b#.gpkg"])
def test_polygons_cover_what_gdal_burns(tmp_path, name):
    write(tmp_path / "a.shp")
    write(tmp_path / "a.gpkg", [*map(degrees, RINGS)], crs="EPSG:4326").rename(tmp_path / "a!b#.gpkg")
    (tmp_path / "a.zip").write_bytes(zipped_shapefile())
    found = open_labels(tmp_path / name, PLACED)
    assert (found.array.tolist(), found.classes[1].name) == (burnt([1, 2, 1]), "épicéa")
    assert "field 'species'" in found.notes[0]
    assert open_labels(tmp_path / name, PLACED, class_field="Plot").array.tolist() == burnt([5, 5, 8])
    with pytest.raises(DataError, match=r"no field 'kind'.*id, plot, species"):
        open_labels(tmp_path / name, PLACED, class_field="kind")
    with pytest.raises(DataError, match="holds regions"):
        open_cube(tmp_path / name)


def test_a_shapefile_that_lacks_parts(tmp_path):
    path = write(tmp_path / "a.shp")
    path.with_suffix(".prj").unlink()
    found = open_labels(path, PLACED)
    assert found.array.tolist() == burnt([1, 2, 1])
    assert "no coordinate system" in found.notes[1]
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(DataError, match="truncated"):
        open_labels(path, PLACED)
    path.unlink()
    with pytest.raises(DataError, match=r"lacks its \.shp"):
        open_labels(path.with_suffix(".dbf"), PLACED)


def test_layers_and_what_is_left_out(tmp_path):
    path = write(tmp_path / "a.gpkg", layer="trees")
    rings = [RINGS[0], RINGS[0], RINGS[1], RINGS[1] + 900, ring(0.1, 0.1, 0.3, 0.3)]
    write(path, rings, {"code": np.array([0, 1, np.nan, 2, 1])}, layer="soil")
    assert "'trees' was used, and not soil" in open_labels(path, PLACED).notes[0]
    for found in (open_labels(f"{path}::soil", PLACED), open_labels(path, PLACED, class_field="code")):
        assert found.array.tolist() == burnt([1])
        for words in (
            "no 'code'",
            "outside",
            "label nothing",
            "8 pixels lie in",
            "renumbered to 3",
            "no pixel:",
        ):
            assert words in " ".join(found.notes)


def test_kml_csv_and_labelme(tmp_path):
    for name, content in TEXTS.items():
        (tmp_path / name).write_text(content)
    found = {name: open_labels(tmp_path / name, PLACED) for name in TEXTS}
    assert all([entry.name for entry in each.classes] == ["oak", "pine"] for each in found.values())
    assert found["x.kml"].array.tolist() == burnt([1, 2])
    assert np.argwhere(found["x.csv"].array).tolist() == [[2, 2], [6, 8]]
    assert found["x.json"].counts == {1: 8, 2: 5}
    assert found["x.json"].array[7, 10] == 2
    (tmp_path / "s.csv").write_text("name,lat,lon,400,500,600\na,1,2,3,4,5\n")
    with pytest.raises(DataError, match="holds no regions"):
        open_labels(tmp_path / "s.csv", PLACED)


def test_no_file_leads_to_the_network(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        layer = f"<OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{url}</SrcDataSource></OGRVRTLayer>"
        for name in ("a.shx", "a.shp", "a.gpkg", "a.kml"):
            (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
            with pytest.raises(DataError):
                open_labels(tmp_path / name, PLACED)
        link = f"<Document><NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
        (tmp_path / "a.kml").write_text(TEXTS["x.kml"].replace("<Document>", link))
        assert "NetworkLink" in open_labels(tmp_path / "a.kml", PLACED).notes[0]
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("ending", [".gpkg", ".shp"])
def test_exports(tmp_path, ending):
    path = tmp_path / f"r{ending}"
    for cube in (PLACED, replace(PLAIN, georeference=replace(UTM, crs=None)), PLAIN):
        save_map(LabelMap(ARRAY, CLASSES, cube.georeference), path)
        found = open_labels(path, cube)
        assert (found.array.tolist(), found.classes) == (ARRAY.tolist(), CLASSES)
        assert raw.read(path)[0]["crs"] == ("EPSG:32611" if cube is PLACED else None)
    cube = replace(open_cube(np.random.default_rng(0).random((12, 15, 4))), georeference=UTM)
    hsiviewer.save_hits(hsiviewer.detect(cube, at=(3, 8), method="sam"), path)
    _, _, geometries, (rows, columns, *_) = raw.read(path)
    assert (rows[0], columns[0], geometries[0]) == (3, 8, wkb.point(*UTM.to_map(3.5, 8.5)))


def test_the_field_travels_and_classes_are_matched_by_name(tmp_path, capsys):
    values = np.array(burnt([1, 2, 1]))[:, :, None] == np.arange(3)
    cube = replace(open_cube(values + np.random.default_rng(0).random((12, 15, 3)) / 9), georeference=UTM)
    hsiviewer.save_cube(cube, image := tmp_path / "c.tif")
    train = write(tmp_path / "a.gpkg", RINGS[:2], {name: each[:2] for name, each in FIELDS.items()})
    test = write(tmp_path / "b.gpkg", RINGS[1:], {name: each[1:] for name, each in FIELDS.items()})
    words = f"--train {train} --test {test} --class-field species --method sam --json -o {tmp_path}/m.shp"
    assert run(["classify", str(image), *words.split(), "--project", f"{tmp_path}/p.hsiproj"], None) == 0
    out, err = capsys.readouterr()
    assert f"{train}::class-field=species" in out
    assert err.count("by name") == 1
    assert run(["info", f"{tmp_path}/p.hsiproj"], None) == 0
    assert "a.gpkg::class-field=species" in capsys.readouterr().out
    assert hsiviewer.classify(image, train, test, method="sam").accuracy.overall == 1


def test_a_mask_in_colours(tmp_path):
    colours = np.array([(0, 0, 0), (0, 200, 0), (255, 0, 9)], np.uint8)
    Image.fromarray(colours[ARRAY % 3]).save(tmp_path / "m.png")
    found = open_labels(tmp_path / "m.png", PLAIN, class_field="kind")
    assert (found.array.tolist(), found.classes[1].colour) == ((ARRAY % 3).tolist(), (255, 0, 9))
    assert "class field was not used" in found.notes[1]


def test_envis_rule_and_grid(tmp_path):
    def read(definition):
        (tmp_path / "r.xml").write_text(
            f"<RegionsOfInterest><Region>{definition}</Region></RegionsOfInterest>"
        )
        return open_labels(
            tmp_path / "r.xml", replace(PLAIN, georeference=Georeference((50, 5, 0, 90, 0, -5)))
        )

    points = "<Coordinates>2.7 1.7 7.3 1.7 7.3 4.3 2.7 4.3</Coordinates>"
    found = read(f"<GeometryDef><Polygon>{points}</Polygon></GeometryDef>")
    assert found.array[1:5, 2:8].all()
    assert found.counts == {1: 24}
    grid = "<SpatialRef>tiePoint=0,0,40,100 pixelSize=10,10 rotation=0</SpatialRef>"
    found = read(f"<PixelDef>{grid}<Coordinates>3 2 4 2</Coordinates></PixelDef>")
    assert found.array[2:4, 4:8].all()
    assert found.counts == {1: 8}


def test_geojson_is_cut_at_180_degrees(tmp_path):
    place = Georeference((828_000, 1000, 0, 100_000, 0, -1000), rasterio.CRS.from_epsg(32660).to_wkt())
    save_map(LabelMap(ARRAY, CLASSES, place), path := tmp_path / "r.geojson")
    for feature in json.loads(path.read_text())["features"]:
        assert all(np.ptp(np.array(rings[0])[:, 0]) < 1 for rings in feature["geometry"]["coordinates"])
    np.testing.assert_array_equal(open_labels(path, replace(PLAIN, georeference=place)), ARRAY)


def test_one_layer_in_three_formats():
    cube = open_cube(public_data("vectors/hymap.tif"))
    first, *others = (
        open_labels(public_data(f"vectors/testvectordata.{ending}"), cube, class_field="level_3")
        for ending in ("gpkg", "kml", "geojson")
    )
    assert all(
        each.classes == first.classes and (each.array == first.array).mean() > 0.995 for each in others
    )
