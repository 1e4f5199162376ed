"""Per-class accuracy and area, beside the confusion matrix."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QHeaderView, QMenu, QPushButton, QTableWidget, QTableWidgetItem, QWidget

from hsiviewer.core import LabelClass
from hsiviewer.core.plurals import plural
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.classification.panel import aid_button
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.class_tables import CORRECT, WRONG, Rows, class_table, confusion_table
from hsiviewer.tasks.classification.layers import cell_layer

_COLUMNS = {
    "Area": "In the map",
    "Producer's": "Of this class's test pixels, the share that the map found",
    "User's": "Of the test pixels mapped as this class, the share that is right",
}


def _percent(share: Any) -> str:
    """Format a share as a percentage, or as nothing if it is None or NaN."""
    return "" if share is None or share != share else f"{share:.1%}"


def _area(pixels: Any, square_metres: Any) -> str:
    if square_metres is None:
        return f"{pixels:,} px"
    return f"{square_metres / 1e4:,.1f} ha" if square_metres >= 1e4 else f"{square_metres:,.4g} m²"


def _item(text: str, tip: str = "") -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
    item.setToolTip(widgets.tooltip(tip) if tip else "")
    return item


def _heading(entry: LabelClass, text: str) -> QTableWidgetItem:
    item = QTableWidgetItem(widgets.swatch(entry.colour), text)
    item.setToolTip(widgets.tooltip(entry.name))
    return item


class AccuracyPanel(QWidget):
    """The Accuracy tab. It fills its table only while it is on show, which keeps live painting quick."""

    def __init__(
        self, session: Session, export: Callable[[str, Rows], None], compare: Callable[[], None]
    ) -> None:
        super().__init__()
        self._project = session.project
        self._accuracy: Accuracy | None = None
        self._classes: Rows = []
        self.caption = widgets.label(wrap=True, faint=True)
        self.table = QTableWidget()
        self.table.setAccessibleName("Accuracy by class, and confusion matrix")
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        for header in (self.table.horizontalHeader(), self.table.verticalHeader()):
            assert header is not None
            header.setIconSize(QSize(10, 10))
            header.setMinimumSectionSize(12)
            header.setDefaultSectionSize(self.fontMetrics().height() + 4)
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.errors = aid_button(session, "errors", "Error map", "Show which test pixels are right and wrong")
        self.export = QPushButton("Export")
        menu = QMenu(self.export)
        menu.addAction("Class table…", lambda: export("class table", self._classes))
        self._export_matrix = menu.addAction(
            "Confusion matrix…",
            lambda: export("confusion matrix", confusion_table(self._accuracy)) if self._accuracy else None,
        )
        self.export.setMenu(menu)
        self.compare = widgets.button("Compare…", "Score several methods over repeated splits", compare)
        side = widgets.column(self.errors, self.compare, self.export, None)
        widgets.fill(self, widgets.row(widgets.column(self.caption, self.table), side, margin=4))
        self.table.itemSelectionChanged.connect(self._show_cell)
        self._project.result_changed.connect(self._refresh)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def hideEvent(self, event: object) -> None:
        self.table.clearSelection()

    def _refresh(self) -> None:
        cube = self._project.active
        if not self.isVisible():
            return
        layer = current_map(cube)
        scored = layer.scored if layer else None
        accuracy = scored.accuracy if scored else None
        self._accuracy = accuracy
        self._classes = (
            class_table(layer.labels, accuracy, layer.result.map) if layer and layer.result else []
        )
        self.export.setEnabled(layer is not None)
        if self._export_matrix:
            self._export_matrix.setEnabled(accuracy is not None)
        if accuracy:
            self.caption.setText(
                "Rows are the true classes, and columns the map's. Click a count to see its pixels."
            )
        else:
            self.caption.setText(
                (layer.why_unscored if layer else "") or "Accuracy appears here after a run."
            )
        known = {entry.number: entry for entry in accuracy.classes} if accuracy else {}
        if layer:
            # The layer's classes have the present names and colours.
            known |= {entry.number: entry for entry in layer.labels.classes}
        with widgets.silent(self.table):
            self._fill(known)

    def _fill(self, known: dict[int, LabelClass]) -> None:
        accuracy = self._accuracy
        table = self.table
        by_number: dict[Any, list[Any]] = {row[0]: row for row in self._classes[1:]}
        classes = [known[entry.number] for entry in accuracy.classes] if accuracy else list(known.values())
        table.clear()
        table.setRowCount(len(classes))
        if accuracy:
            # The confusion matrix has a column for each class, and one for unclassified pixels.
            table.setColumnCount(len(_COLUMNS) + len(classes) + 1)
        else:
            table.setColumnCount(1 if classes else 0)
        for column, (title, tip) in enumerate(_COLUMNS.items()):
            table.setHorizontalHeaderItem(column, _item(title, tip))
        for row, entry in enumerate(classes):
            _, _, pixels, share, area, _, producers, users = by_number[entry.number]
            table.setVerticalHeaderItem(row, _heading(entry, f"{entry.number}  {entry.name}"))
            table.setItem(
                row, 0, _item(_area(pixels, area), f"{plural(pixels, 'pixel')}, {share:.1%} of the map")
            )
            if accuracy:
                table.setItem(row, 1, _item(_percent(producers)))
                table.setItem(row, 2, _item(_percent(users)))
                table.setHorizontalHeaderItem(
                    len(_COLUMNS) + row, _item(str(entry.number), f"Mapped as {entry.name}")
                )
                self._fill_counts(row, accuracy.confusion[row].tolist(), classes)
        self._fit_names(classes)
        table.resizeColumnsToContents()
        if accuracy:
            last = table.columnCount() - 1
            table.setHorizontalHeaderItem(last, _item("None", "Left unclassified"))
            for column in range(len(_COLUMNS), last + 1):
                widest = (
                    "None"
                    if column == last
                    else f"{max(accuracy.confusion[:, column - len(_COLUMNS)].max(), 10)}"
                )
                table.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 11)

    def _fit_names(self, classes: list[LabelClass]) -> None:
        header = self.table.verticalHeader()
        letters = self.fontMetrics()
        assert header is not None
        widest = max((letters.horizontalAdvance(f"{c.number}  {c.name}") for c in classes), default=0)
        header.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        width = min(widest + 32, 50 * letters.averageCharWidth())
        if width != header.width() and (window := self.window()):
            header.setFixedWidth(width)
            # Qt leaves stray pixels on the next panel when the column headings shift sideways.
            window.update()

    def _fill_counts(self, row: int, counts: list[int], classes: list[LabelClass]) -> None:
        """Fill one row of the confusion matrix, tinting each cell by its share of the row."""
        for column, count in enumerate(counts):
            if count:
                mapped = classes[column].name if column < len(classes) else "unclassified"
                item = _item(str(count), f"{classes[row].name}, mapped as {mapped}")
                tint = (CORRECT if column == row else WRONG).colour
                item.setBackground(QColor(*tint, round(20 + 150 * (count / sum(counts)) ** 0.5)))
                self.table.setItem(row, len(_COLUMNS) + column, item)

    def _show_cell(self) -> None:
        """Highlight the pixels of the selected cell of the confusion matrix on the image."""
        cube = self._project.active
        chosen = self.table.selectedItems()
        layer = current_map(cube)
        if cube is None or layer is None or self._accuracy is None:
            return
        known = {entry.number: entry for entry in layer.labels.classes}
        classes = [known.get(entry.number, entry) for entry in self._accuracy.classes]
        column = chosen[0].column() - len(_COLUMNS) if chosen else -1
        shown = None
        if column >= 0:
            mapped_as = classes[column] if column < len(classes) else None
            shown = cell_layer(layer, classes[chosen[0].row()], mapped_as)
        self._project.set_aid(cube, "cell", shown)
