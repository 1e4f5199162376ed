"""An HDF5 data set whose cache of chunks can be freed."""

from typing import Any

import numpy as np

from hsiviewer.core.cache import Releasable


class Hdf5Dataset(Releasable):
    """A data set that `release` closes, and that the next read opens again.

    HDF5 keeps a data set's chunks in memory until it is closed.
    """

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self._file = dataset.file
        self._name = dataset.name
        self.shape = dataset.shape
        self.dtype = dataset.dtype

    def __getitem__(self, where: tuple[slice | int, ...]) -> np.ndarray:
        dataset = self._dataset
        if dataset is None:
            dataset = self._dataset = self._file[self._name]
        return dataset[where]

    def release(self) -> None:
        # A data set that nothing links to has no name to find it by.
        if self._name:
            self._dataset = None
