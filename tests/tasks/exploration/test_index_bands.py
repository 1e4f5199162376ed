"""The named indices use the bands that they are defined with on each sensor."""

from dataclasses import replace

import numpy as np
import pytest

from hsiviewer import DataError
from hsiviewer.core import Bands, Cube, Window
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.preprocessing.band_math import Expression


def sensor_cube(sensor):
    ends = PRESETS[sensor][1]
    low, high = np.array(list(ends.values()), float).T
    bands = Bands(np.ones(len(ends), bool), (low + high) / 2, high - low, names=tuple(ends))
    return replace(Cube.from_array(np.arange(len(ends), dtype=float)[None, None] ** 2), bands=bands)


@pytest.mark.parametrize(
    ("sensor", "index", "names"),
    [
        ("sentinel-2", "ndvi", {"B8", "B4"}),
        ("sentinel-2", "ndwi", {"B8", "B3"}),
        ("sentinel-2", "ndre", {"B8", "B5"}),
        ("landsat-8", "ndvi", {"B5", "B4"}),
        ("landsat-7", "ndwi", {"B4", "B2"}),
        ("worldview-2", "ndre", {"NIR1", "red edge"}),
        ("rededge", "ndre", {"NIR", "red edge"}),
    ],
)
def test_the_bands_of_an_index(sensor, index, names):
    cube = sensor_cube(sensor)
    assert {cube.bands.names[band] for band in Expression(index, cube).bands} == names


def test_the_red_edge_starts_from_the_bands_own_wavelengths():
    position = Expression("red-edge", sensor_cube("sentinel-2")).read(Window.at(0, 0)).item()
    assert position == pytest.approx(704.1 + 36.4 * ((9 + 36) / 2 - 16) / (25 - 16))


def test_the_red_edge_needs_two_bands_on_it():
    with pytest.raises(DataError, match="has only one"):
        Expression("red-edge", sensor_cube("worldview-2"))
