"""A plot as plain values, which can be drawn as a figure."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Colour
from hsiviewer.render.figure import Page, hexadecimal

# The most entries in a legend. It was chosen by hand.
_MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Trace:
    """One curve, or one set of marks, in a plot."""

    x: np.ndarray
    y: np.ndarray
    """NaN breaks a line."""
    colour: tuple[int, ...]
    """RGB or RGBA, from 0 to 255."""
    kind: str = "line"
    """`line`, `dashed`, `points`, `area` (closed), `bars`, `spans` (from each x to its y) or `marks`."""
    name: str = ""
    width: float = 1.0


@dataclass(frozen=True, eq=False)
class PlotDrawing:
    """A `Drawing` of traces on one pair of axes."""

    traces: list[Trace]
    x_title: str = ""
    y_title: str = ""
    title: str = ""
    limits: tuple[list[float], list[float]] | None = None
    ticks: dict[str, list[tuple[float, str]]] = field(default_factory=dict)
    """The positions and texts of the ticks of an axis, `x` or `y`, whose plain numbers would not do."""
    image: tuple[np.ndarray, tuple[float, float, float, float]] | None = None
    """RGBA from the bottom row up, with its left, right, bottom and top."""

    def __call__(self, figure: Any, page: Page) -> None:
        axes = figure.add_subplot(
            xlabel=self.x_title, ylabel=self.y_title, title=self.title if page.title is None else page.title
        )
        if self.image:
            axes.imshow(
                self.image[0], extent=self.image[1], origin="lower", aspect="auto", interpolation="none"
            )
        drawn = [(_draw(axes, trace), trace.name) for trace in self.traces]
        named = [(handle, name) for handle, name in drawn if name][:_MOST_NAMED]
        for name, ticks in self.ticks.items():
            getattr(axes, f"set_{name}ticks")([place for place, _ in ticks], [text for _, text in ticks])
        if self.limits:
            axes.set(xlim=self.limits[0], ylim=self.limits[1])
        axes.spines[["top", "right"]].set_visible(False)
        if page.legend and named:
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if len(named) > 3 else {"loc": "best"}
            legend = axes.legend(
                [handle for handle, _ in named], [""] * len(named), labelspacing=0.3, **place
            )
            for text, (_, name) in zip(legend.get_texts(), named, strict=True):
                text.set_text(name)


def _draw(axes: Any, trace: Trace) -> Any:
    """Draw one trace, and return its handle for the legend."""
    colour = hexadecimal(trace.colour)
    x = trace.x
    y = trace.y
    if trace.kind == "area":
        return axes.fill(x, y, color=colour, linewidth=0)[0]
    if trace.kind == "bars":
        return axes.bar(x, y, trace.width, color=colour)
    if trace.kind == "spans":
        return [axes.axvspan(low, high, color=colour, linewidth=0) for low, high in zip(x, y, strict=True)]
    if trace.kind == "marks":
        return [axes.axvline(place, color=colour, linewidth=0.7) for place in x]
    style = {"line": "-", "dashed": "--", "points": "o"}[trace.kind]
    return axes.plot(x, y, style, color=colour, linewidth=0.5 + 0.4 * trace.width, markersize=3)[0]


def broken(bands: Bands, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a spectrum's x and y, with a NaN in every gap between bands, which ends the line there."""
    gaps = np.flatnonzero(~bands.joined()) + 1
    return np.insert(bands.axis, gaps, np.nan), np.insert(values.astype(float), gaps, np.nan)


def spectrum_trace(bands: Bands, values: np.ndarray, colour: Colour, name: str = "") -> Trace:
    return Trace(*broken(bands, values), colour, "line", name)


def spectra_drawing(bands: Bands, traces: list[Trace], title: str, y_title: str = "") -> PlotDrawing:
    """Plot spectra, and shade the wavelengths that an inferred cube's sensor did not measure."""
    low, high = np.reshape(bands.unmeasured_spans(), (-1, 2)).T
    shaded = Trace(low, high, (128, 128, 128, 40), "spans")
    return PlotDrawing([shaded, *traces], bands.axis_title(), y_title or "Value", title)


def variance_drawing(variances: np.ndarray, kept: int, noise_units: bool) -> PlotDrawing:
    """Plot each component's variance on a logarithmic axis, with a mark after those that are `kept`."""
    logarithms = np.log10(np.maximum(variances, 1e-12 * variances.max() or 1))
    powers = range(int(np.floor(logarithms.min())), int(np.ceil(logarithms.max())) + 1)
    traces = [
        Trace(np.arange(len(variances)), logarithms, (0, 114, 178), kind) for kind in ("line", "points")
    ]
    if kept < len(variances):
        traces.append(Trace(np.array([kept - 0.5]), np.zeros(1), (213, 94, 0), "marks"))
    ticks = [(float(power), f"{10.0**power:g}") for power in powers[:: len(powers) // 6 + 1]]
    return PlotDrawing(
        traces,
        "Component",
        "Variance over the noise's" if noise_units else "Variance",
        "Variance by component",
        ticks={"y": ticks},
    )
