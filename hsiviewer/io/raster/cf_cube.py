"""A cube from named arrays with dimensions and attributes, as HDF5, netCDF and Zarr hold them."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from hsiviewer.core import Cube, Window
from hsiviewer.core.notes import Note, remark
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.raster.band_variables import find_series, read_series
from hsiviewer.io.raster.cf_grid import named_axes, north_up, read_place
from hsiviewer.io.raster.cf_values import with_cf_quantity, with_missing
from hsiviewer.io.raster.variables import Variable, Variables, attribute_text, choose_cube, find_cube
from hsiviewer.io.stored.map_record import MapRecord

_USUAL_NAMES = ("Reflectance_Data", "reflectance", "radiance")


@dataclass(frozen=True)
class _UpsideDown(Source):
    """A source that gives the rows of another in reverse order."""

    stored: Source

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stored.shape

    @property
    def dtype(self) -> np.dtype:
        return self.stored.dtype

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        wanted = range(*rows.indices(self.shape[0]))
        last = self.shape[0] - 1
        stored_rows = slice(last - wanted[-1], last - wanted[0] + 1, rows.step)
        return self.stored.read(stored_rows, columns, bands)[::-1]


def choose(path: Path, variables: Variables, name: str | None) -> str:
    """Return the key of the variable to read as the cube, and refuse one with more than three axes."""
    usual = [k for k, v in variables.items() if len(v.shape) == 3 and k.rpartition("/")[2] in _USUAL_NAMES]
    if name:
        name = name.strip("/")
    elif len(usual) == 1:
        name = usual[0]
    else:
        name = None
    deeper = [key for key, v in variables.items() if len(v.shape) > 3]
    if name in deeper or (deeper and not name and all(len(v.shape) != 3 for v in variables.values())):
        raise DataError(
            f"{path}::{name or deeper[0]} has the shape {variables[name or deeper[0]].shape}. A cube has "
            "rows, columns and bands only. Pick from the other dimensions with xarray's isel."
        )
    return choose_cube(path, variables, name)


def _describing(variables: Variables, chosen: str) -> Variables:
    """Return the arrays that may describe the chosen variable's bands, the most closely related first.

    The lists in its own attributes come before the file's variables.
    """
    variable = variables[chosen]
    group = chosen.rpartition("/")[0]
    units = {"units": variable.attributes.get("wavelength_units", "")}
    beside = {
        key.lower(): Variable(np.shape(value), partial(np.asarray, value), attributes=units)
        for key, value in variable.attributes.items()
        if np.ndim(value) == 1 and np.asarray(value).dtype.kind in "uif" and len(value) > 1
    }
    nearest = sorted(variables, key=lambda key: (key not in variable.dimensions, not key.startswith(group)))
    return beside | {key: variables[key] for key in nearest}


def _unused(variables: Variables, chosen: str) -> list[Note]:
    """Return a remark on the file's other cubes, if it has any."""
    others = [key for key, v in variables.items() if key != chosen and len(v.shape) > 2]
    if not others:
        return []
    listed = ", ".join(others[:8]) + (", ..." if others[8:] else "")
    finding = f"Only {chosen} is used. The file also holds {listed}, which FILE::NAME opens."
    return [remark("parts-unused", finding)]


def read_cube(path: Path, variables: Variables, name: str | None, axes: str | None) -> Cube:
    """Read a cube from one variable, or from a series of variables that each hold a band.

    With `axes`, the rows stay in the order that they are stored in.
    """
    keys = [] if axes else find_series(path, variables, name)
    if keys:
        return read_series(path, variables, keys, partial(_read_variable, path, axes=None))
    return _read_variable(path, variables, name, axes)


def _read_variable(path: Path, variables: Variables, name: str | None, axes: str | None) -> Cube:
    """Read one variable, with the axes, place, scale and missing values that its attributes state."""
    chosen = choose(path, variables, name)
    variable = variables[chosen]
    named = named_axes(variable, variables)
    order = axes or (named and named.ljust(3, "b"))
    cube = find_cube(path, _describing(variables, chosen), chosen, order)
    notes = list(cube.notes)
    if not name:
        notes += _unused(variables, chosen)
    place = None
    # The coordinates hold only if the user's axes agree with the dimensions' names.
    if named and order and order.lower().startswith(named):
        place = read_place(variable, variables, named, notes)
    upright = None if axes else north_up(place, cube.size[0])
    if upright:
        cube = replace(cube, source=_UpsideDown(cube.source))
        place = upright
    attributes = {key.lower(): value for key, value in variable.attributes.items()}
    gains, offsets = (
        np.broadcast_to(np.ravel(attributes[key]).astype(float), cube.shape[2]) if key in attributes else None
        for key in ("scale_factor", "add_offset")
    )
    if gains is not None and (chosen.endswith("Reflectance_Data") or "Scale_Factor" in variable.attributes):
        # NEON's factor divides, and CF's multiplies.
        gains = 1 / np.where(gains > 0, gains, 1)
    cube = replace(
        cube,
        location=f"{path}::{name}" if name else str(path),
        gains=gains,
        offsets=offsets,
        georeference=place,
        notes=tuple(notes),
        metadata=tuple((k, attribute_text(v)[:300]) for k, v in attributes.items() if np.size(v) == 1),
    )
    cube = with_cf_quantity(cube, attributes, chosen)
    return with_missing(cube, attributes, path.suffix.lower() in (".nc", ".nc4", ".cdf"))


def _planes(variables: Variables) -> list[str]:
    return [key for key, v in variables.items() if len(v.shape) == 2 and named_axes(v, variables)]


def with_upright_planes(path: Path, variables: Variables) -> Variables:
    """Make each image of one band lie as the file's cubes do, with 0 for no data, as a label map needs."""

    def load_masked(name: str) -> np.ndarray:
        cube = read_cube(path, variables, name, None)
        values = cube.read_stored(Window.whole(cube.size))[:, :, 0]
        missing = np.isnan(cube.to_array())[:, :, 0]
        return values if cube.nodata is None and not missing.any() else np.ma.masked_array(values, missing)

    def load(name: str) -> np.ndarray:
        return np.ma.filled(load_masked(name), 0)

    def upright(name: str) -> Variable:
        shape = variables[name].shape
        transposed = named_axes(variables[name], variables) == "cr"
        return Variable(
            shape[::-1] if transposed else shape, partial(load, name), load_masked=partial(load_masked, name)
        )

    return variables | {name: upright(name) for name in _planes(variables)}


def planes_record(variables: Variables) -> MapRecord | None:
    """Return a record of the georeference that the images of one band share, if they share one."""
    places = set()
    for name in _planes(variables):
        variable = variables[name]
        axes = named_axes(variable, variables) or "rc"
        place = read_place(variable, variables, axes, [])
        places.add(north_up(place, variable.shape[axes.index("r")]) or place)
    return MapRecord((), georeference=places.pop()) if len(places) == 1 else None
