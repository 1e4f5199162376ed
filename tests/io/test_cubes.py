import json
import subprocess
import sys
import time

import numpy as np
import pytest
import rasterio
import spectral

import hsiviewer
from hsiviewer import DataError, UsageError, open_cube
from hsiviewer.core import Scene, large_arrays, scene, screening
from hsiviewer.io.raster import memory_map
from hsiviewer.jobs.job import foreground
from hsiviewer.statistics.covariance import moments
from tests.support import mixed_scene, public_data, ramp, smooth_scene, striped_scene, write_envi

VALUES = ramp(shape=(6, 7, 4))
EXTRA = (
    "wavelength = {400, 500, 600, 700}\nbbl = {1, 1, 0, 1}\ndata gain values = {1, 2, 3, 4}\n"
    "map info = {UTM, 1, 1, 500000, 4000000, 2, 2, 11, North, WGS-84, rotation=30}"
)


@pytest.mark.parametrize("ending", [".hdr", ".tif"])
def test_a_crop_is_exported_where_it_lay(tmp_path, command, ending):
    header, out = write_envi(tmp_path, VALUES, extra=EXTRA), tmp_path / f"out{ending}"
    assert (
        command("convert", f"{header}::area=1:,:6", "--area", "1:4,2:", "--range", "450-700", "-o", out)[0]
        == 0
    )
    with (
        rasterio.open(tmp_path / "cube.img") as whole,
        rasterio.open(str(out).replace(".hdr", ".img")) as part,
    ):
        np.testing.assert_array_equal(part.read().transpose(1, 2, 0), VALUES[2:5, 2:6, 1:] * [2, 3, 4])
        assert part.xy(0, 0) == pytest.approx(whole.xy(2, 2), abs=1e-6)
        assert part.crs == whole.crs
    assert (open_cube(out).wavelengths_nm.tolist(), open_cube(out).bad_bands) == ([500, 600, 700], [1])


def test_labels_of_the_whole_image_fit_an_area():
    values, truth, train = striped_scene()
    result = hsiviewer.classify(open_cube(values, area=((5, 25), (6, 30))), train, truth, method="sam")
    np.testing.assert_array_equal(result.labels, truth[5:25, 6:30])


@pytest.mark.parametrize(
    "given",
    [
        "400..700",
        [0.4, 0.5, 0.6, 0.7],
        "400\n500\n600\n700\n",
        "nm;fwhm\n400,0;9\n500,0;9\n600,0;9\n700,0;9",
        "band,wavelength\n1,400\n2,500\n3,600\n4,700",
        "400, 500, 600, 700\n",
        "cube.hdr",
        "w.npy",
    ],
)
def test_wavelengths_are_attached(tmp_path, monkeypatch, given):
    monkeypatch.chdir(tmp_path)
    write_envi(tmp_path, VALUES, extra=EXTRA)
    np.save("w.npy", [400, 500, 600, 700])
    if "\n" in given:
        given = (tmp_path / "w.csv").write_text(given) and "w.csv"
    assert open_cube(VALUES, wavelengths_nm=given).wavelengths_nm.tolist() == [400, 500, 600, 700]


@pytest.mark.parametrize(
    ("heading", "line", "widths"),
    [
        ("band,wavelength,fwhm", "{band},{nm},9", [9] * 4),
        ("Sensor 7\nChannel;FWHM (nm);Centre (nm);Remark", "{band};9,5;{nm};good", [9.5] * 4),
        ("band,wavelength,fwhm\n-,um,um", "{band},{um},0.009", [9] * 4),
        ("", "{band} {um} 0.009", [9] * 4),
        ("", "{nm}\t9\t0.1\t0.2\t{band}", [9] * 4),
        ("wavelength,grass", "{nm},9", None),
        ("", "{nm},0.3", None),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_table_of_bands_gives_widths_and_a_spectrum_does_not(tmp_path, heading, line, widths, order):
    centres = [400, 500, 600, 700][::order]
    lines = [line.format(band=band, nm=nm, um=nm / 1000) for band, nm in enumerate(centres)]
    (tmp_path / "w.txt").write_text("\n".join([heading, *lines]))
    bands = open_cube(VALUES, wavelengths_nm=tmp_path / "w.txt").bands
    assert bands.wavelengths_nm.tolist() == centres
    assert (None if bands.fwhm_nm is None else bands.fwhm_nm.tolist()) == widths


def test_a_missing_wavelength_is_named(tmp_path):
    (tmp_path / "w.csv").write_text("band,wavelength\n1,400\n2,n/a\n3,600\n4,700")
    with pytest.raises(DataError, match="no wavelength for its band 1"):
        open_cube(VALUES, wavelengths_nm=tmp_path / "w.csv")


@pytest.mark.parametrize("size", [(6, 7), (3, 7), (2, 2)])
def test_references(tmp_path, size):
    rng = np.random.default_rng(0)
    white, dark = rng.uniform(200, 300, (*size, 4)), rng.uniform(0, 9, (*size, 4))
    white[:, :, 3] = 0
    for name, values in (("w", white), ("d", dark), ("x", VALUES)):
        np.save(tmp_path / name, values)
    high, low = (each.mean(axis={6: (), 3: 0, 2: (0, 1)}[size[0]]) for each in (white, dark))
    expected = (VALUES - low) / (high - low) * [1, 1, 1, np.nan]
    named = open_cube(tmp_path / "x.npy", white=tmp_path / "w.npy", dark=tmp_path / "d.npy")
    for cube in (open_cube(named.location), open_cube(VALUES, white=white, dark=dark)):
        np.testing.assert_allclose(cube.to_array(), expected, atol=1e-6)
    np.testing.assert_allclose(
        open_cube(open_cube(VALUES, area="1:5,2:6"), white=white, dark=dark).to_array(),
        expected[1:5, 2:6],
        atol=1e-6,
    )
    with pytest.raises(UsageError, match="is an input"):
        hsiviewer.save_cube(named, tmp_path / "w.npy")


def test_bad_bands_are_suggested():
    values = smooth_scene()[0].to_array()
    values[:, :, 10:13] = np.random.default_rng(0).normal(size=(40, 44, 3))
    values[:, :, 30], values[:, :, 59] = 0, np.nan
    assert open_cube(values, bad_bands="auto").bad_bands == [10, 11, 12, 30, 59]
    assert open_cube(values, bad_bands=[3, 1, 2, 9]).location == "array::bad=1-3,9"


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("area=0:7,0:7", "0:6,0:7"),
        ("area=1,2", "TOP:BOTTOM"),
        ("bad=4", "from 0 to 3"),
        ("bad=0-3", "every band"),
        ("range=10-20", "400 to 700"),
        ("wavelengths=400,500", "2 wavelengths"),
        ("axes=brc", "says itself"),
        ("aera=1", "area="),
    ],
)
def test_wrong_steps_are_named(tmp_path, step, message):
    with pytest.raises(hsiviewer.HsiError, match=message):
        open_cube(f"{write_envi(tmp_path, VALUES, extra=EXTRA)}::{step}")


def test_spectral_python_reads_our_library(tmp_path, command):
    (tmp_path / "a.csv").write_text("nm,水稻,b\n400,0.1,0.4\n500,0.2,0.5\n600,0.3,0.123456789012\n", "utf-8")
    assert command("convert", tmp_path / "a.csv", "-o", tmp_path / "a.sli")[0] == 0
    theirs, ours = spectral.envi.open(tmp_path / "a.hdr"), hsiviewer.open_library(tmp_path / "a.sli")
    assert (theirs.names, theirs.bands.centers) == (["水稻", "b"], [400, 500, 600])
    assert theirs.spectra.tolist() == ours.values.tolist() == [[0.1, 0.2, 0.3], [0.4, 0.5, 0.123456789012]]


def test_the_paths_for_large_cubes_give_the_same(tmp_path, monkeypatch):
    values = mixed_scene(300, 290, 12)[0]
    values[:, :, 3], values[40:, :, 5], values[:9, :9] = 1, np.nan, np.nan
    small = hsiviewer.unmix(values, count=4)
    for module, name in (
        (scene, "LARGE_BYTES"),
        (screening, "LARGE_BYTES"),
        (large_arrays, "IN_MEMORY_BYTES"),
        (memory_map, "_RESIDENT_BYTES"),
    ):
        monkeypatch.setattr(module, name, 1000)
    cube = open_cube(write_envi(tmp_path, values))
    assert Scene.of(cube).bands.tolist() == [0, 1, 2, 4, *range(6, 12)]
    np.testing.assert_array_equal(hsiviewer.unmix(cube, small.endmembers, method="scaled"), small)
    pixels = np.delete(values, [3, 5], 2).reshape(-1, 10)
    with foreground() as job:
        np.testing.assert_allclose(
            moments(Scene.of(cube), job).covariance, np.cov(pixels[~np.isnan(pixels[:, 0])].T)
        )


def test_a_solver_that_would_not_fit_says_so_at_once():
    cube = open_cube(np.broadcast_to(np.arange(1, 201, dtype=np.int16), (20_000, 2000, 200)))
    with pytest.raises(DataError, match=r"pixels would fit.*--area"):
        hsiviewer.sense(cube, 0.3)
    with pytest.raises(DataError, match=r"pixels would fit.*--area"):
        hsiviewer.detect(cube, at=(1, 1), method="tv-l1")


WRITE = """
import resource, sys, time, numpy, hsiviewer
path, fate = sys.argv[1:]
def progress(state):
    if fate == "killed" and state.fraction:
        print("midway", flush=True)
        time.sleep(60)
if fate == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5))
try:
    hsiviewer.save_cube(hsiviewer.open_cube(numpy.ones((200, 200, 9))), path, progress=progress)
except hsiviewer.DataError as error:
    print(error, flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it limits a process's file size")
@pytest.mark.parametrize(("fate", "said"), [("killed", "midway"), ("full", "Cannot write")])
@pytest.mark.parametrize("ending", [".hdr", ".tif"])
def test_an_export_that_ends_midway_leaves_the_earlier_file(tmp_path, ending, fate, said):
    hsiviewer.save_cube(open_cube(VALUES), path := tmp_path / f"x{ending}")
    with subprocess.Popen(
        [sys.executable, "-c", WRITE, path, fate], stdout=subprocess.PIPE, text=True
    ) as child:
        line = child.stdout.readline()
        child.kill()
    assert said in line
    np.testing.assert_array_equal(open_cube(path).to_array(), VALUES)


def test_the_drafts_of_a_killed_export_go_after_a_day(tmp_path, monkeypatch):
    (left := tmp_path / ".hsiviewer-abcd1234").mkdir()
    hsiviewer.save_cube(open_cube(VALUES), tmp_path / "x.npy")
    assert left.exists()
    monkeypatch.setattr(time, "time", lambda: left.stat().st_mtime + 10**5)
    hsiviewer.save_cube(open_cube(VALUES), tmp_path / "x.npy")
    monkeypatch.undo()
    assert not left.exists()


def test_jasper_ridge_takes_its_wavelengths_from_the_full_header(command):
    cube, header = (
        public_data("jasper_ridge/jasperRidge2_R198.mat"),
        public_data("envi_aviris_classic/jasperRidge2_F224.hdr"),
    )
    whole, kept = (
        json.loads(command("info", *words, "--json")[1])["wavelengths_nm"]
        for words in ([header], [cube, "--wavelengths", header])
    )
    assert (len(kept), kept[0], kept[-1]) == (198, whole[3], whole[218])
