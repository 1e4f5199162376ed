"""GeoTIFF and stacks of TIFF pages, through GDAL."""

import re
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.cube import require_shape
from hsiviewer.core.notes import warning
from hsiviewer.core.recipe import STEPS
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import Draft
from hsiviewer.io.files.qgis_style import class_style, score_style, style_files
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.geo.gdal import new_geotiff, open_name, placement
from hsiviewer.io.raster import gdal_raster
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.gdal_raster import WITH_ALPHA, dataset_cube
from hsiviewer.io.raster.gdal_source import GdalSource, PageSource
from hsiviewer.io.raster.headed_image import with_header
from hsiviewer.io.raster.local_only import offline, open_local
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord, with_gdal_sidecar, write_gdal_sidecar

# Each open page takes a file descriptor, of which macOS allows 256.
_OPEN_PAGES = 64


def _open_page(path: Path, number: int) -> Any:
    with offline():
        return open_name(f"GTIFF_DIR:{number}:{path.absolute()}", ("GTiff",))


def _page_source(path: Path, offsets: list[str], band: int) -> GdalSource:
    """Open a page by its offset in the file, which saves walking through all the earlier pages."""
    with read_errors(path, "TIFF"), offline():
        return GdalSource(open_name(f"GTIFF_DIR:off:{offsets[band]}:{path}", ("GTiff",)), path)


def _page_numbers(dataset: Any) -> list[int]:
    """List the numbers of the pages. GDAL leaves out those that are overviews or masks."""
    names = (name for key, name in dataset.tags(ns="SUBDATASETS").items() if key.endswith("_NAME"))
    return [int(name.split(":")[1]) for name in names] or [1]


def _stacked(first: Cube, dataset: Any, path: Path, numbers: list[int]) -> Cube:
    """Stack the pages that are like the first as bands, provided that the first has only one band."""
    require_shape((*first.size, len(numbers)), str(path))
    offsets = []
    names = []
    notes = list(first.notes)
    for number in numbers if dataset.count == 1 else ():
        with _open_page(path, number) as page:
            if (page.shape, page.dtypes) == (dataset.shape, dataset.dtypes):
                offsets.append(page.get_tag_item("IFD_OFFSET", "TIFF", bidx=1))
                names.append(page.descriptions[0] or page.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")[:80])
    unused = len(numbers) - max(len(offsets), 1)
    if unused:
        notes.append(
            warning(
                "parts-unused",
                f"Of the file's {len(numbers)} pages, {unused} cannot be bands of the first and went unused.",
                f"Open one by its number, as in {path.name}::2.",
            )
        )
    count = len(offsets)
    if count < 2:
        return replace(first, notes=tuple(notes))
    layout = dataset.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")
    axes = re.findall(r"^(?:channels|slices|frames)=\d+", layout, re.MULTILINE)
    if len(axes) > 1:
        finding = f"The pages are a hyperstack of {', '.join(axes)}. All were taken as bands."
        notes.append(warning("hyperstack", finding))
    pages = lru_cache(_OPEN_PAGES)(partial(_page_source, path.absolute(), offsets))
    source = PageSource(pages, (*first.size, count), np.dtype(dataset.dtypes[0]))
    # Reading from the last page finds a cut-off file now.
    source.read(slice(first.size[0] - 1, first.size[0]), slice(0, 1), np.array([count - 1]))
    gains, shifts = (
        None if each is None else np.repeat(each, count) for each in (first.gains, first.offsets)
    )
    bands = make_bands(count, notes, names=names if len(set(names)) > 1 else ())
    return replace(first, source=source, bands=bands, gains=gains, offsets=shifts, notes=tuple(notes))


def read_cube(path: Path, name: str | None = None) -> Cube:
    """Open a TIFF. `name` is the number of a page, from 1, or `WITH_ALPHA`."""
    dataset = open_local(path, "GTiff")[0]
    with offline():
        numbers = _page_numbers(dataset)
        if name is None or name == WITH_ALPHA:
            cube = dataset_cube(dataset, path, name == WITH_ALPHA)
            return with_header(_stacked(cube, dataset, path, numbers) if numbers[1:] else cube, path)
        if len(numbers) == 1:
            raise DataError(
                f"{path} holds one image, so '::{name}' names nothing. Leave it out. The steps that can "
                f"follow a file are {'=, '.join(STEPS)}=."
            )
        if not name.isdecimal() or not 0 < int(name) <= len(numbers):
            raise DataError(f"{path} has the pages 1 to {len(numbers)}, and none named '{name}'.")
        return dataset_cube(_open_page(path, numbers[int(name) - 1]), path)


def read_record(path: Path) -> MapRecord | None:
    return gdal_raster.read_record(path, "GTiff")


def map_files(path: Path) -> list[Path]:
    return [*style_files(path), *with_gdal_sidecar(path)]


def write_map(files: list[Draft], array: np.ndarray, record: MapRecord) -> None:
    """Write a map of classes or scores to the drafts of the files that `map_files` lists."""
    *styles, sidecar, draft = files
    for style in styles:
        style.write_text(score_style(array) if array.dtype.kind == "f" else class_style(record.classes))
    height, width = array.shape
    layout = {"width": width, "height": height, "count": 1, "dtype": array.dtype.name, "compress": "deflate"}
    nodata = np.nan if array.dtype.kind == "f" else 0
    with new_geotiff(draft, nodata=nodata, **layout, **placement(record.georeference)) as (dataset, _):
        if array.dtype.kind == "u":
            colours = {entry.number: (*entry.colour, 255) for entry in record.classes}
            dataset.write_colormap(1, {0: (0, 0, 0, 0), **colours})
        dataset.update_tags(**{RECORD_KEY: record.to_json()})
        dataset.write(array, 1)
    write_gdal_sidecar(sidecar, {entry.number: entry.name for entry in record.classes}, None)
