import itertools

import dask.array
import numpy as np
import pytest
import rasterio
import rioxarray
import xarray

import hsiviewer
from hsiviewer.core.window import Window
from tests.foreign import LABELS, STORED, VALUES, WAVELENGTHS, assert_scene, envi_scene, tiff_scene

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:rioxarray")
X, Y = 500115.0 + 30 * np.arange(11), 4200690.0 - 20 * np.arange(7)


def scene():
    coordinates = {
        "y": Y,
        "x": X,
        "wavelength": ("wavelength", WAVELENGTHS / 1000, {"units": "um"}),
        "fwhm": ("wavelength", [0.01, 0.011, 0.012, 0.02, 0.09]),
        "good_wavelengths": ("wavelength", [1, 0, 1, 1, 1]),
    }
    attributes = {"_FillValue": -9999, "scale_factor": 1e-4, "crs": "EPSG:32633"}
    return xarray.DataArray(STORED, coordinates, ("y", "x", "wavelength"), attrs=attributes)


@pytest.mark.parametrize("order", list(itertools.permutations(("y", "x", "wavelength"))))
def test_dimensions_in_any_order(order):
    cube = hsiviewer.open_cube(scene().transpose(*order).expand_dims("time"))
    assert_scene(cube)
    thinned = cube.read(Window(1, 2, 7, 10), np.array([4, 0]), 3)
    np.testing.assert_allclose(thinned, VALUES[1::3, 2:10:3][:, :, [4, 0]], rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"masked": True}, {"mask_and_scale": True}, {"chunks": 4}])
@pytest.mark.parametrize("kind", ["bsq", "bil", "bip", "tif"])
def test_from_rioxarray(tmp_path, kind, options):
    path = tiff_scene(tmp_path) if kind == "tif" else envi_scene(tmp_path, kind).with_suffix(".img")
    array = rioxarray.open_rasterio(path, **options)
    cube = hsiviewer.open_cube(array)
    assert_scene(cube)
    assert path in cube.files
    assert not array.variable._in_memory
    part = array.isel(y=slice(1, 5), x=slice(2, 9), band=[4, 1, 2])
    assert_scene(hsiviewer.open_cube(part), slice(1, 5), slice(2, 9), [4, 1, 2])
    assert_scene(hsiviewer.open_cube(array.isel(y=[3], band=2)), slice(3, 4), bands=[2])


@pytest.mark.parametrize("decoded", [True, False])
def test_netcdf_is_scaled_once(tmp_path, decoded):
    scene().to_netcdf(tmp_path / "scene.nc", engine="scipy")
    with xarray.open_dataarray(tmp_path / "scene.nc", mask_and_scale=decoded) as array:
        assert_scene(hsiviewer.open_cube(array))


@pytest.mark.parametrize("decoded", [True, False])
def test_a_scale_for_each_band(tmp_path, decoded):
    scales, offsets = np.arange(1, 6) / 1000, np.arange(5.0)
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 11, 7, 5, dtype="int16", nodata=-9999) as dataset:
        dataset.write(STORED.transpose(2, 0, 1))
        dataset.scales, dataset.offsets = scales, offsets
    array = rioxarray.open_rasterio(tmp_path / "a.tif", mask_and_scale=decoded).isel(band=[3, 1])
    expected = VALUES * 10000 * scales + offsets
    np.testing.assert_allclose(hsiviewer.open_cube(array).to_array(), expected[:, :, [3, 1]], rtol=1e-6)


def test_values_that_may_be_scaled_already_give_a_warning():
    with xarray.set_options(keep_attrs=True), pytest.warns(hsiviewer.HsiWarning, match="scaled already"):
        hsiviewer.open_cube(scene() / 10000)


def test_dask_computes_only_what_is_read():
    computed = []

    def block(values):
        computed.append(values.shape)
        return values

    lazy = dask.array.from_array(STORED, (2, 4, 5)).map_blocks(block, meta=STORED[:0, :0, :0])
    cube = hsiviewer.open_cube(scene().copy(data=lazy))
    assert not computed
    cube.spectrum(5, 9)
    assert computed == [(2, 3, 5)]


@pytest.mark.parametrize("steps", [(-1, 1), (1, -1), (-2, 3)])
def test_pixels_and_places_stay_together(steps):
    array = scene().rio.write_transform().isel(y=slice(None, None, steps[0]), x=slice(None, None, steps[1]))
    cube = hsiviewer.open_cube(array)
    for row, column in ((0, 0), (3, 2)):
        x, y = cube.georeference.to_map(row + 0.5, column + 0.5)
        np.testing.assert_allclose(cube.to_array()[row, column], array.sel(x=x, y=y) / 1e4, rtol=1e-6)


def test_north_up_labels_meet_a_south_up_cube():
    labels = xarray.DataArray(LABELS, {"y": Y, "x": X}, ("y", "x")).T
    assert (hsiviewer.open_labels(labels, hsiviewer.open_cube(scene())).array == LABELS).all()
    cube = hsiviewer.open_cube(scene().sortby("y"))
    assert (hsiviewer.open_labels(labels, cube).array == LABELS[::-1]).all()
    part = hsiviewer.open_cube(cube, area=((1, 4), (2, 9)))
    assert (hsiviewer.open_labels(labels, part).array == LABELS[::-1][1:4, 2:9]).all()


def test_what_is_not_known_is_not_made_up():
    uneven = hsiviewer.open_cube(scene().isel(x=[0, 1, 5]))
    assert uneven.georeference is None
    assert "no even grid" in uneven.notes[0]
    counted = {"y": np.arange(7), "x": np.arange(11), "band": np.arange(1, 6)}
    plain = hsiviewer.open_cube(xarray.DataArray(STORED, counted, ("y", "x", "band")))
    assert (plain.georeference, plain.wavelengths_nm) == (None, None)
    assert hsiviewer.open_cube(xarray.DataArray(STORED)).shape == STORED.shape
    assert hsiviewer.open_cube(xarray.DataArray(STORED), axes="brc").shape == (11, 5, 7)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda array: array.expand_dims(time=2), "'time': 2"),
        (lambda array: array.isel(y=0), "An image has y, x"),
        (lambda array: array.isel(y=slice(0, 0)), "at least one of each"),
        (lambda array: array.to_dataset(name="radiance"), "It has: radiance"),
        (lambda array: array.assign_attrs(crs="nowhere"), "coordinate system"),
        (lambda array: array.assign_attrs(scale_factor=[1, 2]), "scale_factor"),
        (lambda array: array.astype(complex), "real numbers"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises(hsiviewer.DataError, match=cause):
        hsiviewer.open_cube(change(scene()))


def test_a_pixel_is_a_spectrum():
    spectra = hsiviewer.open_library(scene().isel(y=4, x=1))
    np.testing.assert_allclose(spectra.values[0, 2:], VALUES[4, 1, 2:], rtol=1e-6)
    np.testing.assert_allclose(spectra.wavelengths_nm, WAVELENGTHS)
