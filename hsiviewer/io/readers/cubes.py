"""Carries out the steps of a location on a cube that is open."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hsiviewer.core import Bands, Cube, Location, Recipe, Window, derived_cubes
from hsiviewer.core.fingerprint import Fingerprint
from hsiviewer.core.notes import has_code, warning, without_codes
from hsiviewer.core.recipe import REFERENCE_STEPS, UNIT_STEP, ZERO_STEP, Step, with_steps
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import registry
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import split_location
from hsiviewer.io.products import capture
from hsiviewer.io.products.locations import is_product, read_product
from hsiviewer.io.raster.band_metadata import WAVELENGTH_NOTES, make_bands
from hsiviewer.io.raster.wavelength_units import UNIT_DOUBTFUL, UNIT_GUESSED, in_unit, out_of_line_notes
from hsiviewer.io.readers.input_fingerprint import input_fingerprint
from hsiviewer.io.registry import read_file
from hsiviewer.io.spectra import library
from hsiviewer.preprocessing.bad_bands import suggest_bad_bands

_NUMBER = r"\d+(?:\.\d+)?"


def _bands_from_file(location: str, cube: Cube) -> tuple[Bands, tuple[Path, ...]]:
    """Read wavelengths from a product, another cube, an array or a library, and list the files read."""
    if is_product(location):
        product = read_cube(location, header_only=True)
        if product.wavelengths_nm is not None:
            return product.bands, product.files
    path, variable = split_location(location)
    if not library.is_library(location):
        other = read_cube(location, header_only=True) if not variable else None
        if other and other.wavelengths_nm is not None:
            return other.bands, other.files
        values = registry.read_array(location, "wavelengths")
        return make_bands(np.size(values), [], values), (path,)
    return library.wavelengths_in(location, cube.shape[2])


def _replace_wavelengths(cube: Cube, value: str) -> Cube:
    """Give a cube the wavelengths that `value` states: FIRST..LAST, a list of numbers, or a file."""
    count = cube.shape[2]
    files = tuple[Path, ...]()
    if ends := re.fullmatch(rf"({_NUMBER})\.\.({_NUMBER})", value):
        given = make_bands(count, [], np.linspace(float(ends[1]), float(ends[2]), count))
    elif re.fullmatch(r"[\d.,;\s]+", value):
        try:
            listed = text.numbers(value, count)
        except ValueError as error:
            raise UsageError(f"The wavelengths are not all numbers: {error}.") from None
        given = make_bands(len(listed), [], listed)
    else:
        given, files = _bands_from_file(value, cube)
    if given.wavelengths_nm is None or not (given.wavelengths_nm > 0).all():
        raise DataError(f"'{value[:80]}' gives no wavelengths above 0.")
    if len(given) != count:
        # The bands that a header marks as bad are often cut from the data.
        if given.good.sum() == count:
            given = given.pick(np.flatnonzero(given.good))
        else:
            given = _kept_by_matlab_file(cube, given)
    bands = replace(
        cube.bands,
        wavelengths_nm=given.wavelengths_nm,
        fwhm_nm=given.fwhm_nm,
        unit=given.unit,
        listed_factor=given.listed_factor,
    )
    return replace(
        cube,
        bands=bands,
        files=cube.files + files,
        sensor=None,
        notes=(*without_codes(cube.notes, *WAVELENGTH_NOTES), *out_of_line_notes(bands)),
    )


def _wavelength_unit(cube: Cube, value: str) -> Cube:
    """Take the numbers that are listed for the bands to be in the unit `value`."""
    notes = without_codes(cube.notes, UNIT_GUESSED, UNIT_DOUBTFUL)
    return replace(cube, bands=in_unit(cube.bands, value, cube.name), sensor=None, notes=notes)


def _in_unit_of(reference: Cube | None, cube: Cube) -> Cube | None:
    """Give a reference the unit that the user gave the cube, unless their wavelengths already agree."""
    if reference is None or reference.wavelengths_nm is None or cube.wavelengths_nm is None:
        return reference
    if np.isclose(reference.wavelengths_nm.mean(), cube.wavelengths_nm.mean(), rtol=0.01):
        return reference
    return _wavelength_unit(reference, cube.bands.unit)


def _kept_by_matlab_file(cube: Cube, given: Bands) -> Bands:
    """Pick those of the sensor's bands that a MATLAB file lists as kept. It counts them from 1."""
    variables = (registry.read_variables(cube.files[0]) if cube.files else None) or {}
    kept = variables["SlectBands"].load().ravel().astype(int) if "SlectBands" in variables else np.empty(0)
    if len(kept) != cube.shape[2] or not 0 < kept.min() <= kept.max() <= len(given):
        raise DataError(f"There are {len(given)} wavelengths, but {cube.name} has {cube.shape[2]} bands.")
    return given.pick(kept - 1)


def band_list(value: str, count: int) -> np.ndarray:
    """Turn a list such as 0-3,107 into a mask of shape (count,) that is True for the listed bands."""
    listed = np.zeros(count, bool)
    for part in filter(None, re.split(r"[,;\s]+", "" if value.strip() == "none" else value)):
        run = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        if not run or not int(run[1]) <= int(run[2] or run[1]) < count:
            raise UsageError(
                f"Bands are listed as in 0-3,107, and run from 0 to {count - 1}. '{part}' does not fit."
            )
        listed[int(run[1]) : int(run[2] or run[1]) + 1] = True
    return listed


def _mark_bad_bands(cube: Cube, value: str) -> Cube:
    """Mark the listed bands as bad, in place of the cube's own list. "auto" adds the noisy ones to it."""
    bad = suggest_bad_bands(cube) | ~cube.bands.good if value == "auto" else band_list(value, cube.shape[2])
    if bad.all():
        raise DataError(f"That would mark every band of {cube.name} as bad.")
    return replace(cube, bands=replace(cube.bands, good=~bad))


def _set_screening(cube: Cube, value: str) -> Cube:
    if value not in ("auto", "none"):
        raise UsageError(f"Bad pixels are auto, which leaves them out, or none, not '{value}'.")
    return replace(cube, screened=value == "auto")


def _crop(cube: Cube, value: str) -> Cube:
    """Crop a cube to TOP:BOTTOM,LEFT:RIGHT. A number that is left out stands for the image's edge."""
    found = re.fullmatch(r"(\d*):(\d*),(\d*):(\d*)", value.replace(" ", "")[:60])
    if found is None:
        raise UsageError(
            f"An area is TOP:BOTTOM,LEFT:RIGHT without the ends, such as 0:100,50:200, not '{value}'."
        )
    top, bottom, left, right = (
        int(part or usual)
        for part, usual in zip(found.groups(), (0, cube.size[0], 0, cube.size[1]), strict=True)
    )
    return derived_cubes.cropped(cube, Window(top, left, bottom, right))


def _keep_range(cube: Cube, value: str) -> Cube:
    """Keep the bands from LOW to HIGH, both included, in nm or else by index."""
    ends = re.fullmatch(rf"({_NUMBER})(?:-|\.\.|:)({_NUMBER})", value)
    if ends is None:
        raise UsageError(
            f"A range is LOW-HIGH in nm, or in bands if there are no wavelengths, not '{value}'."
        )
    axis = cube.bands.axis
    kept = np.flatnonzero((axis >= float(ends[1])) & (axis <= float(ends[2])))
    if not len(kept):
        raise DataError(
            f"No band of {cube.name} lies in {value}. They run from {axis.min():g} to {axis.max():g}."
        )
    return derived_cubes.on_bands(cube, kept)


def _read_reference(location: str | None, cube: Cube) -> Cube | None:
    """Open a white or dark reference. A library becomes a cube of one pixel, its mean spectrum."""
    if location and library.is_library(location):
        found = library.read_library(location, {cube.shape[2]})
        mean = Cube.from_array(found.values.mean(axis=0)[None, None], location, found.files)
        return replace(mean, bands=found.bands)
    return read_cube(location) if location else None


_STEP_FUNCTIONS = {
    "wavelengths": _replace_wavelengths,
    UNIT_STEP: _wavelength_unit,
    "bad": _mark_bad_bands,
    "bad-pixels": _set_screening,
    "area": _crop,
    "range": _keep_range,
}


def apply_steps(cube: Cube, steps: Sequence[Step]) -> Cube:
    """Apply steps in their order.

    The last white and the last dark reference act together, at the place of the first reference.
    """
    references = dict(steps)
    every_key = {key for key, _ in (*steps, *(cube.recipe.steps if cube.recipe else ()))}
    for key, value in steps:
        if key in _STEP_FUNCTIONS:
            cube = _STEP_FUNCTIONS[key](cube, value)
        elif key in REFERENCE_STEPS and key in references:
            white, dark = (_read_reference(references.pop(name, None), cube) for name in REFERENCE_STEPS)
            if "wavelengths" in every_key:
                # Wavelengths that replace the cube's own hold for its references too.
                white, dark = (
                    None if each is None else replace(each, bands=Bands.plain(each.shape[2]))
                    for each in (white, dark)
                )
            elif UNIT_STEP in every_key:
                white, dark = (_in_unit_of(each, cube) for each in (white, dark))
            notes = without_codes(cube.notes, capture.REFERENCES_UNUSED)
            cube = derived_cubes.corrected(replace(cube, notes=notes), white, dark)
        elif key == "class-field":
            unused = warning("option-unused", "An image has no fields, so the class field was not used.")
            cube = replace(cube, notes=(*cube.notes, unused))
        elif key == ZERO_STEP:
            unused = warning("option-unused", f"{cube.name} is read as an image, so 0 keeps its value.")
            cube = replace(cube, notes=(*cube.notes, unused))
    return cube


def _has_reference(steps: Sequence[Step]) -> bool:
    return any(key in REFERENCE_STEPS for key, _ in steps)


def follow(cube: Cube, steps: Sequence[Step]) -> Cube:
    """Apply further steps to a cube, with the same result as reading its longer recipe."""
    recipe = cube.recipe.then(*steps) if cube.recipe else None
    if recipe and cube.recipe and _has_reference(cube.recipe.steps) and _has_reference(steps):
        # The new reference joins the earlier correction, or replaces a part of it.
        made = read_cube(str(recipe))
    else:
        made = apply_steps(cube, steps)
        if cube.as_opened and made.files != cube.files:
            # The cube's own files keep the state in which they were opened.
            states = input_fingerprint(made.files).states | cube.as_opened.states
            made = replace(made, as_opened=Fingerprint(states))
    return replace(made, location=with_steps(cube.location, *steps)).with_recipe(recipe)


def read_alone(path: Path, header_only: bool = False) -> Cube:
    """Open one file by itself, whether or not it belongs to a product."""
    return read_file(str(path), header_only, None, None)


def read_cube(location: Location, header_only: bool = False) -> Cube:
    """Open the product or file that a location names, apply its steps, and record its recipe.

    With `header_only`, a header whose binary is missing still gives a cube that can be described.
    """
    recipe = Recipe.of(location)
    base = replace(recipe, steps=())
    steps = dict(recipe.steps)
    cube = read_product(recipe, partial(read_alone, header_only=header_only))
    if cube is None:
        cube = read_file(str(base), header_only, steps.get("layout"), steps.get("axes"))
    if cube.files:
        cube = replace(cube, notes=cube.notes + capture.references_note(cube.files[0]))
    cube = apply_steps(cube, recipe.steps)
    return replace(cube, location=recipe.given, as_opened=input_fingerprint(cube.files)).with_recipe(recipe)


def offered_references(cube: Cube) -> list[Step]:
    """Return the steps that would apply the unused references that were found beside a capture."""
    offered = has_code(cube.notes, capture.REFERENCES_UNUSED)
    return capture.references(cube.files[0]) if offered else []
