"""Turns paths and arrays into the values that analyses take."""

from __future__ import annotations

import numbers
import operator
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from hsiviewer.core import Cube, LabelMap, Location, Measurements, Pattern, Spectra, user_path
from hsiviewer.core.cube import require_same_shape
from hsiviewer.core.derived_cubes import corrected
from hsiviewer.core.notes import Note
from hsiviewer.core.recipe import UNIT_STEP, ZERO_STEP, Step, runs_text, with_steps
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import registry
from hsiviewer.io.foreign import objects as foreign
from hsiviewer.io.geo.regrid import cube_on_grid, labels_on_grid, same_grid
from hsiviewer.io.readers.class_zero import AS_CLASS, label_map
from hsiviewer.io.readers.cubes import follow, read_cube
from hsiviewer.io.readers.labels import read_labels, without_fields
from hsiviewer.io.spectra import library
from hsiviewer.io.spectra.classes import named_by
from hsiviewer.io.stored.measurement_file import is_measurements, read_measurements
from hsiviewer.io.stored.pattern_file import pattern_from_json, read_pattern
from hsiviewer.io.vector.regions import CLASS_FIELD, is_regions, read_outlines
from hsiviewer.jobs.job import Progress
from hsiviewer.preprocessing.cube_or_measurements import Data, usable_bands


class HasClassMap(Protocol):
    """A result that holds a map of classes, such as a classification."""

    @property
    def map(self) -> LabelMap: ...


class ForeignImage(Protocol):
    """An image of Spectral Python, an open rasterio dataset or an xarray DataArray."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class ForeignLibrary(Protocol):
    """A SpectralLibrary of Spectral Python."""

    @property
    def spectra(self) -> np.ndarray: ...


CubeLike = Cube | Location | np.ndarray | ForeignImage
DataLike = CubeLike | Measurements
LabelsLike = LabelMap | HasClassMap | Location | np.ndarray | ForeignImage
SpectraLike = Spectra | Location | np.ndarray | Sequence[float] | ForeignImage | ForeignLibrary
PatternLike = Pattern | Location | Mapping[str, Any]
Entries = str | int | Sequence[str | int] | None
Listener = Callable[[Progress], None]


def is_location(value: object) -> bool:
    """Return whether a value is text or a path, and so names something to open."""
    return isinstance(value, str) or hasattr(value, "__fspath__")


def checked_seed(seed: object) -> int:
    """Return the seed as an int, and refuse one that is not a whole number from 0 to 2**31 - 1."""
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**31:
        raise UsageError(f"The seed must be a whole number from 0 to {2**31 - 1}, not {seed!r}.")
    return int(seed)


def _step_text(key: str, value: Any) -> str:
    """Spell an option of `open_cube` as the value of a recipe's step, such as "0:40,10:70" for an area."""
    if is_location(value):
        return os.fspath(value)
    try:
        if key in ("bad-pixels", UNIT_STEP):
            # These take nothing but text. The handler below words the error.
            raise TypeError
        if key == "area":
            return "{}:{},{}:{}".format(*map(operator.index, np.ravel(value)))
        if key == "range":
            return "{:f}-{:f}".format(*value)
        if key == "bad":
            return runs_text(sorted(set(map(operator.index, value))))
        return ",".join(f"{float(each):.9g}" for each in np.ravel(value))
    except (TypeError, ValueError, IndexError):
        raise UsageError(
            f"{value!r} cannot be used as the {key}. The help of open_cube says what can."
        ) from None


def _is_foreign_file(source: object) -> bool:
    """Return whether the source is another library's open file, as opposed to an array."""
    return foreign.is_foreign(source) and not hasattr(source, "ndim")


def open_cube(
    source: CubeLike,
    *,
    layout: str | None = None,
    axes: str | None = None,
    wavelengths_nm: Sequence[float] | np.ndarray | Location | None = None,
    wavelength_unit: str | None = None,
    white: CubeLike | None = None,
    dark: CubeLike | None = None,
    bad_bands: Sequence[int] | str | None = None,
    area: tuple[tuple[int, int], tuple[int, int]] | str | None = None,
    range_nm: tuple[float, float] | str | None = None,
    bad_pixels: str | None = None,
) -> Cube:
    """Open a hyperspectral image. Its values are read when they are needed.

    The options act in the order in which they are listed.

    Parameters
    ----------
    source : path, array of shape (rows, columns, bands), Cube, or another library's image
        A file, `FILE::NAME` for a variable in it, or `sample:indian-pines`. An image of Spectral Python, an
        open rasterio dataset or an xarray DataArray brings its wavelengths, bad bands, no-data value, scale
        and georeference. An array of shape (rows, columns) is one band.
    layout : str, optional
        The rows, columns, bands, data type and interleave of a raw file that has no header, as in
        "540x510x224,uint16,bil".
    axes : str, optional
        The order of a bare array's axes, as in "brc" for (band, row, column).
    wavelengths_nm : array-like of shape (bands,) or path, optional
        The centres of the bands in nm, or a file that lists them. They replace the source's own.
    wavelength_unit : {"nm", "um", "cm-1"}, optional
        The unit of the numbers that are listed for the bands, where the file does not say or is wrong.
    white : path, array or Cube, optional
        A lab camera's white reference, on the same bands. Values become (value - dark) / (white - dark).
    dark : path, array or Cube, optional
        The camera's dark reference, which is subtracted.
    bad_bands : sequence of int or str, optional
        Indices from 0, or text such as "0-3,107", in place of the source's list. "auto" adds the noisy ones.
    area : ((top, bottom), (left, right)) or str, optional
        Crops to these rows and columns. The ends are left out, as in a slice.
    range_nm : (low, high) or str, optional
        Keeps the bands in this range of nm, ends included; or of indices, if there are no wavelengths.
    bad_pixels : {"auto", "none"}, optional
        By default, analyses leave out undeclared fill, and hot and saturated pixels, and say so in their
        `notes`. With "none" they use every pixel.

    Returns
    -------
    Cube
        Its `notes` say what had to be guessed or dropped.

    Raises
    ------
    DataError
        If the source is no cube, or cannot be read.

    Examples
    --------
    >>> import hsiviewer
    >>> hsiviewer.open_cube("sample:indian-pines").shape
    (145, 145, 200)
    >>> hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (10, 70))).shape
    (40, 60, 200)
    """
    given: Any = source
    if isinstance(given, Measurements):
        raise DataError(f"{given.name} holds compressive measurements, not an image.")

    def steps(**values: Any) -> list[Step]:
        return [(key, _step_text(key, value)) for key, value in values.items() if value is not None]

    if is_location(source):
        cube = read_cube(with_steps(os.fspath(given), *steps(layout=layout, axes=axes)))
    elif layout or (axes and (isinstance(source, Cube) or _is_foreign_file(source))):
        raise UsageError("A layout is for a raw file, and axes are for a file or an array.")
    elif foreign.is_foreign(source) and not axes:
        cube = foreign.read_cube(source)
    else:
        cube = source if isinstance(source, Cube) else Cube.from_array(given)
        cube = registry.with_axes(cube, axes) if axes else cube
    first = steps(wavelengths=wavelengths_nm, **{UNIT_STEP: wavelength_unit})
    # References that are files become steps of the recipe. An array has no name to record.
    if all(each is None or is_location(each) for each in (white, dark)):
        first += steps(white=white, dark=dark)
    else:
        references = [None if each is None else open_cube(each) for each in (white, dark)]
        cube = replace(corrected(cube, *references), location="array")
    all_steps = first + steps(bad=bad_bands, area=area, range=range_nm, **{"bad-pixels": bad_pixels})
    return follow(cube, all_steps) if all_steps else cube


def open_labels(
    source: LabelsLike,
    cube: Cube | Measurements | None = None,
    *,
    class_field: str | None = None,
    zero_is_class: bool = False,
) -> LabelMap:
    """Open a map of class numbers, in which 0 means unlabelled.

    Parameters
    ----------
    source : path, array of shape (rows, columns), LabelMap, Classification, or another library's image
        A raster, a mask in colours, a file of regions, `sample:indian-pines-labels`, or its training patches
        `sample:indian-pines-train`. `FILE::LAYER` picks a layer of a GeoPackage. An image of Spectral Python,
        an open rasterio dataset or an xarray DataArray must have one band. Pixels without data are
        unlabelled.
    cube : Cube or Measurements, optional
        The image that the labels lie on. If both have a georeference, the labels are cropped, flipped or
        reprojected to its grid. Otherwise they must have its size, or that of the image it was cropped from.
        That size picks among the variables of a `.mat` or `.npz` file. Files of regions need the image.
    class_field : str, optional
        The attribute or column of a file of regions that holds the class. By default the likeliest one.
    zero_is_class : bool, default=False
        Whether 0 in a raster is a class, so that only pixels without data are unlabelled. That class gets the
        number 9999, and the others keep theirs. ``FILE::zero=class`` says the same.

    Returns
    -------
    LabelMap
        Its `notes` say what was guessed, moved or left out.

    Raises
    ------
    DataError
        If the labels cannot be read, or do not overlap the image.

    Examples
    --------
    >>> import hsiviewer
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels")
    >>> labels.array.shape, len(labels.classes)
    ((145, 145), 16)
    """
    given: Any = getattr(source, "map", None)
    if not isinstance(given, LabelMap):
        given = source
    # If the cube was cropped, the labels may belong to the whole image that it was cropped from.
    area = None
    whole = cube.size if cube else None
    if isinstance(cube, Cube) and cube.within:
        area, whole = cube.within
    place = cube.georeference if cube else None
    whole_place = place.moved(-area.top, -area.left) if place and area else place
    zero = AS_CLASS if zero_is_class else None
    if is_location(given):
        steps = {CLASS_FIELD: class_field, ZERO_STEP: zero}
        location = with_steps(os.fspath(given), *((key, value) for key, value in steps.items() if value))
        if area and cube and is_regions(location) and read_outlines(location).size == cube.size:
            # The regions were drawn on the cropped image.
            area = None
            whole = cube.size
            whole_place = place
        labels = read_labels(location, whole, whole_place)
    else:
        if foreign.is_foreign(given):
            labels = foreign.read_labels(given, zero)
        elif not isinstance(given, LabelMap):
            labels = label_map(given, zero)
        elif zero_is_class:
            raise UsageError("In a LabelMap, 0 is unlabelled. Give zero_is_class with its file or array.")
        else:
            labels = given
        labels = without_fields(labels) if class_field else labels
    own = labels.georeference
    if (
        area
        and labels.array.shape == whole
        and (not (own and whole_place) or same_grid(own, whole_place, whole))
    ):
        # The recipe is kept, because a command that follows it crops the labels alike.
        labels = labels.cropped(area).with_recipe(labels.recipe)
    if cube:
        labels = labels_on_grid(labels, place, cube.size, cube.name)
        labels.require_size_of(cube)
    return labels


def open_measurements(source: Measurements | Location) -> Measurements:
    """Open compressive measurements.

    Parameters
    ----------
    source : path or Measurements
        A `.npz` file that `save_measurements` or `hsiviewer sense` wrote.

    Returns
    -------
    Measurements
        For `detect`, `unmix` and `recover`.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 16), (0, 32)))
    >>> hsiviewer.save_measurements(hsiviewer.sense(cube, 0.25), "measured.npz")
    >>> hsiviewer.open_measurements("measured.npz").shape
    (16, 32, 200)
    """
    return source if isinstance(source, Measurements) else read_measurements(user_path(source))


def open_data(source: DataLike) -> Data:
    """Open a source as measurements if it holds them, and otherwise as a cube."""
    given: Any = source
    measured = is_measurements(given) if is_location(given) else isinstance(given, Measurements)
    return open_measurements(given) if measured else open_cube(given)


def holds_spectra(source: Any) -> bool:
    """Return whether a file or another library's object can only be meant as spectra, not as an image."""
    return library.is_library(source) if is_location(source) else foreign.is_library(source)


def entry_list(entries: Entries) -> list[str | int]:
    """Return the entries as a list, whether none, one or several were given."""
    given: Any = entries
    if given is None:
        return []
    return [given] if np.ndim(given) == 0 else list(given)


def open_library(
    source: SpectraLike,
    cube: Cube | Measurements | None = None,
    *,
    entries: Entries = None,
    scale: float = 1.0,
    class_field: str | None = None,
    wavelength_unit: str | None = None,
) -> Spectra:
    """Open a spectrum or a spectral library.

    Parameters
    ----------
    source : path, array of shape (bands,) or (spectra, bands), Spectra, SpectralLibrary or DataArray
        A SpectralLibrary of Spectral Python or an xarray DataArray brings its names and wavelengths.
    cube : Cube or Measurements, optional
        Its number of bands settles which axis of a bare table holds the bands.
    entries : str, int or a sequence of them, optional
        Picks spectra by name, by a part of a name that only one has, or by position from 0.
    scale : float, default=1.0
        Multiplies the values, to bring them to the units of a cube.
    class_field : str, optional
        The attribute or column that holds the class. The spectra are named by it, so that `classify` takes
        those of one value as one class.
    wavelength_unit : {"nm", "um", "cm-1"}, optional
        The unit of the numbers that are listed for the bands, where the file does not say or is wrong.

    Returns
    -------
    Spectra

    Examples
    --------
    >>> import hsiviewer
    >>> library = hsiviewer.open_library([[1, 2, 3], [4, 5, 6]], entries=1, scale=10)
    >>> library.values.tolist()
    [[40.0, 50.0, 60.0]]
    """
    counts = {len(cube.bands), int(cube.bands.good.sum()), len(usable_bands(cube))} if cube else set()
    given: Any = source
    if is_location(given):
        options = {UNIT_STEP: wavelength_unit, CLASS_FIELD: class_field}
        steps = [(key, value) for key, value in options.items() if value]
        spectra = library.read_library(with_steps(os.fspath(given), *steps), counts)
    elif isinstance(given, Spectra):
        spectra = given
    elif foreign.is_foreign(given):
        spectra = foreign.read_library(given) or library.spectra_of_array(
            np.asarray(given), "the array", counts
        )
    else:
        spectra = library.spectra_of_array(np.ma.filled(given, np.nan), "the array", counts)
    if wavelength_unit and not is_location(given):
        spectra = library.with_unit(spectra, str(wavelength_unit))
    if class_field and not is_location(given):
        spectra = named_by(spectra, class_field)
    if not isinstance(scale, numbers.Real) or not 0 < scale < np.inf:
        raise UsageError(f"The scale must be a number above 0, not {scale!r}.")
    if wanted := entry_list(entries):
        spectra = spectra.pick([index for entry in wanted for index in spectra.indices_of(entry)])
    scaled = replace(spectra, values=spectra.values * scale)
    return scaled.with_recipe(spectra.recipe) if scale == 1 else replace(scaled, value_unit="")


def open_pattern(source: PatternLike) -> Pattern:
    """Open a pattern: spectra at fixed offsets from one another.

    Parameters
    ----------
    source : path, dict or Pattern
        A JSON file, as `save_pattern` writes it, or a dictionary of the same form. Each of its `cells` has
        an `offset` of [row, column] in pixels, the first one [0, 0], and a `spectrum` of shape (bands,).

    Returns
    -------
    Pattern
        For `detect` and `sense`.

    Examples
    --------
    >>> import hsiviewer
    >>> cells = [{"offset": [0, 0], "spectrum": [1, 2, 3]}, {"offset": [0, 4], "spectrum": [3, 2, 1]}]
    >>> hsiviewer.open_pattern({"version": 1, "cells": cells})
    <Pattern: 2 cells, 3 bands>
    """
    if isinstance(source, Pattern):
        return source
    given: Any = source
    return (
        read_pattern(user_path(given))
        if is_location(given)
        else pattern_from_json(given, Path("the pattern"))
    )


def make_pattern(offsets: Any, spectra: Any, wavelengths_nm: Any = None) -> Pattern:
    """Make a pattern from a place and a spectrum for each cell.

    Parameters
    ----------
    offsets : array-like of shape (cells, 2)
        Each cell's row and column, in whole pixels. They are counted from the first cell, at whose pixel a
        score lies.
    spectra : array-like of shape (cells, bands)
        In the units of the cube to be searched. NaN where a band has no value.
    wavelengths_nm : array-like of shape (bands,), optional
        With them, the pattern can be resampled to a cube of other bands.

    Returns
    -------
    Pattern
        For `detect` and `sense`.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines")
    >>> places = [(18, 47), (18, 56)]
    >>> pattern = hsiviewer.make_pattern(places, [cube.spectrum(*place) for place in places])
    >>> pattern.offsets.tolist()
    [[0, 0], [0, 9]]
    """
    return Pattern.of(offsets, spectra, wavelengths_nm)


def notes_of(*opened: LabelMap | Cube | None) -> tuple[Note, ...]:
    """Collect the notes of the inputs in their order, without repeats."""
    return tuple(dict.fromkeys(note for each in opened if each for note in each.notes))


def open_original(source: CubeLike | None, data: Data) -> Cube | None:
    """Open the cube that a result is compared with, if one is given, on the grid of `data`."""
    if source is None:
        return None
    original = cube_on_grid(open_cube(source), data.georeference, data.size, data.name)
    require_same_shape(original, data.shape)
    return original
