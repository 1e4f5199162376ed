import json

import numpy as np
import pytest
import spectral
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import hsiviewer
from hsiviewer import DataError, UsageError, open_library, open_pattern
from hsiviewer.core import Bands
from hsiviewer.preprocessing.libraries import onto_bands
from tests.support import FROZEN, public_data

AXIS, VALUES = [400.5, 500, 600, 700], [[0.25, 0.5, 0.125, 0.75], [0.5, 0.25, 1.5, 0.5]]
COLUMNS = "Wavelength (nm),oak,red clay\n400.5,0.25,0.5\n500,0.5,0.25\n600,0.125,1.5\n700,0.75,0.5\n"
ROWS = "Class,400.5,500,600,700\noak,0.25,0.5,0.125,0.75\nred clay,0.5,0.25,1.5,0.5\n"
CHANGES = {
    "plain": str.encode,
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "German": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "title and gaps": lambda text: ("Field campaign, 2024\n\n" + text.replace("\n", "\n,,\n")).encode(),
    "quoted": lambda text: "\n".join(
        '"' + line.replace(",", '","') + '"' for line in text.splitlines()
    ).encode(),
    "trailing commas": lambda text: text.replace("\n", ",\n").encode(),
}


def read(tmp_path, content, name="a.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return open_library(tmp_path / name)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("text", [COLUMNS, ROWS], ids=["columns", "rows"])
def test_tables_as_people_save_them(tmp_path, text, change):
    found = read(tmp_path, CHANGES[change](text))
    assert (found.names, found.wavelengths_nm.tolist(), found.values.tolist()) == (
        ("oak", "red clay"),
        AXIS,
        VALUES,
    )


@pytest.mark.parametrize(
    ("text", "axis"),
    [
        ("0.25\n0.5\n0.125\n0.75\n", None),
        ("0,25\n0,5\n0,125\n0,75\n", None),
        ("0.25,0.5,0.125,0.75", None),
        ("0.4005 0.25\n0.5 0.5\n0.6 0.125\n0.7 0.75\n", AXIS),
        ("400.5,500,600,700\n0.25,0.5,0.125,0.75\n", AXIS),
        ("band,wavelength_nm,value\n0,,0.25\n1,,0.5\n2,,0.125\n3,,0.75\n", None),
        ("band,wavelength_nm,value\n0,400.5,0.25\n1,500,0.5\n2,600,0.125\n3,700,0.75\n", AXIS),
        (
            "ENVI ASCII Plot File\nColumn 1: Wavelength\nColumn 2: a~~2\n 400.5 0.25\n 500 0.5\n 600 "
            "0.125\n 700 0.75",
            AXIS,
        ),
        (
            "Name: a\nX Units: Wavelength (micrometers)\nY Units:Reflectance "
            "(percent)\n\n0.7\t75\n0.6\t12.5\n0.5\t50\n0.4005\t25",
            AXIS,
        ),
    ],
)
def test_single_spectra(tmp_path, text, axis):
    found = read(tmp_path, text, "a.txt")
    assert (found.values.tolist(), found.names[0] in ("a", "value")) == (VALUES[:1], True)
    assert axis == (None if found.wavelengths_nm is None else found.wavelengths_nm.tolist())


def test_units_and_remarks_are_not_spectra(tmp_path):
    lines = [line + ",checked" for line in COLUMNS.splitlines()]
    for text in ("\n".join(lines), COLUMNS.replace("clay\n", "clay\nnm,-,-\n")):
        found = read(tmp_path, text)
        assert (found.names, found.values.tolist()) == (("oak", "red clay"), VALUES)


def test_missing_values_and_faults(tmp_path):
    assert np.isnan(
        read(tmp_path, COLUMNS.replace("0.125", "-1.23e34").replace("1.5", "")).values[:, 2]
    ).all()
    for text, message in (
        (COLUMNS.replace("0.125", "oops"), "Line 4 .* 'oops'"),
        (COLUMNS.replace(",0.125", ""), "Line 4 .* 2 values"),
        (COLUMNS.replace("400.5", "about 400"), "Line 2 .* 'about 400'"),
        (COLUMNS.replace("400.5", ""), "no wavelength for its band 0"),
        (ROWS.replace("400.5", "n/a"), "no wavelength for its band 0"),
        ("just words\n", "no spectra"),
    ):
        with pytest.raises(DataError, match=message):
            read(tmp_path, text)


@given(st.text(' ,;\t\n"0123.5e-nab#', max_size=60))
def test_any_text_gives_spectra_or_a_clear_error(tmp_path_factory, text):
    try:
        found = read(tmp_path_factory.getbasetemp(), text)
    except DataError as error:
        assert "damaged" not in str(error)
    else:
        assert found.values.shape == (len(found.names), len(found.bands))


def test_binary_libraries_and_entries(tmp_path):
    header = {"wavelength": AXIS, "spectra names": ["oak", "red clay"]}
    spectral.envi.SpectralLibrary(np.array(VALUES), header).save(str(tmp_path / "a"))
    savemat(tmp_path / "a.mat", {"M": np.transpose(VALUES), "wavelengths": AXIS})
    for name in ("a.sli", "a.hdr", "a.mat"):
        found = open_library(tmp_path / name)
        assert (found.values.tolist(), found.wavelengths_nm.tolist()) == (VALUES, AXIS)
    assert (
        open_library(tmp_path / "a.sli", entries=["CLAY", 0], scale=2).values.tolist()
        == (2 * np.array(VALUES)[::-1]).tolist()
    )
    with pytest.raises(UsageError, match="no spectrum like 'ash'"):
        open_library(tmp_path / "a.sli", entries="ash")


@pytest.mark.parametrize(
    ("name", "shape", "first", "reach"),
    [
        ("lib_usgs1995/USGS_1995_Library.mat", (498, 224), "Acmite NMNH133746", 383),
        ("lib_envi_berlin/library_berlin.sli", (75, 177), "red clay tile 1", 460),
        ("lib_ecostress/a.spectrum.txt", (1, 561), "Construction Concrete", 300),
        ("envi_emit/basic_endmember_library.csv", (5, 224), "SOIL", 366),
        ("muufl/an_hsi_img_for_tgt_det_demo.mat", (1, 72), "tgt_spectra", 368),
    ],
)
def test_public_libraries(name, shape, first, reach):
    found = open_library(public_data(name))
    assert (found.values.shape, found.names[0], round(found.wavelengths_nm.min())) == (shape, first, reach)


def test_resampling_blurs_by_band_width_and_never_extrapolates():
    fine = np.r_[400:900, 1100:1300].astype(float)
    bands = Bands(np.ones(5, bool), np.array([390.0, 600, 700, 1000, 1200]), np.full(5, 20.0))
    dip = 1 - np.exp(-0.5 * ((fine - 600) / 5) ** 2)
    found = onto_bands(np.array([fine, dip]), Bands.at(fine, 700), bands, np.arange(5), "it", [])
    np.testing.assert_allclose(found[0], [np.nan, 600, 700, np.nan, 1200])
    assert found[1, 1] == pytest.approx(1 - 5 / np.hypot(5, 20 / 2.3548), abs=0.01)
    with pytest.raises(DataError, match="do not cover"):
        onto_bands(
            np.ones((1, 3)), Bands.at(np.array([2000.0, 2100, 2200]), 3), bands, np.arange(5), "it", []
        )


def test_patterns_save_and_load(tmp_path):
    stored = open_pattern(FROZEN / "pattern-v1.json")
    assert (stored.offsets.tolist(), stored.wavelengths_nm.tolist()) == ([[0, 0], [-1, 2]], AXIS)
    hsiviewer.save_pattern(stored, tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_text()) == json.loads(
        (FROZEN / "pattern-v1.json").read_text()
    )


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ({"version": 2}, "Upgrade"),
        ({"version": 1, "cells": []}, "one or more"),
        ({"cells": [{"offset": [0, 0]}]}, "Cell 0"),
        ({"cells": [{"offset": [1, 0], "spectrum": [1]}]}, r"must be \[0, 0\]"),
        ({"cells": [{"offset": [0, 0], "spectrum": [1]}] * 2}, "same offset"),
        (
            {"cells": [{"offset": [0, 0], "spectrum": [1]}, {"offset": [0, 0.5], "spectrum": [1]}]},
            "whole numbers",
        ),
        ({"cells": [{"offset": [0, 0], "spectrum": [1]}, {"offset": [0, 1], "spectrum": [1, 2]}]}, "2 bands"),
        ({"cells": [{"offset": [0, 0], "spectrum": ["x"]}]}, "numbers"),
    ],
)
def test_bad_patterns(stored, message):
    with pytest.raises(DataError, match=message):
        open_pattern(stored)


def test_field_spectra_with_exponents_in_the_heading_and_classes_in_a_code_page(tmp_path):
    rows = ["id,class,4.5e+02,5.50E+02,6.5e+02", "a,Wald,0.1,0.2,0.4", "b,Böden,0.3,0.5,0.6"]
    (path := tmp_path / "field.csv").write_bytes("\n".join(rows).encode("cp1252"))
    library = open_library(path, class_field="class")
    assert library.names == ("Wald", "Böden")
    assert library.wavelengths_nm.tolist() == [450, 550, 650]
    assert any("not in UTF-8" in note for note in library.notes)
