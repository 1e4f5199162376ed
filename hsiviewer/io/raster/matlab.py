"""MATLAB files: version 5 through SciPy, and 7.3, which is HDF5, through h5py."""

import math
from functools import cache, partial
from pathlib import Path

import numpy as np

from hsiviewer.io.files.output import Draft
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.raster import hdf5
from hsiviewer.io.raster.variables import Variable, Variables
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord

_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}


def _load_version_5(path: Path, name: str, shape: tuple[int, ...], kind: str) -> np.ndarray:
    from scipy.io import loadmat

    require_unpackable(path, math.prod(shape) * np.dtype(kind.replace("logical", "bool")).itemsize)
    return loadmat(path, variable_names=[name], appendmat=False)[name]


def read_variables(path: Path) -> Variables:
    """List the numeric arrays of a MATLAB file, without loading them."""
    if not hdf5.is_hdf5(path):
        from scipy.io import whosmat

        return {
            name: Variable(shape, cache(partial(_load_version_5, path, name, shape, kind)))
            for name, shape, kind in whosmat(path, appendmat=False)
            if kind in _NUMERIC
        }
    return hdf5.read_variables(path, reverse=True)


def read_record(path: Path) -> MapRecord | None:
    from scipy.io import loadmat

    stored = None if hdf5.is_hdf5(path) else loadmat(path, variable_names=[RECORD_KEY]).get(RECORD_KEY)
    return None if stored is None else MapRecord.from_json(str(stored[0]), path)


def write_map(files: list[Draft], array: np.ndarray, record: MapRecord) -> None:
    from scipy.io import savemat

    contents = {"scores" if array.dtype.kind == "f" else "labels": array, RECORD_KEY: record.to_json()}
    savemat(files[0], contents, appendmat=False, do_compression=True)
