"""The view of the image. It pans and zooms, and hands every other mouse event to the current tool."""

import math
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QEnterEvent, QFocusEvent, QKeyEvent, QMouseEvent, QResizeEvent
from PyQt6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

from hsiviewer.core import Window
from hsiviewer.gui.canvas.keyboard import KeyboardCursor
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.plots import PictureView
from hsiviewer.jobs.job import View
from hsiviewer.project.history import History
from hsiviewer.project.shapes import Point

PEEK_KEY = Qt.Key.Key_V
# X11 repeats a held key as a release and a press, and Qt does not always mark them as repeats.
_REPEAT_GAP_MS = 40
# A press that moves no further than this, in screen pixels, is still a click. It was chosen by hand.
_CLICK_SLACK = 4


class Tool:
    """The base of the tools, which say what the left button does. By itself it is the Pan tool.

    A tool that `pans` gets only `click`. Any other gets a stroke: `press`, any number of `drag`, and
    `release`. Points are (row, column), in fractions of a pixel.
    """

    title = "Pan"
    icon = "hand-back-right-outline"
    shortcut = "H"
    hint = "Drag to move the image. The wheel zooms."
    cursor = Qt.CursorShape.OpenHandCursor
    pans = True
    """Whether a drag moves the image. A press that does not move is then a `click`."""
    paints = False
    """Whether it draws the current class. A right click, or one with Alt, then picks that from the image."""
    history: History[Any] | None = None
    """What Undo works on while the tool is in use, if that is not the regions."""

    def __init__(self, session: Session, canvas: "Canvas") -> None:
        self.session = session
        self.project = session.project
        self.canvas = canvas
        self.options: QWidget | None = None

    def click(self, row: int, column: int) -> None: ...

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None: ...

    def drag(self, point: Point) -> None: ...

    def release(self, point: Point) -> None: ...

    def double_click(self, point: Point) -> None:
        self.press(point, Qt.KeyboardModifier.NoModifier)

    def right_click(self, point: Point) -> None:
        self.pick_class(point)

    def pick_class(self, point: Point) -> None:
        """Make the class that is shown at a point the current one, if this tool paints."""
        cube = self.project.active
        pixel = self.canvas.pixel_at(point)
        if self.paints and cube and pixel and not self.project.pick_class(cube, *pixel):
            self.session.tell("No class is shown there. To pick one, click a region or a class map.")

    def hover(self, point: Point | None) -> None: ...

    def key(self, key: int) -> bool:
        """Handle a key, and return whether it was used."""
        return False

    def cancel(self) -> bool:
        """Give up what is half drawn, and return whether there was anything."""
        return False

    def set_active(self, active: bool) -> None:
        self.cancel()
        self.hover(None)


class Canvas(PictureView):
    """Shows the image, and turns the mouse and the keyboard into calls of the current `Tool`."""

    released = pyqtSignal(arguments=[])
    """A stroke or a drag of a drawing tool has ended."""
    tool_changed = pyqtSignal(arguments=[])
    peek_changed = pyqtSignal(arguments=[])

    def __init__(self, session: Session) -> None:
        super().__init__("Image")
        self.setAcceptDrops(False)
        self._session = session
        self.box = pg.ViewBox(lockAspect=True, invertY=True, enableMenu=False)
        self.box.disableAutoRange()
        self.setCentralItem(self.box)
        self.tool = Tool(session, self)
        self._space_held = False
        self.peeking = False
        """Whether the layers are out of sight for a moment, to show the image under them."""
        self._peek_end = QTimer(self)
        self._peek_end.setSingleShot(True)
        self._peek_end.timeout.connect(lambda: self.peek(False))
        self.drawing = False
        """Whether a stroke is under way."""
        # While the image is held for panning, this is the last position of the mouse.
        self._grabbed_at: QPointF | None = None
        self._panned = False
        self._fitted = True
        self._size: tuple[int, int] | None = None
        self.pixel: tuple[int, int] | None = None
        """The (row, column) under the cursor, or None outside the image."""
        self._keyboard = KeyboardCursor(session, self)
        self.box.sigRangeChanged.connect(self._tell_runner_the_view)
        self.box.sigRangeChangedManually.connect(self._moved_by_user)
        session.project.active_changed.connect(self._cube_changed)

    def use(self, tool: Tool) -> None:
        """Make a tool the current one, and end any stroke of the previous tool."""
        self.drawing = False
        self.released.emit()
        self.tool.set_active(False)
        self.tool = tool
        tool.set_active(True)
        self._show_cursor()
        self.tool_changed.emit()

    def peek(self, peeking: bool) -> None:
        """Hide or show the layers. A peek ends when `PEEK_KEY` is let go, so the canvas takes the focus."""
        self._peek_end.stop()
        if peeking:
            self.setFocus()
        if peeking != self.peeking:
            self.peeking = peeking
            self.peek_changed.emit()

    def add(self, item: pg.GraphicsItem, depth: float) -> None:
        """Add an item in image coordinates. One of a greater `depth` is drawn on top."""
        item.setZValue(depth)
        self.box.addItem(item, ignoreBounds=True)

    def fit(self) -> None:
        """Show the whole image, and keep it fitted until the user pans or zooms."""
        if cube := self._session.project.active:
            self.box.setRange(QRectF(0, 0, cube.cube.size[1], cube.cube.size[0]), padding=0.01)
            self._fitted = True

    def show_window(self, window: Window) -> None:
        height, width = window.size
        self.show_rectangle(QRectF(window.left, window.top, width, height))

    def show_rectangle(self, rectangle: QRectF) -> None:
        self.box.setRange(rectangle, padding=0)
        self._moved_by_user()

    def centre_on(self, point: Point) -> None:
        rectangle = self.box.viewRect()
        rectangle.moveCenter(QPointF(point[1], point[0]))
        self.show_rectangle(rectangle)

    @property
    def zoomed_window(self) -> Window | None:
        """The part that is in view, or None while the whole image is fitted."""
        return None if self._fitted else self.visible_window

    def zoom(self, factor: float) -> None:
        self.box.scaleBy((1 / factor, 1 / factor))
        self._moved_by_user()

    @property
    def visible_window(self) -> Window:
        """The pixels that are in view. The window may reach beyond the image."""
        (left, right), (top, bottom) = self.box.viewRange()
        return Window(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))

    def _tell_runner_the_view(self) -> None:
        """Tell the runner what is on the screen, so that jobs can compute that part first."""
        self._session.runner.view = View(self.visible_window, max(round(self.screen_pixel), 1))

    @property
    def screen_pixel(self) -> float:
        """The width of one screen pixel, in image pixels."""
        return self.box.viewRect().width() / max(self.box.width(), 1)

    @property
    def device_pixel(self) -> float:
        """The width of one physical pixel, in image pixels. It is finer on a high-resolution screen."""
        return self.screen_pixel / self.devicePixelRatioF()

    def point_at(self, position: QPointF) -> Point:
        """Convert a position in the widget to a fractional (row, column) of the image."""
        point = self.box.mapSceneToView(self.mapToScene(position.toPoint()))
        return point.y(), point.x()

    def position_of(self, point: Point) -> QPoint:
        """Convert a fractional (row, column) of the image to a position in the widget."""
        return self.mapFromScene(self.box.mapViewToScene(QPointF(point[1], point[0])))

    def pixel_at(self, point: Point) -> tuple[int, int] | None:
        """Return the (row, column) of the pixel that holds a point, or None outside the image."""
        cube = self._session.project.active
        row, column = math.floor(point[0]), math.floor(point[1])
        return (row, column) if cube and Window.whole(cube.cube.size).contains(row, column) else None

    def begin_stroke(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        self.drawing = True
        self.tool.press(point, modifiers)

    def move_to(self, point: Point) -> None:
        if self.drawing:
            self.tool.drag(point)
        self._hover(point)

    def end_stroke(self, point: Point) -> None:
        if self.drawing:
            self.drawing = False
            self.tool.release(point)
            self.released.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._keyboard.put_away()
        self.setFocus()
        left = event.button() == Qt.MouseButton.LeftButton
        if left and self._picks_class(event):
            self.tool.pick_class(self.point_at(event.position()))
        elif event.button() == Qt.MouseButton.MiddleButton or (left and (self._space_held or self.tool.pans)):
            self._grabbed_at = event.position()
            # With Space or the middle button, the press never becomes a click.
            self._panned = self._space_held or not left
        elif left:
            self.begin_stroke(self.point_at(event.position()), event.modifiers())
        elif event.button() == Qt.MouseButton.RightButton and not self.drawing:
            self.tool.right_click(self.point_at(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        picks = self._picks_class(event)
        if event.button() != Qt.MouseButton.LeftButton or self._space_held or self.tool.pans or picks:
            self.mousePressEvent(event)
        else:
            self.drawing = True
            self.tool.double_click(self.point_at(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grabbed_at is not None:
            shift = self._grabbed_at - event.position()
            if self._panned or shift.manhattanLength() > _CLICK_SLACK:
                self.box.translateBy(x=shift.x() * self.screen_pixel, y=shift.y() * self.screen_pixel)
                self._grabbed_at = event.position()
                self._panned = True
                self._moved_by_user()
            return
        self._keyboard.put_away()
        self.move_to(self.point_at(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        point = self.point_at(event.position())
        if self._grabbed_at is not None:
            self._grabbed_at = None
            pixel = None if self._panned else self.pixel_at(point)
            if pixel:
                self.tool.click(*pixel)
        if event.button() == Qt.MouseButton.LeftButton:
            self.end_stroke(point)

    def enterEvent(self, event: QEnterEvent) -> None:
        # The focus lets Space pan without a click first. It is never taken while the user is typing.
        if not isinstance(QApplication.focusWidget(), QLineEdit | QAbstractSpinBox):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def event(self, event: QEvent) -> bool:
        is_peek_key = isinstance(event, QKeyEvent) and event.key() == PEEK_KEY
        if (
            is_peek_key
            and event.type() == QEvent.Type.ShortcutOverride
            and self.peeking
            and self._peek_end.isActive()
        ):
            # The key is still held. Its shortcut would end the peek.
            self._peek_end.stop()
            event.accept()
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._keyboard.press(event):
            return
        if event.key() == Qt.Key.Key_Space:
            self._hold_space(True)
        elif not self.tool.key(event.key()):
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)
        elif event.key() == PEEK_KEY and not event.isAutoRepeat():
            self._peek_end.start(_REPEAT_GAP_MS)
        elif event.key() == Qt.Key.Key_Shift:
            self._keyboard.end_drag()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._keyboard.end_drag()
        self._hold_space(False)
        self.peek(False)
        super().focusOutEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        # The base class resizes itself once while it is being built.
        if event is not None and self._fitted:
            self.fit()

    def _picks_class(self, event: QMouseEvent) -> bool:
        return self.tool.paints and bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)

    def _hover(self, point: Point | None) -> None:
        self.tool.hover(point)
        pixel = self.pixel_at(point) if point else None
        if pixel != self.pixel:
            self.pixel = pixel
            self._session.hover(pixel)

    def _hold_space(self, held: bool) -> None:
        self._space_held = held
        self._show_cursor()

    def _show_cursor(self) -> None:
        self.viewport().setCursor(Tool.cursor if self._space_held else self.tool.cursor)

    def _moved_by_user(self) -> None:
        self._fitted = False

    def _cube_changed(self) -> None:
        self.drawing = False
        self.tool.cancel()
        self._keyboard.put_away()
        self._hover(None)
        before = self._size
        cube = self._session.project.active
        self._size = cube.cube.size if cube else None
        # Cubes of one size are usually of one place, and are compared by switching between them.
        if self._fitted or self._size != before:
            self.fit()
