"""Finds a command by a few words, and runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.gui import widgets

_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


@dataclass(frozen=True)
class Entry:
    title: str
    place: str
    """Where it is otherwise found, such as its menu."""
    keys: str
    about: str
    enabled: bool
    run: Callable[[], object]


def matching(entries: Sequence[Entry], query: str) -> list[Entry]:
    """Return the entries that have every word of the query.

    Those that can be run come first, and then those that have the words in their titles.
    """
    words = query.casefold().split()

    def rank(entry: Entry) -> tuple[bool, int, int]:
        title = entry.title.casefold()
        starts = sum(f" {word}" in f" {title}" for word in words)
        return not entry.enabled, -starts, -sum(word in title for word in words)

    def text(entry: Entry) -> str:
        return f"{entry.title} {entry.place} {entry.about}".casefold()

    return sorted((entry for entry in entries if all(word in text(entry) for word in words)), key=rank)


class CommandSearch(QDialog):
    def __init__(self, parent: QWidget, entries: Sequence[Entry]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Find a command")
        self._entries = entries
        self.found: list[Entry] = []
        self.query = widgets.line_edit("Search", "Type a few letters of a command, then press Enter")
        self.table = QTreeWidget()
        self.table.setAccessibleName("Commands")
        self.table.setHeaderLabels(["Command", "Where", "Keys"])
        self.table.setRootIsDecorated(False)
        widgets.pad_columns(self.table)
        if (header := self.table.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.about = widgets.label(wrap=True, faint=True)
        self.about.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        widgets.fill(self, widgets.column(self.query, self.table, self.about, margin=10))
        self.resize(self.fontMetrics().averageCharWidth() * 100, self.fontMetrics().lineSpacing() * 28)
        self.query.textChanged.connect(self._search)
        self.table.currentItemChanged.connect(self._explain)
        self.table.itemClicked.connect(self._take)
        self._search()

    @property
    def chosen(self) -> Entry | None:
        item = self.table.currentItem()
        entry = self.found[self.table.indexOfTopLevelItem(item)] if item else None
        return entry if entry and entry.enabled else None

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._take()
        elif event and event.key() in _LIST_KEYS and not self.table.hasFocus():
            self.table.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _search(self) -> None:
        self.table.clear()
        self.found = matching(self._entries, self.query.text())
        for entry in self.found:
            QTreeWidgetItem(self.table, [entry.title, entry.place, entry.keys]).setDisabled(not entry.enabled)
        if self.found and self.found[0].enabled:
            self.table.setCurrentItem(self.table.topLevelItem(0))
        self._explain()

    def _explain(self) -> None:
        if chosen := self.chosen:
            self.about.setText(chosen.about)
        elif self.found:
            self.about.setText("Grey commands need a cube or a result first.")
        else:
            self.about.setText("No command has these words.")

    def _take(self) -> None:
        if self.chosen:
            self.accept()


def search_and_run(parent: QWidget, entries: Sequence[Entry]) -> None:
    dialog = CommandSearch(parent, entries)
    chosen = dialog.chosen if dialog.exec() else None
    dialog.deleteLater()
    if chosen:
        chosen.run()
