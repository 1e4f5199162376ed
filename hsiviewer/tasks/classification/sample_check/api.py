"""Draws a random sample from a map, and judges the map by it."""

from __future__ import annotations

import numbers
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Recipe, Scene, user_path
from hsiviewer.core.blocks import strips
from hsiviewer.core.window import size_text
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.geo.regrid import cube_on_grid
from hsiviewer.io.inputs import (
    CubeLike,
    LabelsLike,
    checked_seed,
    is_location,
    notes_of,
    open_cube,
    open_labels,
)
from hsiviewer.io.vector.regions import is_regions
from hsiviewer.tasks.classification.result import Classification
from hsiviewer.tasks.classification.sample_check.answers import labelled_by, matched_to_map, own_points
from hsiviewer.tasks.classification.sample_check.assessment import Assessment, assess_map
from hsiviewer.tasks.classification.sample_check.points_file import is_points_table, read_points
from hsiviewer.tasks.classification.sample_check.sample import MINIMUM, POINTS, SKIPPED, Sample, draw_sample

_MOST_POINTS = 100_000


def sample(
    map: Classification | LabelsLike,
    points: int = POINTS,
    *,
    minimum: int = MINIMUM,
    cube: CubeLike | None = None,
    seed: int = 0,
) -> Sample:
    """Draw a stratified random sample of a map's pixels, to label and give to `assess`.

    The strata are the map's classes, and its unclassified pixels that have data. Training pixels are part of
    the map, and can be drawn like any other.

    Parameters
    ----------
    map : Classification, LabelMap, path or ndarray of shape (rows, columns)
        The map to check.
    points : int, default=300
        The number of points, which are shared out in proportion to the strata's areas.
    minimum : int, default=20
        The fewest points in a stratum, even if that takes more than `points`. A smaller one is taken whole.
    cube : Cube, path or ndarray of shape (rows, columns, bands), optional
        The image, which tells unclassified pixels from those without data. A `Classification` needs none.
        Without it, a label map's pixels of class 0 are left out.
    seed : int, default=0
        The seed of the random draw. The same seed gives the same points.

    Returns
    -------
    Sample
        The points in random order, with `labels` to fill in, or to `save` as CSV.

    Raises
    ------
    DataError
        If the map cannot be read, has no classified pixel, or does not fit the cube.

    Examples
    --------
    >>> import hsiviewer
    >>> drawn = hsiviewer.sample("sample:indian-pines-labels", 200, minimum=5)
    >>> len(drawn.rows)
    200
    >>> drawn.save("points.csv")
    >>> from pathlib import Path
    >>> heading, *lines = Path("points.csv").read_text("utf-8-sig").splitlines()
    >>> heading, len(lines)
    ('row,column,x,y,class,design', 200)
    """
    for name, value in (("points", points), ("minimum", minimum)):
        if not isinstance(value, numbers.Integral) or not 2 <= value <= _MOST_POINTS:
            raise UsageError(f"{name} must be a whole number from 2 to {_MOST_POINTS:,}, not {value!r}.")
    seed = checked_seed(seed)
    if isinstance(map, Classification):
        return draw_sample(map.map, ~np.isnan(map.confidence), map.train, points, minimum, seed)
    if cube is None:
        return draw_sample(open_labels(map), None, None, points, minimum, seed)
    mapped = open_labels(map)
    scene = Scene.of(cube_on_grid(open_cube(cube), mapped.georeference, mapped.array.shape, mapped.name))
    has_data = np.empty(scene.size, bool)
    mapped.require_size_of(scene.cube)
    for window in strips(scene.size):
        has_data[window.slices] = scene.read(window).valid
    return draw_sample(mapped, has_data, None, points, minimum, seed)


def assess(
    map: Classification | LabelsLike,
    points: Sample | LabelMap | str | Path,
    reference: LabelsLike | None = None,
    *,
    strata: Classification | LabelsLike | None = None,
) -> Assessment:
    """Estimate a map's accuracy and its classes' true areas from a labelled random sample.

    Parameters
    ----------
    map : Classification, LabelMap, path or ndarray of shape (rows, columns)
        The map to check. It may differ from the one that the points were drawn from.
    points : Sample, path or LabelMap
        What `sample` returned or saved, with the true classes filled in. It can also be your own points or
        polygons, in any format of `open_labels`. Those are no random sample, and a note says so.
    reference : LabelMap, path or ndarray of shape (rows, columns), optional
        Labels that supply the class of each point that has none yet. Points outside them are skipped.
    strata : Classification, LabelMap, path or ndarray of shape (rows, columns), optional
        The map that a file of points was drawn from, if that is not `map`. A `Sample` has its own.

    Returns
    -------
    Assessment
        The overall, user's and producer's accuracy and the error-adjusted areas, each with a 95% confidence
        interval.

    Raises
    ------
    DataError
        If no point is labelled, the maps differ in size, or the file was drawn from other strata.

    References
    ----------
    .. [1] P. Olofsson et al. (2014), "Good practices for estimating area and assessing accuracy of land
       change", Remote Sensing of Environment 148.
    .. [2] S. V. Stehman (2014), "Estimating area and map accuracy for stratified random sampling when the
       strata are different from the map classes", International Journal of Remote Sensing 35(13).

    Examples
    --------
    >>> import hsiviewer
    >>> truth = hsiviewer.open_labels("sample:indian-pines-labels").array
    >>> mapped = truth.copy()
    >>> mapped[truth == 3] = 2
    >>> drawn = hsiviewer.sample(mapped)
    >>> drawn.labels[:] = truth[drawn.rows, drawn.columns]
    >>> overall = hsiviewer.assess(mapped, drawn).overall
    >>> 0.7 < overall.low < overall.estimate < overall.high < 1
    True
    """
    mapped = open_labels(map)
    answered = _answered_points(points, mapped, strata)
    if reference is not None:
        answered = labelled_by(answered, open_labels(reference, _ground(mapped)))
    found = assess_map(answered, mapped, map.train if isinstance(map, Classification) else None)
    return replace(found, notes=tuple(dict.fromkeys(notes_of(mapped, answered.strata) + found.notes)))


def _answered_points(points: Any, mapped: LabelMap, strata: Classification | LabelsLike | None) -> Sample:
    """Return the points with their answers in the map's class numbers."""
    path = user_path(Recipe.parse(points).file) if is_location(points) else None
    is_table = path is not None and is_points_table(path)
    if strata is not None and not is_table:
        raise UsageError("Give strata only with a file of points that sample wrote. A Sample has its own.")
    if isinstance(points, Sample):
        _require_same_size(mapped, points.strata)
        _require_labels(points)
        return matched_to_map(points, mapped)
    if path and (is_table or _is_other_table(path)):
        drawn_from = mapped if strata is None else open_labels(strata, _ground(mapped))
        return matched_to_map(read_points(path, drawn_from), mapped)
    if path or isinstance(points, LabelMap):
        return own_points(open_labels(points, _ground(mapped)), mapped)
    raise UsageError(f"points must be a Sample, a LabelMap or a file, not {type(points).__name__}.")


def _is_other_table(path: Path) -> bool:
    """Return whether it is a CSV file without coordinates, of which `read_points` can say what it lacks."""
    return path.suffix.lower() == ".csv" and not is_regions(path)


def _ground(mapped: LabelMap) -> Cube:
    """Return the map as an image that labels can lie on."""
    return replace(Cube.from_array(mapped.array, mapped.location), georeference=mapped.georeference)


def _require_same_size(mapped: LabelMap, other: LabelMap) -> None:
    if other.array.shape != mapped.array.shape:
        raise DataError(
            f"The map is {size_text(mapped.array.shape)} pixels, but {other.name} is "
            f"{size_text(other.array.shape)}. Both must be the same size."
        )


def _require_labels(points: Sample) -> None:
    if points.labels.min() < SKIPPED:
        raise DataError(f"A point has the class {points.labels.min()}. Classes count from 1, and -1 skips.")
