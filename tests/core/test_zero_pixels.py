"""A no-data value of 0 means the same, whichever bands and pixels are read."""

from dataclasses import replace

import numpy as np
import pytest

from hsiviewer.core import Cube, Scene, Window, derived_cubes, zero_pixels


@pytest.fixture
def cube(monkeypatch):
    monkeypatch.setattr(zero_pixels, "_VALUES_AT_ONCE", 2000)
    generator = np.random.default_rng(3)
    values = generator.integers(1, 90, (23, 101, 4)).astype("u2")
    values[:, :9][generator.random((23, 9, 4)) < 0.7] = 0
    values[:, 80:][generator.random((23, 21, 4)) < 0.7] = 0
    return replace(Cube.from_array(values), nodata=0.0, screened=False)


def expected(cube):
    stored = cube.source.array
    return np.where(stored.any(axis=2, keepdims=True), stored, np.nan)


@pytest.mark.parametrize("bands", [[2], [3, 0]])
@pytest.mark.parametrize("step", [1, 3])
def test_some_bands_have_the_values_that_all_have(cube, bands, step):
    window = Window(2, 1, 22, 99)
    values = cube.read(window, np.array(bands), step)
    np.testing.assert_array_equal(values, expected(cube)[window.every(step)][:, :, bands])


def test_a_crop_to_some_bands_keeps_the_values(cube):
    part = derived_cubes.cropped(derived_cubes.on_bands(cube, np.array([1, 2])), Window(3, 2, 20, 95))
    np.testing.assert_array_equal(part.to_array(), expected(cube)[3:20, 2:95, 1:3])


def test_a_scene_of_some_bands_has_the_same_valid_pixels(cube):
    tile = Scene(cube, np.array([0, 1])).read(Window.whole(cube.size))
    np.testing.assert_array_equal(tile.valid, cube.source.array.any(axis=2))
