"""Chooses the reader or writer of a file of regions, and the layer and the field to read."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from hsiviewer.core import Location, Recipe, user_path
from hsiviewer.core.notes import remark, warning
from hsiviewer.core.recipe import ZERO_STEP, with_steps
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.vector import csv_points, envi_roi, geojson, geopackage, kml, labelme, shapefile
from hsiviewer.io.vector.class_fields import columns_of, default_field, find_field, with_classes
from hsiviewer.io.vector.ogr_writer import LAYER_TITLES
from hsiviewer.io.vector.outlines import Layers, Outlines

CLASS_FIELD = "class-field"
REGION_TITLES = {**LAYER_TITLES, ".geojson": "GeoJSON", ".xml": "ENVI ROI"}
REGION_WRITERS = {".geojson": geojson.regions_text, ".xml": envi_roi.regions_text}
REGION_ENDINGS = (*REGION_TITLES, ".zip", ".kml", ".kmz", ".json", ".csv", ".txt")
_UNREAD = (".fgb", ".gml", ".gpx", ".mif", ".dxf", ".evf", ".roi", ".topojson", ".geojsonl", ".geoparquet")

Reader = Callable[[Path], Layers]


def _one_layer(read: Callable[[Path], Outlines]) -> Reader:
    return lambda path: {"": lambda: read(path)}


def _refuse(path: Path) -> Layers:
    raise DataError(
        f"{path} is in a vector format that is not read. Save it as a GeoPackage, a shapefile, GeoJSON "
        "or ENVI ROI XML."
    )


def _text_reader(path: Path) -> Callable[[Path], Outlines] | None:
    """Choose the reader of a text file from how it begins, or return None if it holds no regions."""
    with path.open("rb") as stream:
        start = text.decode(stream.read(8192))
        ending = path.suffix.lower()
    if ending == ".xml":
        root = re.search(r"<([A-Za-z][\w:.-]*)[\s>]", re.sub(r"(?s)<!--.*?-->", "", start))
        return envi_roi.read_xml if root is None or root[1] == "RegionsOfInterest" else None
    if ending == ".json":
        if re.search(r'"(Feature|FeatureCollection|coordinates)"', start):
            return geojson.read_outlines
        return labelme.read_outlines if re.search(r'"(shapes|imageData)"\s*:', start) else None
    if re.search(r"(?im)^[ \t]*;[ \t]*(ENVI Output of ROIs|ROI name:)", start):
        return envi_roi.read_ascii
    return csv_points.read_outlines if csv_points.is_points(start) else None


def _reader(path: Path) -> Reader | None:
    """Choose the reader of a file of regions, or return None if it is no such file."""
    ending = path.suffix.lower()
    if shapefile.is_part(path):
        return _one_layer(shapefile.read_outlines)
    if ending == ".zip":
        return shapefile.read_zipped_layers if shapefile.is_zipped(path) else None
    if ending == ".gpkg":
        return None if geopackage.holds_only_rasters(path) else geopackage.read_layers
    if ending in (".kml", ".kmz"):
        return kml.read_layers
    if ending == ".geojson":
        return _one_layer(geojson.read_outlines)
    if ending in (".xml", ".json", ".txt", ".csv", ".tsv", ".roi", ".asc"):
        read = _text_reader(path)
        if read:
            return _one_layer(read)
    return _refuse if ending in _UNREAD else None


def is_regions(location: Location) -> bool:
    path = user_path(Recipe.parse(location).file)
    with read_errors(path, "readable"):
        return path.is_file() and _reader(path) is not None


def _layers(path: Path, name: str) -> Layers:
    """Return the readers of all of a file's layers, or of the one that is named."""
    reader = _reader(path)
    assert reader
    layers = reader(path)
    if not layers:
        raise DataError(f"{path} holds no layer of features.")
    if name and name not in layers:
        raise DataError(f"{path} has no layer '{name}'. It has {', '.join(layers) or 'only one'}.")
    return {name: layers[name]} if name else layers


def read_outlines(location: Location) -> Outlines:
    """Read the regions and their classes from the named layer.

    By default, that is the first layer that has features and the class field.
    """
    recipe = Recipe.parse(location)
    path = user_path(recipe.file)
    field = dict(recipe.steps).get(CLASS_FIELD)
    with read_errors(path, "region"):
        layers = _layers(path, recipe.variable)
        first = None
        for name, read in layers.items():
            found = read()
            first = first or (name, found)
            if found.regions and (not field or find_field(columns_of(found), field)):
                break
        else:
            assert first
            name, found = first
        notes = [
            warning("option-unused", f"{path.name} holds regions, so its option '{key}' was not used.")
            for key, _ in recipe.steps
            # Among regions, 0 is a class in any case.
            if key not in (CLASS_FIELD, ZERO_STEP)
        ]
        if others := ", ".join(other for other in layers if other != name):
            notes.append(
                remark(
                    "layer-chosen",
                    f"Of {path.name}, the layer '{name}' was used, and not {others}.",
                    f"{path.name}::LAYER picks another.",
                )
            )
        return with_classes(replace(found, notes=(*notes, *found.notes)), field, path)


@dataclass(frozen=True)
class ClassChoice:
    """One way to take classes from a file."""

    location: str
    layer: str
    field: str
    counts: dict[str, int]
    """The number of features with each value."""
    is_default: bool


def class_choices(location: Location) -> list[ClassChoice]:
    """List a choice for each field of each layer.

    The list is empty if the location has steps, such as its class field, or if there is no doubt.
    """
    recipe = Recipe.parse(location)
    if recipe.steps or not is_regions(location):
        return []
    path = user_path(recipe.file)
    choices = []
    with read_errors(path, "region"):
        layers = _layers(path, recipe.variable)
        for name, read in layers.items():
            columns = columns_of(read())
            if len(layers) == 1 and set(columns) == {"number", "name", "colour"}:
                return []
            layer = name if len(layers) > 1 else ""
            base = str(replace(recipe, variable=layer or recipe.variable))
            usual = default_field(columns)
            for field, column in columns.items():
                counts = dict(Counter(filter(None, column)))
                where = with_steps(base, (CLASS_FIELD, field))
                choices.append(ClassChoice(where, layer, field, counts, field == usual))
            if not columns:
                choices.append(ClassChoice(base, layer, "", {}, True))
    return choices if len(choices) > 1 else []
