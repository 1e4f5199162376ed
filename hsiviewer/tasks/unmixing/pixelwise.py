"""Unmixes a cube, strip by strip."""

from collections.abc import Callable

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.large_arrays import large_array
from hsiviewer.jobs.job import Job

Coder = Callable[[np.ndarray], tuple[np.ndarray, ...]]
"""Takes pixels of shape (..., bands), and returns their abundances and their root-mean-square misfit.

It may add their brightness, and after that the index of the spectrum that stands for each class.
"""

# A window has about this many pixels times endmembers. The number was chosen by hand.
_ENDMEMBER_PIXELS = 2**16
# This is the position, among a coder's results, of the indices of the chosen spectra.
_CHOSEN = 3


def unmix_scene(
    scene: Scene, code: Coder, count: int, inside: np.ndarray | None, job: Job
) -> list[np.ndarray]:
    """Return a map of each array that `code` gives for `count` endmembers.

    A map is NaN without data, and 0 outside the mask `inside`. The map of indices is -1 in both places.
    """

    def solve(window: Window) -> tuple[np.ndarray, ...]:
        tile = scene.read(window)
        found = code(tile.values)
        for position, part in enumerate(found):
            outside, missing = (-1, -1) if position == _CHOSEN else (0, np.nan)
            if inside is not None:
                part[~inside[window.slices]] = outside
            part[~tile.valid] = missing
        return found

    pixels = int(np.clip(_ENDMEMBER_PIXELS // count, 64, 2048))
    width = min(pixels, scene.size[1])
    height = pixels // width
    windows = [
        Window(top, left, top + height, left + width).overlap(Window.whole(scene.size))
        for top in range(0, scene.size[0], height)
        for left in range(0, scene.size[1], width)
    ]
    maps: list[np.ndarray] = []
    for window, found in job.each(solve, windows, "Unmixing", portable=True):
        if not maps:
            for position, part in enumerate(found):
                dtype = np.int32 if position == _CHOSEN else np.float32
                maps.append(large_array((*scene.size, *part.shape[2:])).view(dtype))
        for whole, part in zip(maps, found, strict=True):
            whole[window.slices] = part
    return maps
