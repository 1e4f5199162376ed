"""Rows of a list that wrap, so that no name is cut off."""

import re

from PyQt6.QtCore import QModelIndex, QSize, Qt
from PyQt6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem, QTreeView

_MAY_BREAK = "\N{ZERO WIDTH SPACE}"


class WrappingDelegate(QStyledItemDelegate):
    """Lets file names, which have no spaces, break at other places in a view with word wrap."""

    def initStyleOption(self, option: QStyleOptionViewItem | None, index: QModelIndex) -> None:
        super().initStyleOption(option, index)
        if option and option.text:
            option.text = re.sub(r"[_:.]|[^\W_]{16}", lambda found: found[0] + _MAY_BREAK, option.text)


class _ColumnDelegate(WrappingDelegate):
    def __init__(self, table: QTreeView) -> None:
        super().__init__(table)
        self._table = table

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        # A tree asks without telling the column's width, and a cell without a height is not wrapped.
        option.rect.setSize(QSize(self._table.columnWidth(index.column()), 1))
        return super().sizeHint(option, index)


def wrap_rows(view: QListView) -> None:
    view.setWordWrap(True)
    view.setResizeMode(QListView.ResizeMode.Adjust)
    view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    view.setItemDelegate(WrappingDelegate(view))


def wrap_column(table: QTreeView, column: int) -> None:
    """Wrap the text of a column whose width does not follow its contents."""
    table.setWordWrap(True)
    delegate = _ColumnDelegate(table)
    table.setItemDelegateForColumn(column, delegate)
    header = table.header()
    if header is not None:
        header.sectionResized.connect(lambda: delegate.sizeHintChanged.emit(QModelIndex()))
