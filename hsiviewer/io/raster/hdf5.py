"""HDF5 and netCDF-4, with the conventions of NEON, EMIT and CF."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Georeference
from hsiviewer.core.notes import remark, warning
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.raster import cf_cube, nexus
from hsiviewer.io.raster.band_variables import find_series
from hsiviewer.io.raster.cf_grid import named_axes
from hsiviewer.io.raster.envi_georeference import read_georeference
from hsiviewer.io.raster.envi_header import Header
from hsiviewer.io.raster.hdf5_dataset import Hdf5Dataset
from hsiviewer.io.raster.not_an_image import cause
from hsiviewer.io.raster.raw import Layout
from hsiviewer.io.raster.sliced_source import SlicedSource, kept_axes
from hsiviewer.io.raster.variables import Variable, Variables, attribute_text, cube_names

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(path: Path) -> bool:
    """Look for HDF5's signature. A user block of 512 bytes, or any doubling of that, may come first."""
    with path.open("rb") as stream:
        offset = 0
        size = path.stat().st_size
        while offset < size:
            stream.seek(offset)
            if stream.read(len(_SIGNATURE)) == _SIGNATURE:
                return True
            offset = max(2 * offset, 512)
    return False


def _source(dataset: Any, path: Path, reverse: bool) -> Source:
    """Open a data set for reading on demand, through a memory map if its values lie in one piece."""
    # In a file that is open for writing, the values may not have reached the disk.
    could_be_mapped = dataset.chunks is None and dataset.ndim == 3 and dataset.file.mode == "r"
    offset = dataset.id.get_offset() if could_be_mapped else None
    source: Any
    if offset is not None and dataset.id.get_storage_size():
        source = Layout.packed(dataset.shape, dataset.dtype, (0, 1, 2), offset).open(path)
    else:
        source = SlicedSource(Hdf5Dataset(dataset), path, "HDF5")
    return source.turned((2, 1, 0)) if reverse else source


def _load(dataset: Any, path: Path, reverse: bool) -> np.ndarray:
    require_unpackable(path, dataset.size * dataset.dtype.itemsize)
    return np.asarray(dataset[()]).T if reverse else np.asarray(dataset[()])


def _open(path: Path) -> Any:
    import h5py

    if not is_hdf5(path):
        raise DataError(cause(path) or f"{path} is not HDF5 or netCDF.")
    # Within a process, all who open a file must agree on its locking.
    opened = partial(h5py.File, path, "r", rdcc_nbytes=64 * 2**20, rdcc_nslots=10_007)
    for locking in (False, None, True):
        try:
            return opened(locking=locking)
        except OSError as error:
            if "locking" not in str(error):
                raise
    return opened(locking="best-effort")


def _entries(file: Any) -> tuple[dict[str, Any], list[str]]:
    """Return the groups and data sets that lie in the file itself, and the names of those in other files."""
    import h5py

    own = {}
    elsewhere = []

    def visit(name: str, entry: Any) -> None:
        if isinstance(entry, h5py.Dataset) and (
            entry.external or (entry.is_virtual and any(s.file_name != "." for s in entry.virtual_sources()))
        ):
            elsewhere.append(name)
        else:
            own[name] = entry

    def visit_link(name: bytes, link: Any) -> None:
        if link.type == h5py.h5l.TYPE_EXTERNAL:
            elsewhere.append(name.decode("utf-8", "replace"))

    file.visititems(visit)
    file.id.links.visit(visit_link, info=True)
    return own, elsewhere


def _dimensions(dataset: Any) -> tuple[str, ...]:
    """Return the names of a data set's dimensions, or nothing if it has none that can be read."""
    axes = (dataset.dims[axis] for axis in kept_axes(dataset.shape))
    with suppress(OSError, RuntimeError, KeyError):
        names = tuple((axis[0].name or "").lstrip("/") if len(axis) else axis.label for axis in axes)
        return names if any(names) else ()
    return ()


def _attributes(entry: Any) -> dict[str, Any]:
    found = {}
    for key in entry.attrs:
        if key not in ("DIMENSION_LIST", "REFERENCE_LIST", "DIMENSION_LABELS", "_Netcdf4Coordinates"):
            # h5py has no equivalent of some types.
            with suppress(OSError, TypeError):
                found[key] = entry.attrs[key]
    return found


def _is_variable(name: str, entry: Any) -> bool:
    """Return whether an entry is numbers or a grid mapping, and not MATLAB's or netCDF's bookkeeping."""
    return bool(
        getattr(entry, "shape", None) is not None
        and (entry.dtype.kind in "buif" or {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(entry.attrs))
        and not name.startswith("#")
        and entry.attrs.get("MATLAB_class") != b"char"
        and not attribute_text(entry.attrs.get("NAME")).startswith("This is a netCDF dimension")
    )


def _variables(entries: dict[str, Any], path: Path, reverse: bool) -> Variables:
    found: Variables = {}
    for name, entry in entries.items():
        if _is_variable(name, entry):
            shape = tuple(entry.shape[axis] for axis in kept_axes(entry.shape))
            found[name] = Variable(
                shape[::-1] if reverse else shape,
                cache(partial(_load, entry, path, reverse)),
                partial(_source, entry, path, reverse),
                () if reverse or len(shape) < 2 else _dimensions(entry),
                _attributes(entry),
                sliceable=None if reverse else entry,
            )
    return found


def read_variables(path: Path, reverse: bool = False) -> Variables:
    """List a file's arrays. MATLAB stores them column-major, so it needs their axes in `reverse`."""
    return _variables(_entries(_open(path))[0], path, reverse)


def _neon_place(entries: dict[str, Any], group: str, path: Path) -> Georeference | None:
    """Read the georeference that NEON stores as an ENVI `map info` and an EPSG code."""
    import rasterio

    keys = (f"{group}/Metadata/Coordinate_System/{name}".lstrip("/") for name in ("Map_Info", "EPSG Code"))
    map_info, code = (attribute_text(entries[key][()]) if key in entries else "" for key in keys)
    place = read_georeference(Header(path, {"map info": map_info}))
    if place and code.isdecimal():
        with rasterio.Env():
            return replace(place, crs=rasterio.CRS.from_epsg(int(code)).to_wkt())
    return place


def _as_neon(cube: Cube, entries: dict[str, Any], chosen: str, path: Path) -> Cube:
    """Give a NEON cube its georeference, and mark its listed windows of water vapour as bad bands."""
    good = cube.bands.good
    centres = cube.wavelengths_nm
    dataset = entries[chosen]
    for key, window in (_attributes(dataset.parent) | _attributes(dataset)).items():
        if key.startswith("Band_Window_") and np.size(window) == 2 and centres is not None:
            low, high = np.ravel(window).astype(float)
            good = good & ((centres < low) | (centres > high))
    place = _neon_place(entries, chosen.rpartition("/")[0], path)
    return replace(cube, bands=replace(cube.bands, good=good), georeference=place)


def read_cube(path: Path, name: str | None, axes: str | None) -> Cube:
    """Open a cube in an HDF5 file. Where its dimensions do not tell its axes, NeXus's attributes may."""
    entries, elsewhere = _entries(_open(path))
    variables = _variables(entries, path, False)
    series = [] if axes else find_series(path, variables, name)
    linked = warning(
        "links-not-followed",
        f"Links to other files are not followed: {', '.join(elsewhere[:8])}.",
        "Open those files themselves.",
    )
    if elsewhere and not series:
        holds_cube = name.strip("/") in variables if name else bool(cube_names(variables))
        if not holds_cube:
            raise DataError(f"{path} does not hold the cube itself. {linked}")
    chosen = series[0] if series else cf_cube.choose(path, variables, name)
    if series or axes or named_axes(variables[chosen], variables):
        cube = cf_cube.read_cube(path, variables, name, axes)
    else:
        keys = nexus.axis_keys(variables, chosen, _attributes(entries[chosen].parent))
        order = nexus.axis_order(keys)
        cube = cf_cube.read_cube(path, variables, name, order)
        if order:
            cube = nexus.with_photon_energies(cube, variables, keys[order.index("b")])
    notes = [linked] if elsewhere else []
    if "location/glt_x" in variables:
        notes.append(
            remark("swath-unplaced", "This is the swath as the sensor saw it, so it has no georeference.")
        )
    cube = replace(cube, notes=(*cube.notes, *notes))
    return _as_neon(cube, entries, chosen, path) if chosen.endswith("Reflectance_Data") else cube
