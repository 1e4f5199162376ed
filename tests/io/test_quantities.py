"""What a file says that its values are, and where that goes."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

import hsiviewer
from hsiviewer import open_cube, open_library
from hsiviewer.io.description import describe_file
from tests.io.test_spectral_units import cube_file

LISTED = "wavelength units = nm\nwavelength = {500, 800, 2000}\n"
UNIT = "µW/(cm² sr nm)"


@pytest.fixture
def radiance(tmp_path):
    return open_cube(cube_file(tmp_path, f"{LISTED}data units = {UNIT}\nband names = {{green, NIR, SWIR 2}}"))


@pytest.mark.parametrize(
    ("lines", "title"),
    [
        ("", ""),
        ("z plot titles = {Wavelength, Absorbance}", "Absorbance"),
        ("z plot titles = {Wavelength, Radiance [W/m2/sr/um]}", "Radiance (W/m2/sr/um)"),
        ("z plot titles = {Wavelength, Irradiance}", ""),
        ("data units = DN", "Counts"),
        ("data units = DN\ndata gain values = {2, 3, 4}", ""),
        ("reflectance scale factor = 10000", "Reflectance"),
        ("reflectance scale factor = 4095", ""),
        ("description = {Calibrated radiance.}", "Radiance"),
        ("description = {Made from reflectance}", ""),
        ("description = {Reflectance uncertainty}", ""),
        ("description = {/data/reflectance/scan.img}", ""),
    ],
)
def test_envi_headers(tmp_path, lines, title):
    assert open_cube(cube_file(tmp_path, LISTED + lines)).value_title == title


def test_cf_attributes(tmp_path):
    with h5py.File(tmp_path / "scene.h5", "w") as file:
        variable = file.create_dataset("cube", data=np.ones((4, 5, 3)))
        variable.attrs.update(standard_name="surface_bidirectional_reflectance", units="1")
    assert open_cube(tmp_path / "scene.h5").value_title == "Reflectance"


@pytest.mark.parametrize(
    ("name", "content", "title"),
    [
        ("a.csv", "nm,Reflectance (%)\n450,4\n550,12\n", "Reflectance (%)"),
        ("a.csv", "nm,leaf radiance,leaf reflectance\n450,4,0.1\n550,12,0.2\n", ""),
        ("a.csv", "nm,leaf\n450,0.04\n550,0.12\n", ""),
        ("a.txt", "Name: Ice\nY Units: Reflectance (percent)\n\n0.45 4\n0.55 12\n", "Reflectance"),
        ("a.txt", "splib07a Record=3: Ice NIC4a TRAN\n0.1\n0.3\n", "Transmittance"),
        (
            "a.jdx",
            "##TITLE=a\n##XUNITS=NM\n##YUNITS=ABSORBANCE\n##XYPOINTS=(XY..XY)\n450,1 550,3",
            "Absorbance",
        ),
        (
            "a.sed",
            "Units: W/m^2/sr/nm\nData:\nWvl\tRad. (Target)\n450\t1\n550\t3\n",
            "Radiance (W/m^2/sr/nm)",
        ),
        ("a.sig", "data=\n450 10 1 10\n550 10 3 30\n", "Reflectance"),
    ],
)
def test_text_files(tmp_path, name, content, title):
    (tmp_path / name).write_text(content)
    assert open_library(tmp_path / name).value_title == title


def test_a_crop_keeps_it(radiance):
    assert open_cube(radiance, area="1:3,0:2", range_nm=(400, 900)).value_title == f"Radiance ({UNIT})"


def test_a_white_reference_gives_reflectance(radiance):
    assert open_cube(radiance, white=np.full((4, 5, 3), 200.0)).value_title == "Reflectance"


def test_transforms_and_treatments_drop_it(radiance):
    assert hsiviewer.transform(radiance, "pca", 1).cube.value_title == ""
    assert hsiviewer.band_math(radiance, "b(0) / b(1)").cube.value_title == ""
    assert hsiviewer.treat(hsiviewer.profile(radiance, (0, 0), (2, 3)), "derivative").value_title == ""


@pytest.mark.parametrize("ending", ["hdr", "tif"])
def test_a_written_cube_keeps_it_and_its_band_names(radiance, tmp_path, ending):
    hsiviewer.save_cube(replace(radiance, quantity="absorbance"), tmp_path / f"copy.{ending}")
    copy = open_cube(tmp_path / f"copy.{ending}")
    assert copy.value_title == f"Absorbance ({UNIT})"
    assert copy.bands.names == ("green", "NIR", "SWIR 2")


def test_a_written_library_keeps_it(radiance, tmp_path):
    hsiviewer.save_library(hsiviewer.profile(radiance, (0, 0), (2, 3)), tmp_path / "line.sli")
    assert open_library(tmp_path / "line.sli").value_title == f"Radiance ({UNIT})"


def test_info_shows_it(radiance):
    facts, lines = describe_file(radiance.location)
    assert facts["quantity"] == "radiance"
    assert ("Values", f"Radiance ({UNIT})") in lines
