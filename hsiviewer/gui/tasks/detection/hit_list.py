"""The ranked detections, each with a thumbnail. A key accepts or rejects one, and moves on to the next."""

import math

import numpy as np
from PyQt6.QtCore import QSignalBlocker, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QIcon, QImage, QKeyEvent, QPixmap
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from hsiviewer.core import Window
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.render.picture import Picture, render_patch
from hsiviewer.tasks.detection.hits import Hit, ObjectHit, corners_of
from hsiviewer.tasks.detection.result import Detection, DetectionView

_THUMBNAIL_SIDE = 34
# A thumbnail shows a margin of `_LEAST_REACH` image pixels around its hit, and nothing further than
# `_MOST_REACH` from the hit's position. Both were chosen by hand.
_LEAST_REACH = 5
_MOST_REACH = 60
_VERDICTS: dict[int, bool] = {
    Qt.Key.Key_Return: True,
    Qt.Key.Key_Enter: True,
    Qt.Key.Key_Delete: False,
    Qt.Key.Key_Backspace: False,
}


def surroundings(hit: Hit, result: Detection, margin: int) -> Window:
    """Return a square that holds the hit and `margin` pixels around it, cut to the image."""
    row = hit.row
    column = hit.column
    reach = math.sqrt(hit.pixels)
    if pattern := result.arrangement:
        corners = corners_of(hit, pattern)
        row, column = corners.mean(axis=0)
        reach = np.ptp(corners, axis=0).max() / 2
    return Window.at(int(row), int(column)).grown(int(reach) + margin, result.data.size)


def _columns(hit: Hit, result: Detection) -> dict[str, str]:
    """Return the texts of a hit's row in the list, by their headings."""
    found = {"Row": str(hit.row), "Col.": str(hit.column), "Score": f"{hit.score:.3g}"}
    if isinstance(hit, ObjectHit):
        mirrored = " mirr." if hit.turn.startswith("mirrored") else ""
        return found | {"Angle": f"{hit.angle:.0f}°{mirrored}", "Size": f"{hit.height:.0f}x{hit.width:.0f}"}
    return found | ({"Turn": hit.turn} if result.arrangement else {"Pixels": f"{hit.pixels:,}"})


def _icon(rgba: np.ndarray) -> QIcon:
    rows, columns = rgba.shape[:2]
    image = QImage(rgba.tobytes(), columns, rows, 4 * columns, QImage.Format.Format_RGBA8888).copy()
    side = 2 * _THUMBNAIL_SIDE
    pixmap: QPixmap = QPixmap.fromImage(image.scaled(side, side, Qt.AspectRatioMode.KeepAspectRatio))
    made = QIcon(pixmap)
    made.addPixmap(pixmap, QIcon.Mode.Selected)
    return made


class HitList(QTreeWidget):
    """Lists the hits, best first, for the user to visit and to accept or reject."""

    chosen = pyqtSignal(object, int, arguments=["hit", "rank"])
    judged = pyqtSignal(object, bool, arguments=["hit", "accepted"])

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._result: Detection | None = None
        self._picture: Picture | None = None
        self._hits: list[Hit] = []
        self._done: list[bool] = []
        self._reviewing = False
        self.teaches = False
        """Whether a verdict would teach the detector."""
        self.setAccessibleName("Detections, best first")
        self.setToolTip("Choose a detection to zoom to it. Enter accepts it, and Delete rejects it.")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setIconSize(QSize(_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
        self.setHeaderLabels(["#", "Row", "Col.", "Score", "Pixels"])
        if (header := self.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.currentItemChanged.connect(self._announce)
        session.picture_changed.connect(self._on_picture)

    def show_hits(self, view: DetectionView | None) -> None:
        """Fill the list with the view's hits.

        During a review, the selection stays on its hit, or goes to the best one that is not yet judged.
        """
        current = self._current()
        reviewing = self._reviewing and self.hasFocus()
        result = view.result if view else None
        self._result = result
        self._done = list(view.confirmed) if view else []
        self._hits = result.hits[: len(self._done)] if result else []
        with widgets.silent(self):
            self.clear()
            for rank, hit in enumerate(self._hits):
                assert result
                columns = _columns(hit, result)
                if rank == 0:
                    self.setColumnCount(len(columns) + 1)
                    self.setHeaderLabels(["#", *columns])
                self.addTopLevelItem(QTreeWidgetItem([self._title(rank), *columns.values()]))
        self._request_thumbnails()
        waiting = [rank for rank, done in enumerate(self._done) if not done]
        if reviewing and waiting:
            same = [rank for rank in waiting if current and _distance(self._hits[rank], current) <= 2]
            self.setCurrentItem(self.topLevelItem((same or waiting)[0]))

    def judge(self, accepted: bool) -> None:
        """Accept or reject the selected hit, and select the next one that is not yet judged."""
        item = self.currentItem()
        hit = self._current()
        if not self.teaches:
            return
        if item is None or hit is None:
            # The user must have seen what they judge.
            first_waiting = self._done.index(False) if False in self._done else 0
            self.setCurrentItem(self.topLevelItem(first_waiting))
            self.setFocus()
            return
        rank = self.indexOfTopLevelItem(item)
        self._reviewing = True
        self._done[rank] = True
        item.setText(0, f"{rank + 1} {'✓' if accepted else '✗'}")
        self.setFocus()
        self.judged.emit(hit, accepted)
        following = [later for later in range(rank + 1, len(self._hits)) if not self._done[later]]
        if following:
            self.setCurrentItem(self.topLevelItem(following[0]))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in _VERDICTS:
            self.judge(_VERDICTS[event.key()])
        else:
            super().keyPressEvent(event)

    def _title(self, rank: int) -> str:
        return f"{rank + 1} ✓" if self._done[rank] else str(rank + 1)

    def _current(self) -> Hit | None:
        item = self.currentItem()
        return self._hits[self.indexOfTopLevelItem(item)] if item else None

    def _announce(self) -> None:
        if hit := self._current():
            self.chosen.emit(hit, self._hits.index(hit) + 1)

    def _on_picture(self, picture: Picture) -> None:
        self._picture = picture
        self._request_thumbnails()

    def _request_thumbnails(self) -> None:
        cube = self._session.project.active
        picture = self._picture
        result = self._result
        hits = self._hits
        self._session.runner.cancel_key("thumbnails")
        if cube is None or picture is None or result is None or result.data is not cube.data:
            return

        def work(job: Job) -> list[np.ndarray]:
            patches = []
            for hit in hits:
                job.check()
                near = Window.at(hit.row, hit.column).grown(_MOST_REACH, cube.cube.size)
                window = surroundings(hit, result, _LEAST_REACH).overlap(near)
                patches.append(render_patch(cube.cube, picture, window))
            return patches

        def show(patches: list[np.ndarray]) -> None:
            # Otherwise the columns would be measured again for every icon.
            with QSignalBlocker(self.model()):
                for rank, patch in enumerate(patches):
                    item = self.topLevelItem(rank)
                    if patch.size and item:
                        item.setIcon(0, _icon(patch))
            self.scheduleDelayedItemsLayout()

        self._session.runner.submit(work, show, key="thumbnails", owners=(cube,))


def _distance(first: Hit, second: Hit) -> float:
    return math.dist((first.row, first.column), (second.row, second.column))
