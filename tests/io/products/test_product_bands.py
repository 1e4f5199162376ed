"""What a product says of its bands and its values."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

from hsiviewer import DataError, open_cube
from hsiviewer.core import Cube
from hsiviewer.io.products.joining import joined
from tests.io.products import made

RADIANCE_UNITS = {
    "enmap_l1b": "W/(m² sr nm)",
    "prisma_l1": "W/(m² sr µm)",
    "aviris_3": "uW cm-2 nm-1 sr-1",
}


@pytest.fixture
def at(tmp_path):
    return made.folder(tmp_path)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("name", made.PRODUCTS)
def test_every_product_says_what_its_values_are(at, name):
    cube = open_cube(made.PRODUCTS[name](at).main)
    assert cube.quantity == ("radiance" if name in RADIANCE_UNITS else "reflectance")
    assert cube.value_unit == RADIANCE_UNITS.get(name, "")
    assert (cube.bands.names is not None) == name.startswith(("landsat", "sentinel"))


def test_landsat_without_reflectance_factors_is_radiance(at):
    edit(made.landsat(at, "L1TP").main, "REFLECTANCE", "RADIANCE")
    assert open_cube(at).quantity == "radiance"


def test_landsat_without_its_metadata_is_counts(at):
    made.landsat(at, "L1TP").main.unlink()
    assert open_cube(at).quantity == "counts"


@pytest.mark.parametrize(("second", "expected"), [("radiance", "radiance"), ("counts", ""), ("", "")])
def test_a_stack_keeps_a_quantity_that_all_agree_on(second, expected):
    band = Cube.from_array(made.counts(1))
    assert joined([replace(band, quantity=each) for each in ("radiance", second)]).quantity == expected


def baseline_without_offsets(at, baseline):
    made.sentinel_2(at).main.write_text(
        f"<P><PROCESSING_BASELINE>{baseline}</PROCESSING_BASELINE>"
        "<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE></P>"
    )


def test_sentinel_2_processed_by_a_user_needs_no_offsets(at):
    baseline_without_offsets(at, "99.99")
    np.testing.assert_allclose(open_cube(at).plane(1), made.counts()[:, :, 1] / 1e4, rtol=1e-6)


def test_sentinel_2_of_a_recent_baseline_needs_its_offsets(at):
    baseline_without_offsets(at, "05.10")
    with pytest.raises(DataError, match="offset"):
        open_cube(at)


@pytest.mark.parametrize(
    ("stated", "centre"),
    [
        ("<SPACECRAFT_NAME>Sentinel-2B</SPACECRAFT_NAME>", 2185.7),
        ("<SPACECRAFT_NAME>Sentinel-2C</SPACECRAFT_NAME>", 2191.3),
        (
            '<Spectral_Information bandId="12" physicalBand="B12"><Wavelength>'
            '<CENTRAL unit="nm">2188.8</CENTRAL></Wavelength></Spectral_Information>',
            2188.8,
        ),
    ],
)
def test_sentinel_2_has_its_own_wavelengths(at, stated, centre):
    edit(made.sentinel_2(at).main, "</n1:P>", stated + "</n1:P>")
    assert open_cube(at).wavelengths_nm[-1] == centre


@pytest.mark.parametrize("ending", ["GEOTIFF", "JPEG2000"])
def test_enmap_images_with_long_endings(at, ending):
    product = made.dlr(at, images=(f"SPECTRAL_IMAGE.{ending}",))
    (image,) = at.glob(f"*.{ending}")
    np.testing.assert_allclose(open_cube(image).to_array(), product.values, rtol=1e-5)


def test_enmap_detectors_need_not_agree_on_their_rough_place(at):
    made.PRODUCTS["enmap_l1b"](at)
    (swir,) = at.glob("*SWIR.TIF")
    made.image(swir, made.counts(2).astype("i2"), np.add(made.GRID, [0, 0, 0, 600, 0, 0]))
    assert open_cube(at).georeference is None


def test_pace_keeps_the_widths_of_its_swir_bands(at):
    assert open_cube(made.pace(at, level=1).main).bands.fwhm_nm.tolist() == [5, 5, 5, 5, 45]


def test_one_zero_in_a_prisma_pixel_has_one_value(at):
    path = made.prisma(at).main
    with h5py.File(path, "r+") as file:
        file["HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields/SWIR_Cube"][2, 0, 7] = 0
    cube = open_cube(path)
    assert cube.plane(4)[2, 7] == cube.spectrum(2, 7)[4] == np.float32(0.1)
