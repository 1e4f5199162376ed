"""Runs a detector that looks at each pixel alone over a template or a pattern, strip by strip.

Such a detector is some terms that add up over a stack of spectra, and a score made from them.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hsiviewer.core import Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.large_arrays import map_array
from hsiviewer.core.scene import clusters
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.screen_first import MapTile, has_previews, nearest_first
from hsiviewer.tasks.detection.methods.base import CellSettings
from hsiviewer.tasks.detection.search import Search, best_layout

Terms = Callable[[np.ndarray, Window], Sequence[np.ndarray]]
"""Takes a window's pixels, and returns arrays that broadcast to (rows, columns, distinct spectra)."""

# Cells that are more rows apart than this are read separately. The distance was chosen by hand.
_NEAR_ROWS = 64


def score_cells(
    search: Search,
    terms: Terms,
    score: Callable[..., np.ndarray],
    settings: CellSettings,
    job: Job,
    check_values: bool = True,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the scores, of shape (rows, columns), and the pattern's best turn at each pixel.

    `score` takes the `terms` of one cell, or their sums over a stack of cells. If the last term shows a
    missing value by not being finite, `check_values=False` saves checking the pixels until it does.
    """
    pixels = search.pixels
    size = search.size
    layouts = list(search.layouts.values())
    count = len(search.pattern)
    weakest = settings.by_weakest(count)
    combine = np.minimum if weakest else np.add
    offsets = np.concatenate([layout.offsets for layout in layouts])
    places = [layout.anchors(size) for layout in layouts]
    row_offsets = offsets[:, 0] - offsets[:, 0].min()
    groups = [members for members, _ in clusters(row_offsets, np.zeros_like(row_offsets), _NEAR_ROWS)]

    def search_strip(strip: Window) -> tuple[np.ndarray, np.ndarray | None]:
        totals: dict[int, np.ndarray] = {}
        for members in groups:
            rows = offsets[members, 0]
            reach = strip.moved(int(rows.min()), 0).union(strip.moved(int(rows.max()), 0))
            window = reach.overlap(Window.whole(size))
            if not window.area:
                continue
            tile = pixels.read(window, check_values)
            parts = terms(tile.values, window)
            if not check_values and not np.isfinite(parts[-1]).all():
                tile = pixels.read(window)
                parts = terms(tile.values, window)
            if weakest:
                parts = [score(*parts)]
            shape = *window.size, len(search.spectra)
            found = np.array([np.broadcast_to(part, shape) for part in parts], np.float32)
            found[:, ~tile.valid] = np.nan
            for member in members.tolist():
                job.check()
                layout, cell = divmod(member, count)
                anchors = places[layout].overlap(strip)
                if not anchors.area:
                    continue
                under_cell = anchors.moved(*offsets[member].tolist()).within(window)
                own = found[:, *under_cell.slices, search.spectrum_of[cell]]
                totals[layout] = combine(totals[layout], own) if layout in totals else own
        planes = np.full((len(layouts), *strip.size), np.nan, np.float32)
        for layout, total in totals.items():
            scored = total[0] if weakest else np.where(np.isnan(total[0]), np.nan, score(*total))
            planes[layout][places[layout].overlap(strip).within(strip).slices] = scored
        return best_layout(planes, list(search.layouts))

    values = map_array(size, np.float32)
    shown = count == 1 and has_previews(size, job)
    turns = None
    for strip, (part, turned) in nearest_first(search_strip, strips(size), job, "Searching"):
        values[strip.slices] = part
        if turned is not None:
            if turns is None:
                turns = np.zeros(size, np.uint8)
            turns[strip.slices] = turned
        if shown:
            job.publish(MapTile(strip, part))
    return values, turns
