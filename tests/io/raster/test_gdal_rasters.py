"""Rasters that GDAL reads, their sidecars, and the guard that keeps them off the network."""

import io
import socketserver
import threading

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from PIL import Image
from rasterio.control import GroundControlPoint
from rasterio.vrt import WarpedVRT

from hsiviewer import DataError, HsiWarning, open_cube, open_project, save_project
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.local_only import offline

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
VALUES = np.arange(3, 123, dtype="u2").reshape(4, 6, 5)
GRID = (400000, 30, 0, 5800000, 0, -30)
HEADER = "ENVI\nsamples = 6\nlines = 4\nbands = 5\ndata type = 12\ninterleave = bip\n"
PDS = (
    'PDS_VERSION_ID = PDS3\nRECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = 12\n^IMAGE = "x.img"\nOBJECT = IMAGE\n'
    "LINES = 4\nLINE_SAMPLES = 6\nBANDS = 2\nSAMPLE_TYPE = LSB_INTEGER\nSAMPLE_BITS = 16\n"
    "END_OBJECT = IMAGE\nEND\n"
)


def vrt(inner, attributes=""):
    band = f'<VRTRasterBand dataType="UInt16" band="1" {attributes}>{inner}</VRTRasterBand>'
    return f'<VRTDataset rasterXSize="6" rasterYSize="4">{band}</VRTDataset>'


def source(name):
    return f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename></SimpleSource>'


RAW_VRT = vrt('<SourceFilename relativeToVRT="1">x.img</SourceFilename>', 'subClass="VRTRawRasterBand"')


def created(path, driver="GTiff", **options):
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine.from_gdal(*GRID)}
    dataset = rasterio.open(path, "w", driver, 6, 4, 5, dtype="uint16", **(place | options))
    dataset.write(VALUES.transpose(2, 0, 1))
    return dataset


def tiff_stack(*more):
    first, *rest = (Image.fromarray(plane.copy()) for plane in (*VALUES.transpose(2, 0, 1), *more))
    first.save(stream := io.BytesIO(), "TIFF", save_all=True, append_images=rest)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "driver"),
    [("x.jp2", "JP2OpenJPEG"), ("x.vrt", "VRT"), ("x.cub", "ISIS3"), ("x.img", "HFA"), ("x.ers", "ERS"),
     ("x.pix", "PCIDSK"), ("x.btf", "GTiff"), ("x.xml", "PDS4"), ("x.zarr", "Zarr")],
)  # fmt: skip
def test_other_drivers(tmp_path, name, driver):
    created(tmp_path / "first.tif").close()
    options = {"reversible": True, "quality": 100} if name == "x.jp2" else {}
    rasterio.shutil.copy(tmp_path / "first.tif", tmp_path / name, driver, **options)
    cube = open_cube(tmp_path / name)
    np.testing.assert_array_equal(cube.to_array(), VALUES)
    with rasterio.open(tmp_path / name) as theirs:
        assert cube.georeference.transform == theirs.transform.to_gdal()
        assert cube.georeference.crs


def test_nested_and_warped_vrts(tmp_path):
    created(tmp_path / "a & b.tif").close()
    with rasterio.open(tmp_path / "a & b.tif") as dataset, WarpedVRT(dataset) as warped:
        rasterio.shutil.copy(warped, tmp_path / "warped.vrt", "VRT")
    (tmp_path / "x.vrt").write_text(vrt(source("warped.vrt")))
    cube = open_cube(tmp_path / "x.vrt")
    np.testing.assert_array_equal(cube.plane(0), VALUES[:, :, 0])
    assert tmp_path / "a & b.tif" in cube.files
    (tmp_path / "x.vrt").write_text(vrt(source("x.vrt")))
    with pytest.raises(DataError, match="refers to itself"):
        open_cube(tmp_path / "x.vrt")


def test_pages_are_bands(tmp_path):
    (path := tmp_path / "x.tif").write_bytes(tiff_stack(np.ones((2, 2), "u1")))
    cube = open_cube(path)
    np.testing.assert_array_equal(cube.to_array(), VALUES)
    assert "6 pages, 1 cannot" in cube.notes[0]
    assert open_cube(f"{path}::6").shape == (2, 2, 1)


def test_a_project_that_was_saved_on_the_first_page_alone(tmp_path):
    Image.fromarray(VALUES[:, :, 0].copy()).save(path := tmp_path / "x.tif")
    save_project(open_cube(path), tmp_path / "p.hsiproj")
    path.write_bytes(tiff_stack())
    with pytest.warns(HsiWarning, match="opened as .*x.tif::1"):
        open_project(tmp_path / "p.hsiproj")


@pytest.mark.parametrize("name", ["x.hdr", "x.tif.hdr"])
def test_a_tiff_with_a_header(tmp_path, name):
    created(tmp_path / "x.tif").close()
    (tmp_path / name).write_text(HEADER + "file type = TIFF\nwavelengths = {401, 402, 403, 404, 405}\n")
    for named in (name, "x.tif"):
        cube = open_cube(tmp_path / named)
        np.testing.assert_array_equal(cube.to_array(), VALUES)
        assert cube.wavelengths_nm[1] == 402


def test_masks_alpha_and_control_points(tmp_path):
    with created(path := tmp_path / "x.tif") as dataset:
        dataset.write_mask(VALUES[:, :, 0] != 8)
    assert np.argwhere(np.isnan(open_cube(path).plane(3))).tolist() == [[0, 1]]
    with created(path, crs=None, transform=None) as dataset:
        dataset.gcps = [GroundControlPoint(0, 0, 13, 52)], rasterio.CRS.from_epsg(4326)
    with rasterio.open(path, "r+") as dataset:
        dataset.colorinterp = [*dataset.colorinterp[:4], rasterio.enums.ColorInterp.alpha]
        dataset.write((VALUES[:, :, 0] != 13).astype("u2"), 5)
    cube = open_cube(path)
    assert cube.shape[2] == 4
    assert np.argwhere(np.isnan(cube.plane(3))).tolist() == [[0, 2]]
    assert "control points" in cube.notes[0]
    assert open_cube(f"{path}::with-alpha").shape[2] == 5


def test_what_lies_beside_and_beyond_an_envi_binary(tmp_path):
    (tmp_path / "x.hdr").write_text(HEADER)
    (tmp_path / "x.img").write_bytes(VALUES.tobytes() * 2)
    bands = (f'<PAMRasterBand band="{n}"><NoDataValue>7</NoDataValue></PAMRasterBand>' for n in range(1, 6))
    (tmp_path / "x.img.aux.xml").write_text(f"<PAMDataset>{''.join(bands)}</PAMDataset>")
    cube = open_cube(tmp_path / "x.hdr")
    assert cube.nodata == 7
    assert "240 bytes, but x.img has 480" in cube.notes[0]


@pytest.mark.parametrize(("name", "kind", "line"), [("x.flt", "f4", ""), ("x.bil", "i2", "nbits 16\n")])
def test_esri_grids(tmp_path, name, kind, line):
    (VALUES[:, :, 0].astype(kind) - 11).tofile(tmp_path / name)
    (tmp_path / "x.hdr").write_text(
        f"ncols 6\nnrows 4\nxllcorner 50\nyllcorner 70\ncellsize 10\nnodata_value -8\n"
        f"byteorder LSBFIRST\n{line}"
    )
    cube = open_cube(tmp_path / name)
    with rasterio.open(tmp_path / name) as theirs:
        np.testing.assert_array_equal(cube.plane(0), theirs.read(1, masked=True).astype(float).filled(np.nan))
        assert cube.georeference.transform == theirs.transform.to_gdal()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"wavelengths": [4000, 800], "unit": "cm^-1"}, [2500, 12500]),
        ({"wavelengths": [4e-7, 5e-7], "unit": "m"}, [400, 500]),
        ({"wavelengths": [299792.458, 599584.916], "unit": "GHz"}, [1000, 500]),
        ({"wavelengths": [65535, 1.1], "unit": "um"}, [1100, 1100]),
        ({"names": ["Blue (450-510 nm)", "Band 2 - 560 nm"]}, [480, 560]),
        ({"names": ["Band_450", "Band_550"]}, [450, 550]),
        ({"names": ["Band 1", "Band 2"]}, None),
        ({"names": ["2000", "2010"]}, None),
    ],
)
def test_wavelengths(given, expected):
    found = make_bands(2, [], **given).wavelengths_nm
    assert found is None if expected is None else found.tolist() == pytest.approx(expected)


@pytest.fixture
def server(monkeypatch):
    """Its address, and a list that grows with each connection."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    calls = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda *_: calls.append(1)) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_address[1]}/x.tif", calls
        listening.shutdown()


REMOTE = vrt(source("/vsicurl/URL"))
SERVICE = (
    "<GDAL_WMS><Service name='TiledWMS'><ServerUrl>URL?</ServerUrl><TiledGroupName>a</TiledGroupName>"
    "</Service></GDAL_WMS>"
)
OVERVIEW = (
    '<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">URL</MDI></Metadata></PAMDataset>'
)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"x.vrt": REMOTE}, "network"),
        ({"x.vrt": vrt('<SimpleSource sourcefilename="URL"/>')}, "network"),
        ({"x.vrt": vrt(source("inner.dat")), "inner.dat": REMOTE}, "network"),
        ({"x.vrt": vrt(source("inner.dat")), "inner.dat": SERVICE}, "web service"),
        ({"x.wms": SERVICE}, "web service"),
        ({"x.lbl": PDS.replace("x.img", "/vsicurl/URL")}, "network"),
        ({"x.tif": None, "x.tif.msk": REMOTE}, "not the TIFF"),
        ({"x.tif": None, "x.tif.ovr": SERVICE}, "not the TIFF"),
        ({"x.tif": None, "x.tif.aux.xml": OVERVIEW}, "OVERVIEW_FILE"),
        ({"x.vrt": vrt("<PixelFunctionCode>pass</PixelFunctionCode>")}, "no code"),
        ({"x.bin": "<!DOCTYPE html>"}, "web page"),
        ({"x.hdf": "\x0e\x03\x13\x01"}, "HDF4"),
    ],
)
def test_refusals(tmp_path, server, files, message):
    for name, content in files.items():
        if content is None:
            created(tmp_path / name).close()
        else:
            (tmp_path / name).write_text(content.replace("URL", server[0]))
    with pytest.raises(DataError, match=message):
        open_cube(tmp_path / next(iter(files))).to_array()
    assert not server[1]


def test_the_settings_alone_stop_requests(tmp_path, server):
    url, calls = server
    (tmp_path / "x.wms").write_text(SERVICE.replace("URL", url))
    for name in (f"/vsicurl/{url}", tmp_path / "x.wms"):
        with offline(), pytest.raises(rasterio.errors.RasterioIOError):
            rasterio.open(name)
    assert not calls
    with pytest.raises(rasterio.errors.RasterioIOError):
        rasterio.open(tmp_path / "x.wms")
    assert calls
