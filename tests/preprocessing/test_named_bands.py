import numpy as np

import hsiviewer
from hsiviewer.core.derived_cubes import on_bands
from hsiviewer.core.notes import has_code
from tests.support import on_wavelengths, striped_scene


def test_a_table_under_a_sensors_band_names_is_paired_by_name(tmp_path, pines):
    image = hsiviewer.resample(hsiviewer.open_cube(pines, area="20:31,40:53"), "sentinel-2")
    columns = {"B8A": 8, "B02": 1, "SR_B4": 3, "B11": 10}
    rows = [
        [name, *image.spectrum(*at)[list(columns.values())]] for name, at in (("a", (2, 3)), ("b", (9, 11)))
    ]
    (tmp_path / "t.csv").write_text("\n".join(",".join(map(str, row)) for row in (["name", *columns], *rows)))
    assert hsiviewer.open_library(tmp_path / "t.csv").wavelengths_nm is None
    best = hsiviewer.identify(image, tmp_path / "t.csv", (9, 11))[0]
    assert (best.name, best.bands) == ("b", 4)
    assert best.angle < 1e-3


def test_samples_that_are_named_like_bands_stay_samples(tmp_path):
    (tmp_path / "t.csv").write_text("wavelength,B1,B2,B7\n400,1,2,3\n500,4,5,6\n")
    assert hsiviewer.open_library(tmp_path / "t.csv").names == ("B1", "B2", "B7")


def test_a_coarse_spectrometers_end_band_is_predicted():
    values, _, train = striped_scene(bands=22)
    cube = on_wavelengths(values, np.arange(400.0, 1500, 50))
    made = hsiviewer.classify(cube, train, method="knn")
    applied = hsiviewer.apply(made.model, on_bands(cube, np.arange(21)))
    assert has_code(applied.notes, "bands-predicted")
    np.testing.assert_array_equal(applied, made)
