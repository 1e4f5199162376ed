"""Comparisons as charts: bars for methods, or a line for each over a sweep."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Colour
from hsiviewer.render.colours import line_colour
from hsiviewer.render.figure import Page, hexadecimal


@dataclass(frozen=True, eq=False)
class Series:
    """One method's means and standard deviations, in percent."""

    name: str
    colour: Colour
    x: np.ndarray
    """Positions among the ticks. A method that the sweep does not change has NaN, and is a level line."""
    percent: np.ndarray
    deviation: np.ndarray


@dataclass(frozen=True, eq=False)
class Chart:
    """A comparison as plain values, which the window and `draw_chart` can both draw."""

    series: list[Series]
    x_title: str
    ticks: list[str]
    """The names of the positions 0, 1, ...; swept values are spaced evenly, whatever their size."""
    bars: bool
    y_title: str


def rate_chart(rows: list[dict[str, Any]], measure: str, title: str) -> Chart:
    """Chart one measure of `RateSweep.rows` against the rate."""
    return comparison_chart(
        [row | {"rate": f"{100 * row['rate']:.3g}%"} for row in rows], "rate", measure, title
    )


def comparison_chart(
    rows: list[dict[str, Any]],
    swept: str | None,
    measure: str = "overall_accuracy",
    title: str = "Overall accuracy (%)",
) -> Chart:
    """Chart one measure of `Comparison.rows`: as lines over the `swept` column, or else as bars."""
    key = swept or "method"
    ticks = list(dict.fromkeys(row[key] for row in rows if row[key] is not None))
    series = []
    for index, name in enumerate(dict.fromkeys(row["method"] for row in rows)):
        own = [row for row in rows if row["method"] == name]
        x = np.array([np.nan if row[key] is None else ticks.index(row[key]) for row in own], float)
        mean = 100 * np.array([row[measure] or 0 for row in own])
        deviation = 100 * np.array([row[f"{measure}_sd"] or 0 for row in own])
        series.append(Series(name, line_colour(index), x, mean, deviation))
    x_title = (swept or "").replace("_", " ").capitalize()
    return Chart(series, x_title, [str(tick) for tick in ticks], bars=not swept, y_title=title)


def draw_chart(chart: Chart, figure: Any, page: Page) -> None:
    """Draw a chart on a Matplotlib figure."""
    axes = figure.add_subplot(xlabel=chart.x_title, ylabel=chart.y_title)
    for series in chart.series:
        colour = hexadecimal(series.colour)
        if chart.bars:
            axes.bar(series.x, series.percent, 0.6, yerr=series.deviation, color=colour, capsize=3)
        elif np.isnan(series.x).any():
            axes.axhline(series.percent[0], color=colour, linestyle="--", label=series.name)
        else:
            axes.errorbar(
                series.x,
                series.percent,
                series.deviation,
                color=colour,
                marker="o",
                capsize=3,
                label=series.name,
            )
    axes.set_xticks(range(len(chart.ticks)), chart.ticks, rotation=45 if len(chart.ticks) > 8 else 0)
    axes.spines[["top", "right"]].set_visible(False)
    if not chart.bars:
        axes.legend(frameon=False)
