"""The picture of one layer: of the part that is in view, and as fine as the screen."""

import copy
from collections.abc import Callable

import numpy as np

from hsiviewer.core import Window
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.cube_view import image_item, place
from hsiviewer.gui.widgets.throttle import Throttle
from hsiviewer.jobs.runner import Runner
from hsiviewer.render.layers import LabelLayer, Overlay
from hsiviewer.render.picture import WHOLE_PIXELS

_NOWHERE = Window(0, 0, 0, 0)
# A part with more pixels is read in the background.
_AT_ONCE_PIXELS = 2**18


class LayerView:
    """Draws one layer. The old picture stays until the new one is ready, and changes meanwhile are merged."""

    def __init__(
        self, layer: Overlay, runner: Runner, canvas: Canvas, on_drawn: Callable[["LayerView"], None]
    ) -> None:
        self.layer = layer
        self._runner = runner
        self._canvas = canvas
        self._on_drawn = on_drawn
        self.item = image_item()
        self.window = _NOWHERE
        self.step = 1
        """The picture in `item` shows `window`, with this many image pixels to each of its own."""
        # The window and the step that the view calls for.
        self._wanted = _NOWHERE, 1
        # The part of the layer that has changed since it was last drawn.
        self._changed = _NOWHERE
        self._rendering = False
        # Whether the item's array has changes that are not yet on the screen.
        self._outdated = False
        self._pause = Throttle(self._flush, canvas)

    def follow_view(self) -> None:
        """Choose the window and the step that suit the view, and draw them if they are new."""
        size = self.layer.size[0], self.layer.size[1]
        window = Window.whole(size)
        step = self.layer.step_for(self._canvas.device_pixel)
        if window.area > WHOLE_PIXELS:
            seen = self._canvas.visible_window
            (before, step_before) = self._wanted
            if step == step_before and before.area and seen.overlap(before) == seen.overlap(window):
                window = before
            else:
                # The margin lets the user pan a little without a new picture.
                window = seen.grown(max(seen.size) // 8, size).aligned(step, size)
        self._wanted = window, step
        self._draw()

    def repaint(self, window: Window) -> None:
        """Draw a window of the layer again, after its pixels have changed."""
        if window.area:
            self._changed = self._changed.union(window) if self._changed.area else window
            self._draw()

    def close(self) -> None:
        self._runner.cancel_key(self)
        self._pause.stop()
        self._pause.deleteLater()
        self._canvas.box.removeItem(self.item)

    def _draw(self) -> None:
        """Draw the wanted window, or only its changed part if the item already shows that window."""
        window, step = self._wanted
        if self._rendering or not self.layer.visible or not window.area:
            return
        part = window
        if (window, step) == (self.window, self.step):
            part = self._changed.aligned(step, (window.bottom, window.right)).overlap(window)
        self._changed = _NOWHERE
        if part.area > _AT_ONCE_PIXELS:
            self._render_in_background(window, part, step)
        elif part.area:
            self._show(window, part, step, self.layer.colours(part, step))

    def _render_in_background(self, window: Window, part: Window, step: int) -> None:
        def show(colours: np.ndarray) -> None:
            self._rendering = False
            self._show(window, part, step, colours)
            self._flush()
            self._draw()

        def stop(error: Exception | None) -> None:
            self._rendering = False

        # A copy, since the layer may be given other arrays and limits while it is read.
        layer = copy.copy(self.layer)
        self._rendering = True
        self._runner.submit(lambda job: layer.colours(part, step), show, key=self, on_stopped=stop)

    def _show(self, window: Window, part: Window, step: int, colours: np.ndarray) -> None:
        """Put the colours of `part` into the item. They replace its picture if `part` is the whole window."""
        if part == window:
            self.window = window
            self.step = step
            self.item.setImage(colours, autoLevels=False)
            place(self.item, window, step)
        else:
            top, left = (part.top - window.top) // step, (part.left - window.left) // step
            self.item.image[top : top + colours.shape[0], left : left + colours.shape[1]] = colours
            self._outdated = True
            # A draft's tiles come faster than is worth showing.
            if not (self._pause.isActive() and isinstance(self.layer, LabelLayer) and self.layer.draft):
                self._flush()
        self._on_drawn(self)

    def _flush(self) -> None:
        """Bring any changes of the item's array to the screen."""
        if self._outdated:
            self._outdated = False
            self.item.updateImage()
            self._pause.request()
