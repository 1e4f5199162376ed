"""Every product opens from its folder, its archive and its files, and says what is wrong with it."""

import json
import shutil

import h5py
import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError, UsageError, open_cube
from hsiviewer.core import Window
from hsiviewer.io.geo.gdal import crs_name
from hsiviewer.io.products import catalogue
from hsiviewer.io.registry import input_files
from hsiviewer.tasks.superresolution.sensor_checks import own_sensor
from tests.io.products import made


@pytest.fixture
def at(tmp_path):
    return made.folder(tmp_path)


def assert_values(cube, values):
    np.testing.assert_allclose(cube.to_array(), values, rtol=1e-5, atol=1e-7)


def test_every_product_in_the_table_is_made(tmp_path):
    cubes = [open_cube(make(made.folder(tmp_path, name)).main) for name, make in made.PRODUCTS.items()]
    listed = {each.name for each in (*catalogue.FILE_SETS, *catalogue.CONTAINERS)}
    assert {dict(cube.metadata)["product"] for cube in cubes} == listed


@pytest.mark.parametrize("name", made.PRODUCTS)
def test_from_folder_archive_and_any_file(at, name):
    product = made.PRODUCTS[name](at)
    files = [path for path in at.rglob("*") if path.is_file() and not path.name.endswith(".aux.xml")]
    assert set(files) <= set(input_files(str(product.main)))
    for location in (at, *files[:4], *(made.pack(at, kind) for kind in ("zip", "tar", "gztar"))):
        cube = open_cube(location)
        assert_values(cube, product.values)
        np.testing.assert_allclose(cube.wavelengths_nm, product.wavelengths)
        assert (cube.georeference and cube.georeference.transform) == product.grid
        assert crs_name(cube.georeference) == (product.grid and "EPSG:32633")
        assert product.grid or any("no georeference" in note for note in cube.notes)
    part = open_cube(str(cube.recipe)).read(Window(1, 3, 6, 11), np.array([4, 0, 2]), 2)
    np.testing.assert_allclose(part, product.values[1:6:2, 3:11:2][:, :, [4, 0, 2]], rtol=1e-5, atol=1e-7)


def test_one_file_alone(at):
    made.landsat(at)
    band, quality = (at / f"{made.LANDSAT}_{each}.TIF" for each in ("SR_B4", "QA_PIXEL"))
    assert_values(open_cube(f"{band}::product=none"), made.counts(7)[:, :, 3:4])
    assert hsiviewer.open_labels(quality, open_cube(at)).array.sum() == 6
    assert any("Not used: QA_PIXEL" in note for note in open_cube(band).notes)
    with pytest.raises(UsageError, match="none"):
        open_cube(f"{band}::product=alone")
    with pytest.raises(DataError, match="no swath"):
        open_cube(f"{band}::product=swath")


def test_the_swath_can_be_kept(at):
    path = made.emit(at).main
    for ending in ("product=swath", "product=none", "reflectance"):
        assert_values(open_cube(f"{path}::{ending}"), made.counts(rows=40))
    with h5py.File(path, "r+") as file:
        file["location/glt_x"][3, 3] = 13
    with pytest.raises(DataError, match="beyond the swath"):
        open_cube(path)


def test_a_missing_band(at):
    product = made.landsat(at)
    (at / f"{made.LANDSAT}_SR_B3.TIF").unlink()
    cube = open_cube(at)
    assert_values(cube, np.delete(product.values, 2, axis=2))
    assert cube.bands.names == ("B1", "B2", "B4", "B5", "B6", "B7")
    assert "There are no files for these bands: B3." in cube.notes


def test_the_only_band_of_a_product_opens_alone(at):
    made.landsat(at)
    for path in at.glob("*_B[!4].TIF"):
        path.unlink()
    with pytest.raises(DataError, match="lacks the files of these bands: B1, B2, B3, B5"):
        open_cube(at)
    assert open_cube(at / f"{made.LANDSAT}_SR_B4.TIF").shape[2] == 1


@pytest.mark.parametrize(
    ("ending", "change", "cause"),
    [
        ("METADATA.XML", lambda old: old[:200], "not a XML file|not an XML"),
        ("METADATA.XML", lambda old: b'<!DOCTYPE x [<!ENTITY a "b">]>' + old, "document type"),
        ("METADATA.XML", lambda old: old.replace(b"0.5", b"x"), "OffsetOfBand needs a number"),
        ("METADATA.XML", lambda old: old.replace(b"CenterOfBand", b"X", 2), "describes 4 bands"),
        ("IMAGE.BSQ", lambda old: old[:-2], "has 718 bytes"),
        ("IMAGE.BSQ", lambda old: b"", "is empty"),
    ],
)
def test_faults_are_named(at, ending, change, cause):
    made.PRODUCTS["enmap_bsq"](at)
    (path,) = at.glob(f"*{ending}")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(DataError, match=cause):
        open_cube(at)


def test_archives_and_folders_that_are_not_one_product(at):
    with pytest.raises(DataError, match="neither a known product"):
        open_cube(at)
    made.dlr(at), made.landsat(at)
    with pytest.raises(DataError, match="several products"):
        open_cube(archive := made.pack(at, "zip"))
    archive.write_bytes(archive.read_bytes()[:900])
    with pytest.raises(DataError, match="damaged or not a zip"):
        open_cube(archive)


@pytest.mark.parametrize(("name", "sensor"), [("landsat", "landsat-8"), ("sentinel_2", "sentinel-2")])
def test_the_sensor_is_known(at, name, sensor, command):
    main = made.PRODUCTS[name](at).main
    assert own_sensor(open_cube(at)).name == sensor
    assert open_cube(at, range_nm=(400, 900)).sensor is None
    for location in (at, main):
        assert json.loads(command("info", location, "--json")[1])["sensor"] == sensor


def test_no_output_replaces_a_file_of_the_cube(tmp_path, at, command):
    made.landsat(at)
    bands = made.band_files(made.folder(tmp_path, "bands"), ["b1.tif", "b2.tif", "b3.tif"])
    for cube, output in ((at, at / f"{made.LANDSAT}_QA_PIXEL.TIF"), (bands[0].parent, bands[1])):
        before = output.read_bytes()
        for arguments in (["convert", cube], ["detect", cube, "--at", "2,3", "--method", "sam"]):
            status, _, error = command(*arguments, "-o", output)
            assert status
            assert "input" in error
            assert output.read_bytes() == before


def project_cube(path):
    return hsiviewer.open_project(path).saved[0].scene.cube


def test_a_project_moves_with_its_folder(tmp_path, at):
    product = made.landsat(made.folder(at, "scene"))
    hsiviewer.save_project(open_cube(product.folder, area="0:5,0:9"), at / "p.hsiproj")
    shutil.move(at, tmp_path / "moved")
    assert_values(project_cube(tmp_path / "moved/p.hsiproj"), product.values[:5, :9])


@pytest.mark.parametrize(
    ("name", "file"), [("landsat", "*B4.TIF"), ("enmap", "*IMAGE.TIF"), ("emit", "*.nc")]
)
def test_a_project_from_before_products_keeps_its_file_alone(tmp_path, at, monkeypatch, name, file):
    made.PRODUCTS[name](at)
    with monkeypatch.context() as before:
        before.setattr(catalogue, "find", lambda *arguments: None)
        hsiviewer.save_project(single := open_cube(*at.glob(file)), tmp_path / "p.hsiproj")
    cube = project_cube(tmp_path / "p.hsiproj")
    assert_values(cube, single.to_array())
    assert str(cube.recipe).endswith("::product=none")


@pytest.mark.parametrize(
    ("names", "wavelengths"),
    [
        (["b1", "b2", "b10"], None),
        (["x2_450.25nm", "x2_450.5nm", "x2_1000nm"], [450.25, 450.5, 1000]),
        (["s_450", "s_550", "s_1050"], [450, 550, 1050]),
        (["IMG_450", "IMG_451", "IMG_452"], None),
    ],
)
def test_a_file_for_each_band(at, names, wavelengths):
    first, *rest = made.band_files(at, [f"{name}.tif" for name in names])
    made.image(at / "map.tif", made.counts(1))
    for location in (str(first) + "".join(f"::stack={path}" for path in rest), at):
        cube = open_cube(location)
        assert_values(cube, made.counts(3))
        assert (None if cube.wavelengths_nm is None else cube.wavelengths_nm.tolist()) == wavelengths
    assert "Not used: map.tif." in cube.notes


@pytest.mark.parametrize(
    ("values", "grid", "cause"),
    [
        (made.counts(1, rows=5), made.GRID, "b3.tif is 5"),
        (made.counts(2), made.GRID, "has 2 bands"),
        (made.counts(1), np.add(made.GRID, [30, 0, 0, 0, 0, 0]), "same ground"),
    ],
)
def test_bands_that_do_not_fit(at, values, grid, cause):
    made.band_files(at, ["b1.tif", "b2.tif"])
    made.image(at / "b3.tif", values, grid)
    with pytest.raises(DataError, match=cause):
        open_cube(at)


def test_a_captures_references_are_offered(at):
    header = made.capture(at)
    white, dark = (header.with_name(f"{each}REF_leaf.hdr") for each in ("WHITE", "DARK"))
    for location in (at, header, header.with_suffix(".raw")):
        assert open_cube(location).notes[-1].endswith(f"--white {white} --dark {dark}")
    corrected = open_cube(at, white=white, dark=dark)
    assert_values(corrected, made.counts() / 1e4)
    assert not corrected.notes


def test_a_landsat_scene_at_night_is_radiance(at):
    metadata = made.landsat(at, "L1TP").main
    factors = "".join(f"RADIANCE_MULT_BAND_{n} = 0.01\nRADIANCE_ADD_BAND_{n} = -3\n" for n in range(1, 8))
    metadata.write_text(factors + metadata.read_text().replace("= 30.0", "= -25.0"))
    assert open_cube(metadata).quantity == "radiance"
