"""Tools that draw shapes which stay editable: polygon and rectangle."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from hsiviewer.core import Window
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.canvas.stack import MARKS
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.project import shapes
from hsiviewer.project.region_states import Polygon
from hsiviewer.project.shapes import Point

_REACH_SCREEN_PIXELS = 7


class _ShapeTool(Tool):
    """The base of the tools that show a dashed sketch, and then add it to the regions as a polygon."""

    cursor = Qt.CursorShape.CrossCursor
    pans = False
    paints = True

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(session, canvas)
        self._sketch = pg.PlotCurveItem(pen=plots.pen("w", width=1.5, style=Qt.PenStyle.DashLine))
        canvas.add(self._sketch, MARKS + 2)

    def _show_sketch(self, points: tuple[Point, ...]) -> None:
        rows, columns = np.reshape(points + points[:1], (-1, 2)).T
        self._sketch.setData(columns, rows)

    def _add(self, points: tuple[Point, ...]) -> None:
        """Add a polygon of the current class, unless it holds no pixel."""
        cube = self.project.active
        if cube and shapes.inside(points, shapes.bounds(points, cube.cube.size)).any():
            cube.regions.add_polygon(points, self.project.class_to_draw(cube), self.title.lower())


class Rectangle(_ShapeTool):
    title = "Rectangle"
    icon = "vector-rectangle"
    shortcut = "R"
    hint = "Drag from corner to corner. The polygon tool edits it later."
    _corner: Point | None = None

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        self._corner = point
        self.drag(point)

    def drag(self, point: Point) -> None:
        if self._corner:
            self._show_sketch(shapes.rectangle(self._corner, point))

    def release(self, point: Point) -> None:
        corner = self._corner
        self.cancel()
        if corner:
            self._add(shapes.rectangle(corner, point))

    def cancel(self) -> bool:
        drawing = self._corner is not None
        self._corner = None
        self._show_sketch(())
        return drawing


class PolygonTool(_ShapeTool):
    """Draws a polygon corner by corner, and edits the finished ones."""

    title = "Polygon"
    icon = "vector-polygon"
    shortcut = "P"
    hint = "Click corners, then Enter. Drag a corner or edge; right-click removes a corner."

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(session, canvas)
        self._corners: tuple[Point, ...] = ()
        self._held: tuple[int, int] | None = None
        """The polygon's order, and which of its corners is being dragged."""
        self._edited = False
        self._cursor_at: Point | None = None
        self._edges = pg.PlotCurveItem(pen=pg.mkPen(20, 20, 20), connect="pairs")
        self._handles = pg.ScatterPlotItem(symbol="s", size=7, pen="k", brush="w")
        canvas.add(self._edges, MARKS + 2)
        canvas.add(self._handles, MARKS + 3)
        self.project.regions_changed.connect(lambda window: self._show_handles())
        self.project.active_changed.connect(self._show_handles)

    @property
    def _polygons(self) -> tuple[Polygon, ...]:
        """The polygons that can be edited, with the topmost first."""
        cube = self.project.active
        return cube.regions.polygons[::-1] if cube and self.canvas.tool is self else ()

    def set_active(self, active: bool) -> None:
        super().set_active(active)
        self._edges.setVisible(active)
        self._handles.setVisible(active)

    def press(self, point: Point, modifiers: Qt.KeyboardModifier) -> None:
        self._edited = False
        first_corner = np.array(self._corners[:1])
        if len(self._corners) >= 3 and self._index_within_reach(point, first_corner) is not None:
            self._finish()
        elif self._corners or modifiers & Qt.KeyboardModifier.ShiftModifier or not self._grab(point):
            self._corners += (point,)
            self._show_handles()

    def drag(self, point: Point) -> None:
        for polygon in self._polygons:
            if self._held and polygon.order == self._held[0]:
                corner = self._held[1]
                self._reshape(polygon, (*polygon.points[:corner], point, *polygon.points[corner + 1 :]))

    def release(self, point: Point) -> None:
        self._held = None

    def double_click(self, point: Point) -> None:
        # Quick clicks on two corners also arrive as a double click, if they are close on the screen.
        if len(self._corners) >= 3:
            self._finish()
        else:
            super().double_click(point)

    def right_click(self, point: Point) -> None:
        self._edited = False
        if self._corners:
            self._finish()
        elif found := self._corner_at(point):
            polygon, corner = found
            rest = polygon.points[:corner] + polygon.points[corner + 1 :]
            self._reshape(polygon, rest if len(rest) >= 3 else ())
        else:
            self.pick_class(point)

    def hover(self, point: Point | None) -> None:
        self._cursor_at = point
        if point and self._corners:
            self._show_sketch((*self._corners, point))
        else:
            self._show_sketch(self._corners)

    def key(self, key: int) -> bool:
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._corners:
            self._finish()
        elif key in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete) and self._corners:
            self._corners = self._corners[:-1]
            self._show_handles()
        elif key in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            self._delete_under_cursor()
        else:
            return False
        return True

    def cancel(self) -> bool:
        drawing = bool(self._corners)
        self._corners = ()
        self._held = None
        self._show_handles()
        return drawing

    def _finish(self) -> None:
        corners = self._corners
        self.cancel()
        if len(corners) >= 3:
            self._add(corners)

    def _delete_under_cursor(self) -> None:
        pixel = self.canvas.pixel_at(self._cursor_at) if self._cursor_at else None
        for polygon in self._polygons:
            if pixel and shapes.inside(polygon.points, Window.at(*pixel)).any():
                self._edited = False
                self._reshape(polygon, ())
                return

    def _index_within_reach(self, point: Point, candidates: np.ndarray) -> int | None:
        """Return the index of the candidate nearest to the point, or None if all are out of reach."""
        distances = np.linalg.norm(candidates - point, axis=1)
        reach = _REACH_SCREEN_PIXELS * self.canvas.screen_pixel
        return int(distances.argmin()) if distances.min() <= reach else None

    def _corner_at(self, point: Point) -> tuple[Polygon, int] | None:
        for polygon in self._polygons:
            corner = self._index_within_reach(point, np.array(polygon.points))
            if corner is not None:
                return polygon, corner
        return None

    def _grab(self, point: Point) -> bool:
        """Take hold of a corner, or of a new one on an edge. Return whether either was within reach."""
        if found := self._corner_at(point):
            polygon, corner = found
            self._held = polygon.order, corner
            return True
        for polygon in self._polygons:
            starts = np.array(polygon.points)
            edges = np.roll(starts, -1, axis=0) - starts
            # The point is projected on each edge, as a share of its length. An edge may have no length.
            along = ((point - starts) * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-12)
            nearest_points = starts + along.clip(0, 1)[:, None] * edges
            edge = self._index_within_reach(point, nearest_points)
            if edge is not None:
                self._reshape(polygon, (*polygon.points[: edge + 1], point, *polygon.points[edge + 1 :]))
                self._held = polygon.order, edge + 1
                return True
        return False

    def _reshape(self, polygon: Polygon, points: tuple[Point, ...]) -> None:
        """Give a polygon new corners, or remove it if there are none. One drag is one step of Undo."""
        if cube := self.project.active:
            cube.regions.reshape_polygon(polygon.order, points, extend=self._edited)
            self._edited = True

    def _show_handles(self) -> None:
        finished = [polygon.points for polygon in self._polygons]
        ends = [
            end
            for points in finished
            for edge in zip(points, points[1:] + points[:1], strict=True)
            for end in edge
        ]
        rows, columns = np.reshape(ends, (-1, 2)).T
        self._edges.setData(columns, rows, connect="pairs")
        rows, columns = np.reshape([*ends[::2], *self._corners], (-1, 2)).T
        self._handles.setData(columns, rows)
        self.hover(self._cursor_at)
