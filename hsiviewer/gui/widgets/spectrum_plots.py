"""Draws spectra in a plot."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg

from hsiviewer.core import Bands
from hsiviewer.gui import widgets
from hsiviewer.gui.widgets import plots

BAD_SHADE = (214, 69, 61, 45)


def show_spectrum(curve: pg.PlotDataItem, bands: Bands, values: np.ndarray, unit: str = "nm") -> None:
    """Give a curve the values of a spectrum, leaving gaps at NaN.

    A short spectrum gets a dot for each band.
    """
    present = ~np.isnan(values)
    symbol = "o" if present.sum() < 16 else None
    curve.setData(
        bands.positions(unit)[present],
        values[present],
        connect=joined_to_next(bands, values)[present],
        symbol=symbol,
    )


def spectrum_curve(colour: object, width: float = 1.0, **pen: object) -> pg.PlotDataItem:
    return pg.PlotDataItem(
        pen=plots.pen(colour, width=width, **pen),
        antialias=True,
        symbolSize=5,
        symbolBrush=colour,
        symbolPen=None,
    )


def label_axis(plot: pg.PlotWidget, bands: Bands, unit: str = "nm") -> None:
    """Title the spectral axis. Wavenumbers fall from left to right, as spectroscopists draw them."""
    plot.setLabel("bottom", bands.axis_title(unit))
    plot.getPlotItem().invertX(unit == "cm-1" and bands.wavelengths_nm is not None)


def label_values(plot: pg.PlotWidget, title: str) -> None:
    """Title the axis of the values. Plots are low, so a unit in brackets goes on a small line of its own."""
    # The title may come from a file, and pyqtgraph would read it as HTML.
    name, bracket, unit = html.escape(title).partition(" (")
    plot.setLabel("left", f"{name} <br><small>({unit}</small>" if bracket else name)


def shade(plot: pg.PlotWidget, spans: list[tuple[float, float]], colour: object) -> list[pg.LinearRegionItem]:
    """Shade (low, high) intervals of the x axis behind the curves, and return the new items."""
    shades = [pg.LinearRegionItem(span, brush=colour, pen=pg.mkPen(None), movable=False) for span in spans]
    for item in shades:
        item.setZValue(-5)
        plot.addItem(item, ignoreBounds=True)
    return shades


def shade_unmeasured(plot: pg.PlotWidget, bands: Bands, unit: str = "nm") -> list[pg.LinearRegionItem]:
    """Shade the wavelengths at which the sensor behind an inferred cube measured nothing."""
    return shade(plot, bands.unmeasured_spans(unit), widgets.text_colour(26))


def joined_to_next(bands: Bands, values: np.ndarray) -> np.ndarray:
    """Return whether the line runs on from each band. It stops at gaps and at missing values."""
    present = ~np.isnan(values)
    return bands.joined() & present & np.append(present[1:], False)


def add_spectrum(
    plot: pg.PlotWidget, bands: Bands, values: np.ndarray, colour: Any, **pen: Any
) -> pg.PlotDataItem:
    curve = spectrum_curve(colour, **pen)
    plot.addItem(curve)
    show_spectrum(curve, bands, values)
    return curve
