"""The picture of the active cube: an overview at once, and over it the detail of what is in view."""

import math

import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from hsiviewer.core import Cache, Window
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.session import Session
from hsiviewer.render.picture import Picture, render_detail, render_picture

_CACHE_BYTES = 128 * 2**20


def image_item() -> pg.ImageItem:
    return pg.ImageItem(axisOrder="row-major", autoDownsample=False)


def place(item: pg.ImageItem, window: Window, step: int) -> None:
    """Lay an item's picture over the window, with `step` image pixels to each of its own."""
    rows, columns = item.image.shape[:2]
    item.setRect(QRectF(window.left, window.top, columns * step, rows * step))


class CubeView:
    """Draws the active cube in the background, as a coarse overview with a finer picture over it."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        self._session = session
        self._project = session.project
        self._canvas = canvas
        self.overview = image_item()
        self.detail = image_item()
        self._picture: Picture | None = None
        self.refined: Picture | None = None
        self._cache = Cache(_CACHE_BYTES)
        canvas.add(self.overview, 0)
        canvas.add(self.detail, 0.5)
        self._project.active_changed.connect(self._cube_changed)
        self._project.display_changed.connect(self._render)
        self._project.layers_changed.connect(self._arrange)

    def refine(self) -> None:
        """Request a finer picture of the part in view, if the overview is coarser than the screen."""
        cube = self._project.active
        picture = self._picture
        cache = self._cache
        if cube is None or picture is None or picture.step == 1:
            return
        # Steps are powers of two, so that a small change of zoom needs no new picture.
        step = 2 ** max(round(math.log2(max(self._canvas.device_pixel, 1))), 0)
        window = self._canvas.visible_window.overlap(picture.window)
        self._arrange()
        if step >= picture.step or not window.area:
            self._session.runner.cancel_key("detail")
            self._show_detail(None)
        elif not self._has_detail(picture, window, step):
            self._session.runner.submit(
                lambda job: render_detail(cube.cube, picture, window, step, job.check, cache),
                self._show_detail,
                key="detail",
            )

    def _has_detail(self, overview: Picture, window: Window, step: int) -> bool:
        """Return whether the detail covers the window, at that step and with the overview's stretch."""
        detail = self.refined
        if detail is None or (detail.step, detail.stretches) != (step, overview.stretches):
            return False
        return detail.window.overlap(window) == window

    def _cube_changed(self) -> None:
        self._picture = None
        self._cache = Cache(_CACHE_BYTES)
        for key in ("picture", "detail"):
            self._session.runner.cancel_key(key)
        self.overview.clear()
        self._show_detail(None)
        self._render()

    def _render(self) -> None:
        if cube := self._project.active:
            display = cube.display
            self._session.runner.submit(
                lambda job: render_picture(cube.cube, display, None, job.check),
                self._show_overview,
                key="picture",
            )

    def _show_overview(self, picture: Picture) -> None:
        self._picture = picture
        self.overview.setImage(picture.rgba, autoLevels=False)
        place(self.overview, picture.window, picture.step)
        self._session.picture_changed.emit(picture)
        self.refine()

    def _show_detail(self, picture: Picture | None) -> None:
        self.refined = picture
        if picture:
            self.detail.setImage(picture.rgba, autoLevels=False)
            place(self.detail, picture.window, picture.step)
        else:
            self.detail.clear()
        self._arrange()

    def _arrange(self) -> None:
        """Set the visibility and the opacity of the overview and the detail."""
        if cube := self._project.active:
            seen = self._canvas.visible_window.overlap(Window.whole(cube.cube.size))
            # The coarse pixels would show through where the detail is transparent.
            covered = self.refined and self.refined.window.overlap(seen) == seen
            for item in (self.overview, self.detail):
                item.setVisible(cube.visible and not (covered and item is self.overview))
                item.setOpacity(cube.opacity)
