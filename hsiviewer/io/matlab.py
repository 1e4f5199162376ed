"""MATLAB files: version 5 through SciPy, and 7.3, which is HDF5, through h5py."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.io.map_record import RECORD_KEY, MapRecord
from hsiviewer.io.variables import Variable, Variables

_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}


class _Hdf5Source:
    """MATLAB stores column-major, so HDF5 sees (band, column, row)."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.shape = tuple(dataset.shape[::-1])
        self.dtype = dataset.dtype.newbyteorder("=")

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        if bands is None:
            return np.asarray(self._dataset[:, columns, rows].T, self.dtype)
        ascending, positions = np.unique(bands, return_inverse=True)
        return np.asarray(self._dataset[ascending, columns, rows][positions].T, self.dtype)


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as stream:
        start = stream.read(520)
    return b"\x89HDF" in (start[:4], start[512:516])


def _load_hdf5(dataset: Any) -> np.ndarray:
    return np.asarray(dataset[()]).T


def _load_version_5(path: Path, name: str) -> np.ndarray:
    from scipy.io import loadmat

    return loadmat(path, variable_names=[name], appendmat=False)[name]


def read_variables(path: Path) -> Variables:
    if not _is_hdf5(path):
        from scipy.io import whosmat

        return {
            name: Variable(shape, cache(partial(_load_version_5, path, name)))
            for name, shape, kind in whosmat(path, appendmat=False)
            if kind in _NUMERIC
        }
    import h5py

    return {
        name: Variable(entry.shape[::-1], cache(partial(_load_hdf5, entry)), partial(_Hdf5Source, entry))
        for name, entry in h5py.File(path, "r").items()
        if isinstance(entry, h5py.Dataset)
        and entry.dtype.kind in "buif"
        and entry.attrs.get("MATLAB_class") != b"char"
    }


def read_record(path: Path) -> MapRecord | None:
    from scipy.io import loadmat

    stored = None if _is_hdf5(path) else loadmat(path, variable_names=[RECORD_KEY]).get(RECORD_KEY)
    return None if stored is None else MapRecord.from_json(str(stored[0]), path)


def write_map(files: list[Path], array: np.ndarray, record: MapRecord) -> None:
    from scipy.io import savemat

    contents = {"scores" if array.dtype.kind == "f" else "labels": array, RECORD_KEY: record.to_json()}
    savemat(files[0], contents, appendmat=False, do_compression=True)
