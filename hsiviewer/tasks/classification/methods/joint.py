"""What the joint classifiers share: a window of pixels is coded on one set of atoms."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Scene, Size, Window
from hsiviewer.solvers.joint import window_members
from hsiviewer.tasks.classification.methods import base


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows around the valid pixels of a tile."""

    spectra: np.ndarray
    """The spectra of the tile and its halo, of shape (pixel, band)."""
    members: np.ndarray
    """Each window's rows of `spectra`, of shape (window, position) and padded with -1."""
    centres: np.ndarray
    """Each window's own row of `spectra`."""
    valid: np.ndarray


@dataclass(frozen=True, eq=False)
class JointClassifier(base.Classifier):
    """Classifies a pixel by coding the square of side `window` around it on shared atoms."""

    window: int
    sparsity: int
    tolerance: float

    @property
    @abstractmethod
    def atom_count(self) -> int: ...

    @abstractmethod
    def window_residuals(self, windows: Windows) -> np.ndarray:
        """Return the residuals, of shape (window, class)."""

    @abstractmethod
    def window_evidence(self, windows: Windows, position: int) -> base.Evidence:
        """Return the evidence for a single window, whose centre is its member at `position`."""

    def tile_side(self, size: Size) -> int:
        return base.side_for(6 * self.atom_count * self.sparsity * (self.window**2 + self.sparsity / 4))

    def _read(self, scene: Scene, window: Window) -> Windows:
        outer = window.grown(self.window // 2, scene.size)
        tile = scene.read(outer)
        inner = window.within(outer)
        valid = tile.valid[inner.slices]
        centres = np.ascontiguousarray(np.argwhere(valid) + np.array([inner.top, inner.left]))
        spectra = tile.values.reshape(-1, tile.values.shape[2])
        flat = centres[:, 0] * outer.size[1] + centres[:, 1]
        return Windows(spectra, window_members(tile.valid, centres, self.window), flat, valid)

    def residuals(self, scene: Scene, window: Window) -> np.ndarray:
        windows = self._read(scene, window)
        return base.scatter(self.window_residuals(windows), windows.valid)

    def evidence(self, scene: Scene, pixel: Window, winner: int) -> base.Evidence:
        windows = self._read(scene, pixel)
        return self.window_evidence(windows, windows.members[0].tolist().index(windows.centres[0]))
