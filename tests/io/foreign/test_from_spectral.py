import tracemalloc

import numpy as np
import pytest
import spectral
from spectral.io.spyfile import SubImage

import hsiviewer
from hsiviewer.core.window import Window
from tests.foreign import LABELS, STORED, VALUES, WAVELENGTHS, assert_scene, envi_scene
from tests.platforms import not_on_windows
from tests.support import write_envi


@pytest.fixture(params=["bsq", "bil", "bip"])
def image(request, tmp_path):
    return spectral.open_image(str(envi_scene(tmp_path, request.param)))


def test_an_unchanged_image_is_its_file(image, tmp_path):
    cube = hsiviewer.open_cube(image)
    assert_scene(cube)
    np.testing.assert_allclose(cube.to_array()[5, 9], image.read_pixel(5, 9), rtol=1e-6)
    assert cube.recipe.file == str(tmp_path / "cube.hdr")


def test_an_edited_image_keeps_the_edits_and_protects_its_files(image, tmp_path):
    image.scale_factor, image.bands.centers = 50.0, [1, 1.1, 1.2, 1.3, 1.4]
    cube = hsiviewer.open_cube(image)
    np.testing.assert_allclose(cube.to_array()[3:], image[3:, :], rtol=1e-6)
    assert (cube.recipe, cube.wavelengths_nm[1]) == (None, 1100)
    with pytest.raises(hsiviewer.HsiError):
        hsiviewer.save_cube(image, tmp_path / "cube.hdr")


@pytest.mark.parametrize("options", [{}, {"dtype": np.float64}])
def test_a_loaded_image_is_scaled_once(image, options):
    assert_scene(hsiviewer.open_cube(image.load(**options)))


def test_an_image_loaded_unscaled_stays_so(image):
    cube = hsiviewer.open_cube(image.load(scale=False))
    np.testing.assert_allclose(cube.to_array(), VALUES * 10000, rtol=1e-6)


def test_a_slice_of_a_loaded_image_is_an_array(image):
    cube = hsiviewer.open_cube(image.load()[3:6, 1:, ::2])
    np.testing.assert_allclose(cube.to_array(), VALUES[3:6, 1:, ::2], rtol=1e-6)
    assert (cube.wavelengths_nm, cube.georeference) == (None, None)


def test_a_part_lies_in_its_place(image):
    assert_scene(hsiviewer.open_cube(SubImage(image, (1, 5), (2, 9))), slice(1, 5), slice(2, 9))


@pytest.mark.parametrize("count", [1, 3, 5])
def test_a_transformed_image(image, count):
    matrix = np.random.default_rng(1).normal(size=(count, 5))
    cube = hsiviewer.open_cube(image.transform(matrix))
    expected = VALUES @ matrix.T
    np.testing.assert_allclose(cube.to_array(), expected, atol=1e-5)
    thinned = cube.read(Window(1, 2, 7, 10), np.array([count - 1]), 3)
    np.testing.assert_allclose(thinned, expected[1::3, 2:10:3, -1:], atol=1e-5)
    assert (cube.bad_bands, cube.wavelengths_nm is None) == ([], count != 5)
    assert cube.georeference
    assert cube.files


def test_a_large_image_is_not_loaded(tmp_path):
    write_envi(tmp_path, np.ones((500, 400, 100), np.int16))
    image = spectral.open_image(str(tmp_path / "cube.hdr"))
    image.scale_factor = 4
    transformed = image.transform(np.ones((2, 100)))
    tracemalloc.start()
    found = [hsiviewer.open_cube(each).spectrum(300, 7)[0] for each in (image, transformed)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == [0.25, 25]
    assert peak < 4e6


@not_on_windows("A file that is open cannot be changed there.")
def test_a_replaced_file_is_refused(image, tmp_path):
    (tmp_path / "cube.img").unlink()
    write_envi(tmp_path, STORED + 1)
    with pytest.raises(hsiviewer.DataError, match="no longer the file"):
        hsiviewer.open_cube(image)


def test_labels(tmp_path, image):
    path = str(tmp_path / "classes.hdr")
    spectral.envi.save_classification(path, LABELS.astype(np.uint8), class_names=["none", "a", "b", "c"])
    for given in (spectral.open_image(path), spectral.open_image(path).load()):
        labels = hsiviewer.open_labels(given)
        assert (labels.array == LABELS).all()
        assert [each.name for each in labels.classes] == ["a", "b", "c"]
    with pytest.raises(hsiviewer.DataError, match="5 bands"):
        hsiviewer.open_labels(image)


def test_a_library(tmp_path):
    header = {"wavelength": WAVELENGTHS / 1000, "wavelength units": "um", "spectra names": ["oak", "ash"]}
    made = spectral.envi.SpectralLibrary(VALUES[0, :2], header)
    made.save(str(tmp_path / "trees"))
    for library in (made, spectral.envi.open(str(tmp_path / "trees.hdr"))):
        spectra = hsiviewer.open_library(library)
        assert spectra.names == ("oak", "ash")
        np.testing.assert_allclose(spectra.values, library.spectra)
        np.testing.assert_allclose(spectra.wavelengths_nm, WAVELENGTHS)
    with pytest.raises(hsiviewer.DataError, match="SpectralLibrary is not an image"):
        hsiviewer.open_cube(made)
