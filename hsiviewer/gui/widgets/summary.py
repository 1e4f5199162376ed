"""A result in short: one figure, a few labelled rows, its warnings, and the rest a click away."""

from dataclasses import dataclass

import qtawesome
from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.widgets.card import paint_card
from hsiviewer.gui.widgets.section import FoldButton
from hsiviewer.gui.widgets.theme import is_dark

Row = tuple[str, str]


@dataclass(frozen=True)
class Summary:
    """The texts that a `SummaryView` shows.

    `figure` is the headline number, and `details` are folded away.
    """

    figure: str = ""
    caption: str = ""
    """What the figure is."""
    rows: tuple[Row, ...] = ()
    warnings: tuple[str, ...] = ()
    details: tuple[str, ...] = ()


def warning_colour() -> QColor:
    return QColor("#f0b429" if is_dark() else "#c77700")


class WarningLabel(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(40)
        self.setContentsMargins(28, 4, 6, 4)
        self.setAccessibleDescription("Warning")

    def paintEvent(self, event: QPaintEvent | None) -> None:
        paint_card(self, warning_colour())
        painter = QPainter(self)
        # By name, since qtawesome keeps an icon for each QColor object that it is given.
        qtawesome.icon("mdi6.alert", color=warning_colour().name()).paint(painter, QRect(6, 3, 16, 16))
        painter.end()
        super().paintEvent(event)


class SummaryView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.content = Summary()
        self.figure = widgets.label(bold=True)
        self.caption = widgets.label(wrap=True)
        font = self.figure.font()
        font.setPointSizeF(2 * font.pointSizeF())
        self.figure.setFont(font)
        self.rows: list[tuple[QLabel, QLabel]] = []
        self.warnings: list[WarningLabel] = []
        self.more = FoldButton("Details")
        self.details = widgets.label(wrap=True)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._lead = widgets.row(self.figure, self.caption)
        widgets.stretch(self._lead, self.caption)
        self.figure.setContentsMargins(0, 0, 4, 0)
        self._table = QGridLayout()
        self._cautions = QVBoxLayout()
        self._table.setVerticalSpacing(2)
        self._table.setColumnStretch(0, 1)
        self._cautions.setSpacing(4)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(9, 6, 9, 4)
        layout.setSpacing(4)
        layout.addWidget(self._lead)
        layout.addLayout(self._table)
        layout.addLayout(self._cautions)
        layout.addWidget(self.more)
        layout.addWidget(self.details)
        self.more.toggled.connect(self._unfold)
        self.hide()

    def present(self, content: Summary | None) -> None:
        """Show a summary, or hide the view if there is none."""
        self.setVisible(content is not None)
        content = content or Summary()
        if content == self.content:
            return
        self.content = content
        widgets.set_text(self.figure, content.figure)
        self.caption.setText(content.caption)
        self._show_rows(content.rows)
        self._show_warnings(content.warnings)
        self.details.setText("\n".join(content.details))
        self.more.setVisible(bool(content.details))
        self._unfold()

    def text(self) -> str:
        """Return all that the summary says, whether it is folded or not."""
        shown = self.content
        rows = (f"{name}: {value}" for name, value in shown.rows)
        return "\n".join([f"{shown.figure} {shown.caption}", *rows, *shown.warnings, *shown.details]).strip()

    def _unfold(self) -> None:
        self.details.setVisible(self.more.isChecked() and bool(self.content.details))

    def _show_rows(self, rows: tuple[Row, ...]) -> None:
        while len(self.rows) < len(rows):
            name = widgets.label(wrap=True, faint=True)
            value = widgets.label()
            value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self._table.addWidget(name, len(self.rows), 0)
            self._table.addWidget(value, len(self.rows), 1)
            self.rows.append((name, value))
        for index, labels in enumerate(self.rows):
            texts = rows[index] if index < len(rows) else ("", "")
            for label, text in zip(labels, texts, strict=True):
                widgets.set_text(label, text)

    def _show_warnings(self, warnings: tuple[str, ...]) -> None:
        while len(self.warnings) < len(warnings):
            self.warnings.append(WarningLabel())
            self._cautions.addWidget(self.warnings[-1])
        for index, label in enumerate(self.warnings):
            widgets.set_text(label, warnings[index] if index < len(warnings) else "")

    def paintEvent(self, event: QPaintEvent | None) -> None:
        paint_card(self)
