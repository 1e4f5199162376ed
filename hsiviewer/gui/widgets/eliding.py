"""A combo box for names that may be longer than it is."""

import html

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QCursor, QPaintEvent
from PyQt6.QtWidgets import QComboBox, QStyle, QStyleOptionComboBox, QStylePainter, QToolTip

_WIDEST_LIST_LETTERS = 120


class ElidingComboBox(QComboBox):
    """Drops the middle of a long name, since names often differ only at the end. Its list has them whole."""

    def _option(self) -> QStyleOptionComboBox:
        option = QStyleOptionComboBox()
        style = self.style()
        assert style
        self.initStyleOption(option)
        field = style.subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        room = field.width() - (0 if option.currentIcon.isNull() else option.iconSize.width() + 4)
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideMiddle, room
        )
        return option

    @property
    def shown_text(self) -> str:
        return self._option().currentText or ""

    def paintEvent(self, event: QPaintEvent | None) -> None:
        option = self._option()
        if option.currentText == self.currentText():
            super().paintEvent(event)
            return
        with QStylePainter(self) as painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.ToolTip and self.shown_text != self.currentText():
            QToolTip.showText(QCursor.pos(), f"<qt>{html.escape(self.currentText())}</qt>", self)
            return True
        return super().event(event)

    def showPopup(self) -> None:
        if view := self.view():
            view.setMinimumWidth(
                min(view.sizeHintForColumn(0), _WIDEST_LIST_LETTERS * self.fontMetrics().averageCharWidth())
            )
        super().showPopup()
