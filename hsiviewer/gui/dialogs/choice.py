"""Asks for one of several things to do, each with a line that explains it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.gui import widgets


@dataclass(frozen=True)
class Choice:
    title: str
    about: str
    run: Callable[[], object]


class ChoiceDialog(QDialog):
    """The choices stand under their headings, and the first one is selected."""

    def __init__(
        self, parent: QWidget, title: str, groups: Mapping[str, Sequence[Choice]], verb: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.table = QTreeWidget()
        self.table.setAccessibleName(title)
        self.table.setColumnCount(2)
        self.table.setHeaderHidden(True)
        self.table.setRootIsDecorated(False)
        self.table.setItemsExpandable(False)
        self.table.setStyleSheet("QTreeView::item { padding: 2px 14px 2px 0; }")
        self.table.setSizeAdjustPolicy(QTreeWidget.SizeAdjustPolicy.AdjustToContents)
        if (header := self.table.header()) is not None:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.rows: list[tuple[QTreeWidgetItem, Choice]] = []
        for heading, choices in groups.items():
            if choices:
                self._add_group(heading, choices)
        self.table.expandAll()
        self.table.setCurrentItem(self.rows[0][0])
        self.table.itemDoubleClicked.connect(lambda item: self.accept() if item.parent() else None)
        buttons, _ = widgets.dialog_buttons(self, verb)
        widgets.fill(self, widgets.column(self.table, buttons, margin=10))

    def _add_group(self, heading: str, choices: Sequence[Choice]) -> None:
        group = QTreeWidgetItem(self.table, [heading])
        group.setFirstColumnSpanned(True)
        group.setFlags(Qt.ItemFlag.ItemIsEnabled)
        font = group.font(0)
        font.setBold(True)
        group.setFont(0, font)
        self.rows += [(QTreeWidgetItem(group, [each.title, each.about]), each) for each in choices]

    @property
    def chosen(self) -> Choice:
        """The selected choice, or the first one under a selected heading."""
        current = self.table.currentItem()
        return next(choice for item, choice in self.rows if current in (item, item.parent()))


def choose_and_run(parent: QWidget, title: str, groups: Mapping[str, Sequence[Choice]], verb: str) -> None:
    """Offer the choices under their headings, and run the chosen one unless the user cancels."""
    dialog = ChoiceDialog(parent, title, groups, verb)
    accepted = dialog.exec()
    chosen = dialog.chosen
    dialog.deleteLater()
    if accepted:
        chosen.run()
