"""Readers of cubes that other packages add."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Cube


@dataclass(frozen=True)
class Reader:
    """A file format for cubes.

    Attributes
    ----------
    name : str
        What messages call the format.
    endings : tuple of str
        Of its files, in lower case and with the dot.
    read : callable
        Takes a file's path. Returns an array of (row, column, band), or what `make_cube` gives. Any error
        that it raises is reported with the file's name.
    """

    name: str
    endings: tuple[str, ...]
    read: Callable[[Path], Cube | np.ndarray]

    def takes(self, path: Path) -> bool:
        """Return whether the file has one of this reader's endings."""
        return path.name.lower().endswith(tuple(self.endings))

    def cube(self, path: Path) -> Cube:
        """Read a file, and return it as a cube even if the plugin gives an array."""
        made = self.read(path)
        cube = made if isinstance(made, Cube) else Cube.from_array(made, str(path))
        return replace(cube, location=str(path), files=(path, *cube.files))
