"""A map as a figure, with its legend or colour bar, a scale bar and a north arrow."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Colour
from hsiviewer.render.colour_bar import bar_colours, round_ticks
from hsiviewer.render.figure import Page, hexadecimal

# Viewers smooth a small image, whatever the file asks for, so it is enlarged to so many pixels. Both values
# were chosen by hand.
_FEWEST_PIXELS = 1500
_MOST_ENTRIES = 60


@dataclass(frozen=True, eq=False)
class MapLegend:
    """What explains a picture: named colours, or a colour map with the value of each of its 256 levels."""

    title: str = ""
    entries: tuple[tuple[str, Colour], ...] = ()
    colour_map: str = ""
    levels: np.ndarray | None = None
    quantity: str = ""
    """What the values of a colour bar are."""


@dataclass(frozen=True, eq=False)
class MapDrawing:
    """A `Drawing` of a picture of (row, column, RGBA), with its key."""

    rgba: np.ndarray
    key: MapLegend
    ground: np.ndarray | None = None
    """Metres east and north (rows) for a step of one column and of one row (columns) of `rgba`."""
    shrunk: Callable[[float], np.ndarray] | None = None
    """Gives `rgba` for a page on which so many of its pixels share a dot, with what is small enlarged."""

    def __call__(self, figure: Any, page: Page) -> None:
        rows, columns = self.rgba.shape[:2]
        across, down = (1, 1) if self.ground is None else np.linalg.norm(self.ground, axis=0)
        axes = figure.add_subplot()
        times = -(-_FEWEST_PIXELS // max(rows, columns))
        image = axes.imshow(
            self.rgba.repeat(times, 0).repeat(times, 1),
            extent=(0, columns, rows, 0),
            interpolation="none",
            aspect=down / across,
        )
        axes.set(xticks=[], yticks=[], title=self.key.title if page.title is None else page.title)
        if self.ground is not None and page.scale_bar:
            _scale_bar(axes, columns, across)
        if self.ground is not None and page.north_arrow:
            _north_arrow(axes, np.linalg.solve(self.ground, [0, 1]) * (across, -down))
        if page.legend:
            self._draw_key(axes)
        # The margins that text needs are measured, and the map takes what is left.
        figure.set_layout_engine("none")
        width = page.width_mm / 25.4
        shape = rows * down / (columns * across)
        # Lengths are in inches. Resizing moves the text, so the measuring is repeated.
        for _ in range(3):
            outer = axes.get_tightbbox()
            inner = axes.get_window_extent()
            left = (inner.x0 - outer.x0) / figure.dpi + 0.05
            right = (outer.x1 - inner.x1) / figure.dpi + 0.05
            below = (inner.y0 - outer.y0) / figure.dpi + 0.05
            above = (outer.y1 - inner.y1) / figure.dpi + 0.05
            tallest = (
                page.height_mm / 25.4 if page.height_mm else max(1.4 * width, outer.height / figure.dpi + 0.1)
            )
            side = max(min(width - left - right, (tallest - below - above) / shape), 0.1)
            height = page.height_mm / 25.4 if page.height_mm else side * shape + below + above
            figure.set_size_inches(width, height)
            x = left + max(width - left - right - side, 0) / 2
            y = below + (height - below - above - side * shape) / 2
            axes.set_position((x / width, y / height, side / width, side * shape / height))
        factor = max(columns / side, rows / (side * shape)) / page.dpi
        if self.shrunk and factor > 1:
            image.set_data(self.shrunk(factor).repeat(times, 0).repeat(times, 1))

    def _draw_key(self, axes: Any) -> None:
        """Draw the colour bar, or else the legend, to the right of the map."""
        from matplotlib import cm, colors, patches

        key = self.key
        if key.levels is not None and key.levels[-1] > key.levels[0]:
            low, high = key.levels[[0, -1]]
            table = bar_colours(key.colour_map, key.levels)
            scale = cm.ScalarMappable(colors.Normalize(low, high), colors.ListedColormap(table / 255))
            thickness = 0.035 * max(self.rgba.shape[0] / self.rgba.shape[1], 1)
            bar = axes.figure.colorbar(scale, axes.inset_axes((1 + 0.7 * thickness, 0, thickness, 1)))
            flat = self.rgba.shape[1] > 3 * self.rgba.shape[0]
            values, texts = zip(*round_ticks(low, high, 3 if flat else 7), strict=True)
            bar.set_ticks(np.clip(values, low, high), labels=texts)
            bar.set_label(key.quantity)
            bar.outline.set_linewidth(0.6)
        elif entries := key.entries[:_MOST_ENTRIES]:
            handles = [
                patches.Patch(facecolor=hexadecimal(colour), edgecolor="0.3", linewidth=0.3)
                for _, colour in entries
            ]
            more = f"{len(entries)} of {len(key.entries)}" if len(key.entries) > len(entries) else None
            legend = axes.legend(
                handles,
                [""] * len(entries),
                loc="upper left",
                bbox_to_anchor=(1, 1),
                borderaxespad=0,
                borderpad=0.5,
                handlelength=1,
                handleheight=1,
                labelspacing=0.35,
                ncols=-(-len(entries) // 24),
                title=more,
            )
            # The names are set afterwards, since Matplotlib can drop a label that starts with an underscore.
            for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
                text.set_text(name)


def _scale_bar(axes: Any, columns: int, metres: float) -> None:
    """Draw a bar of a round length, up to 30% of the map's width. `metres` is one column's width."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    most = 0.3 * columns * metres
    power = 10.0 ** math.floor(math.log10(most))
    length = max(factor * power for factor in (1, 2, 5) if factor * power <= most * (1 + 1e-9))
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    bar = AnchoredSizeBar(
        axes.transData, length / metres, text, "lower left", pad=0.4, borderpad=0.6, sep=3, label_top=True
    )
    bar.size_bar.get_children()[0].set_linewidth(2)
    bar.patch.set(alpha=0.85, linewidth=0)
    axes.add_artist(bar)


def _north_arrow(axes: Any, direction: np.ndarray) -> None:
    """Draw an arrow along `direction`, whose components are right and up on the page."""
    from matplotlib import offsetbox, patches, text

    along = direction / np.linalg.norm(direction)
    side = np.array([along[1], -along[0]])
    box = offsetbox.DrawingArea(26, 26)
    box.add_artist(patches.Circle((13, 13), 13, facecolor="white", alpha=0.85, linewidth=0))
    box.add_artist(
        patches.Polygon(
            [13 + a * along + s * side for a, s in ((2.5, 0), (-10.5, 4), (-7.5, 0), (-10.5, -4))],
            color="black",
            linewidth=0,
        )
    )
    box.add_artist(
        text.Text(
            13 + 7 * along[0],
            13 + 7 * along[1],
            "N",
            ha="center",
            va="center_baseline",
            weight="bold",
            size=7,
        )
    )
    axes.add_artist(
        offsetbox.AnchoredOffsetbox("upper right", child=box, frameon=False, pad=0, borderpad=0.6)
    )
