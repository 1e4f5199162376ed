"""The unit of the wavelengths: stated, guessed, or given by the user."""

import json

import numpy as np
import pytest

from hsiviewer import DataError, UsageError, open_cube, open_library
from hsiviewer.cli import run
from hsiviewer.core import Bands
from hsiviewer.io.raster.band_metadata import make_bands
from tests.support import ramp


def cube_file(folder, lines, name="scan", values=None):
    values = ramp("f4") if values is None else values
    values.astype("<f4").tofile(folder / f"{name}.img")
    layout = "ENVI\nlines = 4\nsamples = 5\nbands = 3\ndata type = 4\ninterleave = bip\n"
    (folder / f"{name}.hdr").write_text(layout + lines, encoding="utf-8")
    return folder / f"{name}.hdr"


def notes_on(wavelengths, unit=""):
    notes = []
    make_bands(len(wavelengths), notes, wavelengths, unit)
    return [(note.code, note.severity) for note in notes]


def test_stated_micrometres_may_pass_100(tmp_path):
    (tmp_path / "far.csv").write_text("Wavelength (um),quartz\n1.12,0.2\n15,0.3\n216,0.4\n")
    library = open_library(tmp_path / "far.csv")
    assert library.wavelengths_nm.tolist() == [1120, 15_000, 216_000]
    assert library.notes == ()


@pytest.mark.parametrize(
    ("wavelengths", "unit", "expected"),
    [
        ([450, 550, 900], "nm", []),
        ([450, 550, 900], "", [("wavelength-unit-guessed", "remark")]),
        ([0.45, 0.55, 2.2], "Unknown", [("wavelength-unit-guessed", "remark")]),
        ([1800, 1500, 950], "", [("wavelength-unit-guessed", "warning")]),
        ([600, 2000, 4000], "", [("wavelength-unit-guessed", "warning")]),
        ([450, 550, 900], "Micrometers", [("wavelength-unit-doubtful", "warning")]),
    ],
)
def test_notes_on_the_unit(wavelengths, unit, expected):
    assert notes_on(wavelengths, unit) == expected


@pytest.mark.parametrize(("band", "typed"), [(1, 4540), (0, 40), (0, 4000), (7, 77.5), (11, 9900), (10, 93)])
def test_a_wavelength_far_out_of_line_is_named(band, typed):
    wavelengths = np.linspace(400, 990, 12) + (1000 if typed == 40 else 0)
    wavelengths[band] = typed
    notes = []
    make_bands(12, notes, wavelengths, "nm")
    assert [note.finding.split(" is ")[0] for note in notes] == [f"Band {band}"]


@pytest.mark.parametrize(
    "wavelengths",
    [
        [485, 560, 660, 830, 1650, 11450, 2215],
        [443, 490, 560, 665, 705, 740, 783, 842, 945, 1610, 2190, 865],
        [*range(900, 1050, 10), *range(850, 1000, 10)],
        [*range(1200, 1340, 10), 1460],
    ],
)
def test_broad_bands_overlaps_and_gaps_are_not_out_of_line(wavelengths):
    assert notes_on(wavelengths, "nm") == []


def test_a_dpt_file_is_in_wavenumbers(tmp_path):
    (tmp_path / "juice.dpt").write_text("4000,0.6\n2000,0.7\n500,0.95\n")
    library = open_library(tmp_path / "juice.dpt")
    assert library.wavelengths_nm.tolist() == [2500, 5000, 20_000]
    assert library.values.tolist() == [[0.6, 0.7, 0.95]]


def test_a_given_unit_reads_a_library_as_a_stated_one_does(tmp_path):
    (tmp_path / "juice.csv").write_text("4000,0.6\n2000,0.7\n500,0.95\n")
    library = open_library(tmp_path / "juice.csv", wavelength_unit="cm-1")
    assert library.wavelengths_nm.tolist() == [2500, 5000, 20_000]
    assert library.values.tolist() == [[0.6, 0.7, 0.95]]
    assert library.notes == ()


@pytest.mark.parametrize("stated", ["Unknown", "Micrometers", "Meters", "Wavenumber", "GHz"])
def test_a_given_unit_applies_to_the_numbers_of_the_file(tmp_path, stated):
    path = cube_file(
        tmp_path, f"wavelength = {{500, 800, 2000}}\nfwhm = {{5, 8, 4}}\nwavelength units = {stated}"
    )
    cube = open_cube(path, wavelength_unit="cm-1")
    assert cube.wavelengths_nm.tolist() == [20_000, 12_500, 5000]
    assert cube.bands.fwhm_nm == pytest.approx([200, 125, 10], rel=1e-6)
    assert cube.notes == ()


def test_a_given_unit_holds_for_the_references(tmp_path):
    listed = "wavelength = {500, 800, 2000}"
    white = cube_file(tmp_path, listed, "white", np.full((4, 5, 3), 200))
    cube = open_cube(cube_file(tmp_path, listed), wavelength_unit="cm-1", white=white)
    np.testing.assert_allclose(cube.to_array(), ramp("f4") / 200)


def test_the_option_gives_the_unit(tmp_path, capsys):
    path = cube_file(tmp_path, "wavelength = {500, 800, 2000}")
    run(["info", str(path), "--json", "--wavelength-unit", "cm-1"], None)
    facts = json.loads(capsys.readouterr().out)
    assert facts["wavelengths_nm"] == [20_000, 12_500, 5000]
    assert facts["wavelength_unit"] == "cm-1"


def test_the_option_reaches_each_file_of_the_window():
    opened = []
    run(["a.hdr", "b.hdr", "--wavelength-unit", "um"], opened.extend)
    assert opened == ["a.hdr::wavelength-unit=um", "b.hdr::wavelength-unit=um"]


def test_an_unknown_unit_is_refused(tmp_path):
    with pytest.raises(UsageError, match="nm, um or cm-1, not 'eV'"):
        open_cube(cube_file(tmp_path, "wavelength = {500, 800, 2000}"), wavelength_unit="eV")


def test_a_unit_needs_wavelengths():
    with pytest.raises(DataError, match="lists no wavelengths"):
        open_cube(ramp(), wavelength_unit="um")


def test_even_wavenumbers_are_plotted_without_gaps():
    bands = Bands(np.ones(60, bool), 1e7 / np.linspace(4000, 500, 60))
    assert bands.joined()[:-1].all()
