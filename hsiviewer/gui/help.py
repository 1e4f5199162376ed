"""The guided tour of the sample scene, and the list of shortcuts."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QDialog, QFrame, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.evaluate.splits import split_labels
from hsiviewer.gui import widgets
from hsiviewer.io import sample

if TYPE_CHECKING:
    from hsiviewer.gui.main_window import MainWindow

_GESTURES = {
    "Pan, in any tool": "Space and drag, or the middle button",
    "Zoom": "Wheel",
    "Move a cursor on the image": "Arrows; with Ctrl, 10 pixels",
    "Click, drag, right-click there": "Space, Shift and arrows, Menu",
    "Smaller or larger brush": "[ and ]",
    "Finish a polygon": "Enter, or double-click",
    "Identify or collect a pixel": "Right-click, with Inspect",
    "Export a plot": "Right-click on it",
}


def shortcut_dialog(window: QWidget) -> QDialog:
    dialog, table = QDialog(window), QTreeWidget()
    dialog.setWindowTitle("Shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(520, 620)
    table.setAccessibleName("Shortcuts")
    widgets.pad_columns(table)
    table.setHeaderLabels(["Command", "Keys"])
    table.setRootIsDecorated(False)
    table.setAlternatingRowColors(True)
    native = QKeySequence.SequenceFormat.NativeText
    keys = {
        action.text().rstrip("…"): action.shortcut().toString(native)
        for action in window.findChildren(QAction)
        if not action.shortcut().isEmpty()
    }
    table.addTopLevelItems(QTreeWidgetItem(row) for row in (_GESTURES | keys).items())
    table.resizeColumnToContents(0)
    widgets.fill(
        dialog,
        widgets.column(
            table, widgets.row(None, widgets.button("Close", "Close this list", dialog.close)), margin=10
        ),
    )
    return dialog


class Tour(QFrame):
    """A strip above the image. Each step sets the window up, and leaves the doing to the user."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window, self.step = window, 0
        self._steps: list[tuple[str, Callable[[], object]]] = [
            (
                "This is farmland in 200 bands. Move the cursor over it to see spectra, and click to "
                "pin one. Drag the coloured markers in the plot to change the bands.",
                lambda: self._task(0),
            ),
            (
                "These patches stand for what you would paint. Take the brush (B) and add a stroke: "
                "the map follows.",
                self._paint,
            ),
            (
                "The accuracy counts only pixels that were not trained on. Click a count to see its pixels.",
                lambda: window.details.setCurrentWidget(window.classify.accuracy),
            ),
            (
                "Click any pixel to see why it got its class, and which training pixels decided.",
                lambda: window.details.setCurrentWidget(window.classify.explain),
            ),
            (
                "Detection needs no classes. Click the white roof near the top, or a field, and its "
                "matches light up.",
                lambda: self._task(1),
            ),
            ("Unmixing finds each pixel's fractions of a few materials. Press Find.", lambda: self._task(2)),
            (
                "Ctrl+S saves all of this as a project. The File menu exports maps, figures and a report.",
                lambda: None,
            ),
        ]
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text, self.count = widgets.label(wrap=True), widgets.label(bold=True)
        self.back = widgets.button("Back", "The step before", lambda: self._show(self.step - 1))
        self.next = widgets.button("Next", "The next step", lambda: self._show(self.step + 1))
        strip = widgets.row(
            self.count,
            self.text,
            self.back,
            self.next,
            widgets.icon_button("close", "End the tour", self.hide),
            margin=6,
        )
        widgets.stretch(strip, self.text)
        widgets.fill(self, strip)
        self.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 16)
        self.hide()

    def start(self) -> None:
        self._window.opener.open([sample.CUBE])
        self._show(0)

    def _task(self, index: int) -> None:
        self._window.show_task(self._window.tasks[index])

    def _paint(self) -> None:
        self._task(0)
        cube = self._window.session.project.active
        if cube and cube.cube.location == sample.CUBE and cube.reference and not cube.regions.counts:
            labels = cube.reference.labels
            cube.regions.replace_all(
                replace(labels, array=split_labels(labels.array, "drawn", 0.1, 0).train), "sample"
            )
            self._window.classify.classifying.run()

    def _show(self, step: int) -> None:
        self.step = step
        self.setVisible(step < len(self._steps))
        if step < len(self._steps):
            self.count.setText(f"{step + 1} of {len(self._steps)}")
            self.text.setText(self._steps[step][0])
            self.back.setEnabled(step > 0)
            self.next.setText("Next" if step + 1 < len(self._steps) else "Done")
            self._steps[step][1]()
