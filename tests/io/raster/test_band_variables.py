"""netCDF with a variable for each band, and the axes of NeXus."""

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

import hsiviewer
from hsiviewer import open_cube
from hsiviewer.core import Window
from hsiviewer.errors import AmbiguousError
from hsiviewer.io.raster import nexus

VALUES = np.arange(1, 106, dtype="i2").reshape(5, 7, 3)


def write(path, variables, kind="classic"):
    """`variables` gives each name its image and its attributes."""
    if kind == "hdf5":
        with h5py.File(path, "w") as file:
            for name, (image, attributes) in variables.items():
                file.create_dataset(name, data=image).attrs.update(attributes)
        return path
    dimensions = {"time": 1, "y": 5, "x": 7} if kind == "one time" else {"y": 5, "x": 7}
    with netcdf_file(path, "w") as file:
        for name, length in dimensions.items():
            file.createDimension(name, length)
        for name, (image, attributes) in variables.items():
            variable = file.createVariable(name, image.dtype, tuple(dimensions))
            variable[:] = image
            variable._attributes.update(attributes)
    return path


def series(*names):
    return {name: (VALUES[:, :, band], {}) for band, name in enumerate(names)}


@pytest.mark.parametrize("kind", ["classic", "one time", "hdf5"])
def test_variables_are_ordered_by_their_wavelength_and_keep_their_own_scale(tmp_path, kind):
    variables = {
        "red": (VALUES[:, :, 1], {"wavelength": 665.0, "bandwidth": 30.0, "scale_factor": 0.5}),
        "nir": (VALUES[:, :, 2], {"wavelength": 842.0, "bandwidth": 99.0, "_FillValue": np.int16(3)}),
        "blue": (VALUES[:, :, 0], {"wavelength": 490.0, "bandwidth": 60.0}),
        "altitude": (VALUES[:, :, 0], {"wavelength": 0.0}),
    }
    cube = open_cube(write(tmp_path / "x.nc", variables, kind))
    expected = np.where(VALUES == 3, np.nan, VALUES * [1, 0.5, 1])
    assert cube.bands.names == ("blue", "red", "nir")
    assert cube.wavelengths_nm.tolist() == [490, 665, 842]
    assert cube.bands.fwhm_nm.tolist() == [60, 30, 99]
    np.testing.assert_array_equal(cube.to_array(), expected)
    np.testing.assert_array_equal(
        cube.read(Window(1, 2, 5, 7), np.array([2, 0]), 2), expected[1::2, 2::2, ::-2]
    )


def test_olci_has_its_wavelengths_in_images(tmp_path):
    variables = series("Oa01_radiance", "Oa02_radiance", "Oa03_radiance")
    variables |= series("pressure_level_1", "pressure_level_2")
    for band, centre in enumerate([400.5, 412.0, 443.0], 1):
        variables[f"lambda0_band_{band}"] = np.full((5, 7), centre, "f4"), {}
    cube = open_cube(write(tmp_path / "x.nc", variables))
    assert cube.wavelengths_nm.tolist() == [400.5, 412, 443]
    assert cube.quantity == "radiance"


def test_wavelengths_in_the_names(tmp_path):
    cube = open_cube(write(tmp_path / "x.nc", series("Rrs_443", "Rrs_555", "Rrs_1020")))
    assert cube.wavelengths_nm.tolist() == [443, 555, 1020]


def test_b8a_follows_b8(tmp_path):
    cube = open_cube(write(tmp_path / "x.nc", series("B11", "B8A", "B8")))
    assert cube.bands.names == ("B8", "B8A", "B11")


def test_one_of_several_series_is_named(tmp_path):
    path = write(
        tmp_path / "x.nc", series("rhot_443", "rhot_555") | series("rhos_443", "rhos_555", "rhos_665")
    )
    with pytest.raises(AmbiguousError, match="rhot_#, rhos_#"):
        open_cube(path)
    assert open_cube(f"{path}::rhos_#").shape == (5, 7, 3)
    assert open_cube(f"{path}::rhos_555").shape == (5, 7, 1)


def test_a_series_that_is_no_spectrum_is_not_taken_unasked(tmp_path):
    with pytest.raises(AmbiguousError):
        open_cube(write(tmp_path / "x.nc", series("wind_1", "wind_2")))


def write_nexus(path, convention):
    scales = {"photon_energy": [280.0, 310.0, 400.0], "sample_y": np.arange(5.0), "sample_x": np.arange(7.0)}
    with h5py.File(path, "w") as file:
        group = file.create_group("entry/counter")
        group["data"] = VALUES.transpose(2, 0, 1)
        for index, (name, values) in enumerate(scales.items()):
            group[name] = values
            if convention.startswith("axis"):
                group[name].attrs["axis"] = index + 1 if convention == "axis" else 3 - index
        group["photon_energy"].attrs["units"] = "eV"
        if convention == "group's axes":
            group.attrs["axes"] = list(scales)
        if convention == "data's axes":
            group["data"].attrs["axes"] = ":".join(scales)
    return path


@pytest.mark.parametrize("convention", ["axis", "axis from the end", "group's axes", "data's axes"])
def test_nexus_names_its_axes(tmp_path, convention):
    cube = open_cube(write_nexus(tmp_path / "x.nxs", convention))
    np.testing.assert_array_equal(cube.to_array(), VALUES)
    np.testing.assert_allclose(cube.wavelengths_nm, [4.428, 3.9995, 3.0996], rtol=1e-4)


def test_a_project_from_before_nexus_keeps_its_axes(tmp_path, monkeypatch):
    path = write_nexus(tmp_path / "x.nxs", "axis")
    with monkeypatch.context() as before:
        before.setattr(nexus, "axis_order", lambda keys: None)
        hsiviewer.save_project(open_cube(path), tmp_path / "p.hsiproj")
    with pytest.warns(hsiviewer.HsiWarning, match="axes=rcb"):
        project = hsiviewer.open_project(tmp_path / "p.hsiproj")
    assert project.saved[0].scene.cube.shape == (3, 5, 7)
