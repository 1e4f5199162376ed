import os

import h5py
import numpy as np
import pytest
import rasterio
from PIL import Image
from scipy.io import loadmat, savemat

from hsiviewer import DataError, open_cube, open_labels
from hsiviewer.core import Window
from hsiviewer.core.sample_wavelengths import EARLIER_WAVELENGTHS_NM
from hsiviewer.io.readers.labels import companion_labels
from tests.platforms import not_on_windows
from tests.support import public_data, ramp, write_envi

CUBE = ramp(shape=(4, 5, 6))


def write_geotiff(path, array=CUBE, **options):
    rows, columns, count = array.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, count, dtype=array.dtype, **options) as dataset:
        dataset.write(array.transpose(2, 0, 1))
    return path


def write_mat73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in variables.items():
            file[name] = np.asarray(array).T
    return path


@pytest.fixture(params=["cube.tif", "cube.npy", "cube.npz", "cube.mat", "v73.mat", "cube.hdr"])
def cube_file(request, tmp_path):
    path = tmp_path / request.param
    {
        "cube.tif": lambda: write_geotiff(path),
        "cube.npy": lambda: np.save(path, np.asfortranarray(CUBE)),
        "cube.npz": lambda: np.savez(path, cube=CUBE, other=np.arange(3)),
        "cube.mat": lambda: savemat(path, {"other": 1, "name": "text", "cube": CUBE}),
        "v73.mat": lambda: write_mat73(path, cube=CUBE, other=[[1.0]]),
        "cube.hdr": lambda: write_envi(tmp_path, CUBE, "bil"),
    }[request.param]()
    return path


def test_windows_bands_and_steps(cube_file):
    cube = open_cube(cube_file)
    assert np.array_equal(cube.to_array(), CUBE)
    assert np.array_equal(
        cube.read(Window(1, 2, 4, 5), np.array([4, 0, 4]), 2), CUBE[1:4:2, 2:5:2][:, :, [4, 0, 4]]
    )


def test_truncated_file_is_refused_on_opening(cube_file):
    target = cube_file.with_suffix(".img") if cube_file.suffix == ".hdr" else cube_file
    target.write_bytes(target.read_bytes()[:-60])
    with pytest.raises(DataError, match="truncated"):
        open_cube(cube_file)


@pytest.mark.parametrize("ending", [".tif", ".npy", ".npz", ".mat", ".hdr", ".png", ".xyz"])
def test_missing_empty_and_foreign_files(tmp_path, ending):
    path = tmp_path / f"file{ending}"
    for content, message in ((None, "does not exist"), (b"", "is empty"), (b"hello, world" * 20, path.name)):
        if content is not None:
            path.write_bytes(content)
        for opener in (open_cube, open_labels):
            with pytest.raises(DataError, match=message):
                opener(path)


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let a mapped file be shortened")
@not_on_windows("A file that is open cannot be changed there.")
def test_file_that_shrinks_while_open_is_an_error_and_not_a_crash(tmp_path):
    np.save(tmp_path / "cube.npy", CUBE)
    for cube in (open_cube(tmp_path / "cube.npy"), open_cube(write_envi(tmp_path, CUBE))):
        cube.files[-1].write_bytes(b"")
        with pytest.raises(DataError, match="shortened"):
            cube.to_array()


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}], object))
    with pytest.raises(DataError, match="pickled"):
        open_cube(tmp_path / "objects.npy")


def test_matlab_matrix_of_bands_by_pixels(tmp_path):
    savemat(tmp_path / "flat.mat", {"Y": CUBE.reshape(20, 6, order="F").T, "nRow": 4, "nCol": 5})
    assert np.array_equal(open_cube(tmp_path / "flat.mat").to_array(), CUBE)


def test_matlab_companions(tmp_path):
    path = tmp_path / "scene.mat"
    truth = np.eye(4, 5, dtype=np.uint8)
    savemat(
        path, {"I": CUBE, "rgb": CUBE[:, :, :3], "wl": np.linspace(0.4, 0.9, 6), "gt": truth, "m": np.eye(3)}
    )
    cube = open_cube(path)
    assert cube.wavelengths_nm.tolist() == [400, 500, 600, 700, 800, 900]
    assert companion_labels(cube) == [f"{path}::gt"]
    assert np.array_equal(open_labels(path, cube).array, truth)


def test_several_cubes_need_a_name(tmp_path):
    path = tmp_path / "two.mat"
    savemat(path, {"a": CUBE, "b": 2 * CUBE})
    with pytest.raises(DataError, match=r"a, b.*two\.mat::a"):
        open_cube(path)
    assert np.array_equal(open_cube(f"{path}::b").to_array(), 2 * CUBE)
    with pytest.raises(DataError, match="no array named 'c'"):
        open_cube(f"{path}::c")


@pytest.mark.parametrize(
    ("domain", "key", "scale", "unit"),
    [
        (None, "wavelength", 1, "nm"),
        ("ENVI", "wavelength", 1e-3, "Micrometers"),
        ("IMAGERY", "CENTRAL_WAVELENGTH_UM", 1e-3, ""),
    ],
)
def test_geotiff_metadata(tmp_path, domain, key, scale, unit):
    path = write_geotiff(tmp_path / "cube.tif", nodata=1)
    with rasterio.open(path, "r+") as dataset:
        dataset.scales = [0.5] * 6
        for band in dataset.indexes:
            dataset.update_tags(
                band, ns=domain, **{key: (300 + 100 * band) * scale, "wavelength_units": unit}
            )
    cube = open_cube(path)
    assert cube.wavelengths_nm.tolist() == [400, 500, 600, 700, 800, 900]
    np.testing.assert_array_equal(cube.spectrum(0, 0), [np.nan, 1, 1.5, 2, 2.5, 3])


def test_labels_keep_their_numbers(tmp_path):
    values = np.array([[0, 3, 70000], [np.nan, 300, -9999]], "f4")
    labels = open_labels(write_geotiff(tmp_path / "labels.tif", values[:, :, None], nodata=-9999))
    assert labels.array.tolist() == [[0, 3, 70000], [0, 300, 0]]
    assert [entry.number for entry in labels.classes] == [3, 300, 70000]


def test_indexed_png_gives_numbers_and_colours(tmp_path):
    image = Image.fromarray(np.array([[0, 2]], np.uint8))
    image.putpalette([0, 0, 0, 1, 1, 1, 10, 20, 30])
    image.save(tmp_path / "labels.png")
    labels = open_labels(tmp_path / "labels.png")
    assert labels.array.tolist() == [[0, 2]]
    assert labels.classes[0].colour == (10, 20, 30)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[0.5, 1]], "0.5 is not a whole"),
        ([[-1, 1]], "class number -1"),
        (np.ones((2, 2, 2)), "not a label map"),
    ],
)
def test_bad_labels(values, message):
    with pytest.raises(DataError, match=message):
        open_labels(np.array(values))


REAL_RASTERS = (
    "envi_aviris_ng/ang20160910t185702_2rdn_img",
    "envi_aviris_ng/ang20170323t202244_loc_7000-7010",
    "envi_aviris_ng/ang20170323t202244_rdn_7000-7010",
    "envi_aviris_ng/caltech_425_7_7_nm",
    "envi_aviris_ng/caltech_4_100_150_nm",
    "envi_corn_kernel/corn-kernel-hyperspectral.raw",
    "envi_emit/emit20250324t221005_jpl_unmix_ex",
    "envi_enmap_box/cubus_gamsberg_subset",
    "envi_enmap_box/envi",
    "envi_gdal/aea.dat",
    "envi_gdal/aea_compressed.dat",
    "envi_gdal/envi_rgbsmall_bil.img",
    "envi_gdal/envi_rgbsmall_bip.img",
    "envi_gdal/envi_rgbsmall_bsq.img",
    "envi_gdal/envirpc.img",
    "envi_gdal/envistat",
    "envi_gdal/rotation.img",
    "envi_gdal/testenviclasses",
    "envi_gdal/uint16_envi_bigendian.dat",
    "envi_resonon/Wells_rep2_20180628_16h56m_pika_gige_7_plot_611-cube-to-spec-mean.spec",
    "geotiff/caltech_4_100_150_nm_epsg4087.tif",
    "geotiff/enmap.tif",
    "geotiff/enmapbox_envidomain_bandlevel.tif",
    "geotiff/gdal_wl_fwhm.tif",
)


@pytest.mark.parametrize("name", REAL_RASTERS, ids=lambda name: name[-30:])
def test_real_files_equal_gdal(name):
    path = public_data(name)
    cube = open_cube(path)
    with rasterio.open(path) as peer:
        assert np.array_equal(
            cube.read_stored(Window.whole(cube.size)), peer.read().transpose(1, 2, 0), equal_nan=True
        )
        if not peer.transform.is_identity:
            assert cube.georeference.transform == pytest.approx(peer.transform.to_gdal())
            assert rasterio.CRS.from_wkt(cube.georeference.crs) == peer.crs


def test_real_matlab_files():
    jasper = public_data("jasper_ridge/jasperRidge2_R198.mat")
    assert np.array_equal(open_cube(jasper).spectrum(3, 7), loadmat(jasper)["Y"][:, 703])
    salton = open_cube(public_data("salton_sea/salton_sea_roi.mat"))
    assert salton.shape == (51, 56, 224)
    assert salton.wavelengths_nm[0] == pytest.approx(365.9, abs=0.1)
    assert salton.bad_bands


def test_the_sample_is_what_tensorly_loads(pines, pines_labels):
    from tensorly.datasets import load_indian_pines

    theirs = load_indian_pines()
    for ours, expected in zip(
        (pines.to_array(), pines_labels, EARLIER_WAVELENGTHS_NM), (theirs.tensor, *theirs.ticks), strict=True
    ):
        np.testing.assert_array_equal(ours, expected)
