"""Opens a location as a label map: from a raster, a variable or regions."""

import os
from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube, Georeference, LabelMap, Location, Recipe, Size, Window, user_path
from hsiviewer.core.notes import remark, warning
from hsiviewer.core.recipe import ZERO_STEP
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.files.sidecars import find_header
from hsiviewer.io.products.locations import file_alone
from hsiviewer.io.raster import sample
from hsiviewer.io.raster.variables import find_labels, label_names
from hsiviewer.io.readers.class_zero import label_map
from hsiviewer.io.readers.colour_masks import colour_classes, is_colour_picture
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.registry import CONTAINERS, FORMATS, read_record, resolve
from hsiviewer.io.stored.map_record import MapRecord
from hsiviewer.io.vector.outlines import rasterise
from hsiviewer.io.vector.regions import CLASS_FIELD, is_regions, read_outlines

_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".json")
# A band with more distinct values than this is not guessed to be a map of classes. Chosen by hand.
_MOST_GUESSED_CLASSES = 60


def read_labels(location: Location, size: Size | None = None, place: Georeference | None = None) -> LabelMap:
    """Open a location as a label map.

    `size` picks the label map among the variables of a file. Regions are drawn on that size and place.
    """
    recipe = Recipe.parse(location)
    if is_regions(location) or CLASS_FIELD not in dict(recipe.steps):
        labels = _read_labels(os.fspath(location), size, place)
    else:
        plain = replace(recipe, steps=tuple(step for step in recipe.steps if step[0] != CLASS_FIELD))
        labels = without_fields(_read_labels(str(plain), size, place))
    return labels.with_recipe(Recipe.of(location))


def without_fields(labels: LabelMap) -> LabelMap:
    """Add a warning that the class field was not used, since the labels come from a raster."""
    note = warning(
        "option-unused", f"{labels.name} is a raster, which has no fields, so the class field was not used."
    )
    return replace(labels, notes=(*labels.notes, note)).with_recipe(labels.recipe)


def _read_labels(location: str, size: Size | None, place: Georeference | None) -> LabelMap:
    if location in sample.LABEL_MAPS:
        return sample.LABEL_MAPS[location]()
    if location == sample.CUBE:
        raise DataError(
            f"{location} is a cube, but a label map is needed here. Its labels are {sample.LABELS}."
        )
    recipe = Recipe.parse(location)
    path = user_path(recipe.file)
    if is_regions(location):
        outlines = read_outlines(location)
        size = size or outlines.size
        if size is None:
            raise UsageError(f"{path} holds regions, which need the cube that they lie on.")
        with read_errors(path, "region"):
            return rasterise(outlines, size, place, path)
    if path.suffix.lower() in _TEXT_ENDINGS and path.is_file() and not find_header(path):
        raise DataError(
            f"{path} holds no regions that can be read: GeoJSON, LabelMe JSON, ENVI ROI, or a table of "
            "points headed lon,lat or x,y or column,row, with a column for the class."
        )
    base = str(replace(recipe, steps=()))
    steps = tuple(step for step in recipe.steps if step[0] != ZERO_STEP)
    zero = dict(recipe.steps).get(ZERO_STEP)
    name = None
    kind = "raw"
    if "layout" not in dict(steps) and base not in sample.LABEL_MAPS:
        path, name, kind = resolve(base)
    with read_errors(path, kind):
        named = sample.LABEL_MAPS[base]().classes if base in sample.LABEL_MAPS else ()
        record = read_record(path, kind) or MapRecord(named)
        if kind in CONTAINERS and not steps:
            values = find_labels(path, CONTAINERS[kind](path), name, size)
            return label_map(values, zero, record.classes, record.georeference, location, (path,))
        cube = read_cube(file_alone(str(replace(recipe, steps=steps))))
        if is_colour_picture(cube):
            values, classes = colour_classes(cube)
            note = remark(
                "colours-as-classes",
                f"Each colour of {cube.name} was taken for a class, and black for unlabelled.",
            )
            place = cube.georeference or record.georeference
            labels = label_map(values, zero, classes, place, location, cube.files)
            return replace(labels, notes=(note, *labels.notes))
        values = class_numbers(cube)
        return label_map(values, zero, record.classes, cube.georeference, location, cube.files)


def class_numbers(cube: Cube) -> np.ndarray:
    """Return a cube's one band as it is stored, with a mask if it declares a no-data value."""
    if cube.shape[2] != 1:
        raise DataError(
            f"{cube.location} has {cube.shape[2]} bands, so it is not a label map, which has one band of "
            "class numbers."
        )
    values = cube.read_stored(Window.whole(cube.size))
    return values if cube.nodata is None else np.ma.masked_array(values, np.isnan(cube.to_array()))


def companion_labels(cube: Cube) -> list[str]:
    """List the locations of the label maps that come with a cube."""
    if cube.recipe == Recipe(sample.CUBE):
        return [sample.LABELS]
    kind = FORMATS.get(cube.files[0].suffix.lower()) if cube.files else None
    # The planes of an HDF5 product are elevations and angles, not classes.
    if kind not in CONTAINERS or kind == "HDF5" or cube.shape[2] == 1:
        return []
    path = cube.files[0]
    with read_errors(path, kind):
        return [f"{path}::{name}" for name in label_names(CONTAINERS[kind](path), cube.size)]


def is_class_map(location: Location) -> bool:
    """Return whether a location holds one band of a few whole numbers, not all of them 0."""
    try:
        if read_cube(location).shape[2] != 1:
            return False
        labels = read_labels(location)
        return bool(0 < len(labels.classes) <= _MOST_GUESSED_CLASSES and labels.array.any())
    except DataError:
        return False
