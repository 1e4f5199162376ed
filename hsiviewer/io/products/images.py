"""Opens one image of a product through GDAL, in its archive where that can be done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Bands, Cube, Window
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.geo import gdal
from hsiviewer.io.products.members import Member, Scratch
from hsiviewer.io.products.product import IncompleteError
from hsiviewer.io.raster.geotiff import GdalSource

# The driver is named, since a file that GDAL took for a virtual raster could point anywhere.
DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".geotiff": "GTiff", ".jp2": "JP2OpenJPEG",
           ".jpeg2000": "JP2OpenJPEG", ".bsq": "ENVI", ".bil": "ENVI", ".bip": "ENVI"}  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Unpacked(Source):
    """A source that keeps alive the temporary folder that it reads from."""

    source: Source
    scratch: Scratch

    @property
    def shape(self) -> tuple[int, ...]:
        return self.source.shape

    @property
    def dtype(self) -> np.dtype:
        return self.source.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        return self.source.read(rows, columns, bands)


def is_image(member: Member) -> bool:
    return member.path.suffix.lower() in DRIVERS


def _header(image: Member, members: Sequence[Member]) -> Member:
    names = {f"{stem}.hdr".lower() for stem in (image.name, image.path.stem)}
    if header := next((member for member in members if member.name.lower() in names), None):
        return header
    raise IncompleteError(f"{image.path} lacks its header, {image.path.stem}.hdr.")


def read_image(image: Member, members: Sequence[Member], own_scale: bool = False) -> Cube:
    """Open an image with its stored values, no-data value and place. The product's metadata says the rest.

    With `own_scale`, the scale and the offset in the image's tags are applied.
    """
    image.require_content()
    driver = DRIVERS[image.path.suffix.lower()]
    scratch = None
    headers = [_header(image, members)] if driver == "ENVI" else []
    with read_errors(image.path, driver):
        if not image.entry:
            dataset = gdal.open_dataset(image.file, driver=driver)
        elif image.gdal_name:
            dataset = gdal.open_in_archive(image.gdal_name, driver=driver)
        else:
            scratch = Scratch()
            for header in headers:
                header.unpack(scratch)
            dataset = gdal.open_dataset(image.unpack(scratch), driver=driver)
        source = GdalSource(dataset, image.path)
        cube = Cube(
            _Unpacked(source, scratch) if scratch else source,
            Bands.plain(dataset.count),
            str(image.path),
            nodata=dataset.nodata,
            georeference=gdal.georeference_of(dataset),
        )
        gains = np.array(dataset.scales)
        offsets = np.array(dataset.offsets)
    if own_scale and ((gains != 1).any() or offsets.any()):
        cube = replace(cube, gains=gains, offsets=offsets)
    # GDAL fills what a flat file lacks with zeros. In the other formats the last block shows a cut.
    if headers and image.size < cube.nbytes:
        raise DataError(f"{image.path} has {image.size:,} bytes, but its header asks for {cube.nbytes:,}.")
    cube.read_stored(Window.at(cube.size[0] - 1, cube.size[1] - 1), np.array([cube.shape[2] - 1]))
    return cube
