"""Single bands of Sentinel-2 and Landsat open as that sensor's cube, however they are named."""

import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError, open_cube
from hsiviewer.core.notes import has_code
from hsiviewer.io.products import catalogue
from hsiviewer.io.products.locations import may_be_one_cube, selection_as_one
from hsiviewer.io.readers.cubes import read_alone
from hsiviewer.io.registry import input_files
from tests.io.products import made

BANDS = ["B02", "B04", "B08", "B8A", "B11"]
NAMES = ("B2", "B4", "B8", "B8A", "B11")
NM_2A = [492.4, 664.6, 832.8, 864.7, 1613.7]
NM_2B = [492.1, 665.0, 833.0, 864.0, 1610.4]
NM_2C = [489.0, 666.5, 834.6, 865.6, 1612.0]


@pytest.fixture
def at(tmp_path):
    return made.folder(tmp_path)


def grid(across, down=None, shift=0):
    return (400000.0 + shift, across, 0.0, 5800000.0, 0.0, -(down or across))


def write(at, pattern="{}.tif", bands=BANDS):
    return made.band_files(at, [pattern.format(band) for band in bands])


@pytest.mark.parametrize(
    ("pattern", "centres"),
    [
        ("{}.tif", NM_2A),
        ("{}_10m.tif", NM_2A),
        ("2024-02-02-00_00_2024-02-02-23_59_Sentinel-2_L2A_{}_(Raw).tiff", NM_2A),
        ("HLS.S30.T17SLU.2020117T160901.v2.0.{}.tif", NM_2A),
        ("SENTINEL2B_20220611-104734-621_L2A_T32ULU_C_V3-0_FRE_{}.tif", NM_2B),
        ("S2C_33UXP_20250126_0_L2A_{}.tif", NM_2C),
        ("clip_T33UUU_20220101T101010_{}_20m.tif", NM_2A),
    ],
)
@pytest.mark.parametrize("packed", [False, True])
def test_namings_of_sentinel_2(at, pattern, centres, packed):
    write(at, pattern)
    cube = open_cube(made.pack(at, "zip") if packed else at)
    assert cube.bands.names == NAMES
    assert cube.wavelengths_nm.tolist() == centres
    assert cube.bands.fwhm_nm[2] == 106
    np.testing.assert_array_equal(cube.to_array(), made.counts())


@pytest.mark.parametrize(
    ("folder", "pattern", "centres"),
    [
        ("x", "2023-02-10-00_00_2023-02-10-23_59_Landsat_8-9_L2_B0{}_(Raw).tiff", [482, 654.5, 865]),
        ("x", "HLS.L30.T18SUJ.2024005T155218.v2.0.B0{}.tif", [482, 654.5, 865]),
        ("x", "LC08_CU_017007_20241007_20241019_02_SR_B{}.TIF", [482, 654.5, 865]),
        ("x", "LE07_L1TP_195054_20151212_20161016_01_T1_sr_band{}.tif", [560, 835, 1650]),
        ("LT05_L1TP_195054", "B{}.TIF", [560, 830, 1650]),
    ],
)
def test_namings_of_landsat(tmp_path, folder, pattern, centres):
    write(made.folder(tmp_path, folder), pattern, [2, 4, 5, 10])
    cube = open_cube(tmp_path / folder)
    assert cube.bands.names == ("B2", "B4", "B5")
    assert cube.wavelengths_nm.tolist() == centres
    assert has_code(cube.notes, "parts-unused")


@pytest.mark.parametrize(
    ("pattern", "numbers"),
    [("B{:02}.tif", range(1, 10)), ("leaf_b{}.tif", [2, 3, 8]), ("Sentinel-3_OLCI_B{:02}.tif", [4, 6, 8])],
)
def test_other_numbered_bands_get_no_sensor(at, pattern, numbers):
    write(at, pattern, numbers)
    assert open_cube(at).wavelengths_nm is None


def test_a_guess_from_bare_numbers_is_a_warning(at):
    for band in ("B02", "B03", "B04"):
        made.image(at / f"{band}.tif", made.counts(1), grid(10))
    cube = open_cube(at)
    assert cube.bands.names == ("B2", "B3", "B4")
    assert has_code(cube.notes, "sensor-guessed")


def test_the_finest_file_of_each_band_is_taken_from_the_resolutions_folders(at):
    fine = made.counts(1)
    coarse = fine[::2, ::2] + 7
    made.image(made.folder(at, "R10m") / "B04.tif", fine, grid(10))
    for band in ("B04", "B8A"):
        (at / "R20m").mkdir(exist_ok=True)
        made.image(at / f"R20m/{band}.tif", coarse, grid(20))
    cube = open_cube(at)
    np.testing.assert_array_equal(cube.to_array(), np.dstack([fine, coarse.repeat(2, 0).repeat(2, 1)]))
    assert cube.georeference.transform == grid(10)


@pytest.mark.parametrize(
    ("size", "coarse_grid", "rows", "columns"),
    [
        ((2, 5), grid(24, 30), [0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4]),
        ((3, 7), grid(20, shift=-10), [0, 0, 1, 1, 2, 2], [0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6]),
    ],
    ids=["shrunk unevenly", "cropped one by one"],
)
def test_a_coarse_band_is_placed_by_its_georeference(at, size, coarse_grid, rows, columns):
    coarse = made.counts(1, *size)[:, :, 0]
    made.image(at / "B04.tif", made.counts(1), grid(10))
    made.image(at / "B8A.tif", coarse, coarse_grid)
    np.testing.assert_array_equal(open_cube(at).plane(1), coarse[np.ix_(rows, columns)])


def test_a_coarse_band_of_other_ground_is_refused(at):
    made.image(at / "B04.tif", made.counts(1), grid(10))
    made.image(at / "B8A.tif", made.counts(1, 3, 6), grid(20, shift=60))
    with pytest.raises(DataError, match=r"B8A\.tif .* cannot be the bands of one cube"):
        open_cube(at)


def test_a_tiles_metadata_names_the_satellite(at):
    write(at)
    (at / "metadata.xml").write_text("<a><TILE_ID>S2B_OPER_MSI_L1C_TL_EPAE_A018789_T55HFA</TILE_ID></a>")
    assert open_cube(at).wavelengths_nm.tolist() == NM_2B


def test_a_products_metadata_scales_renamed_bands(at):
    write(at)
    (at / "MTD_MSIL1C.xml").write_text("<P><QUANTIFICATION_VALUE>10000</QUANTIFICATION_VALUE></P>")
    np.testing.assert_allclose(open_cube(at).to_array(), made.counts() / 1e4, rtol=1e-6)


def test_selected_files_are_put_in_order_of_wavelength(at):
    files = [str(path) for path in reversed(write(at)[2:])]
    assert may_be_one_cube(files)
    (location,) = selection_as_one(files, read_alone)
    assert open_cube(location).bands.names == ("B8", "B8A", "B11")


def test_a_stack_keeps_its_order(at):
    files = write(at)
    cube = open_cube(f"{files[4]}::stack={files[0]}::stack={files[3]}")
    assert cube.wavelengths_nm.tolist() == [1613.7, 492.4, 864.7]
    np.testing.assert_array_equal(cube.to_array(), made.counts()[:, :, [4, 0, 3]])


def test_a_stack_of_a_landsat_products_bands_is_scaled(at):
    product = made.landsat(at)
    red, blue = (at / f"{made.LANDSAT}_SR_B{band}.TIF" for band in (4, 2))
    np.testing.assert_allclose(
        open_cube(f"{red}::stack={blue}").to_array(), product.values[:, :, [3, 1]], atol=1e-6
    )


@pytest.mark.parametrize("pattern", ["T33UUU_{}T101010_{{}}.tif", "{}_Sentinel-2_L2A_{{}}_(Raw).tiff"])
def test_one_of_two_scenes_is_picked_by_its_date(at, pattern):
    write(at, pattern.format("20220101"))
    later = write(at, pattern.format("20230607"), BANDS[:3])
    with pytest.raises(DataError, match=r"several products.* as in product::.*20220101"):
        open_cube(at)
    with pytest.raises(DataError, match="no product with '2019'"):
        open_cube(f"{at}::2019")
    assert open_cube(f"{at}::20230607").bands.names == NAMES[:3]
    assert set(later) <= set(input_files(f"{at}::20230607"))


@pytest.mark.parametrize("steps", ["", "::range=1-2"])
def test_a_project_from_before_keeps_its_plain_bands(tmp_path, at, monkeypatch, steps):
    write(at)
    with monkeypatch.context() as before:
        before.setattr(catalogue, "sensor_scenes", lambda members: [])
        plain = open_cube(f"{at}{steps}")
        hsiviewer.save_project(plain, tmp_path / "p.hsiproj")
    with pytest.warns(hsiviewer.HsiWarning, match="product=none"):
        cube = hsiviewer.open_project(tmp_path / "p.hsiproj").saved[0].scene.cube
    np.testing.assert_array_equal(cube.to_array(), plain.to_array())


def test_a_model_of_a_plain_stack_says_how_to_open_the_stack_as_it_was(at):
    made.landsat(at)
    red, blue = (at / f"{made.LANDSAT}_SR_B{band}.TIF" for band in (4, 2))
    plain = open_cube(f"{red}::stack={blue}::product=none")
    labels = 1 + np.indices(plain.size)[1] % 2
    model = hsiviewer.classify(plain, labels, method="knn").model
    assert has_code(hsiviewer.apply(model, f"{red}::stack={blue}").notes, "model-of-plain-bands")
    assert not has_code(hsiviewer.apply(model, plain).notes, "model-of-plain-bands")


def test_the_metadata_outranks_a_name_on_the_satellite(at):
    write(at, "S2C_33UXP_20250126_0_L2A_{}.tif")
    (at / "metadata.xml").write_text("<a><TILE_ID>S2B_OPER_MSI_L1C_TL_EPAE_A018789_T55HFA</TILE_ID></a>")
    assert open_cube(at).wavelengths_nm.tolist() == NM_2B
