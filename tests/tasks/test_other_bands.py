"""Every kind of saved model finds its bands in another image, or says which it lacks."""

from dataclasses import replace

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core import Bands
from hsiviewer.core.derived_cubes import on_bands
from hsiviewer.core.notes import has_code
from hsiviewer.jobs.job import foreground
from hsiviewer.learning.mosaic import Mosaics
from hsiviewer.tasks.registry import all_tasks, methods_of
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS
from tests.support import public_data

PINES = hsiviewer.open_cube("sample:indian-pines", area="20:52,24:60")
LABELS = hsiviewer.open_labels("sample:indian-pines-labels", PINES).array
TRAIN = np.where(np.indices(LABELS.shape).sum(axis=0) % 6 == 0, LABELS, 0)
WHOLE = hsiviewer.resample(PINES, "sentinel-2")
LAND = on_bands(WHOLE, np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 11]))
QUICK = {"asdn": {"epochs": 2}, "l1": {"iterations": 9}, "tv-l1": {"iterations": 9}}

FITS = {
    "classify": lambda cube, **given: hsiviewer.classify(cube, TRAIN, **given),
    "detect": lambda cube, method, **given: hsiviewer.detect(
        cube, at=None if method == "rx" else (9, 14), method=method, **given
    ),
    "unmix": lambda cube, **given: hsiviewer.unmix(cube, hsiviewer.profile(cube, (2, 3), (4, 3)), **given),
    "superres": lambda cube, **given: hsiviewer.superres(cube, PINES, "sentinel-2-land", **given),
}
KINDS = [
    (task.model.task, method.name)
    for task in all_tasks()
    if task.model
    for method in methods_of(task.model.task)
    if method.group != FOR_MEASUREMENTS or task.model.task != "unmix"
]


def values_of(result):
    product = result.main_product()[0]
    return (
        product.to_array()
        if isinstance(product, hsiviewer.Cube)
        else np.asarray(getattr(product, "array", None))
    )


def moved(cube, share):
    return replace(
        cube, bands=replace(cube.bands, wavelengths_nm=cube.bands.axis + share * cube.bands.fwhm_nm)
    )


def saved(result, folder):
    hsiviewer.save_model(result, folder / "model.npz")
    return folder / "model.npz"


@pytest.mark.parametrize(("task", "method"), KINDS)
def test_a_model_picks_its_bands_or_names_the_absent_one(tmp_path, task, method):
    model = saved(FITS[task](LAND, method=method, **QUICK.get(method, {})), tmp_path)
    expected = values_of(hsiviewer.apply(model, LAND))
    reordered = on_bands(LAND, np.array([2, 1, 0, 3, 4, 5, 6, 8, 9, 7]))
    for other in (reordered, WHOLE, moved(LAND, -0.1), moved(on_bands(WHOLE, np.arange(12)[::-1]), 0.1)):
        result = hsiviewer.apply(model, other)
        np.testing.assert_allclose(values_of(result), expected, rtol=2e-3, atol=1e-5)
        assert not has_code(result.notes, "light-adapted")
        assert has_code(result.notes, "bands-picked") == (other.bands.names != LAND.bands.names)
    with pytest.raises(hsiviewer.DataError, match=r"B8A \(865 nm\)"):
        hsiviewer.apply(model, on_bands(LAND, np.delete(np.arange(10), 7)))


@pytest.fixture(scope="module")
def land():
    return hsiviewer.classify(LAND, TRAIN, method="knn")


def test_a_released_model_without_widths_picks_its_bands(land):
    released = replace(land.model, fwhm_nm=None, band_names=None)
    other = moved(on_bands(WHOLE, np.arange(12)[::-1]), 0.09)
    np.testing.assert_array_equal(hsiviewer.apply(released, other), land)


def test_a_model_picks_bands_by_name_where_there_are_no_wavelengths(land, tmp_path):
    other = on_bands(WHOLE, np.arange(12)[::-1])
    other = replace(other, bands=Bands(other.bands.good, names=other.bands.names))
    np.testing.assert_array_equal(hsiviewer.apply(saved(land, tmp_path), other), land)


def test_a_spectrometers_model_picks_its_bands_from_more_and_in_another_order():
    part = on_bands(PINES, np.arange(10, 90))
    made = hsiviewer.classify(part, TRAIN, method="knn")
    np.testing.assert_array_equal(hsiviewer.apply(made.model, on_bands(PINES, np.arange(200)[::-1])), made)


def test_a_second_cube_teaches_the_same_in_any_order_of_its_bands():
    maps = [
        hsiviewer.classify(LAND, also=[(other, TRAIN)], method="knn").labels
        for other in (replace(LAND), on_bands(WHOLE, np.arange(12)[::-1]))
    ]
    assert (maps[0] == maps[1]).mean() > 0.9


def test_cubes_teach_on_the_bands_that_they_share():
    first, second = (on_bands(LAND, np.delete(np.arange(10), absent)) for absent in (3, 8))
    result = hsiviewer.classify(first, TRAIN, also=[(second, TRAIN)], method="knn")
    used = [result.model.band_names[band] for band in result.model.bands]
    assert used == ["B2", "B3", "B4", "B6", "B7", "B8", "B8A", "B12"]
    assert has_code(result.notes, "bands-not-shared")


def test_a_landsat_8_model_serves_landsat_7_with_a_note():
    eight, seven = (hsiviewer.resample(PINES, name) for name in ("landsat-8", "landsat-7"))
    made = hsiviewer.classify(eight, TRAIN, method="knn")
    applied = hsiviewer.apply(made.model, seven)
    notes = {note.code: note for note in applied.notes}
    assert "B5 (865 nm)" in notes["bands-paired-by-overlap"]
    assert "B1 (443 nm)" in notes["bands-predicted"]
    assert (applied.labels == made.labels).mean() > 0.6


def test_a_cameras_named_bands_are_matched_to_the_sensors():
    seen = hsiviewer.resample(PINES, "rededge")
    swapped = on_bands(seen, np.array([0, 1, 2, 4, 3]))
    swapped = replace(
        swapped, bands=Bands(swapped.bands.good, names=("Blue", "Green", "Red", "NIR", "RedEdge"))
    )
    expected, found = (
        hsiviewer.superres(each, PINES, "rededge", method="linear") for each in (seen, swapped)
    )
    np.testing.assert_allclose(found.cube.to_array(), expected.cube.to_array(), rtol=1e-3)


def test_identify_and_classify_agree_on_gamsberg():
    cube = hsiviewer.open_cube(public_data("envi_enmap_box/cubus_gamsberg_subset.hdr"))
    library = hsiviewer.open_library(public_data("envi_enmap_box/gamsberg_field_library.hdr"))
    mapped = hsiviewer.classify(cube, library, method="sam").map
    names = {entry.number: entry.name for entry in mapped.classes}
    places = list(np.ndindex(cube.size))
    assert [hsiviewer.identify(cube, library, at)[0].name for at in places] == [
        names[mapped.array[at]] for at in places
    ]


def test_a_mosaic_is_laid_out_anew_for_a_cube_that_lacks_a_band():
    mosaics = Mosaics()
    with foreground() as job:
        mosaics.of([LAND], LAND, None, True, job)
        mosaic = mosaics.of([LAND], on_bands(LAND, np.delete(np.arange(10), 3)), None, True, job)
    assert np.flatnonzero(~mosaic.cube.bands.good).tolist() == [3]
