from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hsiviewer.core import Bands
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.io.spectra.sensors import read_sensor
from hsiviewer.preprocessing.band_pairing import NO_PARTNER, pair_bands


def sensor(name):
    return read_sensor(name, np.arange(400.0, 2500)).bands


def even(first, last, step, width=None):
    centres = np.arange(first, last + 0.1, step)
    return Bands(
        np.ones(len(centres), bool), centres, None if width is None else np.full(len(centres), width)
    )


def named(*names):
    return replace(Bands.plain(len(names)), names=names)


def matrix(source, wanted):
    return pair_bands(source, wanted).matrix(np.ones(len(source), bool))


def codes(source, wanted):
    obtained = matrix(source, wanted).any(axis=0)
    return [note.code for note in pair_bands(source, wanted).notes("it", "the other", obtained)]


@pytest.mark.parametrize("widths", ["both", "source", "wanted", "neither"])
@pytest.mark.parametrize("name", PRESETS)
@given(st.data())
def test_a_sensors_bands_are_found_in_any_order_and_a_little_moved(name, widths, data):
    wanted = sensor(name)
    order = np.array(data.draw(st.permutations(range(len(wanted)))))
    shifts = data.draw(st.lists(st.floats(-0.05, 0.05), min_size=len(wanted), max_size=len(wanted)))
    source = replace(wanted, wavelengths_nm=wanted.axis + shifts * wanted.fwhm_nm, names=None).pick(order)
    source = source if widths in ("both", "source") else replace(source, fwhm_nm=None)
    wanted = wanted if widths in ("both", "wanted") else replace(wanted, fwhm_nm=None)
    pairing = pair_bands(source, wanted)
    assert pairing.partners.tolist() == np.argsort(order).tolist()
    assert not pairing.by_overlap.any()


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("has_widths", [True, False])
def test_an_absent_broad_band_is_never_made_from_its_neighbours(name, has_widths):
    wanted = sensor(name) if has_widths else replace(sensor(name), fwhm_nm=None)
    for absent in range(len(wanted)):
        source = wanted.pick(np.delete(np.arange(len(wanted)), absent))
        assert np.flatnonzero(~matrix(source, wanted).any(axis=0)).tolist() == [absent]


def test_sister_sensors_are_paired_by_overlap_and_not_by_name():
    seven, eight = sensor("landsat-7"), sensor("landsat-8")
    assert pair_bands(seven, eight).partners.tolist() == [NO_PARTNER, 0, 1, 2, 3, 4, 5]
    assert pair_bands(eight, seven).partners.tolist() == [1, 2, 3, 4, 5, 6]
    assert "bands-paired-by-overlap" in codes(seven, eight)


def test_landsats_infrared_is_sentinels_narrow_one():
    sentinel = sensor("sentinel-2")
    partners = pair_bands(sentinel, sensor("landsat-8")).partners
    assert [sentinel.names[band] for band in partners] == ["B1", "B2", "B3", "B4", "B8A", "B11", "B12"]


def test_a_spectrometer_is_averaged_over_a_broad_band():
    source, wanted = even(400, 2450, 5), sensor("sentinel-2")
    weights = matrix(source, wanted)
    centres = source.axis @ weights
    widths = 2.3548 * np.sqrt(source.axis**2 @ weights - centres**2)
    np.testing.assert_allclose(centres, wanted.axis, atol=0.1)
    np.testing.assert_allclose(widths, wanted.fwhm_nm, rtol=0.06)
    assert codes(source, wanted) == ["bands-resampled"]


def test_broad_bands_give_a_spectrometer_only_the_bands_at_their_centres():
    source, wanted = sensor("landsat-8"), even(400, 2450, 10)
    obtained = np.flatnonzero(matrix(source, wanted).any(axis=0))
    np.testing.assert_allclose(wanted.axis[obtained], source.axis, atol=5)
    assert "bands-paired-by-overlap" in codes(source, wanted)


def test_two_spectrometers_are_interpolated_in_every_band():
    source, wanted = even(400, 1000, 7), even(421, 950, 9)
    np.testing.assert_allclose(source.axis @ matrix(source, wanted), wanted.axis, atol=1e-6)


@pytest.mark.parametrize(("shift", "is_same"), [(0.4, True), (2, True), (4, False)])
def test_a_spectrometer_that_has_drifted(shift, is_same):
    assert pair_bands(even(400 + shift, 990 + shift, 10, 12), even(400, 990, 10, 12)).is_identity == is_same


def test_bands_that_are_wider_than_their_steps_are_not_taken_for_their_neighbours():
    source, wanted = even(402, 700, 2, 9), even(400, 698, 2, 9)
    assert pair_bands(source, wanted).partners[:3].tolist() == [NO_PARTNER, 0, 1]


def test_every_third_band_is_picked_from_the_whole():
    whole = even(400.5, 1000, 4)
    assert pair_bands(whole, whole.pick(np.arange(1, 100, 3))).partners.tolist() == list(range(1, 100, 3))


def test_a_hole_is_bridged_only_if_it_is_narrow():
    wanted = even(400, 1000, 10)
    source = wanted.pick(np.delete(np.arange(len(wanted)), [7, *range(30, 36)]))
    assert np.flatnonzero(~matrix(source, wanted).any(axis=0)).tolist() == list(range(30, 36))


@pytest.mark.parametrize(
    ("source", "wanted", "partners"),
    [
        (("Blue", "NIR", "RedEdge", "Red"), ("blue", "red", "red edge", "near infrared"), [0, 3, 2, 1]),
        (("SR_B4", "B08_10m", "B8A", "Band 2"), ("B2", "B4", "B8"), [3, 0, 1]),
        (("B4", "B2", "B11"), ("B2", "B3", "B4"), [1, NO_PARTNER, 0]),
        (("Band 1", "Band 2", "Band 3"), ("B2", "B3", "B4"), [0, 1, 2]),
        (("b1", "b2", "b3"), ("B2", "B3", "B4"), [0, 1, 2]),
    ],
)
def test_without_wavelengths_names_decide_unless_they_only_count(source, wanted, partners):
    assert pair_bands(named(*source), named(*wanted)).partners.tolist() == partners


def test_pairing_by_position_is_said_where_one_side_has_wavelengths():
    assert codes(Bands.plain(7), sensor("landsat-8")) == ["bands-paired-by-position"]
    assert pair_bands(Bands.plain(6), sensor("landsat-8")) is None


def test_an_ftir_library_covers_a_thermal_spectrometer():
    wavelengths = 1e7 / np.arange(4000.0, 400, -16)
    assert matrix(Bands.at(wavelengths, len(wavelengths)), even(7500, 12000, 50)).any(axis=0).all()


def test_narrow_bands_that_lie_far_apart_do_not_give_a_broad_one():
    broad = even(640, 940, 300, width=120)
    assert matrix(even(400, 2400, 100, width=100), broad).any(axis=0).all()
    assert not matrix(even(400, 2400, 100, width=10), broad).any()
