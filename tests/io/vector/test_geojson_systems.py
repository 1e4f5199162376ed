"""The ways in which GeoJSON names its coordinate system."""

import json

import numpy as np
import pytest

from hsiviewer import open_cube, open_labels
from tests.io.products import made


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs:EPSG:6.6:32633",
        "urn:ogc:def:crs,crs:EPSG::32633,crs:EPSG::5783",
        "EPSG:32633+5783",
        "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/32633"
        "&2=http://www.opengis.net/def/crs/EPSG/0/5783",
    ],
)
def test_the_maps_system_is_taken_and_not_that_of_the_heights(tmp_path, name):
    cube = open_cube(made.image(tmp_path / "cube.tif", made.counts()))
    point = {"type": "Point", "coordinates": [400225, 5799925, 31.5]}
    feature = {"type": "Feature", "properties": {"class": "a"}, "geometry": point}
    system = {"type": "name", "properties": {"name": name}}
    path = tmp_path / "points.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": [feature]}))
    assert np.argwhere(open_labels(path, cube).array).tolist() == [[2, 7]]
