"""An output replaces no file that the user did not name, unless that is a part of the one that was named."""

from contextlib import suppress

import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer import UsageError
from tests import changes
from tests.changes import VALUES
from tests.io.test_output import every_write, save
from tests.support import contents, write_envi

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def erdas_image(folder):
    with rasterio.open(folder / "cube.img", "w", "HFA", 31, 23, 6, dtype="float32") as dataset:
        dataset.write(VALUES.transpose(2, 0, 1))


def erdas_image_with_header(folder):
    write_envi(folder, VALUES)
    erdas_image(folder)


def tiff_with_header(folder):
    write_envi(folder, VALUES, extra="file type = TIFF")
    (folder / "cube.img").unlink()
    changes.write_tiff(folder / "cube.tif", VALUES)


NEIGHBOURS = {
    "ERDAS image": (erdas_image, ".hdr"),
    "ERDAS image with a header": (erdas_image_with_header, ".hdr"),
    "TIFF with a header": (tiff_with_header, ".hdr"),
    "binary with a longer header": (lambda folder: write_envi(folder, VALUES, header="cube.img.hdr"), ".hdr"),
    "binary in .dat": (lambda folder: write_envi(folder, VALUES, binary="cube.dat"), ".hdr"),
    "binary of an odd ending": (lambda folder: write_envi(folder, VALUES, binary="cube.rfl"), ".hdr"),
    "binary without a header": (lambda folder: VALUES.tofile(folder / "cube.raw"), ".hdr"),
    "library": (lambda folder: save("save_library", "spectra", folder / "cube.sli", 0), ".hdr"),
    "ESRI raster": (changes.esri_projection, ".hdr"),
    "ESRI raster's header": (changes.esri_projection, ".sli"),
    "ESRI raster's projection": (changes.esri_projection, ".shp"),
    "ENVI image": (lambda folder: write_envi(folder, VALUES), ".sli"),
}


@every_write
def test_a_strangers_file_under_any_companions_name_is_kept(tmp_path, function, what, ending):
    named = tmp_path / f"x{ending}"
    save(function, what, named, 0)
    for companion in sorted(set(tmp_path.iterdir()) - {named}):
        folder = tmp_path / f"beside {companion.name}"
        folder.mkdir()
        (folder / companion.name).write_text("mine")
        with suppress(UsageError):
            save(function, what, folder / named.name, 0)
        assert (folder / companion.name).read_text() == "mine"


@every_write
def test_our_own_output_can_be_written_again(tmp_path, function, what, ending):
    save(function, what, tmp_path / f"x{ending}", 0)
    (tmp_path / "x.dat").write_text("mine")
    before = contents(tmp_path)
    save(function, what, tmp_path / f"x{ending}", 1)
    assert contents(tmp_path).keys() == before.keys()
    assert contents(tmp_path) != before


@pytest.mark.parametrize("neighbour", NEIGHBOURS)
def test_an_output_that_would_harm_another_data_set_is_refused(tmp_path, neighbour):
    prepare, ending = NEIGHBOURS[neighbour]
    prepare(tmp_path)
    before = contents(tmp_path)
    writer = ("save_library", "spectra") if ending == ".sli" else ("save_map", "classes")
    with pytest.raises(UsageError, match="Choose another name"):
        save(*writer, tmp_path / f"cube{ending}", 0)
    assert contents(tmp_path) == before


def test_a_shapefile_gives_no_projection_to_a_raster_without_one(tmp_path):
    changes.esri_projection(tmp_path)
    (tmp_path / "cube.prj").unlink()
    with pytest.raises(UsageError, match=r"cube\.prj"):
        save("save_map", "classes", tmp_path / "cube.shp", 0)


def test_a_shapefile_gives_no_projection_to_a_text_grid(tmp_path):
    (tmp_path / "cube.asc").write_text("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n3 4\n")
    with pytest.raises(UsageError, match=r"cube\.asc"):
        save("save_map", "classes", tmp_path / "cube.shp", 0)


def test_one_map_can_be_written_in_every_format_under_one_stem(tmp_path):
    endings = (".tif", ".hdr", ".shp", ".png", ".npy", ".mat", ".gpkg")
    for ending in endings * 2:
        save("save_map", "classes", tmp_path / f"map{ending}", 0)
    assert all((tmp_path / f"map{ending}").exists() for ending in endings)


def test_another_programs_envi_file_is_replaced_if_it_is_named(tmp_path):
    header = write_envi(tmp_path, VALUES)
    hsiviewer.save_cube(changes.MIRRORED, header)
    np.testing.assert_array_equal(hsiviewer.open_cube(header).to_array(), changes.MIRRORED)


def test_a_raw_file_can_be_converted_under_its_own_stem(tmp_path):
    VALUES.tofile(tmp_path / "scan.raw")
    hsiviewer.save_cube(f"{tmp_path / 'scan.raw'}::layout=23x31x6,float32,bip", tmp_path / "scan.hdr")
    np.testing.assert_array_equal(hsiviewer.open_cube(tmp_path / "scan.hdr").to_array(), VALUES)


def test_a_file_without_an_ending_leaves_the_header_of_a_tiff(tmp_path):
    tiff_with_header(tmp_path)
    save("save_model", "scores", tmp_path / "cube", 0)
    assert (tmp_path / "cube.hdr").exists()
