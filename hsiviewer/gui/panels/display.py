"""Which bands are shown, and how they are stretched."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QStandardItemModel
from PyQt6.QtWidgets import QDoubleSpinBox, QSlider, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.panels.histogram import Histogram
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.section import FoldButton
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.colours import CHANNEL_COLOURS, COLOUR_MAPS
from hsiviewer.render.picture import MODES, Display, Picture, preset_bands
from hsiviewer.render.stretch import STRETCHES

_CHANNELS = ("Red", "Green", "Blue")
_GREY = (130, 130, 130)


class _Channel(QWidget):
    """The band slider and the histogram of one colour channel."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = widgets.label()
        self.name.setFixedWidth(self.fontMetrics().horizontalAdvance("Green "))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(f"{name} band")
        self.band = widgets.label()
        self.band.setFixedWidth(self.fontMetrics().horizontalAdvance("Band 8888"))
        self.band.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.histogram = Histogram(f"{name} histogram")
        widgets.fill(self, widgets.column(widgets.row(self.name, self.slider, self.band), self.histogram))


class DisplayPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._project = session.project
        self.mode = widgets.combo("Bands shown", MODES)
        self.colour_map = widgets.combo("Colour map", {name: name.capitalize() for name in COLOUR_MAPS})
        self.mode.setMinimumWidth(100)
        self.colour_map.setMinimumWidth(92)
        self.channels = [_Channel(name) for name in _CHANNELS]
        self.stretch = widgets.combo("Stretch", STRETCHES)
        self.percent = QDoubleSpinBox()
        self.percent.setRange(0, 25)
        self.percent.setDecimals(1)
        self.percent.setSingleStep(0.5)
        self.percent.setSuffix(" %")
        self.percent.setAccessibleName("Percent cut from each end")
        self.percent.setToolTip("Share of the pixels cut from each end")
        self.reset = widgets.icon_button("restore", "Reset the dragged limits", self._restretch)
        stretching = widgets.row(widgets.label("Stretch"), self.stretch, self.percent, self.reset)
        self.fold = FoldButton("Display", "display")
        self.fold.setToolTip("The bands that are shown, and their stretch")
        self.histograms = FoldButton("Histograms", "histograms")
        self._controls = widgets.column(stretching, self.histograms)
        heading = widgets.row(self.fold, self.mode, self.colour_map)
        widgets.fill(self, widgets.column(heading, *self.channels, self._controls, margin=6))
        for button in (self.fold, self.histograms):
            button.toggled.connect(self._unfold)
        self._unfold()
        self.mode.currentIndexChanged.connect(
            lambda: self._change(lambda cube: cube.display.with_mode(self.mode.currentData(), cube.scene))
        )
        self.colour_map.currentIndexChanged.connect(
            lambda: self._set(colour_map=self.colour_map.currentData())
        )
        self.stretch.currentIndexChanged.connect(self._restretch)
        self.percent.valueChanged.connect(self._restretch)
        for index, channel in enumerate(self.channels):
            self._connect(index, channel)
        self._project.active_changed.connect(self._refresh)
        self._project.display_changed.connect(self._refresh)
        session.picture_changed.connect(self._show_histograms)

    def event(self, event: QEvent | None) -> bool:
        # Its dock is as tall as what is unfolded, and leaves the rest to the task.
        if event and event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show):
            self.setFixedHeight(self.sizeHint().height())
        return super().event(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        QPainter(self).fillRect(0, 0, self.width(), 1, widgets.text_colour(45))

    def _unfold(self) -> None:
        """Show the controls that are unfolded.

        A single band keeps its slider when the rest is folded, for stepping through the bands.
        """
        cube = self._project.active
        is_open = self.fold.isChecked()
        shown = len(cube.display.bands) if cube else 0
        self._controls.setVisible(is_open)
        for index, channel in enumerate(self.channels):
            channel.setVisible(index < shown and (is_open or shown == 1))
            channel.histogram.setVisible(is_open and self.histograms.isChecked())

    def _connect(self, index: int, channel: _Channel) -> None:
        channel.slider.valueChanged.connect(
            lambda position: self._change(
                lambda cube: cube.display.with_band(index, int(cube.scene.bands[position]))
            )
        )
        channel.histogram.dragged.connect(
            lambda low, high: self._change(lambda cube: cube.display.with_limits(index, (low, high)))
        )

    def _change(self, changed: Callable[[CubeLayer], Display]) -> None:
        if cube := self._project.active:
            self._project.set_display(cube, changed(cube))

    def _set(self, **fields: Any) -> None:
        self._change(lambda cube: replace(cube.display, **fields))

    def _restretch(self) -> None:
        self._set(stretch=self.stretch.currentData(), percent=self.percent.value(), limits=(None, None, None))

    def _refresh(self) -> None:
        cube = self._project.active
        if cube is None:
            return
        display = cube.display
        bands = cube.cube.bands
        single = display.mode == "single"
        sliders = [channel.slider for channel in self.channels]
        with widgets.silent(self.mode, self.colour_map, self.stretch, self.percent, *sliders):
            for box, key in (
                (self.mode, display.mode),
                (self.colour_map, display.colour_map),
                (self.stretch, display.stretch),
            ):
                box.setCurrentIndex(box.findData(key))
            self.percent.setValue(display.percent)
            for channel, name, band in zip(self.channels, _CHANNELS, display.bands, strict=False):
                channel.name.setText("Band" if single else name)
                channel.slider.setRange(0, len(cube.scene.bands) - 1)
                channel.slider.setValue(int(np.searchsorted(cube.scene.bands, band)))
                channel.band.setText(
                    f"Band {band}" if bands.wavelengths_nm is None else f"{bands.axis[band]:.0f} nm"
                )
                channel.histogram.setFixedHeight(90 if single else 36)
        self._unfold()
        self.colour_map.setVisible(single)
        self.percent.setVisible(display.stretch == "percent")
        self.reset.setEnabled(any(display.limits))
        self._offer_presets(cube)

    def _offer_presets(self, cube: CubeLayer) -> None:
        """Enable true colour and infrared only if the cube has the bands for them."""
        model = self.mode.model()
        assert isinstance(model, QStandardItemModel)
        for mode in ("true", "infrared"):
            if item := model.item(self.mode.findData(mode)):
                item.setEnabled(preset_bands(mode, cube.scene) is not None)
                item.setToolTip(
                    "" if item.isEnabled() else "This cube has no bands known to lie at those wavelengths"
                )

    def _show_histograms(self, picture: Picture) -> None:
        colours = CHANNEL_COLOURS if len(picture.stretches) == 3 else (_GREY,)
        for channel, stretch, colour in zip(self.channels, picture.stretches, colours, strict=False):
            channel.histogram.show_stretch(stretch, colour)
