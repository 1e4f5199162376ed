"""The spectrum under the cursor, the pinned ones, and each class's mean and spread."""

import time
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QPainterPath
from PyQt6.QtWidgets import QCheckBox, QGraphicsPathItem, QWidget

from hsiviewer.core import Bands
from hsiviewer.core.spectral_units import SPECTRAL_UNITS
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import (
    BAD_SHADE,
    joined_to_next,
    label_axis,
    label_values,
    shade,
    shade_unmeasured,
    show_spectrum,
    spectrum_curve,
)
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum
from hsiviewer.preprocessing.spectral_filters import TREATMENTS, filter_spectrum
from hsiviewer.project.class_spectra import ClassSpectrum, class_spectra
from hsiviewer.render.colours import CHANNEL_COLOURS

# The classes' spectra are computed once the regions have been still for `_SETTLE_MS`, and after any job that
# is younger than `_YIELD_SECONDS`. Both were chosen by hand.
_SETTLE_MS = 120
_YIELD_SECONDS = 0.6


def _spread(bands: Bands, entry: ClassSpectrum, unit: str) -> QGraphicsPathItem:
    """Return a shaded area of one standard deviation around a class's mean, with the curve's gaps."""
    path = QPainterPath()
    positions = bands.positions(unit)
    low, high = entry.mean - entry.deviation, entry.mean + entry.deviation
    run_starts = np.flatnonzero(~joined_to_next(bands, entry.mean)) + 1
    for run in np.split(np.arange(len(bands)), run_starts):
        if len(run) > 1:
            # The outline goes out along the lower edge, and back along the upper one.
            back = run[::-1]
            path.addPath(pg.arrayToQPath(positions[np.r_[run, back]], np.r_[low[run], high[back]]))
    item = QGraphicsPathItem(path)
    item.setPen(pg.mkPen(None))
    item.setBrush(pg.mkBrush(*entry.of.colour, 50))
    return item


class SpectraPanel(QWidget):
    treatment_changed = pyqtSignal(arguments=[])

    def __init__(self, session: Session, export: Callable[[], None], mark_bad: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self.plot = plots.plot("Spectra")
        self.plot.getAxis("left").setWidth(52)
        self._legend = plots.add_legend(self.plot)
        self.cursor_curve = spectrum_curve(widgets.text_colour())
        self.cursor_curve.setZValue(3)
        self.plot.passing_curve = self.cursor_curve
        self.plot.addItem(self.cursor_curve)
        self.pin_curves: list[pg.PlotDataItem] = []
        self.class_items: list[pg.PlotDataItem | QGraphicsPathItem] = []
        self.summaries: list[ClassSpectrum] = []
        self.markers = [self._marker(channel) for channel in range(3)]
        self.show_classes = QCheckBox("Classes")
        self.show_classes.setToolTip("Each class's mean spectrum")
        self.show_spread = QCheckBox("Spread")
        self.show_spread.setToolTip("One standard deviation about each mean")
        for box in (self.show_classes, self.show_spread):
            box.setChecked(True)
            box.toggled.connect(self._draw_classes)
        self.clear = widgets.icon_button("pin-off-outline", "Remove the pinned spectra", self._clear_pins)
        self.export = widgets.icon_button("export-variant", "Export the pinned and class spectra", export)
        self.bad = widgets.button("Bad bands…", "Mark the bands to leave out. They are shaded red.", mark_bad)
        self.shades: list[pg.LinearRegionItem] = []
        self.inferred = widgets.label("Grey: not measured", faint=True)
        self.inferred.hide()
        self.kind = widgets.combo("Treatment of the spectra", TREATMENTS)
        self.smoothing = widgets.combo(
            "Smoothing", {"1": "No smoothing"} | {str(n): f"Smooth over {n} bands" for n in (5, 9, 15, 25)}
        )
        for choice in (self.kind, self.smoothing):
            choice.currentIndexChanged.connect(self._treatment_chosen)
        self.unit = widgets.combo("Spectral unit", SPECTRAL_UNITS)
        self.unit.setMinimumContentsLength(3)
        self.unit.currentIndexChanged.connect(self._unit_changed)
        self.library_curves: list[pg.PlotDataItem] = []
        self._overlaid: list[PickedSpectrum] = []
        self._cursor: np.ndarray | None = None
        boxes = widgets.row(self.show_classes, self.show_spread, self.unit)
        buttons = widgets.row(self.bad, self.clear, self.export)
        side = widgets.column(self.kind, self.smoothing, boxes, self.inferred, None, buttons)
        side.setFixedWidth(max(boxes.sizeHint().width(), self.fontMetrics().averageCharWidth() * 27))
        widgets.fill(self, widgets.row(self.plot, side, margin=4))
        self._settle = QTimer(self)
        self._settle.setSingleShot(True)
        self._settle.timeout.connect(self._summarise_when_calm)
        session.hovered.connect(self._show_cursor)
        self._project.active_changed.connect(self._cube_changed)
        self._project.display_changed.connect(self._place_markers)
        self._project.pins_changed.connect(self._draw_pins)
        self._project.regions_changed.connect(lambda window: self._settle.start(_SETTLE_MS))

    @property
    def treatment(self) -> tuple[str, int]:
        """The key of the chosen treatment, and the number of bands to smooth over."""
        return self.kind.currentData(), int(self.smoothing.currentData())

    def overlay(self, spectra: list[PickedSpectrum]) -> None:
        """Draw these spectra as dashed curves, in place of those that were given before."""
        self._overlaid = spectra
        self._draw_pins()

    def _show(self, curve: pg.PlotDataItem, bands: Bands, values: np.ndarray) -> None:
        show_spectrum(curve, bands, filter_spectrum(values, bands, *self.treatment), self.unit.currentData())

    def _draw_curves(self) -> None:
        self._show_cursor(None, self._cursor)
        self._draw_pins()
        self._draw_classes()

    def _label_values(self) -> None:
        cube = self._project.active
        if self.treatment[0] != "none":
            title = self.kind.currentText()
        else:
            title = cube.cube.value_title if cube else ""
        self.plot.getAxis("left").setWidth(90 if title else 52)
        label_values(self.plot, title)

    def _draw_axis(self) -> None:
        """Lay out the spectral axis in the chosen unit, with its markers and its shaded bands."""
        self._place_markers()
        while self.shades:
            self.plot.removeItem(self.shades.pop())
        if cube := self._project.active:
            bands = cube.cube.bands
            unit = self.unit.currentData()
            self.shades = shade(self.plot, bands.spans(~bands.good, unit), BAD_SHADE)
            self.shades += shade_unmeasured(self.plot, bands, unit)
            label_axis(self.plot, bands, unit)
            positions = bands.positions(unit)[cube.scene.bands]
            self.plot.setXRange(positions.min(), positions.max(), padding=0.02)

    def _unit_changed(self) -> None:
        self._draw_axis()
        self._draw_curves()

    def _treatment_chosen(self) -> None:
        self._draw_curves()
        self._label_values()
        self.plot.enableAutoRange(axis="y")
        self.treatment_changed.emit()

    def _marker(self, channel: int) -> pg.InfiniteLine:
        """Add the line that marks a channel's band, and that can be dragged to change it."""
        line = pg.InfiniteLine(movable=True)
        line.setCursor(Qt.CursorShape.SizeHorCursor)
        line.setToolTip("Drag to change the band shown")
        line.addMarker("v", 1.0, 9)
        line.setZValue(4)
        line.sigDragged.connect(lambda: self._marker_dragged(channel))
        line.sigPositionChangeFinished.connect(self._place_markers)
        self.plot.addItem(line, ignoreBounds=True)
        return line

    def _marker_dragged(self, channel: int) -> None:
        cube = self._project.active
        if cube and channel < len(cube.display.bands):
            positions = cube.cube.bands.positions(self.unit.currentData())[cube.scene.bands]
            nearest = np.abs(positions - self.markers[channel].value()).argmin()
            band = int(cube.scene.bands[nearest])
            self._project.set_display(cube, cube.display.with_band(channel, band))

    def _place_markers(self) -> None:
        cube = self._project.active
        shown = cube.display.bands if cube else ()
        for channel, line in enumerate(self.markers):
            line.setVisible(channel < len(shown))
            if cube and channel < len(shown) and not line.moving:
                colour = CHANNEL_COLOURS[channel] if len(shown) == 3 else widgets.text_colour(170)
                line.setPen(colour, width=1.5)
                line.setHoverPen(colour, width=4)
                line.setValue(cube.cube.bands.positions(self.unit.currentData())[shown[channel]])

    def _cube_changed(self) -> None:
        for key in ("class spectra", "first spectrum"):
            self._session.runner.cancel_key(key)
        self.cursor_curve.setData([], [], connect="all")
        self._cursor = None
        self._overlaid = []
        self._show_summaries([])
        cube = self._project.active
        self.unit.setEnabled(cube is not None and cube.cube.wavelengths_nm is not None)
        with widgets.silent(self.unit):
            self.unit.setCurrentIndex(self.unit.findData(cube.cube.bands.unit if cube else "nm"))
        self._draw_pins()
        self._draw_axis()
        self._label_values()
        if cube:
            self.bad.setEnabled(not cube.measurements)
            self.inferred.setVisible(cube.cube.bands.unmeasured is not None)
            self.plot.enableAutoRange(axis="y")
            self._summarise()
            centre = cube.cube.size[0] // 2, cube.cube.size[1] // 2
            self._session.runner.submit(
                lambda job: cube.cube.spectrum(*centre),
                lambda spectrum: self._show_cursor(centre, spectrum),
                key="first spectrum",
            )

    def _show_cursor(self, pixel: object, spectrum: np.ndarray | None) -> None:
        # The last spectrum stays when the cursor leaves, since it leaves to drag a marker over it.
        cube = self._project.active
        if spectrum is not None and cube:
            self._cursor = spectrum
            self._show(self.cursor_curve, cube.cube.bands, spectrum)

    def _draw_pins(self) -> None:
        cube = self._project.active
        for curve in self.pin_curves + self.library_curves:
            self.plot.removeItem(curve)
        self._legend.clear()
        self.pin_curves = []
        self.library_curves = []
        for member in self._overlaid:
            curve = spectrum_curve(member.colour, style=Qt.PenStyle.DashLine)
            self.library_curves.append(curve)
            self._show(curve, member.bands, member.values)
            self.plot.addItem(curve)
            plots.name_curve(self._legend, curve, member.name)
        for pin in cube.pins if cube else ():
            assert cube
            curve = spectrum_curve(pin.colour, 1.0)
            self.pin_curves.append(curve)
            self._show(curve, cube.cube.bands, pin.spectrum)
            curve.setObjectName(pin.name)
            curve.setZValue(2)
            self.plot.addItem(curve)
            if pin in cube.pins[-6:]:
                self._legend.addItem(curve, pin.name)
        self._enable_buttons()

    def toggle_pin(self, row: int, column: int) -> None:
        if cube := self._project.active:
            self._session.runner.submit(
                lambda job: cube.cube.spectrum(row, column),
                lambda spectrum: self._project.toggle_pin(cube, row, column, spectrum),
                owners=(cube,),
            )

    def _clear_pins(self) -> None:
        if cube := self._project.active:
            self._project.set_pins(cube, ())

    def _summarise_when_calm(self) -> None:
        """Compute the classes' spectra, unless a job has only just begun.

        After a stroke the map comes first, but a long job does not hold up the plot.
        """
        if any(time.monotonic() - ticket.began < _YIELD_SECONDS for ticket in self._session.runner.visible):
            self._settle.start(_SETTLE_MS)
        else:
            self._summarise()

    def _summarise(self) -> None:
        if cube := self._project.active:
            labels = cube.regions.snapshot()
            self._session.runner.submit(
                lambda job: class_spectra(cube.scene, labels, job), self._show_summaries, key="class spectra"
            )

    def _show_summaries(self, summaries: list[ClassSpectrum]) -> None:
        self.summaries = summaries
        self._draw_classes()
        self._enable_buttons()

    def _draw_classes(self) -> None:
        for item in self.class_items:
            self.plot.removeItem(item)
        self.class_items = []
        cube = self._project.active
        self.show_spread.setEnabled(self.show_classes.isChecked() and self.treatment[0] == "none")
        if cube is None or not self.show_classes.isChecked():
            return
        for entry in self.summaries:
            curve = spectrum_curve(entry.of.colour, 1.0)
            self._show(curve, cube.cube.bands, entry.mean)
            curve.setObjectName(entry.of.name)
            curve.setZValue(1)
            self.class_items.append(curve)
            if self.show_spread.isChecked() and self.treatment[0] == "none":
                self.class_items.append(_spread(cube.cube.bands, entry, self.unit.currentData()))
        for item in self.class_items:
            self.plot.addItem(item)

    def _enable_buttons(self) -> None:
        self.clear.setEnabled(bool(self.pin_curves))
        self.export.setEnabled(bool(self.pin_curves or self.summaries))
