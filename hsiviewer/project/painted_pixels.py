"""The arrays behind a cube's regions. They are packed while the cube is not shown."""

import weakref
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Window
from hsiviewer.core.labels import pixel_counts
from hsiviewer.core.window import Size
from hsiviewer.project.runs import Runs

NOWHERE = Window(0, 0, 0, 0)


@dataclass(frozen=True, eq=False)
class _Arrays:
    labels: np.ndarray
    paint: np.ndarray
    """The shape is (rows, columns, 2): each pixel's class number, and the order in which it was painted."""


class PaintedPixels:
    """Holds the paint of a cube, and the labels that result from it and from the polygons.

    They are held as whole arrays while the cube is shown, and otherwise as runs.
    """

    def __init__(self, size: Size) -> None:
        self._size = size
        self.touched = NOWHERE
        """A window that holds all that was ever drawn."""
        self.counts: dict[int, int] = {}
        self._arrays: _Arrays | None = None
        self._packed: tuple[Runs, Runs] | None = None
        """The runs of the labels and of the paint in `touched`, or None after a change."""
        self._copy: np.ndarray | None = None
        self._lent_copy: weakref.ref[np.ndarray] | None = None

    @property
    def is_packed(self) -> bool:
        return self._arrays is None

    @property
    def labels(self) -> np.ndarray:
        return self._arrays.labels if self._arrays else self.labels_copy()

    def labels_copy(self) -> np.ndarray:
        """Return a copy of the labels, which is the same array until they change.

        While they are packed, only the copy's users keep it alive.
        """
        copy = self._lent_copy() if self._lent_copy else None
        if copy is None:
            copy = self._arrays.labels.copy() if self._arrays else self._expanded(self._runs()[0])
            self._lent_copy = weakref.ref(copy)
        self._copy = copy if self._arrays else None
        return copy

    def paint_in(self, window: Window) -> np.ndarray:
        """Return a copy of the paint in a window, of shape (rows, columns, 2)."""
        return self._unpacked().paint[window.slices].copy() if window.area else np.zeros((0, 0, 2), np.int32)

    def all_paint(self) -> Runs:
        """Return the paint in `touched`, as runs."""
        return self._runs()[1]

    def write(self, window: Window, paint: np.ndarray, labels: np.ndarray) -> None:
        """Replace the paint and the labels in a window, and update the count of each class."""
        arrays = self._unpacked()
        for sign, counted in ((-1, arrays.labels[window.slices]), (1, labels)):
            for number, count in pixel_counts(counted).items():
                self.counts[number] = self.counts.get(number, 0) + sign * count
        self.counts = {number: count for number, count in self.counts.items() if count}
        arrays.paint[window.slices] = paint
        arrays.labels[window.slices] = labels
        self.touched = self.touched.union(window) if self.touched.area else window
        self._packed = None
        self._copy = None
        self._lent_copy = None

    def pack(self) -> None:
        self._runs()
        self._arrays = None
        self._copy = None

    def unpack(self) -> None:
        self._unpacked()

    def _unpacked(self) -> _Arrays:
        if self._arrays is None:
            labels, paint = self._runs()
            self._arrays = _Arrays(self._expanded(labels), self._expanded(paint))
        return self._arrays

    def _runs(self) -> tuple[Runs, Runs]:
        if self._packed is None:
            where = self.touched.slices
            labels = self._arrays.labels[where] if self._arrays else np.zeros((0, 0), np.int32)
            paint = self._arrays.paint[where] if self._arrays else np.zeros((0, 0, 2), np.int32)
            self._packed = Runs.of(labels), Runs.of(paint)
        return self._packed

    def _expanded(self, runs: Runs) -> np.ndarray:
        if self.touched.size == self._size:
            return runs.expanded()
        whole = np.zeros((*self._size, *runs.shape[2:]), np.int32)
        whole[self.touched.slices] = runs.expanded()
        return whole
