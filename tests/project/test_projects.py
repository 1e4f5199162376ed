import base64
import html.parser
import json
import re
import shutil
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from PIL import Image

import hsiviewer
from hsiviewer import DataError, open_project, save_figure, save_project
from hsiviewer.core import Georeference
from hsiviewer.io.geo.gdal import ground_steps
from hsiviewer.project.kinds import KINDS
from tests.platforms import not_on_windows
from tests.projects import CLASSES, NAMES, TRAIN, differences, everything
from tests.support import FROZEN

UTM = rasterio.CRS.from_epsg(32611).to_wkt()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    save_project(document := everything(folder), folder / "all.hsiproj")
    return folder, document


def test_a_project_that_is_moved_with_its_data_is_equal_in_every_part(saved, tmp_path):
    folder, document = saved
    shutil.copytree(folder, moved := tmp_path / "elsewhere")
    opened = open_project(moved / "all.hsiproj")
    assert differences(document, opened, (folder, moved)) == []
    assert all(path.is_relative_to(moved) for cube in opened.cubes for path in cube.files)
    assert differences(document, replace(opened, active=0), (folder, moved)) == ["project.active"]
    with zipfile.ZipFile(moved / "all.hsiproj") as archive:
        assert set(KINDS) - {
            each["kind"] for each in json.loads(archive.read("project.json"))["objects"]
        } <= {"georeference", "corrected", "sensor"}


def test_the_frozen_project_opens_whole(tmp_path):
    opened = open_project(FROZEN / "project-v1" / "all.hsiproj")
    tasks = sorted(result.origin.task for result in opened.results)
    assert tasks == ["classify"] * 2 + [
        "denoise",
        "detect",
        "detect",
        "math",
        "mnf",
        "superres",
        "unmix",
        "unmix",
    ]
    assert (opened.regions[0].classes, opened.regions[0].array[4, 4], opened.regions[0].array[8, 15]) == (
        CLASSES,
        2,
        4,
    )
    mapped = opened.results[0]
    np.testing.assert_array_equal(hsiviewer.apply(mapped.model, opened.cubes[0]), mapped)
    save_project(opened, tmp_path / "again.hsiproj")
    assert differences(opened, open_project(tmp_path / "again.hsiproj")) == []


@not_on_windows("A file that is open cannot be changed there.")
def test_a_cube_that_moved_is_asked_for_and_checked(tmp_path):
    np.save(old := tmp_path / "a.npy", np.ones((3, 4, 2)))
    save_project(old, path := tmp_path / "p.hsiproj")
    new = old.rename(tmp_path / "b.npy")
    with pytest.raises(DataError, match=r"a\.npy, which is missing"):
        open_project(path)
    assert open_project(path, moved={str(old): str(new)}).cubes[0].location == str(new)
    np.save(old, np.ones((4, 3, 2)))
    with pytest.raises(DataError, match=r"4 x 3 x 2.*3 x 4 x 2"):
        open_project(path)


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ({"version": 3}, "Upgrade hsiviewer"),
        ({"version": 1, "objects": [{"kind": "os.system"}]}, "damaged"),
        ({"version": 1, "objects": []}, "damaged"),
    ],
)
def test_newer_and_damaged_projects_are_refused(tmp_path, command, manifest, message):
    with zipfile.ZipFile(tmp_path / "p.hsiproj", "w") as archive:
        archive.writestr("project.json", json.dumps(manifest))
    status, _, error = command("info", tmp_path / "p.hsiproj")
    assert (status, message in error) == (1, True)


def svg_texts(content):
    return [each.text for each in ElementTree.fromstring(content).findall(".//{*}text")]


def test_the_report_needs_no_other_file_and_keeps_names_as_text(saved, tmp_path, command):
    assert command("report", saved[0] / "all.hsiproj", "-o", tmp_path / "r.html")[0] == 0
    texts, tags, parser = [], [], html.parser.HTMLParser()
    parser.handle_data, parser.handle_starttag = (
        texts.append,
        lambda tag, about: tags.append((tag, dict(about))),
    )
    parser.feed((tmp_path / "r.html").read_text("utf-8"))
    assert {*NAMES, *(result.origin.command() for result in saved[1].results)} <= set(texts)
    assert not {"b", "script", "link"} & {tag for tag, _ in tags}
    sources = [about["src"] for tag, about in tags if tag == "img"]
    assert all(source.startswith("data:image/") for source in sources)
    plots = [base64.b64decode(source.partition(",")[2]) for source in sources if "svg" in source[:20]]
    assert set(NAMES) <= set(svg_texts(plots[0]))


@pytest.mark.parametrize("ending", [".hdr", ".tif", ".png", ".geojson"])
def test_odd_names_come_through_maps(tmp_path, ending):
    hsiviewer.save_map(TRAIN, tmp_path / f"map{ending}")
    assert hsiviewer.open_labels(tmp_path / f"map{ending}").classes == CLASSES


@pytest.mark.parametrize("ending", [".csv", ".sli"])
def test_odd_names_come_through_libraries(tmp_path, ending):
    library = replace(hsiviewer.open_library(np.random.default_rng(0).random((4, 9))), names=NAMES)
    hsiviewer.save_library(library, tmp_path / f"x{ending}")
    assert hsiviewer.open_library(tmp_path / f"x{ending}").names == NAMES


def test_a_figure_has_its_size_its_text_and_sharp_pixels(tmp_path, command):
    hsiviewer.save_map(
        replace(TRAIN, georeference=Georeference((500_000, 50, 0, 4e6, 0, -50), UTM)),
        source := tmp_path / "map.tif",
    )
    for ending in ("svg", "png", "pdf"):
        assert (
            command(
                "figure",
                source,
                "--title",
                "$a$ & b",
                "--width",
                127,
                "--height",
                76.2,
                "--dpi",
                100,
                "-o",
                tmp_path / f"f.{ending}",
            )[0]
            == 0
        )
    assert {*NAMES, "$a$ & b", "200 m", "N"} == set(svg_texts((tmp_path / "f.svg").read_bytes()))
    assert b"/FontFile2" in (pdf := (tmp_path / "f.pdf").read_bytes())
    assert re.search(rb"MediaBox \[ 0 0 360 216 \]", pdf)
    picture = np.asarray(Image.open(tmp_path / "f.png"))[:, :, :3]
    line = [
        tuple(pixel)
        for pixel in picture[np.flatnonzero((picture[:, 100] == CLASSES[0].colour).all(axis=1))[-3]].tolist()
    ]
    assert picture.shape[:2] == (300, 500)
    assert line[line.index(CLASSES[1].colour) - 1] == CLASSES[0].colour
    save_figure(source, tmp_path / "bare.svg", legend=False, scale_bar=False, north_arrow=False)
    assert svg_texts((tmp_path / "bare.svg").read_bytes()) == []


def test_ground_steps_of_turned_and_geographic_grids():
    np.testing.assert_allclose(
        ground_steps(Georeference((500_000, 0, 2, 4e6, 2, 0), UTM), 0, 0), [[0, 2], [2, 0]], atol=0.002
    )
    degrees = Georeference((10, 0.001, 0, 60, 0, -0.001), rasterio.CRS.from_epsg(4326).to_wkt())
    np.testing.assert_allclose(ground_steps(degrees, 0, 0), [[55.8, 0], [0, -111.4]], atol=0.05)


def test_an_analysis_writes_its_figure_report_and_project(saved, tmp_path, command):
    extras = [
        word
        for name, ending in (("figure", "svg"), ("report", "html"), ("project", "hsiproj"))
        for word in (f"--{name}", tmp_path / f"x.{ending}")
    ]
    assert (
        command("unmix", saved[0] / "data" / "cube.hdr", "--count", 3, "-o", tmp_path / "a.npy", *extras)[0]
        == 0
    )
    np.testing.assert_array_equal(
        open_project(tmp_path / "x.hsiproj").results[0], np.load(tmp_path / "a.npy")
    )
    assert "Abundances: scaled" in svg_texts((tmp_path / "x.svg").read_bytes())
    assert "hsiviewer unmix" in (tmp_path / "x.html").read_text("utf-8")
