"""An object's shape, and the poses in which it is looked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

# The constants of this module were chosen by hand.

SCALES = (1.0, 0.8, 1.25)
"""The sizes at which an object is looked for, as multiples of the example's."""
SURROUND = 2
"""The width in pixels of the ground around a silhouette that is matched with it."""
# From one angle to the next, the object's rim moves by about this many pixels.
_RIM_STEP = 3
# Angles in a quarter turn. The fewest still tell which way a small object lies, and the most bound the time.
_FEWEST_ANGLES = 4
_MOST_ANGLES = 6


class Pose(NamedTuple):
    """The example is first mirrored left to right, then scaled, then turned clockwise by `angle` degrees."""

    angle: float
    mirrored: bool
    scale: float

    @property
    def matrix(self) -> np.ndarray:
        """The 2 x 2 matrix that takes a (row, column) offset in the example to the offset in this pose."""
        cos = np.cos(np.radians(self.angle))
        sin = np.sin(np.radians(self.angle))
        flip = np.diag([1, -1 if self.mirrored else 1])
        return self.scale * np.array([[cos, sin], [-sin, cos]]) @ flip


@dataclass(frozen=True, eq=False)
class Silhouette:
    """The outline of one example, which can be drawn in any pose."""

    mask: np.ndarray
    """Which pixels of the box are object, as bools of shape (rows, columns). At least one is."""

    @cached_property
    def centre(self) -> np.ndarray:
        return np.argwhere(self.mask).mean(axis=0)

    @cached_property
    def offsets(self) -> np.ndarray:
        """The offsets of the object's pixels from its centre, of shape (pixels, 2)."""
        return np.argwhere(self.mask) - self.centre

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm(self.offsets, axis=1).max()) + 0.5

    @property
    def reach(self) -> int:
        """How many pixels from the centre matter in any pose, the surround included."""
        return int(np.ceil((self.radius + 0.5) * max(SCALES))) + SURROUND

    @property
    def sway(self) -> int:
        """How many pixels from its centre a hit still lies on the object."""
        return int(np.ceil(self.radius))

    @cached_property
    def poses(self) -> list[Pose]:
        """Every pose that is searched for. The example's own comes first."""
        quarter = int(np.clip(np.ceil(np.pi / 2 * self.radius / _RIM_STEP), _FEWEST_ANGLES, _MOST_ANGLES))
        angles = np.linspace(0, 360, 4 * quarter, endpoint=False).tolist()
        return [
            Pose(angle, mirrored, scale) for scale in SCALES for mirrored in (False, True) for angle in angles
        ]

    def drawn(self, pose: Pose) -> np.ndarray:
        """Return the share of each pixel that the object covers, in a square of `reach` around its centre."""
        from scipy.ndimage import affine_transform

        back = np.linalg.inv(pose.matrix)
        side = 2 * self.reach + 1
        offset = self.centre - back @ (self.reach, self.reach)
        mask = self.mask.astype(np.float32)
        return affine_transform(mask, back, offset, (side, side), order=1, mode="grid-constant")

    def covered(self, pose: Pose) -> np.ndarray:
        """Return the offsets from the centre of the pixels that are mostly object, of shape (pixels, 2)."""
        cover = self.drawn(pose)
        return np.argwhere(cover >= cover.max() / 2) - self.reach

    def corners(self, pose: Pose) -> np.ndarray:
        """Return the offsets of the box's corners from the centre, of shape (4, 2).

        Their order is the example's top left, top right, bottom right and bottom left.
        """
        top, left = self.offsets.min(axis=0) - 0.5
        bottom, right = self.offsets.max(axis=0) + 0.5
        return np.array([(top, left), (top, right), (bottom, right), (bottom, left)]) @ pose.matrix.T
