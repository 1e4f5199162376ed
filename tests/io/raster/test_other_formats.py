import struct
import zipfile

import h5py
import numpy as np
import pytest
import rasterio

from hsiviewer import DataError, UsageError, open_cube, open_labels, open_library
from hsiviewer.io.description import describe_file
from hsiviewer.io.registry import inventory
from tests.support import public_data, ramp

VALUES = ramp(shape=(4, 6, 5))
NM = [450.0, 550, 650, 750, 850]


def same_as_gdal(binary, named):
    cube = open_cube(named)
    with rasterio.open(binary) as theirs:
        np.testing.assert_array_equal(
            cube.to_array(), theirs.read(masked=True).astype("f4").filled(np.nan).transpose(1, 2, 0)
        )
        assert cube.georeference.transform == pytest.approx(theirs.transform.to_gdal())
    return cube


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint16", "float32"])
def test_esri_files_that_gdal_wrote(tmp_path, dtype):
    place = {"transform": rasterio.Affine(2, 0, 500_000, 0, -3, 4e6), "crs": "EPSG:32611"}
    with rasterio.open(tmp_path / "x.bil", "w", "EHdr", 6, 4, 5, dtype=dtype, nodata=7, **place) as made:
        made.write(VALUES.transpose(2, 0, 1).astype(dtype))
    same_as_gdal(tmp_path / "x.bil", tmp_path / "x.hdr")
    assert describe_file(str(tmp_path / "x.bil"))[0]["crs"] == "EPSG:32611"


@pytest.mark.parametrize(
    ("lines", "axes", "padding"),
    [
        ("layout bil\nbandrowbytes 16\ntotalrowbytes 96", (0, 2, 1), ((0, 0), (0, 1), (0, 2))),
        ("LAYOUT BIP\r\nTOTALROWBYTES 70", (0, 1, 2), ((0, 0), (0, 1), (0, 0))),
        ("a comment\nlayout bsq\nbandgapbytes 12", (2, 0, 1), ((0, 0), (0, 1), (0, 0))),
    ],
)
def test_esri_padding_byte_order_and_wavelengths(tmp_path, lines, axes, padding):
    (tmp_path / "x.dat").write_bytes(
        b"abc" + np.pad(-VALUES.transpose(axes), padding).astype(">i2").tobytes()
    )
    listed = "\n".join(map(str, NM))
    (tmp_path / "x.hdr").write_text(
        f"NROWS 4\nNCOLS 6\nNBANDS 5\nNBITS 16\nPIXELTYPE SIGNEDINT\nBYTEORDER M\nSKIPBYTES 3\n{lines}\n"
        f"WAVELENGTHS\n{listed}\nWAVELENGTHS_END\n"
    )
    cube = open_cube(tmp_path / "x.hdr")
    assert (cube.to_array().tolist(), cube.wavelengths_nm.tolist()) == ((-VALUES).tolist(), NM)


def lan(order="<", packing=2, count=5):
    header = struct.pack(f"{order}6s2H6x2i88x4f", b"HEAD74", packing, count, 6, 4, 100, 200, 2, 3)
    stored = VALUES.transpose(0, 2, 1)[:, :count]
    stored = stored[:, :, ::2] % 16 * 16 + stored[:, :, 1::2] % 16 if packing == 1 else stored
    return header + stored.astype(f"{order}i2" if packing == 2 else "u1").tobytes()


@pytest.mark.parametrize(("order", "packing", "count"), [("<", 2, 5), (">", 2, 5), ("<", 0, 5), ("<", 1, 1)])
def test_erdas(tmp_path, order, packing, count):
    (tmp_path / "x.lan").write_bytes(lan(order, packing, count))
    (tmp_path / "X.SPC").write_text("FILE a\n-----\n" + "".join(f"{nm}\t9.8\t0.9\t0.5\t2\n" for nm in NM))
    cube = same_as_gdal(tmp_path / "x.lan", tmp_path / "x.lan")
    assert count == 1 or (cube.wavelengths_nm.tolist(), cube.bands.fwhm_nm[0]) == (NM, 9.8)


def test_raw(tmp_path):
    (path := tmp_path / "scan.raw").write_bytes(bytes(9) + VALUES.transpose(2, 0, 1).astype(">u2").tobytes())
    with pytest.raises(DataError, match="--layout"):
        open_cube(path)
    cube = open_cube(path, layout="4x6x5,uint16,BSQ,big,9")
    np.testing.assert_array_equal(open_cube(cube.location).to_array(), VALUES)
    with pytest.raises(DataError, match=r"300 bytes.*has 249"):
        open_cube(path, layout="5x6x5,uint16,bil")
    with pytest.raises(UsageError, match="ROWSxCOLUMNSxBANDS"):
        open_cube(path, layout="4x6")
    assert "has 249" in open_cube(path, layout="3x6x5,uint16,bil").notes[0]


@pytest.mark.parametrize("compression", [None, "gzip"])
def test_neon(tmp_path, compression):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        group = file.create_group("Any site/Reflectance")
        data = group.create_dataset(
            "Reflectance_Data", data=np.where(VALUES == 3, -9999, VALUES), compression=compression
        )
        data.attrs.update({"Scale_Factor": 10000.0, "Data_Ignore_Value": -9999.0})
        group["Metadata/Spectral_Data/Wavelength"], group["Metadata/Ancillary_Imagery/Weather"] = NM, VALUES
        group["Metadata/Coordinate_System/EPSG Code"] = "32611"
        group["Metadata/Coordinate_System/Map_Info"] = "UTM, 1, 1, 257000, 4112000, 2, 2, 11, North, WGS-84"
    cube = open_cube(tmp_path / "x.h5")
    np.testing.assert_allclose(cube.to_array(), np.where(VALUES == 3, np.nan, VALUES / 1e4), rtol=1e-6)
    assert (cube.wavelengths_nm.tolist(), cube.georeference.transform) == (NM, (257000, 2, 0, 4112000, 0, -2))
    assert describe_file(str(tmp_path / "x.h5"))[0]["crs"] == "EPSG:32611"


def test_emit(tmp_path):
    with h5py.File(tmp_path / "x.nc", "w") as file:
        file.create_dataset("reflectance", data=VALUES.astype("f4")).attrs["_FillValue"] = [1.0]
        file["sensor_band_parameters/good_wavelengths"] = [1, 1, 0, 1, 1]
        file["sensor_band_parameters/wavelengths"], file["location/glt_x"] = NM, np.ones((9, 9), "i4")
    cube = open_cube(tmp_path / "x.nc")
    np.testing.assert_array_equal(cube.spectrum(0, 0), [np.nan, 2, np.nan, 4, 5])
    assert (cube.wavelengths_nm.tolist(), cube.georeference) == (NM, None)


@pytest.mark.parametrize("chunks", [None, (2, 2, 2)])
def test_other_hdf5(tmp_path, chunks):
    with h5py.File(path := tmp_path / "x.hdf5", "w") as file:
        file["dark"] = VALUES
        data = file.create_dataset("scan/cube", data=VALUES.transpose(2, 0, 1).astype(">i2"), chunks=chunks)
        data.attrs.update({"wavelength": NM, "scale_factor": 0.5, "add_offset": 1})
    with pytest.raises(DataError, match="dark, scan/cube"):
        open_cube(path)
    cube = open_cube(f"{path}::/scan/cube")
    np.testing.assert_array_equal(cube.to_array(), VALUES / 2 + 1)
    np.testing.assert_array_equal(
        cube.source.read(slice(1, 4, 2), slice(0, 6, 2), np.array([4, 0, 4])),
        VALUES[1::2, ::2][:, :, [4, 0, 4]],
    )
    np.testing.assert_array_equal(open_cube(f"{path}::dark", axes="bcr").to_array(), VALUES.T)


def asd(referenced=True):
    header = bytearray(b"as7".ljust(484, b"\0"))
    struct.pack_into("<2fB4xH", header, 191, 450, 100, 2, 5)
    return bytes(header) + struct.pack("<5dh16xH4s5d", 1, 2, 3, 4, 5, -referenced, 4, b"note", *[10] * 5)


SIG = "/*** Spectra Vista SIG Data ***/\r\ndata= \r\n" + "".join(
    f"{nm}  9  8  {i}0,0\r\n" for i, nm in enumerate(NM, 1)
)
SED = "Comment: \nData:\nWvl\tRad. (Ref.)\tRad. (Target)\tReflect. %\n" + "".join(
    f" {nm}\t9\t8\t {i}0\n" for i, nm in enumerate(NM, 1)
)
FIELD = {"x.asd": asd(), "x.007": asd(), "x.sig": SIG.encode(), "x.SED": SED.encode("utf-16")}


@pytest.mark.parametrize("name", FIELD)
def test_field_spectra(tmp_path, name):
    (tmp_path / name).write_bytes(FIELD[name])
    found = open_library(tmp_path / name)
    assert (found.names, found.wavelengths_nm.tolist(), found.values.tolist()) == (
        ("x",),
        NM,
        [[0.1, 0.2, 0.3, 0.4, 0.5]],
    )


def test_a_field_spectrum_without_a_reference_says_so(tmp_path):
    (tmp_path / "x.asd").write_bytes(asd(referenced=False))
    found = open_library(tmp_path / "x.asd")
    assert found.values.tolist() == [[1, 2, 3, 4, 5]]
    assert "no reflectance" in found.notes[0]


def test_absurd_claims_are_refused_before_anything_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.npz", "w") as archive, archive.open("cube.npy", "w") as stream:
        np.lib.format.write_array_header_1_0(
            stream, {"descr": "<f4", "fortran_order": False, "shape": (5000, 5000, 99)}
        )
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("cube", (10**6, 10**6, 9), "i2", chunks=(9, 9, 9))
    (tmp_path / "x.hdr").write_text("nrows 999999999\nncols 999999999\n")
    for name, message in (
        ("x.npz", "limit of 4 GB"),
        ("x.h5", "The limits are"),
        ("x.hdr", "The limits are"),
    ):
        with pytest.raises(DataError, match=message):
            open_cube(tmp_path / name)


@pytest.mark.parametrize(
    "name",
    [
        "emit_swath/EMIT_L1B_OBS_001_20220827T060753_9999999_999.nc",
        "envi_soc710/sed_95.80801ms_f11_AP1.5.hdr",
        "field_spectra/HR.020824.0000.sig",
        "field_spectra/darwin.sed",
        "indian_pines/92AV3C.spc",
        "landsat_5/LT52240631988227CUB02_MTL.txt",
        "lib_tables/1-butene.jdx",
        "lib_tables/OOusb4000.txt",
        "lib_tables/Spectral_Space_3.csv",
        "lib_tables/bmr1ls101.tab",
        "lib_tables/directional_reflectance.txt",
        "lib_tables/excel_csv_example.csv",
        "lib_tables/splib07a_Brick_GDS355_Paving_Dk_Gry_ASDFRa_AREF.txt",
        "mat_v73/bundles.mat",
        "neon_h5/ex.h5",
        "other_rasters/REFLECTANCE_CORE_XYZ_ROI_1.tif",
        "other_rasters/alpha.tif",
        "other_rasters/pattern.cub",
        "other_rasters/pds3_3bands.IMG",
        "other_rasters/test_loading_image_saved_with_DM_stack.tif",
        "vectors/sample.shp",
    ],
)
def test_a_real_file_is_described(name):
    assert describe_file(str(public_data(name)))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("envi_gdal/envistat.sta", "no known format"),
        ("paviaU_crop/PaviaU_30.mat", "several cubes"),
        ("other_rasters/sentinel_2_L1C_geographic.nc", "several cubes"),
        ("enmap_product/enmap_L2A_gtif_qualification.zip", "SPECTRAL_IMAGE.TIF is empty"),
        ("vectors/hymap.tif.aux.xml", "only describes an image"),
    ],
)
def test_a_real_file_that_cannot_be_described_says_why(name, cause):
    with pytest.raises(DataError, match=cause):
        describe_file(str(public_data(name)))


def test_real_erdas_labels_equal_gdal():
    path = public_data("indian_pines/92AV3GT.GIS")
    with rasterio.open(path) as theirs:
        np.testing.assert_array_equal(open_labels(path), theirs.read(1))


def test_a_real_esri_header_lacks_its_binary():
    with pytest.raises(DataError, match="is missing"):
        open_cube(public_data("esri_bil_header/arcgis.hdr"))


def test_a_real_asd_file_of_a_white_panel_is_white():
    panel = open_library(public_data("field_spectra/ribb00001.asd"))
    assert np.nanmedian(panel.values) == pytest.approx(0.97, abs=0.02)


def test_the_largest_array_is_offered_first(tmp_path):
    np.savez(tmp_path / "x.npz", axes=np.ones((9, 2, 2)), flat=np.ones((90, 90)), scene=np.ones((4, 5, 6)))
    assert list(inventory(str(tmp_path / "x.npz")).arrays) == ["scene", "axes", "flat"]
