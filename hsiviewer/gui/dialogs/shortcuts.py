"""The list of shortcuts."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.gui import widgets

_GESTURES = {
    "Pan, in any tool": "Space and drag, or the middle button",
    "Zoom": "Wheel",
    "Move a cursor on the image": "Arrows; with Ctrl, 10 pixels",
    "Click, drag, right-click there": "Space, Shift and arrows, Menu",
    "Smaller or larger brush": "[ and ]",
    "Choose one of the first ten classes": "1 to 9, and 0",
    "Pick the class under the cursor": "Right-click or Alt+click, while drawing",
    "Finish a polygon": "Enter, or double-click",
    "Identify or collect a pixel": "Right-click, with Inspect",
    "Export a plot": "Right-click on it",
}


def shortcut_dialog(window: QWidget) -> QDialog:
    """Make a dialog that lists the mouse's gestures, and the keys of the window's actions."""
    dialog = QDialog(window)
    table = QTreeWidget()
    dialog.setWindowTitle("Shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(600, 620)
    table.setAccessibleName("Shortcuts")
    widgets.pad_columns(table)
    table.setHeaderLabels(["Command", "Keys"])
    table.setRootIsDecorated(False)
    table.setAlternatingRowColors(True)
    native = QKeySequence.SequenceFormat.NativeText
    keys = {
        action.text().rstrip("…"): action.shortcut().toString(native)
        for action in window.findChildren(QAction)
        if not action.shortcut().isEmpty() and not action.shortcut().toString().isdigit()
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
