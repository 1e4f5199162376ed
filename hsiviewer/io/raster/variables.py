"""Finds the cube or the label map among the named arrays of a MATLAB or NumPy file."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Size, Spectra, size_text
from hsiviewer.core.cube import require_shape
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.source import ArraySource, Source
from hsiviewer.errors import AmbiguousError, DataError, UsageError
from hsiviewer.io.raster.band_metadata import could_be_wavelengths, make_bands, with_unmeasured

_WAVELENGTHS = re.compile(r"wav|wvl|wl|lambda|cent(er|re)_?wav", re.IGNORECASE)
_BAND_LISTS = re.compile(r"bands?|channels?|(band_?)?cent(er|re)s?|frequency")
# Up to this many bands, an array beside a deeper one is a preview picture.
_MOST_PICTURE_BANDS = 4


@dataclass(frozen=True)
class Variable:
    """A named array in a file, which is loaded only when it is needed."""

    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]
    lazy: Callable[[], Source] | None = None
    """Opens a three-dimensional variable without loading it, where the format can."""
    dimensions: tuple[str, ...] = ()
    """For each axis, the name that its coordinate variable has or would have."""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    load_masked: Callable[[], np.ndarray] | None = None
    """Loads an image with its missing pixels masked, where the format can declare them."""
    sliceable: Any = None
    """The stored array, with `shape` and `dtype`, where the format can read slices of it on demand."""


Variables = dict[str, Variable]


def attribute_text(value: Any) -> str:
    """Return an attribute's first value as text, or "" if it has none."""
    first = np.ravel(value)[0] if value is not None and np.size(value) else ""
    return first.decode("utf-8", "replace") if isinstance(first, bytes) else str(first)


def _inventory(variables: Variables) -> str:
    return ", ".join(f"{name} ({size_text(v.shape)})" for name, v in variables.items()) or "no numeric array"


def _choose(path: Path, variables: Variables, name: str | None, found: list[str], what: str) -> str:
    """Return the variable that the user named, or else the only candidate in `found`."""
    if name is not None:
        if name not in variables:
            raise DataError(f"{path} has no array named '{name}'. It holds {_inventory(variables)}.")
        return name
    if not found:
        raise DataError(f"{path} has no {what}. It holds {_inventory(variables)}.")
    if len(found) > 1:
        raise AmbiguousError(str(path), f"{what}s", found)
    return found[0]


def _is_image(variable: Variable) -> bool:
    return len(variable.shape) == 2 and min(variable.shape) > 1


def _is_vector(variable: Variable, count: int) -> bool:
    """Return whether a variable has `count` values, all along one axis."""
    return bool(np.prod(variable.shape) == count == max(variable.shape, default=1))


def _stated_size(variables: Variables) -> Size | None:
    """Return the `nRow` and `nCol` that come with a matrix of bands by pixels."""
    scalars = {name.lower(): v for name, v in variables.items() if np.prod(v.shape) == 1}
    if "nrow" in scalars and "ncol" in scalars:
        return int(scalars["nrow"].load().item()), int(scalars["ncol"].load().item())
    return None


def _vector(variables: Variables, count: int, named: Callable[[str], object]) -> np.ndarray | None:
    """Load the first vector of `count` values whose name passes the test `named`."""
    for name, variable in variables.items():
        if named(name.rpartition("/")[2]) and _is_vector(variable, count):
            return variable.load()
    return None


def _wavelengths(variables: Variables, count: int) -> tuple[np.ndarray, str] | None:
    """Find `count` wavelengths, and return them with their unit.

    A vector that is merely named for the bands must look like wavelengths.
    """
    vectors = [(key.rpartition("/")[2].lower(), v) for key, v in variables.items() if _is_vector(v, count)]
    for name, variable in sorted(vectors, key=lambda entry: not _WAVELENGTHS.match(entry[0])):
        stated = {key.lower(): attribute_text(value) for key, value in variable.attributes.items()}
        by_name = ""
        if name.endswith("_nm"):
            by_name = "nm"
        elif name.startswith("wavenumber"):
            by_name = "cm-1"
        unit = stated.get("units") or stated.get("unit") or by_name
        if _WAVELENGTHS.match(name) or "radiation_wave" in stated.get("standard_name", ""):
            return variable.load(), unit
        if _BAND_LISTS.fullmatch(name) and (
            unit in ("nm", "um") or could_be_wavelengths(variable.load().ravel())
        ):
            return variable.load(), unit
    return None


def _pixel_matrices(variables: Variables) -> list[str]:
    """List the variables that are matrices of bands by pixels, for an image of the stated size."""
    size = _stated_size(variables)
    return [key for key, v in variables.items() if size and _is_image(v) and size[0] * size[1] in v.shape]


def cube_names(variables: Variables) -> list[str]:
    """List the variables that could be the cube."""
    deep = [key for key, v in variables.items() if len(v.shape) == 3]
    spectral = [key for key in deep if variables[key].shape[2] > _MOST_PICTURE_BANDS]
    return (
        spectral
        or _pixel_matrices(variables)
        or deep
        or [key for key, v in variables.items() if _is_image(v)]
    )


def choose_cube(path: Path, variables: Variables, name: str | None) -> str:
    return _choose(path, variables, name, cube_names(variables), "cube")


def turned(source: Any, axes: str) -> Source:
    """Reorder a source's axes to rows, columns and bands. `axes` says what each holds now, as in "brc"."""
    if sorted(axes.lower()) != ["b", "c", "r"]:
        raise UsageError(
            "Axes are the letters r, c and b, for rows, columns and bands, in the array's order, not "
            f"'{axes}'."
        )
    return source.turned(tuple(axes.lower().index(letter) for letter in "rcb"))


def axes_doubt(shape: tuple[int, ...]) -> tuple[Note, ...]:
    """Return a warning if a shape such as (200, 145, 145) suggests that the bands come first."""
    if shape[1] == shape[2] != shape[0] and min(shape) > 1:
        return (
            warning(
                "axes-guessed",
                f"The array is {size_text(shape)}, and its last axis was taken for the bands.",
                "If the first holds them, use --axes brc or ::axes=brc, or choose the file type for arrays "
                "in File > Open.",
            ),
        )
    return ()


def find_cube(path: Path, variables: Variables, name: str | None, axes: str | None = None) -> Cube:
    """Open the named or the likeliest variable as a cube, with the band lists that stand beside it.

    Without `axes`, the bands are the last axis, unless the wavelengths fit only another one.
    """
    chosen = choose_cube(path, variables, name)
    size = _stated_size(variables)
    variable = variables[chosen]
    location = str(path) if name is None else f"{path}::{name}"
    source: Source
    if variable.lazy and len(variable.shape) == 3:
        require_shape(tuple(sorted(variable.shape, reverse=True)), location)
        source = variable.lazy()
    elif size and chosen in _pixel_matrices(variables):
        matrix = variable.load()
        pixels = matrix.T if matrix.shape[1] == size[0] * size[1] else matrix
        source = ArraySource(pixels.reshape(*size, -1, order="F"))
    else:
        source = Cube.from_array(variable.load(), location).source
    notes: list[Note] = []
    listed = [
        axis for axis in range(3) if source.shape[axis] > 1 and _wavelengths(variables, source.shape[axis])
    ]
    if not axes and len(listed) == 1 and listed[0] < 2 and len(variable.shape) == 3:
        axes = ("brc", "rbc")[listed[0]]
        ordinal = ("first", "second")[listed[0]]
        finding = f"The wavelengths fit the array's {ordinal} axis, so that holds the bands."
        notes.append(remark("axes-from-wavelengths", finding))
    if not axes and not listed:
        notes += axes_doubt(source.shape)
    source = turned(source, axes) if axes else source
    return Cube(source, _bands(variables, source.shape[2], notes), location, (path,), notes=tuple(notes))


def _bands(variables: Variables, count: int, notes: list[Note]) -> Bands:
    wavelengths, unit = _wavelengths(variables, count) or (None, "")
    fwhm = _vector(variables, count, lambda key: key.lower().startswith("fwhm"))
    good = _vector(variables, count, lambda key: key.lower() in ("bbl", "good_wavelengths"))
    unmeasured = _vector(variables, count, lambda key: key == "unmeasured")
    return with_unmeasured(make_bands(count, notes, wavelengths, unit, fwhm, good), unmeasured)


def label_names(variables: Variables, size: Size | None) -> list[str]:
    """List the variables that could be label maps. If a size is given, they must have it."""

    def whole_numbers(values: np.ndarray) -> bool:
        finite = values[np.isfinite(values)].astype(float)
        return bool(((finite >= 0) & (finite == np.round(finite))).all())

    images = [key for key, v in variables.items() if _is_image(v) and size in (None, v.shape)]
    return [key for key in images if whole_numbers(variables[key].load())]


def find_labels(path: Path, variables: Variables, name: str | None, size: Size | None) -> np.ndarray:
    """Load the named or the only possible label map, preferring those of the given size."""
    found = [] if name else label_names(variables, size) or label_names(variables, None)
    if not found and len(variables) == 1:
        found = list(variables)
    chosen = variables[_choose(path, variables, name, found, "label map")]
    return (chosen.load_masked or chosen.load)()


def find_table(path: Path, variables: Variables, name: str | None, usual_name: str) -> np.ndarray:
    """Load the named array, or else the one of the usual name, or else the only one."""
    if usual_name in variables:
        found = [usual_name]
    else:
        found = [key for key, v in variables.items() if np.prod(v.shape) > 1]
    return variables[_choose(path, variables, name, found, "array")].load()


def _usgs_library(path: Path, variables: Variables) -> Spectra:
    """Read the USGS library in its MATLAB form.

    Its first three columns are the wavelength, the band width and the channel, and its names are bytes.
    """
    table = variables["datalib"].load().T
    rows = variables["names"].load() if "names" in variables else np.empty(0)
    names = [row.astype(np.uint8).tobytes().decode("latin-1").strip() for row in rows]
    return Spectra.named(table[3:], names[3:], make_bands(table.shape[1], [], table[0], "um", table[1]), path)


def find_spectra(path: Path, variables: Variables, name: str | None, band_counts: Collection[int]) -> Spectra:
    """Read a table of spectra. The length of the wavelengths, or `band_counts`, tells which axis is which."""
    if name in (None, "datalib") and "datalib" in variables:
        return _usgs_library(path, variables)
    # By convention, M holds the endmembers of an unmixing truth, and A its abundances.
    if name is None and set(variables) == {"M", "A"}:
        name = "M"
    axes = {max(v.shape, default=0) for key, v in variables.items() if _WAVELENGTHS.match(key)}
    tables = [
        key
        for key, v in variables.items()
        if len(v.shape) <= 2
        and np.prod(v.shape) > 1
        and not _WAVELENGTHS.match(key)
        and not key.lower().startswith(("fwhm", "bbl"))
    ]
    counts = axes or set(band_counts)
    fitting = [key for key in tables if counts & set(variables[key].shape)]
    chosen = _choose(path, variables, name, fitting or tables, "spectra table")
    values = np.atleast_2d(variables[chosen].load())
    if values.ndim > 2 or not values.size:
        raise DataError(f"{path}::{chosen} is {size_text(values.shape)}, and spectra are a table.")
    if counts & set(values.shape):
        values = values if values.shape[1] in counts else values.T
    elif values.shape[1] == 1 or (path.suffix.lower() == ".mat" and values.shape[0] > values.shape[1]):
        values = values.T
    notes: list[Note] = []
    bands = _bands(variables, values.shape[1], notes)
    return Spectra.named(values, [chosen] if len(values) == 1 else (), bands, path, notes)
