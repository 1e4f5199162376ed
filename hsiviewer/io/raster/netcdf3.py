"""The variables of a classic or 64-bit offset netCDF file."""

import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.files.signatures import first_bytes
from hsiviewer.io.raster.raw import Layout
from hsiviewer.io.raster.sliced_source import kept_axes
from hsiviewer.io.raster.variables import Variable, Variables


def is_netcdf3(path: Path) -> bool:
    return first_bytes(path, 4) in (b"CDF\x01", b"CDF\x02")


def _mapped(path: Path, layout: Layout) -> np.ndarray:
    return np.ndarray(layout.shape, layout.stored, np.memmap(path, mode="r"), layout.offset, layout.strides)


def _load(path: Path, layout: Layout) -> np.ndarray:
    require_unpackable(path, int(np.prod(layout.shape)) * layout.stored.itemsize)
    return _mapped(path, layout).astype(layout.dtype)


@dataclass(frozen=True)
class _Slices:
    """An array that maps its file anew for each read, so that hundreds of variables keep no file open."""

    path: Path
    layout: Layout
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, where: tuple[slice, ...]) -> np.ndarray:
        return _mapped(self.path, self.layout)[where].astype(self.dtype)


def _variable(entry: Any, start: int, path: Path) -> Variable:
    """Describe one of SciPy's variables. `start` is the address at which SciPy mapped the file."""
    data = entry.data
    axes = kept_axes(entry.data.shape)
    shape, strides, dimensions = (
        tuple(each[axis] for axis in axes) for each in (data.shape, data.strides, entry.dimensions)
    )
    layout = Layout(shape, data.dtype, strides, data.ctypes.data - start)
    return Variable(
        shape,
        partial(_load, path, layout),
        partial(layout.open, path),
        dimensions,
        entry._attributes,
        sliceable=_Slices(path, layout, shape, layout.dtype),
    )


def read_variables(path: Path) -> Variables:
    """List a file's variables.

    SciPy finds where each lies. Our own memory map, which survives a shortened file, reads it.
    """
    from scipy.io import netcdf_file

    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Cannot close a netcdf_file")
        with netcdf_file(stream, mmap=True) as file:
            start = file._mm_buf.ctypes.data
            return {
                name: _variable(entry, start, path)
                for name, entry in file.variables.items()
                if entry.data.size
            }
