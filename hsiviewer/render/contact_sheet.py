"""Many maps on a page, with their names and one legend. Lengths are in pixels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hsiviewer.core import Colour, Window
from hsiviewer.render.colour_bar import round_ticks
from hsiviewer.render.figure import Page, render_figure
from hsiviewer.render.layers import ScoreLayer
from hsiviewer.render.thumbnail import Thumbnail, resized

MARK_COLOURS: dict[str, Colour] = {"flagged": (255, 190, 60), "failed": (255, 130, 130)}
"""The colours that frame a marked panel. They are light, since black text lies on them."""
# The layout was chosen by hand.
_DPI = 100
_WIDTH = 1600
_GAP = 16
# The heights of the page's title, of a panel's caption and of a line of the legend.
_HEADING = 44
_CAPTION = 40
_LINE = 22
# The least width and the greatest height of a picture.
_SMALLEST = 180
_LARGEST = 620
# The height that the panels should fit in, and the height at which a new page starts.
_ONE_SCREEN = 1000
_TALLEST = 1900
# A map that is so many times as tall as wide is turned.
_LONG = 2.5
_MOST_ENTRIES = 60
_LEGEND_COLUMNS = 6
_BLANK = (236, 236, 236)


@dataclass(frozen=True)
class Panel:
    """One cube's place on the sheet."""

    name: str
    mark: str
    """One of `MARK_COLOURS`, or empty."""
    remark: str
    load: Callable[[], Thumbnail | None]
    """Reads the thumbnail when it is needed, so that only one is held at a time."""


@dataclass(frozen=True)
class _Grid:
    columns: int
    rows: int
    width: int
    height: int
    """The width and the height are those of one picture."""

    @classmethod
    def of(cls, count: int, shape: float) -> "_Grid":
        """Choose the largest cells that fit on a screen, or else the smallest legible ones, on tall pages.

        `shape` is a picture's height over its width.
        """
        most = max(int((_WIDTH - _GAP) / (_SMALLEST / math.sqrt(min(shape, 1)) + _GAP)), 1)
        for columns in range(1, most + 1):
            width = (_WIDTH - _GAP) // columns - _GAP
            height = min(max(round(width * shape), 30), _LARGEST)
            rows = -(-count // columns)
            step = height + _CAPTION + _GAP
            if rows * step <= _ONE_SCREEN:
                break
        return cls(columns, min(rows, _TALLEST // step), width, height)


def _is_turned(size: tuple[int, ...]) -> bool:
    """Return whether a map is laid on its side, where a flight line has the whole width of the page."""
    return size[0] > _LONG * size[1]


def _write(figure: Any, x: float, y: float, text: str, room: float, size: float = 9, **style: Any) -> None:
    """Write text with its upper left corner at x, y.

    Text that is wider than `room` loses its middle, since names differ at either end.
    """
    from matplotlib.backends.backend_agg import RendererAgg

    text = "".join(character if character.isprintable() else " " for character in text)
    made = figure.text(x / _WIDTH, 1 - y / figure.bbox.height, text, fontsize=size, va="top", **style)
    kept = len(text)
    renderer = RendererAgg(1, 1, _DPI)
    while kept > 4:
        width = made.get_window_extent(renderer).width
        if width <= room:
            break
        kept = min(kept - 1, int(kept * room / width))
        made.set_text(f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}")


class ContactSheet:
    """Lays out panels on `pages` pages, with one legend or one range of scores for them all."""

    def __init__(self, title: str, panels: Sequence[Panel]) -> None:
        self._title = title
        self._panels = panels
        entries = dict[tuple[str, Colour], None]()
        shapes = []
        marked_limits = []
        unmarked_limits = []
        for panel in panels:
            if thumbnail := panel.load():
                size = thumbnail.values.shape[:2]
                rows, columns = size
                shapes.append(columns / rows if _is_turned(size) else rows / columns)
                entries |= dict.fromkeys(thumbnail.entries)
                if thumbnail.limits and panel.mark:
                    marked_limits.append(thumbnail.limits)
                elif thumbnail.limits:
                    unmarked_limits.append(thumbnail.limits)
        # The scores of a flagged cube can be far out, and would leave the others dark.
        ranges = np.array(unmarked_limits or marked_limits)
        self._limits = (float(ranges.min()), float(ranges.max())) if len(ranges) else None
        self._entries = list(entries)
        self._grid = _Grid.of(max(len(panels), 1), float(np.median(shapes)) if shapes else 0.2)
        self._on_a_page = self._grid.rows * self._grid.columns
        self.pages = max(-(-len(panels) // self._on_a_page), 1)

    def png(self, page: int) -> bytes:
        """Draw one page, counted from 0, as the content of a PNG file."""
        panels = self._panels[page * self._on_a_page :][: self._on_a_page]
        lines = 3 if self._limits else -(-min(len(self._entries), _MOST_ENTRIES) // _LEGEND_COLUMNS)
        top = _HEADING + lines * _LINE + _GAP
        grid = self._grid
        height = top + max(-(-len(panels) // grid.columns), 1) * (grid.height + _CAPTION + _GAP)
        title = self._title + (f", page {page + 1} of {self.pages}" if self.pages > 1 else "")
        paper = Page(_WIDTH * 25.4 / _DPI, (height + 0.01) * 25.4 / _DPI, _DPI, title)
        return render_figure(partial(self._draw, panels, top, height), paper, ".png")[0]

    def _draw(self, panels: Sequence[Panel], top: int, height: int, figure: Any, page: Page) -> None:
        figure.set_layout_engine("none")
        figure.set_dpi(_DPI)
        canvas = np.full((height, _WIDTH, 3), 255, np.uint8)
        grid = self._grid
        _write(figure, _GAP, 12, page.title or "", _WIDTH - 2 * _GAP, 13, weight="bold")
        self._draw_legend(figure, canvas)
        for index, panel in enumerate(panels):
            row, column = divmod(index, grid.columns)
            x = _GAP + column * (grid.width + _GAP)
            y = top + row * (grid.height + _CAPTION + _GAP)
            self._draw_panel(figure, canvas, panel, x, y)
        figure.figimage(canvas, origin="upper", zorder=-1)

    def _coloured(self, scores: np.ndarray) -> np.ndarray:
        layer = ScoreLayer(name="", values=scores, limits=self._limits or (0.0, 1.0))
        return layer.colours(Window(0, 0, *scores.shape))

    def _draw_legend(self, figure: Any, canvas: np.ndarray) -> None:
        if self._limits:
            left = _GAP + 70
            length = 480
            bar = self._coloured(np.linspace(*self._limits, length)[None])
            canvas[_HEADING : _HEADING + _LINE, left : left + length] = bar[:, :, :3]
            _write(figure, _GAP, _HEADING + 4, "Score", 60, 10)
            for value, text in round_ticks(*self._limits):
                x = left + round(np.interp(value, self._limits, (0, length - 1)))
                canvas[_HEADING + _LINE : _HEADING + _LINE + 4, x] = 0
                _write(figure, x, _HEADING + _LINE + 6, text, 100, ha="center")
            return
        entries = self._entries
        width = (_WIDTH - _GAP) // _LEGEND_COLUMNS
        if len(entries) > _MOST_ENTRIES:
            rest = f"and {len(entries) - _MOST_ENTRIES + 1} more"
            entries = [*entries[: _MOST_ENTRIES - 1], (rest, (255, 255, 255))]
        for index, (name, colour) in enumerate(entries):
            row, column = divmod(index, _LEGEND_COLUMNS)
            x = _GAP + column * width
            y = _HEADING + row * _LINE
            canvas[y : y + 16, x : x + 22] = colour
            _write(figure, x + 28, y + 1, name, width - 40, 10)

    def _draw_panel(self, figure: Any, canvas: np.ndarray, panel: Panel, x: int, y: int) -> None:
        grid = self._grid
        thumbnail = panel.load()
        remarks = [panel.mark.upper(), panel.remark]
        if panel.mark:
            frame = canvas[y - 4 : y + _CAPTION + grid.height + 4, x - 4 : x + grid.width + 4]
            frame[:] = MARK_COLOURS[panel.mark]
        cell = canvas[y + _CAPTION :, x:][: grid.height, : grid.width]
        cell[:] = 255 if thumbnail else _BLANK
        if thumbnail:
            values = thumbnail.values
            remarks.append(thumbnail.caption)
            if _is_turned(values.shape):
                values = np.rot90(values)
                remarks.append("top at the left")
            zoom = min(grid.height / values.shape[0], grid.width / values.shape[1])
            rows, columns = (max(round(zoom * side), 1) for side in values.shape[:2])
            values = resized(values, rows, columns)
            rgba = values if values.ndim == 3 else self._coloured(values)
            cell[:rows, :columns] = np.where(rgba[:, :, 3:] > 0, rgba[:, :, :3], _BLANK)
        _write(figure, x, y + 2, panel.name, grid.width, 10, weight="bold")
        _write(figure, x, y + 21, ", ".join(filter(None, remarks)), grid.width)
