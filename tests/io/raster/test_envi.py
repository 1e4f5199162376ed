import gzip

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from hsiviewer import DataError, open_cube, open_labels
from hsiviewer.io.raster.envi_header import escape, unescape
from tests.support import ENVI_TYPES, ramp, write_envi


@pytest.mark.parametrize("interleave", ["bsq", "BIL", "Bip"])
@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("dtype", ENVI_TYPES)
def test_values_equal_gdals(tmp_path, interleave, order, dtype):
    cube = open_cube(write_envi(tmp_path, ramp(dtype), interleave, order, offset=7))
    assert cube.dtype == np.dtype(dtype)
    assert np.array_equal(cube.to_array(), ramp())
    if dtype not in ("i8", "u8"):
        with rasterio.open(tmp_path / "cube.img") as peer:
            assert np.array_equal(cube.to_array(), peer.read().transpose(1, 2, 0))


@pytest.mark.parametrize(
    ("binary", "header"),
    [
        ("x", "x.hdr"),
        ("x.dat", "x.dat.hdr"),
        ("x.weird", "x.hdr"),
        ("X.IMG", "X.HDR"),
        ("a.b.raw", "a.b.hdr"),
    ],
)
def test_opens_by_either_file(tmp_path, binary, header):
    write_envi(tmp_path, ramp(), binary=binary, header=header)
    for name in (binary, header):
        assert np.array_equal(open_cube(tmp_path / name).to_array(), ramp())


def test_a_sidecar_is_not_taken_for_the_binary(tmp_path):
    write_envi(tmp_path, ramp())
    (tmp_path / "cube.csv").write_text("1,2,3\n" * 100)
    with pytest.raises(DataError, match="no ENVI header describes it"):
        open_cube(tmp_path / "cube.csv")


def test_gzip(tmp_path):
    header = write_envi(tmp_path, ramp(), extra="file compression = 1")
    packed = gzip.compress((tmp_path / "cube.img").read_bytes())
    (tmp_path / "cube.img").write_bytes(packed)
    assert np.array_equal(open_cube(header).to_array(), ramp())
    (tmp_path / "cube.img").write_bytes(packed[:30])
    with pytest.raises(DataError, match="truncated"):
        open_cube(header)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16", "utf-16-le"])
def test_untidy_header(tmp_path, encoding):
    header = write_envi(tmp_path, ramp())
    text = (
        "ENVI\r\n; a comment = 3\r\nSamples= 5\r\n\r\nlines  =4\r\nbands = 3 ; three\r\ndata type = 2\r\n"
        "wavelength units = µm\r\nwavelength = {,\r\n0.4, 0.5,\r\n0.45,\r\n}\r\n"
    )
    header.write_bytes(text.encode(encoding))
    cube = open_cube(header)
    assert np.array_equal(cube.to_array(), ramp())
    assert cube.wavelengths_nm.tolist() == [400, 500, 450]
    assert cube.notes == ()


@pytest.mark.parametrize(
    ("extra", "expected", "note"),
    [
        ("wavelength = {400,500,600}\nwavelength units = Nanometer", [400, 500, 600], None),
        ("wavelength = {0.4, 0.5, 0.6}\nwavelength units = Unknown", [400, 500, 600], "µm"),
        ("wavelength = {0.4, 0.5, 0.6}\nwavelength units = nm", [0.4, 0.5, 0.6], "as the file states"),
        ("wavelength = {400,5, 500,25, 600,0}", [400.5, 500.25, 600], "nm"),
        ("wavelength = {400,5; 500; 600,0}", [400.5, 500, 600], "nm"),
        ("band names = {400 Nanometers, 500 Nanometers, b (600.5 nm)}", [400, 500, 600.5], None),
        ("wavelength = {25000, 20000, 10000}\nwavelength units = Wavenumber", [400, 500, 1000], None),
        ("wavelength = {400, 500}", None, "2 values for 3 bands"),
        ("wavelength = {400, x, 600}", None, "not numbers"),
    ],
)
def test_wavelengths(tmp_path, extra, expected, note):
    cube = open_cube(write_envi(tmp_path, ramp(), extra=extra))
    assert (None if cube.wavelengths_nm is None else cube.wavelengths_nm.tolist()) == expected
    assert [note in text for text in cube.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("reflectance scale factor = 10", [0.1, 0.2, 0.3]),
        ("data gain values = {1, 2, 3}\ndata offset values = {1, 1, 1}", [2, 5, 10]),
        ("reflectance scale factor = 10\ndata gain values = {0.1, 0.1, 0.1}", [0.1, 0.2, 0.3]),
        ("reflectance scale factor = 10\ndata gain values = {2, 2, 2}", [0.2, 0.4, 0.6]),
        ("bbl = {1, 0, 1}\ndata ignore value = 3", [1, np.nan, np.nan]),
    ],
)
def test_scale_is_applied_once(tmp_path, extra, expected):
    cube = open_cube(write_envi(tmp_path, ramp(), extra=extra))
    np.testing.assert_allclose(cube.spectrum(0, 0), expected, rtol=1e-6)
    assert cube.spectrum(0, 0, raw=True).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("bsq", "xyz", "interleave must be"),
        ("data type = 2", "data type = 6", "data type 6"),
        ("samples = 5", "samples = 6", "144 bytes, but it has 120"),
        ("samples = 5", "samples = -5", "at least 1"),
        ("samples = 5", "", "no 'samples'"),
        ("bands = 3", "bands = 99999999999", "claims"),
        ("ENVI", "hello", "not an ENVI header"),
        ("byte order = 0", "wavelength = {1,", "never close"),
    ],
)
def test_bad_header_names_the_cause(tmp_path, old, new, message):
    header = write_envi(tmp_path, ramp())
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(DataError, match=message):
        open_cube(header)


def test_missing_binary_lists_the_names_tried(tmp_path):
    header = write_envi(tmp_path, ramp())
    (tmp_path / "cube.img").unlink()
    with pytest.raises(DataError, match=r"cube\.img, cube\.dat"):
        open_cube(header)


def test_class_names_and_colours(tmp_path):
    extra = "class names = {none,\n water, soil}\nclass lookup = {0,0,0, 0,0,255, 90,60,0}"
    labels = open_labels(write_envi(tmp_path, np.array([[[0], [1], [2]]], "u1"), extra=extra))
    assert [(c.number, c.name, c.colour) for c in labels.classes] == [
        (1, "water", (0, 0, 255)),
        (2, "soil", (90, 60, 0)),
    ]


@given(st.text("%27BCD5{},\nx"))
def test_any_name_survives_escaping(name):
    assert unescape(escape(name)) == name
    assert not set(escape(name)) & set("{},\n")


@given(st.data())
def test_damaged_header_opens_or_is_refused(tmp_path_factory, data):
    extra = "wavelength = {1, 2, 3}\nbbl = {1,1,0}\nmap info = {UTM, 1, 1, 5, 6, 2, 2, 11, North, WGS-84}"
    header = write_envi(tmp_path_factory.mktemp("fuzz"), ramp(), extra=extra)
    text = header.read_bytes()
    start = data.draw(st.integers(0, len(text)))
    header.write_bytes(
        text[:start] + data.draw(st.binary(max_size=3)) + text[start + data.draw(st.integers(0, 6)) :]
    )
    try:
        cube = open_cube(header)
    except DataError as error:
        assert "cube." in str(error)
    else:
        assert cube.to_array().shape == cube.shape
