import gc

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.vrt import WarpedVRT

import hsiviewer
from tests.foreign import LABELS, STORED, TRANSFORM, VALUES, WAVELENGTHS, assert_scene, envi_scene, tiff_scene
from tests.platforms import not_on_windows

GRID = {"height": 7, "width": 11, "crs": "EPSG:32633", "transform": rasterio.Affine.from_gdal(*TRANSFORM)}


@pytest.mark.parametrize("kind", ["bsq", "bil", "bip", "tif"])
def test_a_file_outlasts_its_dataset(tmp_path, kind):
    path = tiff_scene(tmp_path) if kind == "tif" else envi_scene(tmp_path, kind).with_suffix(".img")
    with rasterio.open(path) as dataset:
        cube = hsiviewer.open_cube(dataset)
    assert_scene(cube)
    assert cube.recipe.file == str(path)
    with pytest.raises(hsiviewer.DataError, match="is closed"):
        hsiviewer.open_cube(dataset)


def test_a_format_that_only_gdal_reads(tmp_path):
    rasterio.shutil.copy(tiff_scene(tmp_path), tmp_path / "scene.vrt", driver="VRT")
    with rasterio.open(tmp_path / "scene.vrt") as dataset:
        cube = hsiviewer.open_cube(dataset)
    assert_scene(cube)
    assert tmp_path / "scene.tif" in cube.files


def test_a_dataset_in_memory_is_read_late_and_says_when_it_is_closed():
    with rasterio.MemoryFile() as file, file.open(driver="GTiff", count=5, dtype="int16", **GRID) as dataset:
        dataset.nodata, dataset.scales, dataset.offsets = -9999, [1e-4] * 5, [0, 1, 2, 3, 4]
        cube = hsiviewer.open_cube(dataset)
        dataset.write(STORED.transpose(2, 0, 1))
        np.testing.assert_allclose(cube.to_array(), VALUES + np.arange(5), rtol=1e-6)
    with pytest.raises(hsiviewer.DataError, match="is closed"):
        cube.spectrum(0, 0)


@not_on_windows("A file that is open cannot be changed there.")
def test_a_replaced_file_is_read_as_the_dataset_sees_it(tmp_path):
    with rasterio.open(tiff_scene(tmp_path)) as dataset:
        hsiviewer.save_cube(np.float32(VALUES) + 1, tmp_path / "scene.tif")
        assert_scene(hsiviewer.open_cube(dataset))


def test_a_memory_file(tmp_path):
    with rasterio.MemoryFile(tiff_scene(tmp_path).read_bytes()) as file:
        cube = hsiviewer.open_cube(file.open())
        gc.collect()
        assert_scene(cube)
        with pytest.raises(hsiviewer.DataError, match="MemoryFile is not an image"):
            hsiviewer.open_cube(file)
    with pytest.raises(hsiviewer.DataError, match="is closed"):
        cube.spectrum(0, 0)


def test_a_warped_dataset(tmp_path):
    dataset = rasterio.open(envi_scene(tmp_path).with_suffix(".img"))
    warped = WarpedVRT(dataset, crs="EPSG:4326")
    cube = hsiviewer.open_cube(warped)
    expected = warped.read(masked=True).astype(float).filled(np.nan).transpose(1, 2, 0) / 10000
    np.testing.assert_allclose(cube.to_array(), expected, rtol=1e-6)
    assert cube.georeference.transform == warped.transform.to_gdal()
    assert (cube.wavelengths_nm.tolist(), cube.bad_bands) == (WAVELENGTHS.tolist(), [1])
    assert cube.recipe is None
    assert tmp_path / "cube.hdr" in cube.files
    dataset.close()
    with pytest.raises(hsiviewer.DataError, match="is closed"):
        cube.spectrum(0, 0)


def test_a_mask_band_and_an_alpha_band_are_no_data(tmp_path):
    with rasterio.open(tmp_path / "m.tif", "w", count=3, dtype="uint8", **GRID) as dataset:
        dataset.write(np.full((3, 7, 11), 9, np.uint8))
        dataset.write_mask(LABELS > 0)
    with rasterio.open(tmp_path / "m.tif") as dataset, WarpedVRT(dataset, add_alpha=True) as warped:
        for given, bad in ((dataset, []), (warped, [3])):
            cube = hsiviewer.open_cube(given)
            assert (np.isnan(cube.plane(0)) == (LABELS == 0)).all()
            assert cube.bad_bands == bad


def test_labels(tmp_path):
    with rasterio.open(tmp_path / "l.tif", "w", count=1, dtype="int16", nodata=3, **GRID) as dataset:
        dataset.write(LABELS, 1)
        with pytest.raises(hsiviewer.DataError, match="only for writing"):
            hsiviewer.open_labels(dataset)
    with rasterio.open(tmp_path / "l.tif") as dataset:
        labels = hsiviewer.open_labels(dataset)
    assert (labels.array == LABELS % 3).all()
    assert labels.georeference.transform == TRANSFORM
