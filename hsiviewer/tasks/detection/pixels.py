"""A scene's pixels for repeated searches.

They are held in memory where they fit, and what does not depend on the template is cached beside them.
"""

from collections.abc import Callable, Hashable

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.scene import Tile
from hsiviewer.jobs.job import Job

# A scene is held in memory only up to this size as float32. The limit was chosen by hand.
HELD_BYTES = 256 * 2**20


class Pixels:
    """Reads a scene's pixels, from memory if they are held there.

    With `hold`, a scene that fits is loaded at once. Without it, pixels come from memory only if they are
    there already.
    """

    def __init__(self, scene: Scene, job: Job, hold: bool) -> None:
        self.scene = scene
        self._job = job
        key = ("held pixels", scene.key)
        cache = scene.cube.cache
        fits = 4 * scene.size[0] * scene.size[1] * len(scene.bands) <= HELD_BYTES
        self._held: Tile | None = (
            cache.get(key, self._load) if hold and fits and not scene.direct else cache.peek(key)
        )

    def _load(self) -> Tile:
        size = self.scene.size
        whole = Tile(np.empty((*size, len(self.scene.bands)), np.float32), np.empty(size, bool))

        def fill(strip: Window) -> None:
            tile = self.scene.read(strip)
            whole.values[strip.slices] = tile.values
            whole.valid[strip.slices] = tile.valid

        self._job.map(fill, strips(size), "Reading")
        return whole

    def read(self, window: Window, check_values: bool = True) -> Tile:
        return self._held.crop(window) if self._held else self.scene.read(window, check_values=check_values)

    def plane(self, key: Hashable, compute: Callable[[Tile], np.ndarray]) -> np.ndarray:
        """Return the image of one value for each pixel that `compute` gives. It is cached under `key`."""

        def whole() -> np.ndarray:
            windows = strips(self.scene.size)
            return np.vstack(
                self._job.map(lambda strip: compute(self.read(strip)), windows, "Preparing", portable=True)
            )

        return self.scene.cube.cache.get(("plane", key, self.scene.key), whole)

    @property
    def valid(self) -> np.ndarray:
        return self._held.valid if self._held else self.plane("valid", lambda tile: tile.valid)
