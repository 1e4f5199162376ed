"""Trains on several cubes and a library at once, whatever is learned from them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Spectra, Window
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import Adaptation
from hsiviewer.learning.block_features import keep_features
from hsiviewer.learning.mosaic import Mosaic, home_first
from hsiviewer.preprocessing.libraries import on_shared_bands, place_library


def also_options(also: Sequence[tuple[Cube, Any]]) -> dict[str, Any]:
    """Return further cubes and their labels as the `--also` options of a provenance."""
    options: dict[str, Any] = {}
    for count, (cube, labels) in enumerate(also, 1):
        options[f"also:{count}"] = cube
        options[f"also:{count}:labels"] = labels
    return options


def known_as(cube: Cube, known: Iterable[Cube]) -> Cube:
    """Return the known cube with the same recipe, or else `cube`, so that one opened twice counts once."""
    return next((each for each in known if cube.recipe and each.recipe == cube.recipe), cube)


def mosaic_of_one(cube: Cube) -> Mosaic:
    """Return a mosaic that is the cube itself, and have the cube's features kept for the next training."""
    keep_features(cube)
    return Mosaic(cube, {cube: Window.whole(cube.size)}, {cube: Adaptation(cube, ())})


def library_on_home(library: Spectra, cubes: Sequence[Cube], scale: float | None, job: Job) -> Spectra:
    """Put a library on the bands and scale of the cube that comes first in the mosaic of `cubes`."""
    home = home_first(cubes)[0]
    return on_shared_bands(place_library(library, home, job, scale), home)


def labels_on_mosaic(mosaic: Mosaic, labels: Mapping[Cube, np.ndarray]) -> np.ndarray:
    """Lay each cube's (row, column) labels where the cube lies in the mosaic. The rest is 0, as int32."""
    array = np.zeros(mosaic.cube.size, np.int32)
    for cube, own in labels.items():
        rows, columns = np.nonzero(own)
        array[rows + mosaic.areas[cube].top, columns] = own[rows, columns]
    return array


def places_in_sources(
    mosaic: Mosaic, rows: np.ndarray, columns: np.ndarray, mapped: Cube
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Trace pixels of a mosaic back, and return their rows, their columns and the names of their sources.

    The name is empty for the `mapped` cube. A spectrum's row is its position in the library.
    """
    own_rows = rows.copy()
    own_columns = columns.copy()
    sources = np.full(len(rows), "", object)
    for cube, area in mosaic.areas.items():
        inside = (rows >= area.top) & (rows < area.bottom)
        own_rows[inside] -= area.top
        sources[inside] = "" if cube is mapped else cube.name
    if mosaic.spectra:
        inside = rows >= mosaic.places[0][0]
        size = mosaic.cube.size
        wanted = np.ravel_multi_index((rows[inside], columns[inside]), size)
        own_rows[inside] = np.searchsorted(np.ravel_multi_index(mosaic.places, size), wanted)
        own_columns[inside] = 0
        sources[inside] = mosaic.spectra.name
    return own_rows, own_columns, sources.astype(str)
