"""Opens a spectrum or a spectral library, in any format."""

import os
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Bands, Location, Recipe, Spectra, size_text
from hsiviewer.core.notes import remark, without_codes
from hsiviewer.core.recipe import UNIT_STEP, ZERO_STEP
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import read_errors, split_location
from hsiviewer.io.files.sidecars import find_header, first_file
from hsiviewer.io.files.signatures import first_bytes
from hsiviewer.io.products.locations import is_product
from hsiviewer.io.raster import envi, erdas, npy
from hsiviewer.io.raster.band_metadata import WAVELENGTH_NOTES, make_bands
from hsiviewer.io.raster.variables import find_spectra
from hsiviewer.io.raster.wavelength_units import UNIT_DOUBTFUL, UNIT_GUESSED, in_unit
from hsiviewer.io.registry import read_variables
from hsiviewer.io.spectra import field_spectra, jcamp, library_text
from hsiviewer.io.spectra.classes import named_by, with_table_beside
from hsiviewer.io.spectra.fill_values import without_fill
from hsiviewer.io.spectra.text_rows import read_rows
from hsiviewer.io.vector.regions import CLASS_FIELD, is_regions

TEXT_ENDINGS = (".csv", ".txt", ".tsv", ".asc", ".dat", ".tab", ".dpt", ".prn")
LIBRARY_ENDINGS = (
    ".sli",
    ".hdr",
    ".npy",
    ".npz",
    ".mat",
    *TEXT_ENDINGS,
    *field_spectra.READERS,
    *jcamp.ENDINGS,
)


def spectra_of_array(values: np.ndarray, what: str, band_counts: Collection[int] = ()) -> Spectra:
    """Make spectra of an array of shape (bands,) or (spectra, bands). `what` names it in errors.

    A single column is transposed, and so is a table if only that gives one of the expected `band_counts`.
    """
    if values.dtype.kind not in "buif" or not values.size or np.squeeze(values).ndim > 2:
        raise DataError(
            f"{what} holds {size_text(values.shape)} {values.dtype} values. Spectra are real numbers, of the "
            "shape (bands,) or (spectra, bands)."
        )
    table = np.atleast_2d(np.squeeze(values) if values.ndim > 2 else values)
    if table.shape[1] not in band_counts and (table.shape[0] in band_counts or table.shape[1] == 1):
        table = table.T
    return Spectra.named(table, (), Bands.plain(table.shape[1]), Path(what))


def _instrument_reader(path: Path) -> Callable[[Path], Spectra] | None:
    """Return the reader of an instrument's file, if it is one. Older ASD software numbers them: leaf.007."""
    if path.suffix[1:].isdecimal():
        with path.open("rb") as stream:
            return field_spectra.read_asd if stream.read(2).lower() == b"as" else None
    if path.suffix.lower() in jcamp.ENDINGS:
        return jcamp.read_jcamp
    return field_spectra.READERS.get(path.suffix.lower())


def _read_text(path: Path) -> Spectra:
    """Read spectra from text. A table that only describes an ENVI library beside it gives that library."""
    try:
        return library_text.read_spectra(path)
    except DataError:
        binary = first_file(path, [path.stem + ".sli"])
        if binary is None or not read_rows(path) or "spectra names" not in read_rows(path)[0][1]:
            raise
        found = with_table_beside(envi.read_library(binary), binary)
        finding = f"{path.name} only describes spectra. They were read from {binary.name}."
        return replace(found, notes=(*found.notes, remark("spectra-from-companion", finding)))


def _is_grid(path: Path) -> bool:
    """Return whether a file is an ASCII image of ESRI or GRASS, which can have the ending of spectra."""
    return bool(re.match(rb"\s*(ncols\s+\d+\s+nrows|nrows\s+\d+\s+ncols|north:)\s", first_bytes(path), re.I))


def is_library(location: Location) -> bool:
    """Return whether a file can only be meant as spectra, and not as an image."""
    steps = {key for key, _ in Recipe.parse(location).steps}
    if os.fspath(location).startswith("sample:") or steps - {*_STEPS, ZERO_STEP} or is_product(location):
        return False
    path, name = split_location(os.fspath(location))
    with read_errors(path, "readable"):
        if path.suffix.lower() == ".npy":
            return npy.read_array(path).ndim == 1
        if path.suffix.lower() == ".mat":
            # The USGS library; or endmembers with their abundances, and no cube.
            held = set(read_variables(path) or ())
            return not name and ("datalib" in held or held == {"M", "A"})
        if is_regions(path) or _is_grid(path):
            return False
        if _instrument_reader(path) or path.suffix.lower() == ".spc":
            return True
        header = find_header(path)
        return envi.is_library(header) if header else path.suffix.lower() in TEXT_ENDINGS


def _listed_wavelengths(given: str, count: int) -> tuple[Bands | None, tuple[Path, ...]]:
    """Read wavelengths from FIRST..LAST, a list of numbers or a file, and list the files read."""
    if ends := re.fullmatch(r"([\d.]+?)\.\.([\d.]+)", given):
        return make_bands(count, [], np.linspace(float(ends[1]), float(ends[2]), count)), ()
    if re.fullmatch(r"[\d.,;\s]+", given):
        values = text.numbers(given, count)
        return make_bands(len(values), [], values), ()
    return wavelengths_in(given, count)


def wavelengths_in(location: str, count: int) -> tuple[Bands, tuple[Path, ...]]:
    """Return the bands that a table lists or a library has, and the files that were read for them."""
    path = split_location(location)[0]
    if path.suffix.lower() in TEXT_ENDINGS:
        with read_errors(path, "wavelength"):
            bands = library_text.read_band_table(path)
            if bands is not None:
                return bands, (path,)
    found = read_library(location, {count})
    if found.wavelengths_nm is None and len(found) == 1:
        return make_bands(len(found.bands), [], found.values[0]), found.files
    return found.bands, found.files


def _with_wavelengths(spectra: Spectra, given: str) -> Spectra:
    count = len(spectra.bands)
    with read_errors(Path(given), "wavelength"):
        bands, files = _listed_wavelengths(given, count)
    if bands is None or bands.wavelengths_nm is None or len(bands) != count:
        listed = len(bands) if bands and bands.wavelengths_nm is not None else "no"
        raise DataError(f"{given} gives {listed} wavelengths, and {spectra.name} has {count} bands.")
    notes = without_codes(spectra.notes, *WAVELENGTH_NOTES)
    return replace(
        spectra, bands=replace(bands, good=spectra.bands.good), files=spectra.files + files, notes=notes
    )


def with_unit(spectra: Spectra, unit: str) -> Spectra:
    """Read the numbers that are listed for the bands in that unit. Rising wavelengths still rise after it."""
    bands = in_unit(spectra.bands, unit, spectra.name)
    order = np.arange(len(bands))
    if (np.diff(spectra.bands.axis) > 0).all() and (np.diff(bands.axis) < 0).all():
        order = order[::-1]
    notes = without_codes(spectra.notes, UNIT_GUESSED, UNIT_DOUBTFUL)
    return replace(spectra, values=spectra.values[:, order], bands=bands.pick(order), notes=notes)


_STEPS: dict[str, Callable[[Spectra, str], Spectra]] = {
    "wavelengths": _with_wavelengths,
    UNIT_STEP: with_unit,
    CLASS_FIELD: named_by,
}


def read_library(location: Location, band_counts: Collection[int] = ()) -> Spectra:
    """Open a location as spectra, and apply its steps.

    `band_counts`, those of the cube, settle which axis holds the bands where the file does not say.
    """
    if os.fspath(location).startswith("sample:"):
        raise DataError(f"{location} is no spectral library. The samples are an image and its labels.")
    path, name = split_location(os.fspath(location))
    with read_errors(path, "spectral library"):
        variables = read_variables(path)
        if variables is not None:
            found = find_spectra(path, variables, name, band_counts)
        elif name:
            raise DataError(
                f"{path} has no variables, so '::{name}' names nothing. Pick a spectrum with --entry."
            )
        elif path.suffix.lower() == ".npy":
            found = spectra_of_array(npy.read_array(path), str(path), band_counts)
        elif reader := _instrument_reader(path):
            found = reader(path)
        elif path.suffix.lower() == ".spc":
            centres, widths = erdas.read_spc(path)
            found = Spectra.named(
                widths[None], ["Band width (nm)"], make_bands(len(widths), [], centres, "nm", widths), path
            )
        elif is_regions(path):
            raise DataError(f"{path} holds regions, not spectra.")
        elif _is_grid(path):
            raise DataError(f"{path} is an ASCII grid, which is an image and not spectra.")
        elif find_header(path):
            found = with_table_beside(envi.read_library(path), path)
        elif path.suffix.lower() in TEXT_ENDINGS:
            found = _read_text(path)
        else:
            endings = ", ".join(LIBRARY_ENDINGS)
            raise DataError(
                f"{path} is not a spectral library that can be read: its ending is none of {endings}."
            )
    found = without_fill(replace(found, location=os.fspath(location), files=found.files or (path,)))
    for key, value in Recipe.parse(location).steps:
        if key == ZERO_STEP:
            # --zero-is-class reaches all of a command's labels, of which a library may be one.
            continue
        if key not in _STEPS:
            raise UsageError(f"{path} holds spectra, and '{key}' applies only to cubes.")
        found = _STEPS[key](found, value)
    return found.with_recipe(Recipe.of(location))
