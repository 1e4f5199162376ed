"""A cube from a file that has a variable for each band, as SNAP and most ocean colour processors write."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Window
from hsiviewer.core.notes import Note, remark, without_codes
from hsiviewer.core.quantity import Quantity
from hsiviewer.core.source import Source
from hsiviewer.errors import AmbiguousError, DataError
from hsiviewer.io.files import text
from hsiviewer.io.raster.band_metadata import WAVELENGTH_NOTES, could_be_wavelengths, make_bands
from hsiviewer.io.raster.sliced_source import SlicedSource
from hsiviewer.io.raster.variables import Variable, Variables, attribute_text

_NUMBER = re.compile(r"(\d+(?:\.\d+)?)(A(?![a-z]))?", re.IGNORECASE)
_QUANTITIES: dict[Quantity, str] = {
    "radiance": r"(?<![a-z])(radiance|lt|lw|nlw)(?![a-z])",
    "reflectance": r"(?<![a-z])(reflectance|refl?|rrs|rho_?[a-z]?|rtoa|rw|sr)(?![a-z])",
}
_BARE_BAND = re.compile(r"(b|band|ch|channel)_?#")
_ANCILLARY = re.compile(r"(?<![a-z])(unc|err|flag|mask|quality|std|flux|fwhm|lambda)")
_WAVELENGTH_KEYS = ("wavelength", "radiation_wavelength", "central_wavelength", "center_wavelength")
_WIDTH_KEYS = ("bandwidth", "fwhm")
_ALL_BANDS = "#"
"""The name of the series of all variables that have a wavelength, whatever they are called."""


def _is_plane(variable: Variable) -> bool:
    """Return whether a variable is one image. It may have a leading axis of length 1, such as a time."""
    return len(variable.shape) >= 2 and variable.shape[:-2] in ((), (1,)) and min(variable.shape[-2:]) > 1


def _own_name(key: str) -> str:
    return key.rpartition("/")[2]


def _numbers(key: str) -> list[float]:
    """Return the numbers in a variable's name. Sentinel-2's B8A counts as 8.5, so that it follows B8."""
    return [float(number) + 0.5 * bool(letter) for number, letter in _NUMBER.findall(_own_name(key))]


def _stated(variable: Variable, keys: tuple[str, ...]) -> tuple[float, str] | None:
    """Return the number in the first of these attributes that has one above 0, and its unit."""
    attributes = {key.lower(): value for key, value in variable.attributes.items()}
    for key in keys:
        values = np.ravel(attributes.get(key, []))
        # Satpy lists the lowest, the central and the highest wavelength.
        written = attribute_text(values[1:] if len(values) > 2 else values)
        found = re.match(r"\s*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)\s*([^\s(]*)", written)
        if found and text.number(found[1]) > 0:
            unit = attribute_text(attributes.get(f"{key}_unit", attributes.get(f"{key}_units")))
            return text.number(found[1]), unit or found[2]
    return None


def _quantity(name: str) -> Quantity:
    return next((each for each, mark in _QUANTITIES.items() if re.search(mark, name.lower())), "")


def _all_series(variables: Variables) -> dict[str, list[str]]:
    """Group the images whose names differ only in their numbers, under a name with # for those."""
    groups = defaultdict(list)
    planes = [key for key, variable in variables.items() if _is_plane(variable)]
    for key in planes:
        group, slash, name = key.rpartition("/")
        groups[group + slash + _NUMBER.sub("#", name)].append(key)
    with_wavelength = [key for key in planes if _stated(variables[key], _WAVELENGTH_KEYS)]
    wavelengths = {_stated(variables[key], _WAVELENGTH_KEYS) for key in with_wavelength}
    is_one_series = with_wavelength in groups.values()
    if len(wavelengths) == len(with_wavelength) and not is_one_series:
        groups.setdefault(_ALL_BANDS, with_wavelength)
    return {name: sorted(keys, key=_numbers) for name, keys in groups.items() if len(keys) > 1}


def _likelihood(name: str, keys: list[str], variables: Variables) -> int:
    """Score how likely a series is to be the bands of a spectrum, from 0 to 3.

    A series that is no spectrum, such as the levels of the atmosphere, gets 0.
    """
    own = _own_name(name).lower()
    if _ANCILLARY.search(own):
        return 0
    is_named = bool(_quantity(own) or _BARE_BAND.fullmatch(own))
    has_wavelengths = all(_stated(variables[key], _WAVELENGTH_KEYS) for key in keys)
    return is_named + 2 * has_wavelengths


def find_series(path: Path, variables: Variables, name: str | None) -> list[str]:
    """Return the variables that are the bands, or none if the cube is a single variable."""
    series = _all_series(variables)
    if name:
        return [] if name.strip("/") in variables else series.get(name.strip("/"), [])
    if any(len(variable.shape) > 2 and not _is_plane(variable) for variable in variables.values()):
        return []
    scores = {name: _likelihood(name, keys, variables) for name, keys in series.items()}
    best = [name for name, score in scores.items() if score and score == max(scores.values())]
    if len(best) > 1:
        raise AmbiguousError(str(path), "series of bands", best)
    return series[best[0]] if best else []


@dataclass(frozen=True)
class _WithBandAxis:
    """An image that reads the slices it is asked for, as an array of (1, row, column)."""

    plane: Any
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, where: tuple[slice, ...]) -> np.ndarray:
        if len(self.plane.shape) == 3:
            return np.asarray(self.plane[where])
        return np.asarray(self.plane[where[1:]])[None]


def _as_cube(path: Path, variable: Variable) -> Variable:
    """Give an image a first axis for its one band, so that it is read on demand as cubes are."""
    shape = (1, *variable.shape[-2:])
    dimensions = variable.dimensions[-2:] or ("", "")

    def load() -> np.ndarray:
        return variable.load().reshape(shape)

    lazy = variable.lazy if len(variable.shape) == 3 else None
    plane = variable.sliceable
    if plane is not None and len(plane.shape) <= 3:
        lazy = partial(SlicedSource, _WithBandAxis(plane, shape, plane.dtype), path, "netCDF or HDF5")
    return Variable(shape, load, lazy, ("band", *dimensions), variable.attributes)


@dataclass(frozen=True, eq=False)
class _Scaled(Source):
    """A source that stacks the scaled values of one-band cubes, as each has its own type, scale and fill."""

    parts: list[Cube]
    shape: tuple[int, ...]
    dtype = np.dtype(np.float32)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        window = Window(rows.start, columns.start, rows.stop, columns.stop)
        chosen = self.parts if bands is None else [self.parts[band] for band in bands]
        return np.dstack([part.read(window, None, rows.step or 1) for part in chosen])

    def release(self) -> None:
        for part in self.parts:
            part.release()


def _from_olci(
    prefix: str, keys: list[str], variables: Variables, read: Callable[[str], Cube]
) -> list[float]:
    """OLCI has an image of each band's wavelength and width. Return the medians of their middle rows."""
    names = [f"{prefix}_band_{number:g}" for key in keys for number in _numbers(key)[:1]]
    if len(names) != len(keys) or not all(name in variables and _is_plane(variables[name]) for name in names):
        return []
    medians = []
    for image in map(read, names):
        rows, columns = image.size
        values = image.read(Window(rows // 2, 0, rows // 2 + 1, columns))
        if not (values > 0).any():
            values = image.to_array()
        medians.append(float(np.median(values[values > 0])) if (values > 0).any() else np.nan)
    return medians


def _bands(keys: list[str], variables: Variables, read: Callable[[str], Cube], notes: list[Note]) -> Bands:
    """Describe the bands from the variables' attributes, from OLCI's images, or from the variables' names."""

    def listed(attributes: tuple[str, ...]) -> list[tuple[float, str]]:
        found = list(filter(None, (_stated(variables[key], attributes) for key in keys)))
        return found if len(found) == len(keys) else []

    stated = listed(_WAVELENGTH_KEYS)
    centres = [value for value, _ in stated] or _from_olci("lambda0", keys, variables, read)
    widths = [value for value, _ in listed(_WIDTH_KEYS)] or _from_olci("FWHM", keys, variables, read)
    numbers = np.array([number for key in keys for number in _numbers(key)[-1:]])
    if not centres and len(numbers) == len(keys) and numbers.min() > 100 and could_be_wavelengths(numbers):
        centres = numbers.tolist()
        notes.append(
            remark(
                "wavelengths-from-names",
                "The numbers in the variables' names were taken for wavelengths in nm.",
            )
        )
    unit = stated[0][1] if stated else "nm"
    names = [_own_name(key) for key in keys]
    return make_bands(len(keys), notes, centres or None, unit, widths or None, names=names)


def read_series(
    path: Path, variables: Variables, keys: list[str], read_variable: Callable[[Variables, str], Cube]
) -> Cube:
    """Join the variables in order of wavelength. `read_variable` reads one as the file's attributes say."""

    def read(key: str) -> Cube:
        cube = read_variable(variables | {key: _as_cube(path, variables[key])}, key)
        return replace(cube, fill_by_band=True)

    other = next((key for key in keys if variables[key].shape != variables[keys[0]].shape), None)
    if other:
        raise DataError(
            f"{other} and {keys[0]} in {path} differ in size, so they cannot be the bands of one cube. "
            f"{path.name}::{other} opens one alone."
        )
    finding = f"The bands are {len(keys)} variables, from {keys[0]} to {keys[-1]}."
    notes = [remark("bands-from-variables", finding, "FILE::NAME opens one variable alone.")]
    bands = _bands(keys, variables, read, notes)
    order = np.argsort(bands.axis, kind="stable")
    parts = [read(keys[index]) for index in order]
    first = parts[0]
    quantities = {part.quantity or _quantity(_own_name(keys[0])) for part in parts}
    units = {attribute_text(variables[key].attributes.get("units")) for key in keys}
    quantity = quantities.pop() if len(quantities) == 1 else ""
    return Cube(
        _Scaled(parts, (*first.size, len(parts))),
        bands.pick(order),
        str(path),
        (path,),
        georeference=first.georeference,
        notes=(*notes, *without_codes(first.notes, *WAVELENGTH_NOTES)),
        quantity=quantity,
        value_unit=units.pop() if len(units) == 1 and not units & {"1", "dl"} else "",
    )
