"""Keeps the canvas's items in step with the active cube's layers."""

import numpy as np
import pyqtgraph as pg

from hsiviewer.core import Window
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.cube_view import CubeView
from hsiviewer.gui.canvas.layer_view import LayerView
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.throttle import Throttle
from hsiviewer.render.colours import EDGE_COLOUR, outline
from hsiviewer.render.layers import Overlay, ScoreLayer
from hsiviewer.render.reduction import lengthened

MARKS = 1000
"""Depth of what is drawn over every layer."""
# More segments than this are slow to draw and too dense to see.
_MOST_OUTLINE_POINTS = 100_000
_VIEW_PAUSE_MS = 40
# Zoomed out, the outline of one pixel becomes a cross of this many screen pixels.
_LEAST_EDGE = 5


def _show_outline(item: pg.PlotCurveItem, points: tuple[np.ndarray, np.ndarray] | None) -> None:
    """Draw segments whose ends are consecutive pairs of (x, y), or nothing if there are too many."""
    if points and len(points[0]) <= _MOST_OUTLINE_POINTS:
        x, y = points
    else:
        x, y = np.empty(0), np.empty(0)
    item.setData(x, y, connect="pairs")


class LayerStack:
    """Draws the active cube, and over it the layers, the outlines, the pins and the marks."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        self._session = session
        self._project = session.project
        self._canvas = canvas
        self.cube_view = CubeView(session, canvas)
        self.picture = self.cube_view.overview
        self._views: dict[Overlay, LayerView] = {}
        self._moved = Throttle(self._follow_view, canvas, _VIEW_PAUSE_MS)
        canvas.box.sigRangeChanged.connect(lambda: self._moved.request())
        canvas.box.sigResized.connect(lambda: self._moved.request())
        # Regions have their class's colour, so over a correct map only their outline shows them.
        self._outline = pg.PlotCurveItem(pen=pg.mkPen(255, 255, 255, 220), connect="pairs")
        self.edges = pg.PlotCurveItem(pen=pg.mkPen(EDGE_COLOUR), connect="pairs")
        self._shown_edges: tuple[np.ndarray, np.ndarray] | None = None
        self._least_edge = 0
        canvas.add(self.edges, MARKS)
        self.pins = pg.ScatterPlotItem(symbol="o", size=11, pen=plots.pen("w", width=1.5))
        self.marks = pg.ScatterPlotItem(brush=None)
        self._captions: list[pg.TextItem] = []
        canvas.add(self.marks, MARKS + 1)
        canvas.add(self._outline, MARKS)
        canvas.add(self.pins, MARKS + 1)
        self._project.active_changed.connect(self._cube_changed)
        self._project.layers_changed.connect(self._arrange)
        canvas.peek_changed.connect(self._arrange)
        self._project.pixels_changed.connect(self._repaint)
        self._project.pins_changed.connect(self._show_pins)
        self._project.marks_changed.connect(self._show_marks)

    @property
    def items(self) -> dict[Overlay, pg.ImageItem]:
        return {layer: view.item for layer, view in self._views.items()}

    def _cube_changed(self) -> None:
        self._session.runner.cancel_key("outline")
        self._outline.clear()
        self._arrange()
        self._follow_view()
        for view in self._views.values():
            self._outline_regions(view)
        self._show_pins()
        self._show_marks()

    def _follow_view(self) -> None:
        self.cube_view.refine()
        for view in self._views.values():
            view.follow_view()
        self._show_edges()

    def _arrange(self) -> None:
        """Give each layer a view, close the views of removed layers, and apply order and opacity."""
        cube = self._project.active
        overlays = cube.overlays if cube else []
        for gone in [layer for layer in self._views if layer not in overlays]:
            self._views.pop(gone).close()
        for depth, layer in enumerate(overlays, 1):
            if layer not in self._views:
                self._views[layer] = LayerView(
                    layer, self._session.runner, self._canvas, self._outline_regions
                )
                self._canvas.add(self._views[layer].item, depth)
            view = self._views[layer]
            view.item.setZValue(depth)
            view.item.setVisible(layer.visible)
            view.item.setOpacity(0 if self._canvas.peeking else layer.opacity)
            view.follow_view()
        self.edges.setVisible(not self._canvas.peeking)
        self._outline.setVisible(bool(cube and cube.drawn.visible))
        self._show_edges()

    def _repaint(self, layer: Overlay, window: Window) -> None:
        if view := self._views.get(layer):
            view.repaint(window)

    def _show_edges(self) -> None:
        """Draw the edges of the topmost visible score layer that has any."""
        overlays = self._project.active.overlays if self._project.active else []
        score_layers = (
            layer for layer in reversed(overlays) if isinstance(layer, ScoreLayer) and layer.visible
        )
        edges = next((layer.edges for layer in score_layers if layer.edges), None)
        pixel = self._canvas.screen_pixel
        least = round(_LEAST_EDGE * pixel) if pixel > 1 else 0
        if edges is not self._shown_edges or least != self._least_edge:
            self._shown_edges = edges
            self._least_edge = least
            _show_outline(self.edges, lengthened(edges, least) if edges and least else edges)

    def _outline_regions(self, view: LayerView) -> None:
        """Outline the drawn regions from their picture, so that the cost does not grow with the image."""
        cube = self._project.active
        window = view.window
        step = view.step
        if cube is None or view.layer is not cube.drawn or not window.area:
            return

        def show(points: tuple[np.ndarray, np.ndarray]) -> None:
            _show_outline(self._outline, (points[0] * step + window.left, points[1] * step + window.top))

        # The picture may change under the request, but then a newer one has replaced it.
        colours = view.item.image.view(np.uint32)[:, :, 0]
        self._session.runner.submit(lambda job: outline(colours), show, key="outline")

    def _show_pins(self) -> None:
        pins = self._project.active.pins if self._project.active else ()
        self.pins.setData([{"pos": (pin.column + 0.5, pin.row + 0.5), "brush": pin.colour} for pin in pins])

    def _show_marks(self) -> None:
        cube = self._project.active
        marks = [mark for group in cube.marks.values() for mark in group] if cube else []
        # Each mark lies on a dark rim, so that it shows on ground of its own colour.
        spots = [
            {"pos": (mark.column + 0.5, mark.row + 0.5), "size": mark.size, "symbol": mark.symbol}
            for mark in marks
        ]
        rims = [{**spot, "pen": plots.pen("k", width=4.5)} for spot in spots]
        lines = [
            {**spot, "pen": plots.pen(mark.colour, width=2)} for spot, mark in zip(spots, marks, strict=True)
        ]
        self.marks.setData(rims + lines)
        for caption in self._captions:
            self._canvas.box.removeItem(caption)
        self._captions = []
        for mark in marks:
            if mark.text:
                caption = pg.TextItem(mark.text, "w", anchor=(-0.7, 1.1), fill=(0, 0, 0, 190))
                self._captions.append(caption)
                caption.setPos(mark.column + 0.5, mark.row + 0.5)
                self._canvas.add(caption, MARKS + 1)
