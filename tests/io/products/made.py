"""Small products, laid out as their makers lay them out."""

import shutil
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import rasterio

NM = [450.0, 550.0, 650.0, 750.0, 850.0]
GRID = (400000.0, 30.0, 0.0, 5800000.0, 0.0, -30.0)
WKT = rasterio.CRS.from_epsg(32633).to_wkt()
LOSSLESS_JPEG_2000 = {"driver": "JP2OpenJPEG", "codec": "JP2", "reversible": "YES", "quality": 100}
LANDSAT = "LC08_L2SP_193023_20200101_20200823_02_T1"


def counts(bands=5, rows=6, columns=12):
    row, column, band = np.indices((rows, columns, bands))
    return (2000 + 1000 * row + 50 * column + 3 * band).astype("u2")


@dataclass
class Made:
    main: Path
    values: np.ndarray
    wavelengths: list
    grid: tuple | None = GRID

    @property
    def folder(self):
        return self.main.parent


def folder(parent, name="product"):
    (parent / name).mkdir()
    return parent / name


def pack(product, kind):
    return Path(shutil.make_archive(str(product.parent / "packed"), kind, product.parent, product.name))


def image(path, values, grid=GRID, driver="GTiff", **options):
    values = np.atleast_3d(values)
    shape = dict(zip(("height", "width", "count"), values.shape, strict=True))
    place = {"crs": WKT, "transform": rasterio.Affine.from_gdal(*grid)}
    with rasterio.open(path, "w", driver=driver, dtype=values.dtype, **shape, **place, **options) as file:
        file.write(values.transpose(2, 0, 1))
    return path


def dlr(at, stem="ENMAP01-____L2A-DT01_V01", images=("SPECTRAL_IMAGE.TIF",)):
    stored, gains, desis = counts().astype("i2"), np.arange(1, 6) * 1e-4, stem.startswith("DESIS")
    stored[0, 1] = -32768
    for name, part in zip(images, np.array_split(stored, len(images), axis=2), strict=True):
        formats = {"BSQ": {"driver": "ENVI"}, "JPEG2000": LOSSLESS_JPEG_2000}
        image(at / f"{stem}-{name}", part, **formats.get(name.rpartition(".")[2], {}))
    image(at / f"{stem}-QL_QUALITY{'-2' if desis else '_CLOUD'}.TIF", np.eye(6, 12, dtype="u1"))
    tags = "bandID FWHMOfBand GainOfBand OffsetOfBand", "band wavelengthWidthOfBand gainOfBand offsetOfBand"
    band, width, gain, offset = tags[desis].split()
    records = "".join(
        f"<{band}>\n<wavelengthCenterOfBand>{nm}</wavelengthCenterOfBand><{width}>7</{width}>"
        f"<{gain}>{each}</{gain}><{offset}>0.5</{offset}></{band}>\n"
        for nm, each in zip(NM, gains, strict=True)
    )
    (main := at / f"{stem}-METADATA.XML").write_text(
        f"<level_X><backgroundValue>-32768</backgroundValue><bandCharacterisation>{records}"
        "</bandCharacterisation></level_X>"
    )
    return Made(main, np.where(stored < 0, np.nan, stored * gains + 0.5), NM, None if "L1B" in stem else GRID)


def landsat(at, level="L2SP"):
    stem, stored = LANDSAT.replace("L2SP", level), counts(7)
    stored[0, 1, 2] = 0
    for band in range(7):
        image(at / f"{stem}_{'SR_' * (level == 'L2SP')}B{band + 1}.TIF", stored[:, :, band])
    image(at / f"{stem}_QA_PIXEL.TIF", np.eye(6, 12, dtype="u2"))

    def group(name, gain, offset):
        lines = (
            f"REFLECTANCE_MULT_BAND_{n} = {gain}\nREFLECTANCE_ADD_BAND_{n} = {offset}\n" for n in range(1, 8)
        )
        return f"GROUP = {name}\n{''.join(lines)}END_GROUP = {name}\n"

    second = group("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS", 2.75e-5, -0.2) if level == "L2SP" else ""
    first = group("LEVEL1_RADIOMETRIC_RESCALING", 2e-5, -0.1)
    (main := at / f"{stem}_MTL.txt").write_text(f"SUN_ELEVATION = 30.0\n{first}{second}END\n")
    values = stored * 2.75e-5 - 0.2 if second else (stored * 2e-5 - 0.1) * 2
    return Made(main, np.where(stored, values, np.nan), [443, 482, 561.5, 654.5, 865, 1608.5, 2200.5])


def sentinel_2(at):
    names = ["B01", "B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A", "B09", "B11", "B12"]
    planes = []
    for band, (name, factor) in enumerate(zip(names, [6, 1, 1, 1, 2, 2, 2, 1, 2, 6, 2, 2], strict=True)):
        for each in {factor, 2} if name == "B02" else {factor}:
            (inner := at / f"GRANULE/L2A_T33UUU/IMG_DATA/R{each}0m").mkdir(parents=True, exist_ok=True)
            path, grid = (
                inner / f"T33UUU_20220101T101010_{name}_{each}0m.jp2",
                np.multiply(GRID, [1, each, each] * 2),
            )
            image(path, counts(12)[::each, ::each, band], grid, "JP2OpenJPEG", reversible="YES", quality=100)
        planes.append(np.kron(counts(12)[::factor, ::factor, band], np.ones((factor, factor))))
    offsets = "".join(f'<BOA_ADD_OFFSET band_id="{n}">{-1000 - n}</BOA_ADD_OFFSET>' for n in range(13))
    (main := at / "MTD_MSIL2A.xml").write_text(
        f'<n1:P xmlns:n1="x"><BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>{offsets}</n1:P>'
    )
    centres = [442.7, 492.4, 559.8, 664.6, 704.1, 740.5, 782.8, 832.8, 864.7, 945.1, 1613.7, 2202.4]
    return Made(main, (np.dstack(planes) - 1000 - np.delete(np.arange(13), 10)) / 1e4, centres)


def sentinel_2_l1c(at):
    """Level 1C has the cirrus band B10, one folder for all resolutions, and other names for its scaling."""
    names = ["B01", "B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A", "B09", "B10", "B11", "B12"]
    factors = [6, 1, 1, 1, 2, 2, 2, 1, 2, 6, 6, 2, 2]
    inner = at / "GRANULE/L1C_T33UUU/IMG_DATA"
    inner.mkdir(parents=True)
    planes = []
    for band, (name, factor) in enumerate(zip(names, factors, strict=True)):
        stored = counts(13)[::factor, ::factor, band]
        grid = np.multiply(GRID, [1, factor, factor] * 2)
        path = inner / f"T33UUU_20220101T101010_{name}.jp2"
        image(path, stored, grid, "JP2OpenJPEG", reversible="YES", quality=100)
        planes.append(np.kron(stored, np.ones((factor, factor))))
    offsets = "".join(f'<RADIO_ADD_OFFSET band_id="{n}">{-1000 - n}</RADIO_ADD_OFFSET>' for n in range(13))
    main = at / "MTD_MSIL1C.xml"
    main.write_text(f'<n1:P xmlns:n1="x"><QUANTIFICATION_VALUE>10000</QUANTIFICATION_VALUE>{offsets}</n1:P>')
    centres = [442.7, 492.4, 559.8, 664.6, 704.1, 740.5, 782.8, 832.8, 864.7, 945.1, 1373.5, 1613.7, 2202.4]
    return Made(main, (np.dstack(planes) - 1000 - np.arange(13)) / 1e4, centres)


def prisma(at, level="L2D"):
    stored = counts()
    with h5py.File(main := at / "PRS.he5", "w") as file:
        for name, bands, top in (("Vnir", [0, 2, 1, 0], 0.8), ("Swir", [4, 3], 0.6)):
            data = stored[:, :, bands].transpose(0, 2, 1)
            file[f"HDFEOS/SWATHS/PRS_{level}_HCO/Data Fields/{name.upper()}_Cube"] = data
            centres = np.take(NM, bands) * ([0, 1, 1, 1] if name == "Vnir" else 1)
            file.attrs.update({f"List_Cw_{name}": centres, f"List_Fwhm_{name}": centres / 50})
            file.attrs.update({f"L2Scale{name}Min": 0.1, f"L2Scale{name}Max": top})
            file.attrs.update({f"ScaleFactor_{name}": 100, f"Offset_{name}": 2})
        file.attrs.update(Product_ULcorner_easting=400015, Product_ULcorner_northing=5799985, Epsg_Code=32633)
        file.attrs.update(Product_LRcorner_easting=400345, Product_LRcorner_northing=5799835)
    if level == "L1":
        return Made(main, stored / 100 - 2, NM, None)
    return Made(main, 0.1 + stored * np.array([0.7, 0.7, 0.7, 0.5, 0.5]) / 65535, NM)


def _lookup():
    """Of a swath of 40 x 12 that lies across the map, and the values that it gives."""
    samples, lines = np.indices((12, 40)) + 1
    lines, values = lines[:, ::-1].copy(), counts(rows=40)[::-1].transpose(1, 0, 2).astype(float)
    lines[0, 1], values[0, 1] = 0, np.nan
    return lines, samples, values


def emit(at):
    lines, samples, values = _lookup()
    with h5py.File(main := at / "EMIT_L2A_RFL.nc", "w") as file:
        file.create_dataset("reflectance", data=counts(rows=40).astype("f4")).attrs["_FillValue"] = [-9999.0]
        file["reflectance"].attrs["units"] = "unitless"
        file["location/glt_y"], file["location/glt_x"] = lines, samples
        file["sensor_band_parameters/wavelengths"] = NM
        file.attrs.update(geotransform=GRID, spatial_ref=WKT)
    return Made(main, values, NM)


def aviris_3(at, group="radiance"):
    lines, samples, values = _lookup()
    with h5py.File(main := at / "AV3.nc", "w") as file:
        file[f"{group}/{group}"], file[f"{group}/wavelength"] = counts(rows=40).transpose(2, 0, 1), NM
        file["transverse_mercator"] = 0
        file["transverse_mercator"].attrs.update(GeoTransform=" ".join(map(str, GRID)), spatial_ref=WKT)
        if group == "radiance":
            file["radiance/radiance"].attrs["units"] = "uW cm-2 nm-1 sr-1"
            file["geolocation_lookup_table/line"] = np.where(lines, -lines, -9999)
            file["geolocation_lookup_table/sample"] = samples
    return Made(main, values if group == "radiance" else counts(rows=40), NM)


def pace(at, level=2):
    with h5py.File(main := at / "PACE_OCI.nc", "w") as file:
        if level == 2:
            file["geophysical_data/Rrs"], file["sensor_band_parameters/wavelength_3d"] = counts(), NM
            file["geophysical_data/Rrs"].attrs.update(scale_factor=[2e-6], add_offset=[0.05])
            file["sensor_band_parameters/wavelength"] = [*NM, 2260]
            return Made(main, counts() * 2e-6 + 0.05, NM, None)
        for name, bands in (("blue", [0, 1]), ("red", [2, 3]), ("SWIR", [4])):
            file[f"observation_data/rhot_{name}"] = counts()[:, :, bands].transpose(2, 0, 1)
            file[f"sensor_band_parameters/{name}_wavelength"] = np.take(NM, bands)
        file["sensor_band_parameters/SWIR_bandpass"] = [45.0]
    return Made(main, counts(), NM, None)


def tanager(at, kind="GRIDS"):
    with h5py.File(main := at / "tanager.h5", "w") as file:
        file[name := f"HDFEOS/{kind}/HYP/Data Fields/surface_reflectance"] = counts().transpose(2, 0, 1)
        file[name].attrs.update(wavelengths=NM, good_wavelengths=[1, 1, 0, 1, 1])
        file["HDFEOS INFORMATION/StructMetadata.0"] = (
            "\tUpperLeftPointMtrs=(400000.0,5800000.0)\n\tLowerRightMtrs=(400360.0,5799820.0)\n\tZoneCode=33\n"
        )
    return Made(main, counts(), NM, GRID if kind == "GRIDS" else None)


PRODUCTS = {
    "enmap": dlr,
    "enmap_l1b": partial(
        dlr, stem="ENMAP01-____L1B-DT01_V01", images=("SPECTRAL_IMAGE_VNIR.TIF", "SPECTRAL_IMAGE_SWIR.TIF")
    ),
    "enmap_bsq": partial(dlr, images=("SPECTRAL_IMAGE.BSQ",)),
    "desis": partial(dlr, stem="DESIS-HSI-L2A-DT01-V0213"),
    "landsat": landsat,
    "landsat_l1": partial(landsat, level="L1TP"),
    "sentinel_2": sentinel_2,
    "sentinel_2_l1c": sentinel_2_l1c,
    "prisma": prisma,
    "prisma_l1": partial(prisma, level="L1"),
    "emit": emit,
    "aviris_3": aviris_3,
    "aviris_3_ortho": partial(aviris_3, group="reflectance"),
    "pace": pace,
    "pace_l1b": partial(pace, level=1),
    "tanager": tanager,
    "tanager_basic": partial(tanager, kind="SWATHS"),
}


def band_files(at, names):
    return [image(at / name, counts(len(names))[:, :, band]) for band, name in enumerate(names)]


def capture(at):
    """Its reflectance is `counts() / 10_000`."""
    from tests.support import write_envi

    inner = folder(at, "capture")
    for prefix, values in (
        ("", counts() + 100),
        ("WHITEREF_", counts(rows=2) * 0 + 10_100),
        ("DARKREF_", counts(rows=2) * 0 + 100),
    ):
        write_envi(inner, values, "bil", binary=f"{prefix}leaf.raw", header=f"{prefix}leaf.hdr")
    return inner / "leaf.hdr"


if __name__ == "__main__":
    # For packaging/check, which has the built application read each of them.
    for name, make in PRODUCTS.items():
        print(make(folder(Path(sys.argv[1]), name)).main)
