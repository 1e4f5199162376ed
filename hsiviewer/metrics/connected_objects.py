"""The connected objects of a class map, such as seeds on a tray: their classes, sizes, places and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap
from hsiviewer.core.blocks import strips
from hsiviewer.core.class_matching import class_key
from hsiviewer.core.screening import read_screened
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.ground_area import pixel_areas

Background = str | int | Sequence[str | int] | None
# The most rows in a table of objects. It was chosen by hand.
MOST_OBJECTS = 200_000
COLUMNS = (
    "object", "class", "class_number", "class_share", "pixels", "area_m2", "row", "column", "x", "y",
    "top", "left", "bottom", "right",
)  # fmt: skip
# Pixels that touch only at a corner are connected too.
_WITH_CORNERS = np.ones((3, 3), bool)


@dataclass(frozen=True)
class ObjectRule:
    """Says what counts as an object.

    With a `background`, an object is a connected patch of any other classes. Without one, it is a patch of
    one class.
    """

    background: tuple[str | int, ...] = ()
    """The names or numbers of classes."""
    min_pixels: int = 1

    @classmethod
    def of(cls, background: Background, min_pixels: int) -> "ObjectRule":
        """Validate a user's arguments. `background` is one class, several, or None."""
        if not isinstance(min_pixels, int | np.integer) or min_pixels < 1:
            raise UsageError(f"min_pixels must be a whole number of at least 1, not {min_pixels!r}.")
        given: Any = background
        if background is None:
            given = ()
        elif np.ndim(background) == 0:
            given = [background]
        return cls(tuple(each if isinstance(each, str) else int(each) for each in given), int(min_pixels))

    def background_numbers(self, classes: tuple[LabelClass, ...]) -> list[int]:
        """Return the numbers of the background classes.

        Text is a name before it is a number, since a class can be called "2".
        """
        numbers = []
        for given in self.background:
            found = [each for each in classes if each.name == given]
            if not found and isinstance(given, str):
                found = [each for each in classes if class_key(each.name) == class_key(given)]
            if not found:
                found = [each for each in classes if str(each.number) == str(given)]
            if not found:
                offered = ", ".join(f"{each.name} ({each.number})" for each in classes[:30])
                raise UsageError(f"The background '{given}' is none of the classes, which are {offered}.")
            numbers += [each.number for each in found]
        return numbers


def number_objects(labels: LabelMap, rule: ObjectRule, job: Job) -> np.ndarray:
    """Return each pixel's object as int32 (row, column), or 0 where there is none.

    Objects count from 1, in the order of their first pixels.
    """
    from scipy import ndimage

    array = labels.array
    if rule.background:
        others = ~np.isin(array, [0, *rule.background_numbers(labels.classes)])
        patches = ndimage.label(others, _WITH_CORNERS)[0]
    else:
        patches = np.zeros(array.shape, np.int32)
        count = 0
        for number in labels.counts:
            job.check()
            own, added = ndimage.label(array == number, _WITH_CORNERS)
            np.add(own, count, out=patches, where=own > 0)
            count += added
    found, first, sizes = np.unique(patches[patches > 0], return_index=True, return_counts=True)
    order = np.argsort(first)
    kept = found[order][sizes[order] >= rule.min_pixels]
    if len(kept) > MOST_OBJECTS:
        raise DataError(
            f"The map has {len(kept):,} objects, and a table can have {MOST_OBJECTS:,}. "
            "Raise their least size."
        )
    numbers = np.zeros(len(found) + 1, np.int32)
    numbers[kept] = np.arange(1, len(kept) + 1)
    return numbers[patches]


def describe_objects(numbers: np.ndarray, labels: LabelMap, job: Job) -> list[dict[str, Any]]:
    """Return a row of `COLUMNS` for each object. Of classes with equal shares, the lowest number wins."""
    from scipy import ndimage

    names = {each.number: each.name for each in labels.classes}
    place = labels.georeference
    ground = pixel_areas(place, numbers.shape)
    areas = ground.totals(numbers) if ground else {}
    rows = []
    for number, (down, across) in enumerate(ndimage.find_objects(numbers), 1):
        job.check()
        inside = numbers[down, across] == number
        classes, counts = np.unique(labels.array[down, across][inside], return_counts=True)
        main = int(classes[counts.argmax()])
        pixels = int(counts.sum())
        row = down.start + float(inside.sum(axis=1) @ np.arange(inside.shape[0])) / pixels
        column = across.start + float(inside.sum(axis=0) @ np.arange(inside.shape[1])) / pixels
        share = round(int(counts.max()) / pixels, 6)
        x, y = place.to_map(row + 0.5, column + 0.5) if place else (None, None)
        identity = number, names[main], main, share
        size = pixels, areas.get(number)
        centre = round(row, 3), round(column, 3), x, y
        bounds = down.start, across.start, down.stop, across.stop
        cells = identity + size + centre + bounds
        rows.append(dict(zip(COLUMNS, cells, strict=True)))
    return rows


def mean_spectra(numbers: np.ndarray, cube: Cube, job: Job) -> np.ndarray:
    """Return each object's mean as float32 (object, band), without bad pixels, and NaN in bad bands."""
    from scipy.sparse import csr_array

    sums = np.zeros((int(numbers.max()), cube.shape[2]))
    counts = np.zeros(sums.shape, np.int32)
    windows = strips(cube.size)
    # In order and on one thread, so that the sums are always rounded alike.
    for index, strip in enumerate(windows):
        job.report("Measuring the objects", index / len(windows))
        inside = numbers[strip.slices] > 0
        if not inside.any():
            continue
        present, owner = np.unique(numbers[strip.slices][inside] - 1, return_inverse=True)
        members = csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
        values = read_screened(cube, strip)[inside]
        known = ~np.isnan(values)
        sums[present] += members @ np.where(known, values, 0)
        counts[present] += (members @ known).astype(np.int32)
    means = np.full(sums.shape, np.nan, np.float32)
    return np.divide(sums, counts, out=means, where=(counts > 0) & cube.bands.good)
