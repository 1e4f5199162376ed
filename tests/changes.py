"""Cubes in each kind of file, and for each a change that the file which is named does not show."""

import json
import os

import numpy as np
import rasterio
import rasterio.shutil

import hsiviewer
from tests.support import striped_scene, write_envi

VALUES, TRUTH, TRAIN = striped_scene(23, 31, 6)
VALUES = VALUES.astype(np.float32)
MIRRORED = np.ascontiguousarray(VALUES[:, ::-1])
PLACE = "<PAMDataset><SRS>EPSG:32633</SRS><GeoTransform>{},20,0,5800000,0,-30</GeoTransform></PAMDataset>"
STATISTICS = (
    '<PAMDataset><PAMRasterBand band="1"><Histograms><HistItem><HistMin>0</HistMin></HistItem></Histograms>'
    '<Metadata><MDI key="STATISTICS_MEAN">0.4</MDI></Metadata></PAMRasterBand></PAMDataset>'
)


def write_tiff(path, values):
    rows, columns, count = values.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, count, dtype="float32") as dataset:
        dataset.write(values.transpose(2, 0, 1))


def rewrite_keeping_its_time(path, values):
    before = path.stat()
    np.load(path, "r+")[:] = values
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def same_time(folder):
    np.save(folder / "cube.npy", VALUES)
    return folder / "cube.npy", lambda: rewrite_keeping_its_time(folder / "cube.npy", MIRRORED)


def header(folder):
    path = write_envi(folder, VALUES)
    place = "map info = {UTM,1,1,400000,5800000,20,30,33,North,WGS-84}\n"
    return folder / "cube.img", lambda: path.write_text(path.read_text() + place)


def _with_text(location, side_file, template):
    side_file.write_text(template.format(400000))
    return location, lambda: side_file.write_text(template.format(500000))


def aux_xml(folder):
    write_tiff(folder / "cube.tif", VALUES)
    return _with_text(folder / "cube.tif", folder / "cube.tif.aux.xml", PLACE)


def aux_xml_of_envi(folder):
    return _with_text(write_envi(folder, VALUES), folder / "cube.img.aux.xml", PLACE)


def world_file(folder):
    write_tiff(folder / "cube.tif", VALUES)
    return _with_text(folder / "cube.tif", folder / "cube.tfw", "20\n0\n0\n-30\n{}\n5800000\n")


def esri_projection(folder):
    VALUES.tofile(folder / "cube.bip")
    layout = "nrows 23\nncols 31\nnbands 6\nnbits 32\npixeltype float\nbyteorder I\nlayout bip\n"
    (folder / "cube.hdr").write_text(layout + "ulxmap 400000\nulymap 5800000\nxdim 20\nydim 30\n")
    projection = folder / "cube.prj"
    projection.write_text(rasterio.CRS.from_epsg(32633).to_wkt())
    return folder / "cube.bip", lambda: projection.write_text(rasterio.CRS.from_epsg(32634).to_wkt())


def vrt_source(folder):
    write_tiff(folder / "source.tif", VALUES)
    rasterio.shutil.copy(folder / "source.tif", folder / "cube.vrt", driver="VRT")
    return folder / "cube.vrt", lambda: write_tiff(folder / "source.tif", MIRRORED)


def header_of_a_vrt_source(folder):
    binary, change = header(folder)
    rasterio.shutil.copy(binary, folder / "mosaic.vrt", driver="VRT")
    return folder / "mosaic.vrt", change


def zarr_chunk(folder):
    array = folder / "cube.zarr" / "cube"
    array.mkdir(parents=True)
    (array.parent / ".zgroup").write_text('{"zarr_format": 2}')
    (array / ".zattrs").write_text('{"_ARRAY_DIMENSIONS": ["band", "y", "x"]}')
    layout = {"zarr_format": 2, "shape": [6, 23, 31], "chunks": [6, 23, 31], "dtype": "<f4", "order": "C"}
    (array / ".zarray").write_text(
        json.dumps(layout | dict.fromkeys(("compressor", "fill_value", "filters")))
    )
    chunk = array / "0.0.0"
    chunk.write_bytes(VALUES.transpose(2, 0, 1).tobytes())
    return array.parent, lambda: chunk.write_bytes(MIRRORED.transpose(2, 0, 1).tobytes())


def band_file(folder):
    bands = folder / "bands"
    bands.mkdir()
    for band in range(6):
        write_tiff(bands / f"band_{band + 1}.tif", VALUES[:, :, band, None])
    return bands, lambda: write_tiff(bands / "band_4.tif", MIRRORED[:, :, 3, None])


def white_reference(folder):
    np.save(folder / "cube.npy", VALUES)
    white = folder / "white.npy"
    np.save(white, np.ones_like(VALUES))
    return f"{folder / 'cube.npy'}::white={white}", lambda: rewrite_keeping_its_time(white, 1.1)


def wavelength_file(folder):
    np.save(folder / "cube.npy", VALUES)
    location = f"{folder / 'cube.npy'}::wavelengths={folder / 'nm.txt'}"
    (folder / "nm.txt").write_text("450\n500\n550\n600\n650\n700\n")
    return location, lambda: (folder / "nm.txt").write_text("450\n500\n550\n600\n650\n710\n")


CHANGES = [
    same_time,
    header,
    aux_xml,
    aux_xml_of_envi,
    world_file,
    esri_projection,
    vrt_source,
    header_of_a_vrt_source,
    zarr_chunk,
    band_file,
    white_reference,
    wavelength_file,
]


def classify(cube):
    return hsiviewer.classify(cube, TRAIN, method="sam")
