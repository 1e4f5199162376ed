"""The mean and covariance of every pixel of a scene, gathered strip by strip."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from hsiviewer.core import Scene, Window
from hsiviewer.core.blocks import strips
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.pixel_passes import scatter
from hsiviewer.solvers.repeated_pixels import steps_without_copies

# A fixed number of partial sums bounds the memory, and keeps the result the same at any thread count.
_PARTS = 64


@dataclass(frozen=True, eq=False)
class Moments:
    """The number of samples, their mean, and the sum of their outer products about that mean."""

    count: int
    mean: np.ndarray
    scatter: np.ndarray

    @classmethod
    def of(cls, samples: np.ndarray) -> "Moments":
        mean, products = scatter(samples)
        return cls(samples.size // samples.shape[-1], mean, products)

    def joined(self, other: "Moments") -> "Moments":
        """Return the moments of both sets of samples together."""
        count = self.count + other.count
        shift = other.mean - self.mean
        share = other.count / max(count, 1)
        # The last term is the scatter of the two means about their common one.
        scatter = self.scatter + other.scatter + np.outer(shift, shift) * (self.count * share)
        return Moments(count, self.mean + share * shift, scatter)

    @property
    def covariance(self) -> np.ndarray:
        return self.scatter / max(self.count - 1, 1)


def _gather(scene: Scene, samples: Callable[[Window], np.ndarray], stage: str, job: Job) -> Moments:
    """Join the moments of what `samples` gives for each strip. Runs of strips are measured in parallel."""
    windows = strips(scene.size)
    length = -(-len(windows) // _PARTS)

    def of_strip(window: Window) -> Moments:
        job.check()
        return Moments.of(samples(window))

    def of_run(run: list[Window]) -> Moments:
        return reduce(Moments.joined, map(of_strip, run))

    runs = [windows[start : start + length] for start in range(0, len(windows), length)]
    return reduce(Moments.joined, job.map(of_run, runs, stage))


def moments(scene: Scene, job: Job) -> Moments:
    """Return the moments of the scene's valid pixels. They are cached with the cube."""

    def pixels(window: Window) -> np.ndarray:
        tile = scene.read_unclipped(window)
        return tile.values if tile.valid.all() else tile.values[tile.valid]

    found = scene.cube.cache.get(
        ("moments", scene.key), lambda: _gather(scene, pixels, "Measuring the scene", job)
    )
    if not found.count:
        raise DataError(f"No pixel of {scene.cube.name} has data in all of its usable bands.")
    return found


def noise_covariance(scene: Scene, job: Job) -> np.ndarray:
    """Estimate the noise as half the covariance of the differences between diagonal neighbours.

    Spectral Python does the same.
    """
    # An image of one row or one column has neighbours only along the other axis.
    down, across = (int(side > 1) for side in scene.size)

    def differences(strip: Window) -> np.ndarray:
        tile = scene.read_unclipped(
            Window(strip.top, 0, min(strip.bottom + down, scene.size[0]), strip.right)
        )
        rows, columns = tile.valid.shape
        first = tile.crop(Window(0, 0, rows - down, columns - across))
        second = tile.crop(Window(down, across, rows, columns))
        steps = first.values - second.values
        return steps_without_copies(steps if tile.valid.all() else steps[first.valid & second.valid])

    found = scene.cube.cache.get(
        ("noise", scene.key), lambda: _gather(scene, differences, "Measuring the noise", job)
    )
    return found.covariance / 2
