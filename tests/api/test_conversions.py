import doctest
import importlib
import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import rioxarray  # noqa: F401 (it adds `rio` to every DataArray)
import spectral
from PIL import Image

import hsiviewer
from hsiviewer.core.georeference import Georeference
from hsiviewer.core.labels import LabelClass, LabelMap
from hsiviewer.core.window import Window
from tests.foreign import LABELS, TRANSFORM, VALUES, assert_scene, envi_scene
from tests.projects import CLASSES, everything
from tests.support import smooth_scene

every_library = pytest.mark.parametrize(
    "convert", [hsiviewer.to_spectral, hsiviewer.to_xarray, hsiviewer.to_rasterio]
)


@pytest.fixture
def cube(tmp_path):
    return hsiviewer.open_cube(envi_scene(tmp_path))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    recovered = hsiviewer.recover(hsiviewer.sense(smooth_scene(18, 16)[0], 0.5), iterations=9, components=3)
    return [*everything(tmp_path_factory.mktemp("project")).results, recovered]


@every_library
def test_a_cube_comes_back(cube, convert):
    assert_scene(hsiviewer.open_cube(convert(cube)))


@every_library
@pytest.mark.parametrize("transform", [(5e5, 30, 0, 4e6, 0, 20), (5e5, 30, 4, 4e6, 7, -20)])
def test_a_mirrored_or_sheared_grid_comes_back(cube, convert, transform):
    placed = replace(cube, georeference=Georeference(transform, cube.georeference.crs))
    assert hsiviewer.open_cube(convert(placed)).georeference.transform == transform


def test_a_slice_of_a_sheared_grid_lies_in_its_place(cube):
    place = Georeference((5e5, 30, 4, 4e6, 7, -20), cube.georeference.crs)
    part = hsiviewer.to_xarray(replace(cube, georeference=place)).isel(y=slice(2, 6), x=slice(3, 9))
    assert hsiviewer.open_cube(part).georeference.transform == place.moved(2, 3).transform


@every_library
@pytest.mark.parametrize("extra", [LabelClass(9, "a}, 50%", (1, 2, 3)), LabelClass(10**6, "far", (1, 2, 3))])
def test_labels_come_back(cube, convert, extra):
    labels = LabelMap.from_array(LABELS, (*CLASSES, extra), cube.georeference)
    back = hsiviewer.open_labels(convert(labels))
    assert (back.array == LABELS).all()
    assert (back.classes, back.georeference.transform) == (labels.classes, TRANSFORM)


@pytest.mark.parametrize("convert", [hsiviewer.to_spectral, hsiviewer.to_xarray])
def test_spectra_come_back(cube, convert, tmp_path):
    spectra = hsiviewer.Spectra.named(VALUES[0, :2], ["oak, red", "ash"], cube.bands, tmp_path)
    back = hsiviewer.open_library(convert(spectra))
    np.testing.assert_array_equal(back.values, spectra.values)
    np.testing.assert_array_equal(back.wavelengths_nm, spectra.wavelengths_nm)
    assert (back.names, back.bands.good.tolist()) == (spectra.names, cube.bands.good.tolist())
    hsiviewer.save_library(convert(spectra), tmp_path / "trees.csv")


def test_the_other_libraries_understand_them(cube, tmp_path):
    image = hsiviewer.to_spectral(cube)
    spectral.envi.save_image(str(tmp_path / "saved.hdr"), image, metadata=image.metadata)
    assert_scene(hsiviewer.open_cube(tmp_path / "saved.hdr"))
    array = hsiviewer.to_xarray(cube)
    assert (array.rio.transform().to_gdal(), array.rio.crs.to_epsg()) == (TRANSFORM, 32633)
    array.rio.to_raster(tmp_path / "saved.tif")
    np.testing.assert_allclose(hsiviewer.open_cube(tmp_path / "saved.tif").to_array(), VALUES, rtol=1e-6)
    with hsiviewer.to_rasterio(cube) as dataset:
        np.testing.assert_allclose(next(dataset.sample([(500385, 4200590)])), VALUES[5, 9], rtol=1e-6)


@every_library
def test_every_result_converts(results, convert):
    for result in results:
        expected = np.atleast_3d(np.asarray(result))
        back = hsiviewer.open_cube(convert(result))
        np.testing.assert_allclose(back.read_stored(Window.whole(back.size)), expected)


def test_abundances_are_named(results):
    unmixed = next(result for result in results if isinstance(result, hsiviewer.Unmixing))
    assert tuple(hsiviewer.to_xarray(unmixed).band.values) == unmixed.endmembers.names


def test_every_result_is_a_picture_in_a_notebook(results):
    assert len({type(result) for result in results}) == 6
    for result in results:
        picture = Image.open(io.BytesIO(result._repr_png_()))
        assert picture.width > 400
        assert len(picture.getcolors(2**24)) > 4


@every_library
def test_functions_take_foreign_objects(convert, tmp_path):
    cube = smooth_scene(18, 16)[0]
    given = convert(cube)
    assert (hsiviewer.threshold(given, 0.3, band=9).array == (cube.plane(9) >= 0.3)).all()
    hsiviewer.save_figure(given, tmp_path / "figure.png", dpi=72)
    hsiviewer.save_cube(given, tmp_path / "cube.tif")
    train = convert(hsiviewer.open_labels(np.arange(288).reshape(18, 16) % 3))
    hsiviewer.save_map(train, tmp_path / "train.tif")
    hsiviewer.save_project([given, hsiviewer.classify(given, train, method="sam")], tmp_path / "p.hsiproj")
    np.testing.assert_array_equal(
        hsiviewer.open_project(tmp_path / "p.hsiproj").cubes[0].to_array(), cube.to_array()
    )
    seen = hsiviewer.resample(given, "rededge")
    assert hsiviewer.superres(convert(seen), given, "rededge", method="linear").cube.shape == cube.shape


@pytest.mark.parametrize("convert", [hsiviewer.to_spectral, hsiviewer.to_xarray])
def test_functions_take_foreign_libraries(convert):
    cube = smooth_scene(18, 16)[0]
    library = convert(hsiviewer.profile(cube, (0, 0), (17, 15)))
    seen = hsiviewer.resample(cube, "rededge")
    assert hsiviewer.superres(seen, library, "rededge", method="linear").cube.shape == cube.shape
    assert hsiviewer.identify(cube, library, (0, 0))[0].index == 0
    assert hsiviewer.unmix(cube, library, entries=[0, 9]).abundances.shape == (18, 16, 2)


def test_without_xarray(cube, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(hsiviewer.HsiError, match="pip install xarray"):
        hsiviewer.to_xarray(cube)


def test_no_other_library_is_imported_unasked():
    script = (
        "import sys, numpy; from hsiviewer import *; open_cube(numpy.ones((2, 3, 4)));"
        "assert not {'spectral', 'xarray', 'rasterio', 'PyQt6'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("module", ["io.inputs", "api.conversions", "viewer"])
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(f"hsiviewer.{module}"))
    assert outcome.attempted
    assert not outcome.failed
