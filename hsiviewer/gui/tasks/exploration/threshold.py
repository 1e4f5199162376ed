"""Selects the pixels of a layer whose values lie between two limits."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtWidgets import QFormLayout, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.panels.histogram import Histogram
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.exploration.selection import Selection
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.layers import LabelLayer, ScoreLayer
from hsiviewer.render.stretch import Stretch, fit_stretch

Plane = Callable[[], np.ndarray]


def planes_of(cube: CubeLayer) -> dict[str, Plane]:
    """Return, by name, a reader of each plane that can be thresholded.

    The layers come first, from the topmost down, and then the bands that are shown.
    """
    found: dict[str, Plane] = {}
    for layer in reversed(cube.overlays):
        if isinstance(layer, ScoreLayer):
            found[layer.name] = layer.values.view
        elif isinstance(layer, LabelLayer) and layer is not cube.aids.get("selection"):
            found[f"{layer.name}, class number"] = layer.labels.array.view
        else:
            found |= {title: plane.view for title, plane in layer.planes().items()}
    return found | {
        cube.cube.bands.label(band).capitalize(): lambda band=band: cube.cube.plane(band)
        for band in cube.display.bands
    }


class ThresholdPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._planes: dict[str, Plane] = {}
        self._loaded: tuple[CubeLayer, np.ndarray] | None = None
        self.layer = widgets.combo("Layer", {})
        self.histogram = Histogram("Histogram of the layer")
        self.selection = Selection(session, "threshold")
        self.histogram.plot.showAxis("bottom")
        self.low = widgets.decimal_box("From", -1e15, 1e15, 0, 8)
        self.high = widgets.decimal_box("To", -1e15, 1e15, 0, 8)
        fields = QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        for editor in (self.layer, self.low, self.high):
            form.addRow(editor.accessibleName(), editor)
            editor.setMinimumWidth(60)
        side = widgets.column(fields, self.selection, None)
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 50)
        widgets.fill(self, widgets.row(self.histogram, side, margin=4))
        self.layer.currentIndexChanged.connect(self._load)
        self.histogram.dragged.connect(self._set)
        for box in (self.low, self.high):
            box.valueChanged.connect(self._typed)
        self._project.active_changed.connect(self.refresh)

    def showEvent(self, event: object) -> None:
        self.refresh()

    def hideEvent(self, event: object) -> None:
        self.refresh()

    def refresh(self) -> None:
        cube = self._project.active
        self._planes = planes_of(cube) if cube and self.isVisible() else {}
        self._loaded = None
        with widgets.silent(self.layer):
            self.layer.clear()
            self.layer.addItems(self._planes)
        self._load()

    def _load(self) -> None:
        """Read the chosen plane, and select about the highest fifth of its values to begin with."""
        self._session.runner.cancel_key("threshold")
        cube = self._project.active
        read = self._planes.get(self.layer.currentText())
        if cube is None or read is None:
            return

        def work(job: Job) -> tuple[np.ndarray, Stretch]:
            values = read()
            whole = fit_stretch(values, "min-max", 0)
            share_below = np.cumsum(np.append(0, whole.bin_counts)) / max(whole.bin_counts.sum(), 1)
            start = float(np.interp(0.8, share_below, whole.bin_edges))
            # The boxes round to 8 decimals, which must not cut off the highest value.
            return values, fit_stretch(values, "min-max", 0, (start, whole.limits[1] + 1e-8))

        def show(found: tuple[np.ndarray, Stretch]) -> None:
            values, stretch = found
            self._loaded = cube, values
            self.histogram.show_stretch(stretch, widgets.ACCENT)
            self._set(*stretch.limits)

        self._session.runner.submit(work, show, key="threshold", owners=(cube,))

    def _typed(self) -> None:
        with widgets.silent(self.histogram):
            self.histogram.limits.setRegion((self.low.value(), self.high.value()))
        self._select()

    def _set(self, low: float, high: float) -> None:
        with widgets.silent(self.low, self.high):
            # The lower limit is rounded for reading, unless the range is too narrow for that.
            self.low.setValue(float(f"{low:.4g}") if abs(high - low) > 0.01 * abs(low) else low)
            self.high.setValue(high)
        self._select()

    def _select(self) -> None:
        if self._loaded:
            cube, values = self._loaded
            low = self.low.value()
            high = self.high.value()
            self.selection.select(cube, lambda job: (values >= low) & (values <= high))
