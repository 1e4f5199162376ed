"""Another cube or layer, beside the image and linked to it, or over it to the right of a swipe line."""

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QSlider, QWidget

from hsiviewer.core import Window
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.cube_view import image_item, place
from hsiviewer.gui.canvas.stack import MARKS
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.throttle import Throttle
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.layers import Overlay

_SLIDER_STEPS = 1000


class _Handle(QWidget):
    """The swipe line. Dragging it moves the slider."""

    def __init__(self, canvas: Canvas, slider: QSlider) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._slider = slider
        self.setCursor(Qt.CursorShape.SplitHCursor)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        middle = self.width() // 2
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(middle - 2, 0, 4, self.height(), QColor(0, 0, 0, 150))
        painter.fillRect(middle - 1, 0, 2, self.height(), QColor("white"))
        painter.setBrush(QColor("white"))
        painter.drawEllipse(QPointF(middle, self.height() / 2), 7, 7)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and event.buttons():
            self._slider.setValue(
                round(_SLIDER_STEPS * (self.x() + event.position().x()) / self._canvas.width())
            )


class _Ground(QGraphicsRectItem):
    """Covers what lies under it with the canvas's ground, whichever theme that has by then."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas

    def paint(self, painter: QPainter | None, option: object, widget: QWidget | None = None) -> None:
        if painter:
            painter.fillRect(self.rect(), self._canvas.backgroundBrush())


class SecondView:
    """Shows a chosen cube or layer for comparison, and keeps it in step with the canvas."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        self._session = session
        self._project = session.project
        self._canvas = canvas
        self.mode = ""
        """The mode is "beside", "swipe", or "" while the second view is closed."""
        self._choices: list[tuple[CubeLayer, Overlay | None]] = []
        self._pause = Throttle(self._render, canvas, 40)
        self.choice = widgets.combo("What the right side shows", {})
        self.position = QSlider(Qt.Orientation.Horizontal)
        self.position.setAccessibleName("Position of the swipe line")
        self.position.setRange(0, _SLIDER_STEPS)
        self.position.setSingleStep(_SLIDER_STEPS // 50)
        self.position.setValue(_SLIDER_STEPS // 2)
        close = widgets.icon_button("close", "Close the second view", lambda: self.set_mode(""))
        self.bar = widgets.row(widgets.label("On the right"), self.choice, self.position, close, margin=3)
        self.pane = plots.picture_view("Second view")
        self.box: pg.ViewBox = self.pane.centralWidget
        self.images = {"beside": image_item(), "swipe": image_item()}
        self._cursor = pg.ScatterPlotItem(symbol="+", size=15, brush="w", pen="k")
        self.box.addItem(self.images["beside"])
        self.box.addItem(self._cursor)
        self._clip = _Ground(canvas)
        self._clip.setPen(pg.mkPen(None))
        self._clip.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        canvas.add(self._clip, MARKS + 0.5)
        self.images["swipe"].setParentItem(self._clip)
        self.handle = _Handle(canvas, self.position)
        self.choice.currentIndexChanged.connect(self._changed)
        self.position.valueChanged.connect(self._follow)
        canvas.box.sigRangeChanged.connect(lambda: self._changed())
        canvas.box.sigResized.connect(lambda: self._changed())
        self.box.sigResized.connect(lambda: self._follow())
        self.box.sigRangeChangedManually.connect(lambda: canvas.show_rectangle(self.box.viewRect()))
        session.hovered.connect(lambda pixel, _: self._show_cursor(pixel))
        self._project.layers_changed.connect(self._list_choices)
        self._project.display_changed.connect(self._changed)
        self._project.pixels_changed.connect(lambda layer, window: self._changed())
        self.set_mode("")

    def toggle(self, mode: str) -> None:
        self.set_mode("" if mode == self.mode else mode)

    def set_mode(self, mode: str) -> None:
        self.mode = mode
        self.bar.setVisible(bool(mode))
        self.pane.setVisible(mode == "beside")
        for part in (self._clip, self.handle, self.position):
            part.setVisible(mode == "swipe")
        self._list_choices()

    def _show_cursor(self, pixel: tuple[int, int] | None) -> None:
        if self.mode:
            self._cursor.setData(pos=[(pixel[1] + 0.5, pixel[0] + 0.5)] if pixel else [])

    def _list_choices(self) -> None:
        """List every cube and its layers, with the active cube first, and keep the choice if it remains."""
        active = self._project.active
        before = self._choices[self.choice.currentIndex()] if self._choices else None
        cubes = sorted(self._project.cubes, key=lambda cube: cube is not active) if self.mode else []
        self._choices = [(cube, layer) for cube in cubes for layer in (None, *reversed(cube.overlays[:-1]))]
        with widgets.silent(self.choice):
            self.choice.clear()
            self.choice.addItems(self._title(cube, layer) for cube, layer in self._choices)
            index = self._choices.index(before) if before in self._choices else self._default_choice()
            self.choice.setCurrentIndex(index)
        self._changed()

    def _title(self, cube: CubeLayer, layer: Overlay | None) -> str:
        if layer is None:
            return cube.name
        return layer.name if cube is self._project.active else f"{layer.name} ({cube.name})"

    def _default_choice(self) -> int:
        """Return the index of the bare active cube, or of another cube, or of the active cube's top layer."""
        active = self._project.active
        # The bare cube is worth comparing with only if something lies over it.
        if active and any(layer.visible for layer in active.overlays[:-1]):
            return 0
        for index, (cube, _) in enumerate(self._choices):
            if cube is not active:
                return index
        return min(1, len(self._choices) - 1)

    def _changed(self) -> None:
        if self.mode:
            self._follow()
            self._pause.request()

    def _follow(self) -> None:
        """Move the second pane and the swipe line to match the canvas."""
        seen = self._canvas.box.viewRect()
        share = self.position.value() / _SLIDER_STEPS
        if seen.isValid():
            self.box.setRange(seen, padding=0)
        self._clip.setRect(
            QRectF(seen.left() + share * seen.width(), seen.top(), seen.width(), seen.height())
        )
        self.handle.setGeometry(round(share * self._canvas.width()) - 8, 0, 16, self._canvas.height())

    def _render(self) -> None:
        if not self.mode or not self._choices:
            return
        cube, layer = self._choices[self.choice.currentIndex()]
        image = self.images[self.mode]
        view = cube.composite([layer] if layer else [], solid=True)
        seen = self._canvas.visible_window
        pixel = self._canvas.device_pixel
        step = max(round(pixel), 1)
        window: Window = seen.grown(max(seen.size) // 4, cube.cube.size).aligned(step, cube.cube.size)

        def show(rgba: object) -> None:
            image.setImage(rgba, autoLevels=False)
            place(image, window, step)

        if window.area:
            self._session.runner.submit(
                lambda job: view.compose(window, step, job.check, pixel),
                show,
                key="second view",
                owners=(cube,),
            )
