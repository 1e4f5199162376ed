"""The names and colours that a GIS gives a raster's values: its attribute table, or its category names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from hsiviewer.core.labels import Colour
from hsiviewer.io.files import text
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.vector import ogr

# GDAL's codes for what a column is used for.
_NAME_USAGE = "2"
_VALUE_USAGE = "5"
_COLOUR_USAGES = {"red": "6", "green": "7", "blue": "8"}
_LIKELY_NAME = re.compile("class|name|label|cover|categor|desc", re.IGNORECASE)


@dataclass(frozen=True)
class _Column:
    """One column of an attribute table. `usage` is GDAL's code for its purpose, or empty."""

    heading: str
    usage: str
    is_text: bool
    cells: list[str]


def _find(columns: Sequence[_Column], usage: str, *headings: str) -> _Column | None:
    """Return the column that is marked for a use, or else one whose heading tells it."""
    marked = [column for column in columns if column.usage == usage]
    headed = [column for column in columns if column.heading.lower() in headings]
    return next(iter(marked + headed), None)


def _number(cell: str) -> float:
    try:
        return text.number(cell)
    except ValueError:
        return float("nan")


def _as_xml(dataset: Any) -> ElementTree.Element:
    """Describe the first band. Rasterio has no call for attribute tables, but GDAL copies them to a VRT."""
    import rasterio.shutil

    with rasterio.MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        band = ElementTree.fromstring(text.decode(memory.read())).find("VRTRasterBand")
    return ElementTree.Element("VRTRasterBand") if band is None else band


def _gdal_columns(table: ElementTree.Element) -> list[_Column]:
    """Read the columns of an attribute table from GDAL's XML."""
    rows = [[cell.text or "" for cell in row] for row in table.iter("Row")]
    columns = [
        _Column(
            field.findtext("Name", ""),
            field.findtext("Usage", ""),
            field.findtext("Type") == "2",
            list(cells),
        )
        for field, *cells in zip(table.iter("FieldDefn"), *rows, strict=False)
    ]
    if _find(columns, _VALUE_USAGE, "value") is None:
        # The rows then stand for values in even steps.
        first = _number(table.get("Row0Min", "0"))
        step = _number(table.get("BinSize", "1"))
        values = [str(first + step * index) for index in range(len(rows))]
        columns.append(_Column("value", _VALUE_USAGE, False, values))
    return columns


def _dbase_columns(path: Path) -> list[_Column]:
    """Read the table that ArcGIS and QGIS keep beside a raster, which older versions of GDAL overlook."""
    found = first_file(path, [path.name + ".vat.dbf"])
    if found is None:
        return []
    return [
        _Column(
            heading, "", any(isinstance(cell, str) for cell in cells), [_cell_text(cell) for cell in cells]
        )
        for heading, cells in ogr.read_dbase(found).items()
    ]


def _cell_text(cell: object) -> str:
    return "" if cell is None else str(cell)


def _columns(dataset: Any, path: Path) -> list[_Column]:
    """Return the columns of the attribute table, or the category names if the table has no text."""
    band = _as_xml(dataset)
    table = band.find("GDALRasterAttributeTable")
    columns = _dbase_columns(path) if table is None else _gdal_columns(table)
    categories = [each.text or "" for each in band.iter("Category")]
    if any(column.is_text for column in columns) or not categories:
        return columns
    values = [str(value) for value in range(len(categories))]
    return [_Column("value", _VALUE_USAGE, False, values), _Column("name", _NAME_USAGE, True, categories)]


def _names(columns: Sequence[_Column]) -> list[str]:
    """Return the cells of the column that is likeliest to hold the names of the classes."""
    texts = [column for column in columns if column.is_text and any(column.cells)]
    likely = [column for column in texts if _LIKELY_NAME.search(column.heading)]
    chosen = _find(texts, _NAME_USAGE) or next(iter(likely + texts), None)
    return [cell.strip() for cell in chosen.cells] if chosen else []


def _colours(columns: Sequence[_Column]) -> list[Colour | None]:
    """Return each row's colour, or None where it is invalid. The list is empty if a channel is missing."""
    found = [_find(columns, usage, name, name[0]) for name, usage in _COLOUR_USAGES.items()]
    channels = [[_number(cell) for cell in column.cells] for column in found if column]
    if len(channels) < 3:
        return []
    # ERDAS and ArcGIS may give fractions.
    scale = 1 if any(level > 1 for channel in channels for level in channel) else 255
    colours: list[Colour | None] = []
    for red, green, blue in zip(*channels, strict=True):
        is_valid = all(0 <= level <= 255 for level in (red, green, blue))
        colours.append((round(scale * red), round(scale * green), round(scale * blue)) if is_valid else None)
    return colours


def read_attributes(dataset: Any, path: Path) -> tuple[dict[int, str], dict[int, Colour]]:
    """Return the names and the colours of the values that have any."""
    columns = _columns(dataset, path)
    value_column = _find(columns, _VALUE_USAGE, "value")
    values = [_number(cell) for cell in value_column.cells] if value_column else []

    def by_value(cells: Sequence[Any]) -> dict[int, Any]:
        pairs = zip(values, cells, strict=False)
        return {int(value): cell for value, cell in pairs if cell and value.is_integer()}

    return by_value(_names(columns)), by_value(_colours(columns))
