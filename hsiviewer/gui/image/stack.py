"""Keeps the canvas's items in step with the active cube's layers."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from hsiviewer.data.window import Window
from hsiviewer.gui.image.canvas import Canvas
from hsiviewer.gui.session import Session
from hsiviewer.gui.throttle import Throttle
from hsiviewer.jobs.runner import Request
from hsiviewer.project.layers import MapLayer, Overlay, ScoreLayer
from hsiviewer.render.colours import EDGE_COLOUR, outline
from hsiviewer.render.picture import Picture, render_picture

MARKS = 1000
"""Depth of what is drawn over every layer."""
# More segments than this are slow to draw and too dense to see.
_MOST_OUTLINE_POINTS = 100_000


def _image_item() -> pg.ImageItem:
    return pg.ImageItem(axisOrder="row-major", autoDownsample=False)


def _show_outline(item: pg.PlotCurveItem, points: tuple[np.ndarray, np.ndarray] | None) -> None:
    x, y = points if points and len(points[0]) <= _MOST_OUTLINE_POINTS else (np.empty(0), np.empty(0))
    item.setData(x, y, connect="pairs")


class LayerStack:
    def __init__(self, session: Session, canvas: Canvas) -> None:
        self._session, self._project, self._canvas = session, session.project, canvas
        self.picture = _image_item()
        self.items: dict[Overlay, pg.ImageItem] = {}
        self._outdated: set[pg.ImageItem] = set()
        self._tiles = Throttle(self._redraw)
        # Regions have their class's colour, so over a correct map only their outline shows them.
        self._outline = pg.PlotCurveItem(pen=pg.mkPen(255, 255, 255, 220), connect="pairs")
        self.edges = pg.PlotCurveItem(pen=pg.mkPen(EDGE_COLOUR), connect="pairs")
        self._edged: tuple[np.ndarray, np.ndarray] | None = None
        canvas.add(self.edges, MARKS)
        self.pins = pg.ScatterPlotItem(symbol="o", size=11, pen=pg.mkPen("w", width=1.5))
        self.marks = pg.ScatterPlotItem(brush=None)
        self._captions: list[pg.TextItem] = []
        canvas.add(self.marks, MARKS + 1)
        canvas.add(self.picture, 0)
        canvas.add(self._outline, MARKS)
        canvas.add(self.pins, MARKS + 1)
        self._project.active_changed.connect(self._cube_changed)
        self._project.display_changed.connect(self._render)
        self._project.layers_changed.connect(self._arrange)
        self._project.pixels_changed.connect(self._repaint)
        self._project.regions_changed.connect(lambda window: self._trace())
        self._project.pins_changed.connect(self._show_pins)
        self._project.marks_changed.connect(self._show_marks)

    def _cube_changed(self) -> None:
        for key in ("picture", "outline"):
            self._session.runner.cancel_key(key)
        self.picture.clear()
        self._outline.clear()
        self._render()
        self._trace()
        self._show_pins()
        self._show_marks()

    def _render(self) -> None:
        if cube := self._project.active:
            display = cube.display
            self._session.runner.submit(
                Request(lambda job: render_picture(cube.cube, display), self._show_picture, key="picture")
            )

    def _show_picture(self, picture: Picture) -> None:
        self.picture.setImage(picture.rgba, autoLevels=False)
        rows, columns = picture.rgba.shape[:2]
        self.picture.setRect(QRectF(0, 0, columns * picture.step, rows * picture.step))
        self._session.pictured.emit(picture)

    def _arrange(self) -> None:
        cube = self._project.active
        overlays = cube.overlays if cube else []
        for gone in [layer for layer in self.items if layer not in overlays]:
            self._canvas.box.removeItem(self.items.pop(gone))
        edges = next((e.edges for e in overlays if isinstance(e, ScoreLayer) and e.visible and e.edges), None)
        if edges is not self._edged:
            self._edged = edges
            _show_outline(self.edges, edges)
        if cube is None:
            return
        for depth, layer in enumerate(overlays, 1):
            if layer not in self.items:
                self.items[layer] = _image_item()
                self.items[layer].setImage(layer.colours(Window.whole(cube.cube.size)), autoLevels=False)
                self._canvas.add(self.items[layer], depth)
            self.items[layer].setZValue(depth)
        for shown, item in [(cube, self.picture), *self.items.items()]:
            item.setVisible(shown.visible)
            item.setOpacity(shown.opacity)
        self._outline.setVisible(cube.drawn.visible)

    def _repaint(self, layer: Overlay, window: Window) -> None:
        if layer in self.items and window.area:
            item = self.items[layer]
            item.image[window.slices] = layer.colours(window)
            self._outdated.add(item)
            if (
                isinstance(layer, MapLayer)
                and layer.draft is not None
                and window.size != item.image.shape[:2]
            ):
                self._tiles.request()
            else:
                self._redraw()

    def _redraw(self) -> None:
        while self._outdated:
            self._outdated.pop().updateImage()

    def _trace(self) -> None:
        show = partial(_show_outline, self._outline)
        # The labels may change under the request, but then a newer one has replaced it.
        if cube := self._project.active:
            self._session.runner.submit(
                Request(lambda job: outline(cube.regions.labels), show, key="outline")
            )

    def _show_pins(self) -> None:
        pins = self._project.active.pins if self._project.active else ()
        self.pins.setData([{"pos": (pin.column + 0.5, pin.row + 0.5), "brush": pin.colour} for pin in pins])

    def _show_marks(self) -> None:
        cube = self._project.active
        marks = [mark for group in cube.marks.values() for mark in group] if cube else []
        # Each on a dark rim, so that it shows on ground of its own colour.
        self.marks.setData(
            [
                {
                    "pos": (m.column + 0.5, m.row + 0.5),
                    "size": m.size,
                    "symbol": m.symbol,
                    "pen": pg.mkPen(m.colour if inner else "k", width=2 if inner else 4.5),
                }
                for inner in (False, True)
                for m in marks
            ]
        )
        for caption in self._captions:
            self._canvas.box.removeItem(caption)
        self._captions = []
        for mark in marks:
            if mark.text:
                self._captions.append(
                    caption := pg.TextItem(mark.text, "w", anchor=(-0.7, 1.1), fill=(0, 0, 0, 190))
                )
                caption.setPos(mark.column + 0.5, mark.row + 0.5)
                self._canvas.add(caption, MARKS + 1)
