"""Content that folds away under a heading."""

from PyQt6.QtCore import QSettings, Qt
from PyQt6.QtWidgets import QStyle, QStyleOptionToolButton, QToolButton, QVBoxLayout, QWidget

from hsiviewer.gui import widgets


class FoldButton(QToolButton):
    """A button that is checked while its content is open. With a `setting`, it starts as it was last left."""

    def __init__(self, title: str, setting: str = "", is_open: bool = False) -> None:
        super().__init__()
        self._setting = f"unfolded/{setting}" if setting else ""
        self.setText(title)
        self.setCheckable(True)
        self.setAutoRaise(True)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setChecked(QSettings().value(self._setting, is_open, bool) if setting else is_open)
        self._show_arrow()
        self.toggled.connect(self._toggled)

    def _show_arrow(self) -> None:
        self.setIcon(widgets.icon("chevron-down" if self.isChecked() else "chevron-right"))

    def _toggled(self, is_open: bool) -> None:
        self._show_arrow()
        if self._setting:
            QSettings().setValue(self._setting, is_open)

    def initStyleOption(self, option: QStyleOptionToolButton | None) -> None:
        """The arrow shows its state. Drawn as pressed, it would look like a tool that is in use."""
        super().initStyleOption(option)
        if option:
            option.state &= ~QStyle.StateFlag.State_On


class Section(QWidget):
    """Content that is folded away until its heading is clicked."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.heading = FoldButton(title)
        self.heading.toggled.connect(content.setVisible)
        widgets.fill(self, widgets.column(self.heading, content))
        content.hide()
        self._content = content

    def add(self, part: QWidget) -> None:
        """Insert a widget above the rest of the content."""
        layout = self._content.layout()
        if isinstance(layout, QVBoxLayout):
            layout.insertWidget(0, part)
