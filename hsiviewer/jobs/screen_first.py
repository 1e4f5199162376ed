"""Makes a map so that the part on the screen has an answer at once, which then sharpens."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from hsiviewer.core import Size, Window
from hsiviewer.jobs.job import Job, View

T = TypeVar("T")
# The pixels that are computed for one preview. This and the values below were chosen by hand.
PREVIEW_PIXELS = 40_000
# With a smaller step, a preview would cost a noticeable share of the finished map.
_LEAST_STEP = 2
_LEAST_SECOND_STEP = 4
# Each change of course drops the tiles that are being worked on.
_STEADY_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class MapTile:
    """A piece of a map. Above a `step` of 1 it is a preview, of every so many rows and columns."""

    window: Window
    values: np.ndarray
    step: int = 1

    def paint(self, array: np.ndarray) -> None:
        """Write the tile into a map of the whole image. Each value of a preview fills a square."""
        target = array[self.window.slices]
        wide = self.values.repeat(self.step, axis=1)[:, : target.shape[1]]
        for row in range(min(self.step, len(target))):
            target[row :: self.step] = wide[: len(target[row :: self.step])]


def _step_for(window: Window, pixels: int) -> int:
    """Return the step at which the window has about so many `pixels`."""
    return math.ceil(math.sqrt(window.area / pixels))


def _around(inner: Window, outer: Window) -> list[Window]:
    """Return up to four windows that cover what `outer` has beyond `inner`."""
    parts = (
        Window(outer.top, outer.left, inner.top, outer.right),
        Window(inner.top, outer.left, inner.bottom, inner.left),
        Window(inner.top, inner.right, inner.bottom, outer.right),
        Window(inner.bottom, outer.left, outer.bottom, outer.right),
    )
    return [part for part in parts if part.area]


def _preview_strips(window: Window, step: int, pixels: int) -> list[Window]:
    """Cut a window into runs of rows, each with about so many `pixels` of the preview."""
    return window.strips(step * max(pixels * step // window.size[1], 1))


def has_previews(size: Size, job: Job, pixels: int = PREVIEW_PIXELS) -> bool:
    """Return whether somebody is looking, and the image is large enough for previews to pay."""
    return job.view() is not None and size[0] * size[1] > _LEAST_STEP**2 * pixels


def publish_previews(
    size: Size, preview: Callable[[Window, int], np.ndarray], job: Job, pixels: int = PREVIEW_PIXELS
) -> None:
    """Publish coarse versions of a map, which `preview` computes for a window and a step.

    First come about so many `pixels` over the view, then the rest of the image. If the view is zoomed far
    out, it is then redone as fine as the screen.
    """
    view = job.view()
    whole = Window.whole(size)
    if view is None or not has_previews(size, job, pixels):
        return
    visible = view.window.overlap(whole)
    visible = visible if visible.area else whole
    first = max(_step_for(visible, pixels), _LEAST_STEP)
    passes = [([visible], first), (_around(visible, whole), _step_for(whole, pixels))]
    if _LEAST_SECOND_STEP <= view.step < first:
        passes.append(([visible], view.step))
    for windows, step in passes:
        parts = [(part, step) for window in windows for part in _preview_strips(window, step, pixels // 4)]
        for (part, _), values in job.each(lambda each: preview(*each), parts, "Previewing"):
            job.publish(MapTile(part, values, step))


def _priority(tile: Window, view: View) -> tuple[bool, float]:
    """Return a sorting key that puts the tiles in view first, and then goes by distance from its middle."""
    visible = view.window
    apart = math.hypot(
        tile.top + tile.bottom - visible.top - visible.bottom,
        tile.left + tile.right - visible.left - visible.right,
    )
    return not tile.overlap(visible).area, apart


def nearest_first(
    work: Callable[[Window], T], tiles: list[Window], job: Job, stage: str
) -> Iterator[tuple[Window, T]]:
    """Work on tiles as `Job.each` does, from the middle of the view outwards, wherever that moves."""
    if job.view() is None:
        yield from job.each(work, tiles, stage, portable=True)
        return
    remaining = dict.fromkeys(tiles)
    quiet = job.silenced()
    job.report(stage, 0.0)
    while remaining:
        view = job.view()
        began = time.monotonic()
        order = sorted(remaining, key=partial(_priority, view=view)) if view else list(remaining)
        for tile, found in quiet.each(work, order, stage):
            del remaining[tile]
            yield tile, found
            job.report(stage, 1 - len(remaining) / len(tiles))
            if job.view() != view and time.monotonic() - began > _STEADY_SECONDS:
                break
