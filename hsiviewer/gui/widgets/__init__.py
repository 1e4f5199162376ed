"""Small widgets in the application's style. Text that users type is never read as markup."""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

from PyQt6.QtCore import QObject, QPoint, Qt
from PyQt6.QtGui import QColor, QIcon, QKeySequence, QPalette, QPixmap
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QTabBar,
    QTabWidget,
    QToolButton,
    QTreeView,
    QVBoxLayout,
    QWidget,
)

from hsiviewer.core import Colour
from hsiviewer.gui.widgets.eliding import ElidingComboBox
from hsiviewer.gui.widgets.theme import ACCENT as ACCENT
from hsiviewer.gui.widgets.theme import icon as icon
from hsiviewer.gui.widgets.theme import text_colour as text_colour
from hsiviewer.gui.widgets.theme import theme_colour as theme_colour


def swatch(colour: Colour) -> QIcon:
    pixmap = QPixmap(28, 28)
    pixmap.fill(QColor(*colour))
    made = QIcon(pixmap)
    # Selection would tint it, and a class has one colour everywhere.
    made.addPixmap(pixmap, QIcon.Mode.Selected)
    return made


def with_native_keys(text: str) -> str:
    """Write the shortcuts in a text as the platform does. On macOS, Qt's Ctrl is the Command key."""
    native = QKeySequence.SequenceFormat.NativeText
    return re.sub(r"Ctrl\+(Shift\+)?\w+", lambda found: QKeySequence(found[0]).toString(native), text)


def tooltip(text: str) -> str:
    """Escape a text for a tooltip, and mark it as rich text so that Qt wraps it."""
    return f"<qt>{html.escape(text)}</qt>"


def label(text: str = "", wrap: bool = False, faint: bool = False, bold: bool = False) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    if wrap:
        # A long file name must not widen the panel.
        made.setMinimumWidth(40)
    if faint:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = made.font()
        font.setBold(True)
        made.setFont(font)
    return made


def set_text(target: QLabel, text: str) -> None:
    """Set a label's text, and hide the label while it is empty."""
    target.setText(text)
    target.setVisible(bool(text))


def button(text: str, tip: str, action: Callable[[], object], icon_name: str = "") -> QPushButton:
    made = QPushButton(icon(icon_name) if icon_name else QIcon(), text)
    made.setToolTip(tooltip(with_native_keys(tip)))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def run_button(what: str, action: Callable[[], object]) -> QPushButton:
    made = button("Run", f"{what} (Ctrl+R)", action, "play")
    made.setMinimumHeight(30)
    return made


def icon_button(icon_name: str, tip: str, action: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setIcon(icon(icon_name))
    made.setAutoRaise(True)
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    made.clicked.connect(lambda: action())
    return made


def combo(name: str, titles: Mapping[str, str]) -> QComboBox:
    """Make a combo box from titles by key. Each item carries its key as data."""
    made = ElidingComboBox()
    made.setAccessibleName(name)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(8)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    for key, title in titles.items():
        made.addItem(title, key)
    return made


class NumberBox(QDoubleSpinBox):
    """Shows 0.001 and 1000 alike without a tail of zeros."""

    def textFromValue(self, value: float) -> str:
        locale = self.locale()
        return f"{value:.8f}".rstrip("0").rstrip(".").replace(".", locale.decimalPoint())


def decimal_box(
    name: str, low: float, high: float, value: float, decimals: int, suffix: str = ""
) -> NumberBox:
    made = NumberBox()
    made.setAccessibleName(name)
    made.setDecimals(decimals)
    made.setRange(low, high)
    made.setValue(value)
    made.setSuffix(suffix)
    made.setKeyboardTracking(False)
    made.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    return made


def whole_box(name: str, low: int, high: int, value: int, suffix: str = "") -> QSpinBox:
    made = QSpinBox()
    made.setAccessibleName(name)
    made.setRange(low, high)
    made.setValue(value)
    made.setSuffix(suffix)
    return made


def line_edit(name: str, hint: str = "", text: str = "") -> QLineEdit:
    made = QLineEdit(text)
    made.setAccessibleName(name)
    made.setPlaceholderText(hint)
    return made


def with_browse(field: QLineEdit, browse: Callable[[], str]) -> QWidget:
    """Put a button beside a field, which fills it with what `browse` returns unless that is empty."""
    tip = f"Choose: {field.accessibleName().lower()}"
    return row(
        field, icon_button("folder-open-outline", tip, lambda: field.setText(browse() or field.text()))
    )


def average_box() -> QComboBox:
    """Make the choice of how many pixels a side a picked spectrum is averaged over."""
    made = combo("Average", {"1": "1 pixel", "3": "3 x 3", "5": "5 x 5", "7": "7 x 7"})
    made.setToolTip("An average holds less noise, if the material is wide enough")
    return made


def menu_button(text: str, tip: str, offer: Callable[[QMenu], None]) -> QPushButton:
    """Make a button with a menu, which `offer` fills anew each time that it opens."""
    made = QPushButton(text)
    made.setToolTip(tooltip(tip))
    made.setAccessibleName(text or tip)
    made.setAutoDefault(False)
    menu = QMenu(made)
    menu.aboutToShow.connect(menu.clear)
    menu.aboutToShow.connect(lambda: offer(menu))
    made.setMenu(menu)
    return made


def dialog_buttons(dialog: QDialog, accept: str) -> tuple[QDialogButtonBox, QPushButton]:
    """Return a box with Cancel and a default button of the text `accept`, and also that button."""
    box = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, dialog)
    ok = box.addButton(accept, QDialogButtonBox.ButtonRole.AcceptRole)
    assert ok
    ok.setDefault(True)
    for other in box.findChildren(QPushButton):
        other.setAutoDefault(other is ok)
        other.setIcon(QIcon())
    box.accepted.connect(dialog.accept)
    box.rejected.connect(dialog.reject)
    return box, ok


def _filled(layout: QHBoxLayout | QVBoxLayout, parts: tuple[QWidget | None, ...], margin: int) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch()
        else:
            layout.addWidget(part)
    return holder


def row(*parts: QWidget | None, margin: int = 0) -> QWidget:
    """Put widgets side by side. None stands for stretchable space."""
    return _filled(QHBoxLayout(), parts, margin)


def column(*parts: QWidget | None, margin: int = 0) -> QWidget:
    """Put widgets one below another. None stands for stretchable space."""
    return _filled(QVBoxLayout(), parts, margin)


def fill(target: QWidget, content: QWidget) -> None:
    """Make `content` take up the whole of `target`."""
    layout = QVBoxLayout(target)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(content)


def stretch(holder: QWidget, *parts: QWidget) -> None:
    """Let these parts of a row or a column share its spare room equally."""
    layout = holder.layout()
    if isinstance(layout, QBoxLayout):
        for part in parts:
            layout.setStretchFactor(part, 1)


def pad_columns(table: QTreeView) -> None:
    """Add space after each cell, for a table whose columns are only as wide as their text."""
    table.setStyleSheet("QTreeView::item { padding-right: 10px; }")


def offer(menu: QMenu, text: str, action: Callable[[], object], enabled: object = True) -> None:
    """Add an entry to a menu."""
    if made := menu.addAction(text, action):
        made.setEnabled(bool(enabled))


def pop_up(menu: QMenu, place: QPoint) -> None:
    """Show a menu at a position on the screen, and delete it when it closes."""
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.popup(place)


def menu_text(text: str) -> str:
    """Escape ampersands, which a menu would take as marks of shortcut letters."""
    return text.replace("&", "&&")


def on_context_menu(view: QAbstractItemView, fill_menu: Callable[[QMenu], None]) -> None:
    """Open a menu for a row on a right click or the Menu key, after making that row current."""

    def show(place: QPoint) -> None:
        index = view.indexAt(place)
        rows = view.viewport()
        if index.isValid() and rows:
            view.setCurrentIndex(index)
            menu = QMenu(view)
            fill_menu(menu)
            pop_up(menu, rows.mapToGlobal(place))

    view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    view.customContextMenuRequested.connect(show)


def on_edit(editor: QWidget, action: Callable[[], object]) -> None:
    """Call `action` whenever a combo box, a number box, a check box or a line of text changes."""
    name = next(
        name
        for name in ("currentIndexChanged", "valueChanged", "toggled", "textChanged")
        if hasattr(editor, name)
    )
    getattr(editor, name).connect(lambda: action())


@contextmanager
def silent(*objects: QObject) -> Iterator[None]:
    """Show the document's state in widgets without their reporting it back as an edit."""
    before = [entry.blockSignals(True) for entry in objects]
    try:
        yield
    finally:
        for entry, blocked in zip(objects, before, strict=True):
            entry.blockSignals(blocked)


def scrolling(content: QWidget) -> QScrollArea:
    """Wrap a widget in an area that scrolls only up and down."""
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setMinimumWidth(content.minimumSizeHint().width() + 16)
    return area


def tabs(name: str, pages: Iterable[tuple[str, QWidget]]) -> QTabWidget:
    made = QTabWidget()
    made.setDocumentMode(True)
    made.findChildren(QTabBar)[0].setAccessibleName(name)
    for title, page in pages:
        made.addTab(page, title)
    return made
