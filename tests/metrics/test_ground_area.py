"""Areas are compared with closed formulas on the ellipsoid."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer.core import Georeference, LabelMap
from hsiviewer.io.geo.gdal import ground_steps
from hsiviewer.metrics.class_tables import class_figures, class_table
from hsiviewer.metrics.ground_area import class_areas

RADIUS = 6_378_137.0
FLATTENING = 1 / 298.257223563
ECCENTRICITY = np.sqrt(FLATTENING * (2 - FLATTENING))
SURVEY_FOOT = 1200 / 3937
# The northern 130 rows are one class, and the southern 170 another.
BANDS = np.repeat([4, 9], [130, 170])[:, None].repeat(70, axis=1)


def place(system, *transform):
    return Georeference(transform, rasterio.CRS.from_user_input(system).to_wkt())


def areas_of(georeference, numbers=BANDS):
    return class_areas(LabelMap.from_array(numbers, georeference=georeference))


def zone(north, south, degrees_wide):
    """Return the area between two parallels of WGS 84."""
    sines = np.sin(np.radians([north, south]))
    integral = sines / (1 - (ECCENTRICITY * sines) ** 2) + np.arctanh(ECCENTRICITY * sines) / ECCENTRICITY
    return (RADIUS * (1 - FLATTENING)) ** 2 / 2 * np.radians(degrees_wide) * (integral[0] - integral[1])


def mercator_zone(top, bottom, width):
    north, south = np.degrees(np.arctan(np.sinh(np.array([top, bottom]) / RADIUS)))
    return zone(north, south, np.degrees(width / RADIUS))


MERCATOR = place("EPSG:3857", 1e6, 3000, 0, 9e6, 0, -5000)
MERCATOR_AREAS = {4: mercator_zone(9e6, 8.35e6, 210e3), 9: mercator_zone(8.35e6, 7.5e6, 210e3)}


@pytest.mark.parametrize("metres", [0.02, 10, 5000])
@pytest.mark.parametrize("left", [1e6, 20_037_508], ids=["Europe", "antimeridian"])
def test_web_mercator(left, metres):
    top, middle, bottom = 8.4e6 - metres * np.array([0, 130, 300])
    expected = {4: mercator_zone(top, middle, 140 * metres), 9: mercator_zone(middle, bottom, 140 * metres)}
    found = areas_of(place("EPSG:3857", left, 2 * metres, 0, top, 0, -metres))
    assert found == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:4326+5773", "OGC:CRS84"])
@pytest.mark.parametrize(("west", "north"), [(13, 52), (179, -20), (-40, 90), (300, -87)])
def test_degrees_also_at_the_poles_and_the_antimeridian(system, west, north):
    expected = {4: zone(north, north - 1.3, 2.1), 9: zone(north - 1.3, north - 3, 2.1)}
    assert areas_of(place(system, west, 0.03, 0, north, 0, -0.01)) == pytest.approx(expected, rel=1e-5)


def test_a_grid_of_the_whole_earth():
    found = areas_of(place("EPSG:4326", -180, 1, 0, 90, 0, -0.5), np.ones((360, 360)))
    assert found[1] == pytest.approx(510_065_622e6, rel=1e-4)


def test_a_turned_grid_has_the_same_areas():
    turned = place("EPSG:3857", 1e6, 0, 3000, 9e6, -5000, 0)
    assert areas_of(turned, BANDS.T) == pytest.approx(MERCATOR_AREAS, rel=1e-5)


def test_an_equal_area_grid_at_an_angle_in_feet():
    slanted = place("+proj=laea +lat_0=40 +lon_0=-100 +datum=WGS84 +units=us-ft", 9e5, 40, 30, 2e6, 30, -40)
    assert areas_of(slanted)[4] == pytest.approx(130 * 70 * (50 * SURVEY_FOOT) ** 2, rel=1e-6)


def test_a_grid_around_the_pole():
    # The scale of the Universal Polar Stereographic system is 0.994 at the pole.
    around = place("EPSG:32661", 2e6 - 45, 10, 0, 2e6 + 25, 0, -10)
    assert areas_of(around, np.ones((5, 9)))[1] == pytest.approx(4500 / 0.994**2, rel=1e-6)


def test_a_world_map_whose_corners_are_off_the_globe():
    world = place("+proj=moll +R=6371000", -18.2e6, 520e3, 0, 9e6, 0, -60e3)
    assert areas_of(world)[4] == pytest.approx(130 * 70 * 520e3 * 60e3, rel=1e-4)


def test_mars_is_measured_on_mars():
    radius = 3_396_190
    mars = place(f"+proj=longlat +R={radius}", 10, 0.03, 0, 30, 0, -0.01)
    expected = radius**2 * np.radians(2.1) * (np.sin(np.radians(30)) - np.sin(np.radians(28.7)))
    assert areas_of(mars)[4] == pytest.approx(expected, rel=1e-5)


def test_a_local_system_has_its_plain_area():
    bench = place('LOCAL_CS["Bench",UNIT["foot",0.3048]]', 5, 2, 0, 7, 0, -3)
    assert areas_of(bench)[4] == pytest.approx(130 * 70 * 6 * 0.3048**2)


@pytest.mark.parametrize(
    "georeference",
    [
        None,
        Georeference((5, 2, 0, 7, 0, -3)),
        place('LOCAL_CS["Arbitrary",UNIT["Meter",1]]', 0, 1, 0, 0, 0, -1),
        place('LOCAL_CS["unnamed",UNIT["unknown",1]]', 0, 1, 0, 0, 0, -1),
        place("EPSG:4326", 400_000, 30, 0, 5_800_000, 0, -30),
        place("EPSG:32633", 400_000, 0, 0, 5_800_000, 0, 0),
    ],
)
def test_no_area_is_made_up(georeference):
    assert areas_of(georeference) is None


def test_class_tables_and_batch_figures():
    mapped = LabelMap.from_array(BANDS, georeference=MERCATOR)
    assert {row[0]: row[4] for row in class_table(mapped, None)[1:]} == pytest.approx(
        MERCATOR_AREAS, rel=1e-5
    )
    assert class_figures(mapped)["Class 9: area_m2"] == pytest.approx(MERCATOR_AREAS[9], rel=1e-5)


@pytest.fixture
def cube():
    values = np.where(BANDS[:, :, None] == 4, [1.0, 2, 6], [5.0, 3, 1])
    values += np.random.default_rng(0).normal(0, 0.01, values.shape)
    return replace(hsiviewer.open_cube(values), georeference=MERCATOR)


def test_objects(cube):
    rows = hsiviewer.objects(hsiviewer.classify(cube, BANDS, method="sam")).rows
    assert {row["class_number"]: row["area_m2"] for row in rows} == pytest.approx(MERCATOR_AREAS, rel=1e-5)


def test_detections(cube):
    found = hsiviewer.detect(cube, at=(3, 5), method="sam", threshold="level", level=-10)
    assert found.figures()["detected_area_m2"] == pytest.approx(MERCATOR_AREAS[4], rel=1e-5)


def test_the_sample_check_gives_a_perfect_map_its_own_areas():
    mapped = LabelMap.from_array(BANDS, georeference=MERCATOR)
    found = hsiviewer.assess(mapped, hsiviewer.sample(mapped), BANDS)
    areas = {each.number: each.area_m2.estimate for each in found.classes}
    assert areas == pytest.approx(MERCATOR_AREAS, rel=1e-5)


def test_the_sample_check_weighs_points_by_their_ground():
    # The map has one class. By their count, the northern pixels would be given 16% too much.
    mapped = LabelMap.from_array(np.full(BANDS.shape, 9), georeference=MERCATOR)
    found = hsiviewer.assess(mapped, hsiviewer.sample(mapped, 10_000), BANDS)
    assert found.classes[0].area_m2.estimate == pytest.approx(MERCATOR_AREAS[4], rel=0.03)


def test_the_scale_bar_measures_the_ground_too():
    steps = ground_steps(place("EPSG:3857", 1e6, 10, 0, 8.4e6, 0, -10), 0, 0)
    assert abs(np.linalg.det(steps)) == pytest.approx(mercator_zone(8.4e6, 8.4e6 - 10, 10), rel=1e-4)
