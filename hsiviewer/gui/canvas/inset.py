"""A small picture of the whole image, in a corner, while only a part is in view."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Window
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.session import Session
from hsiviewer.render.picture import Picture

# These were chosen by hand. The inset's longer side, and the least for its shorter one, are in screen pixels.
_SIDE = 130
_NARROWEST = 16
# The picture is thinned to at most this many pixels a side.
_MOST_PIXELS_A_SIDE = 400
# The inset shows while less than this share of the image is in view.
_SHOWN_BELOW = 0.7


class Inset(QWidget):
    """Shows the whole image with a frame around the part in view. Clicking or dragging moves the view."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.setAccessibleName("Overview")
        self.setToolTip("Click or drag to move the view")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._canvas = canvas
        self._image = QImage()
        self._whole = Window(0, 0, 0, 0)
        self.wanted = True
        session.picture_changed.connect(self._on_picture)
        canvas.box.sigRangeChanged.connect(lambda: self._arrange())
        canvas.box.sigResized.connect(lambda: self._arrange())
        self.hide()

    def set_wanted(self, wanted: bool) -> None:
        self.wanted = wanted
        self._arrange()

    def _on_picture(self, picture: Picture) -> None:
        row_step = picture.rgba.shape[0] // _MOST_PIXELS_A_SIDE + 1
        column_step = picture.rgba.shape[1] // _MOST_PIXELS_A_SIDE + 1
        small = picture.rgba[::row_step, ::column_step]
        self._image = QImage(
            small.tobytes(), small.shape[1], len(small), QImage.Format.Format_RGBA8888
        ).copy()
        self._whole = picture.window
        self._arrange()

    def _arrange(self) -> None:
        seen = self._canvas.visible_window.overlap(self._whole)
        self.setVisible(self.wanted and seen.area < _SHOWN_BELOW * self._whole.area)
        longest = max(*self._whole.size, 1)
        height, width = (max(_SIDE * side // longest, _NARROWEST) for side in self._whole.size)
        self.setGeometry(self._canvas.width() - width - 8, self._canvas.height() - height - 8, width, height)
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        seen = self._canvas.box.viewRect()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.fillRect(self.rect(), QColor(60, 60, 60))
        painter.drawImage(self.rect(), self._image)
        across, down = self.width() / self._whole.right, self.height() / self._whole.bottom
        frame = QRectF(
            seen.x() * across, seen.y() * down, max(seen.width() * across, 3), max(seen.height() * down, 3)
        )
        for rectangle, colour in ((frame, "yellow"), (QRectF(self.rect()), "white")):
            for pen in (QPen(QColor("black"), 3.5), QPen(QColor(colour), 1.5)):
                painter.setPen(pen)
                painter.drawRect(rectangle)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and event.buttons():
            across = min(max(event.position().x() / self.width(), 0), 1)
            down = min(max(event.position().y() / self.height(), 0), 1)
            self._canvas.centre_on((down * self._whole.bottom, across * self._whole.right))
