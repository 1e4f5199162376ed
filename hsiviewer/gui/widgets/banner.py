"""The strip above the image that carries errors and notices."""

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QPaintEvent
from PyQt6.QtWidgets import QFrame, QSizePolicy, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.widgets.card import paint_card

_NOTICE_MS = 12_000


class Banner(QFrame):
    """Shows an error until it is dismissed or replaced, or a notice for a few seconds.

    It floats over its parent, so that the image never shifts under a stroke.
    """

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.is_error = False
        self.message = widgets.label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setSizePolicy(QSizePolicy.Policy.Expanding, self.message.sizePolicy().verticalPolicy())
        widgets.fill(
            self, widgets.row(self.message, widgets.icon_button("close", "Dismiss", self.hide), margin=6)
        )
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def tell(self, text: str, is_error: bool) -> None:
        if self.is_error and self.isVisible() and not is_error:
            # Several files may have been opened together, and a notice must not hide the one that failed.
            text = f"{self.message.text().splitlines()[0]}\n{text}"
            is_error = True
        self.is_error = is_error
        self.message.setText(text)
        self.update()
        self.place()
        self.show()
        self.raise_()
        if is_error:
            self._timer.stop()
        else:
            self._timer.start(_NOTICE_MS)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        paint_card(self, QColor("#d6453d" if self.is_error else "#3b82c4"))

    def place(self) -> None:
        """Lay the banner along the top of its parent, as high as its text needs."""
        if parent := self.parentWidget():
            width = parent.width() - 12
            self.setGeometry(6, 6, width, max(self.message.heightForWidth(width - 50), 24) + 16)
