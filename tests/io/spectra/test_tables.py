"""Text tables whose layout, or whose missing values, could be misread."""

import numpy as np
import pytest

from hsiviewer import open_labels, open_library
from hsiviewer.core import Cube
from hsiviewer.core.notes import has_code

VALUES = [[0.05, 0.12, 0.06, 0.41], [0.11, 0.15, 0.21, 0.25]]
FIRST = "0.05,0.12,0.06,0.41"
SECOND = "0.11,0.15,0.21,0.25"


def opened(folder, content, name="table.csv", encoding="utf-8"):
    (folder / name).write_bytes(content.encode(encoding))
    return open_library(folder / name)


@pytest.mark.parametrize("fill", ["-9999", "-999.9", "-32768", "65535"])
def test_fill_values_are_missing(tmp_path, fill):
    library = opened(tmp_path, f"nm,soil\n450,0.1\n550,{fill}\n650,0.3\n")
    np.testing.assert_array_equal(library.values, [[0.1, np.nan, 0.3]])


def test_a_count_that_equals_a_fill_value_stays(tmp_path):
    library = opened(tmp_path, "nm,lamp\n450,8100\n550,9999\n650,12000\n")
    assert library.values.tolist() == [[8100, 9999, 12000]]


@pytest.mark.parametrize(
    "heading", ["wl1,wl2,wl3,wl4", "band_0,band_1,band_2,band_3", "X1,X2,X3,X4", "450,550,650,750"]
)
def test_a_sample_in_each_row_with_a_measured_value(tmp_path, heading):
    library = opened(tmp_path, f"Brix,{heading}\n15.5,{FIRST}\n16.7,{SECOND}\n")
    assert library.values.tolist() == VALUES
    assert library.attributes == {"Brix": ("15.5", "16.7")}


@pytest.mark.parametrize("heading", ["wavelength,B1,B2,B3,B4", "x,S201,S202,S203,S204", "nm,201,202,203,204"])
def test_numbered_spectra_stay_in_their_columns(tmp_path, heading):
    library = opened(tmp_path, f"{heading}\n450,{FIRST}\n550,{SECOND}\n")
    assert library.values.T.tolist() == VALUES


@pytest.mark.parametrize("flags", ["class,,,,\n", ",,,,\n"])
def test_a_table_of_orange(tmp_path, flags):
    library = opened(tmp_path, f"type,950,960,970,980\nd,c,c,c,c\n{flags}A,{FIRST}\nB,{SECOND}\n")
    assert library.values.tolist() == VALUES
    assert library.names == ("A", "B")


@pytest.mark.parametrize(
    "heading", ["45O,550,650,750", "450,550,650,75O", "X450,X550,X650,X75O", "#REF!,550,650,750"]
)
def test_a_damaged_heading_that_drops_a_band_gets_a_warning(tmp_path, heading):
    library = opened(tmp_path, f"name,{heading}\nGrass,{FIRST}\nSoil,{SECOND}\n")
    assert has_code(library.notes, "heading-damaged")


def test_a_measured_value_beside_the_bands_is_no_damaged_heading(tmp_path):
    library = opened(tmp_path, f"name,N15,550,650,750\nGrass,{FIRST}\nSoil,{SECOND}\n")
    assert not has_code(library.notes, "heading-damaged")


def test_an_envi_plot_with_long_titles(tmp_path):
    names = ("Mean: ROI #1; dry, 2 of 5; [Red] 120 points", 'a.txt:C2; 12" core; shortwave')
    titles = f"Column 1: Wavelength\nColumn 2: {names[0]}~~2##255,0,0\nColumn 3: {names[1]}~~3\n"
    library = opened(tmp_path, f"ENVI ASCII Plot File\n{titles}  0.45  0.1  0.2\n  0.55  0.3  0.5\n", "a.txt")
    assert library.names == names
    assert library.values.tolist() == [[0.1, 0.3], [0.2, 0.5]]


def test_a_spectrum_may_be_named_like_the_axis(tmp_path):
    assert opened(tmp_path, "nm,Wavellite,Talc\n450,0.1,0.2\n550,0.3,0.5\n").names == ("Wavellite", "Talc")


def test_a_sed_file_without_reflectance_gives_the_ratio(tmp_path):
    content = "Data:\nWvl\tNorm. DN (Ref.)\tNorm. DN (Target)\n350\t8\t2\n351\t5\t3\n352\t0\t1\n"
    np.testing.assert_array_equal(opened(tmp_path, content, "leaf.sed").values, [[0.25, 0.6, np.nan]])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "splib07a Record=3: łąka AREF\n0.1\n0.3\n"),
        ("a.jdx", "##TITLE=łąka\n##XUNITS=NM\n##XYPOINTS=(XY..XY)\n450,1 550,3"),
    ],
)
def test_a_title_in_a_guessed_code_page_gets_a_note(tmp_path, name, content):
    assert has_code(opened(tmp_path, content, name, "cp1250").notes, "encoding-guessed")


def test_points_in_a_guessed_code_page_get_a_note(tmp_path):
    (tmp_path / "points.csv").write_bytes("class,column,row\nłąka,1,1\nżyto,4,2\n".encode("cp1250"))
    labels = open_labels(tmp_path / "points.csv", Cube.from_array(np.ones((4, 5, 3))))
    assert has_code(labels.notes, "encoding-guessed")
