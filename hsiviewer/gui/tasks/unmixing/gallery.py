"""Every abundance map at a glance, and the choice of what the image shows."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QIcon, QImage, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QListView, QListWidget, QListWidgetItem

from hsiviewer.core import LabelClass
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.panel import ResultPage
from hsiviewer.gui.tasks.unmixing.controller import UnmixingController, abundance_layer, unmixing_of
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.unmixing.pictures import VIEWS

_POSITION = Qt.ItemDataRole.UserRole
_ICON_SIDE = 256


def _icon(rgba: np.ndarray) -> QIcon:
    image = QImage(rgba.tobytes(), rgba.shape[1], rgba.shape[0], QImage.Format.Format_RGBA8888)
    pixmap: QPixmap = QPixmap.fromImage(
        image.scaled(_ICON_SIDE, _ICON_SIDE, Qt.AspectRatioMode.KeepAspectRatio).copy()
    )
    made = QIcon(pixmap)
    made.addPixmap(pixmap, QIcon.Mode.Selected)
    return made


class GalleryPanel(ResultPage):
    def __init__(self, session: Session, controller: UnmixingController, compare: Callable[[], None]) -> None:
        super().__init__()
        self._project = session.project
        self._controller = controller
        self.maps = QListWidget()
        self.maps.setAccessibleName("Abundance maps")
        self.maps.setToolTip(
            "From 0 (dark) to 1 (yellow). Click one to see it large; Ctrl-click up to three for red, "
            "green and blue."
        )
        self.maps.setViewMode(QListView.ViewMode.IconMode)
        self.maps.setMovement(QListView.Movement.Static)
        self.maps.setWrapping(False)
        self.maps.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.view = widgets.combo("What the image shows", VIEWS)
        self.view.setPlaceholderText("One endmember")
        self.residual = widgets.button(
            "Residual", "Show where the endmembers fit badly", controller.toggle_residual
        )
        self.residual.setCheckable(True)
        self.compare = widgets.button("Side by side…", "Compare with the original cube", compare)
        side = widgets.column(widgets.label("Show"), self.view, self.residual, self.compare, None)
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 28)
        widgets.fill(self, widgets.row(self.maps, side, margin=4))
        self.maps.itemSelectionChanged.connect(self._selected)
        self.view.currentIndexChanged.connect(lambda: controller.show_view(self.view.currentData()))
        controller.thumbnails_changed.connect(self._show)
        self._project.layers_changed.connect(self._refresh)
        self._refresh()

    def has_result(self, cube: CubeLayer) -> bool:
        return unmixing_of(cube) is not None

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._size_maps()

    def _size_maps(self) -> None:
        """Make the thumbnails as tall as there is room for, and each as wide as its name needs."""
        letters = self.fontMetrics()
        side = max(self.height() - 2 * letters.lineSpacing() - 24, 40)
        self.maps.setIconSize(QSize(side, side))
        for item in filter(None, map(self.maps.item, range(self.maps.count()))):
            width = max(side, letters.horizontalAdvance(item.text()) + 4)
            item.setSizeHint(QSize(width + 10, side + letters.lineSpacing() + 8))

    def _selected(self) -> None:
        chosen = [item.data(_POSITION) for item in self.maps.selectedItems()]
        if chosen:
            self._controller.chosen = chosen
            with widgets.silent(self.view):
                self.view.setCurrentIndex(self.view.findData("composite") if len(chosen) > 1 else -1)
            self._controller.show_view("composite" if len(chosen) > 1 else chosen[0])

    def _show(self, pictures: dict[int, np.ndarray], classes: tuple[LabelClass, ...]) -> None:
        with widgets.silent(self.maps):
            while self.maps.count() > len(pictures):
                self.maps.takeItem(len(pictures))
            for row, (position, rgba) in enumerate(pictures.items()):
                item = self.maps.item(row) or QListWidgetItem(self.maps)
                item.setIcon(_icon(rgba))
                item.setText(classes[position].name)
                item.setData(_POSITION, position)
            if self.view.currentData() in ("blend", "dominant"):
                self.maps.clearSelection()
        self._size_maps()

    def _refresh(self) -> None:
        cube = self._project.active
        result = unmixing_of(cube)
        self.residual.setEnabled(result is not None and result.residual is not None)
        self.residual.setChecked(bool(cube and "residual" in cube.aids and cube.aids["residual"].visible))
        has_original = cube and (self._project.original_of(cube) or not (cube.measurements or cube.origin))
        self.compare.setEnabled(bool(cube and has_original and (result or cube.origin)))
        if abundance_layer(cube) is None:
            self._show({}, ())
