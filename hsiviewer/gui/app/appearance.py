"""The application's name, style and colours."""

from typing import cast

from PyQt6.QtCore import QSettings, QTimer
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

from hsiviewer.gui.widgets.theme import is_dark, text_colour

THEMES = {"system": "Like the desktop", "light": "Light", "dark": "Dark"}
_GREYS = {"light": ("#efefef", "#ffffff", "#000000"), "dark": ("#353535", "#232323", "#f0f0f0")}
"""Each theme's colours for the window, for lists and plots, and for text."""

# Fusion outlines them with a darker shade of the window, which is lost on a dark list.
_EMPTY_BOXES = "QAbstractItemView::indicator:unchecked { border: 1px solid #8c8c8c; margin: 1px; }"

Role = QPalette.ColorRole


def chosen_theme() -> str:
    theme = QSettings().value("theme")
    return theme if theme in THEMES else "system"


def choose_theme(theme: str) -> None:
    QSettings().setValue("theme", theme)
    _apply_theme()


def palette_of(theme: str) -> QPalette:
    window, base, text = map(QColor, _GREYS[theme])
    palette = QPalette(window, window)
    faint = QColor("#8c8c8c")
    for role in (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText):
        palette.setColor(role, text)
        palette.setColor(QPalette.ColorGroup.Disabled, role, faint)
    for role, colour in (
        (Role.Base, base),
        (Role.ToolTipBase, base),
        (Role.AlternateBase, window),
        (Role.Highlight, QColor("#2a7ab8")),
        (Role.HighlightedText, QColor("white")),
    ):
        palette.setColor(role, colour)
    return palette


def _apply_theme() -> None:
    app = cast(QApplication, QApplication.instance())
    theme = chosen_theme()
    # The roles that a palette does not set follow the desktop.
    palette = QPalette() if theme == "system" else palette_of(theme)
    app.setPalette(palette)
    # Faint labels have this role, which some desktops make too pale to read.
    palette.setColor(Role.PlaceholderText, text_colour(170))
    app.setPalette(palette)
    app.setStyleSheet(_EMPTY_BOXES if is_dark() else "")
    # A widget that a style sheet has touched keeps its old palette until it is polished again.
    for widget in app.allWidgets():
        if widget.styleSheet():
            widget.setStyleSheet(widget.styleSheet())


def apply_appearance(app: QApplication) -> None:
    """Give the application its names, its style and the chosen theme."""
    app.setApplicationName("hsiviewer")
    app.setOrganizationName("hsiviewer")
    app.setDesktopFileName("hsiviewer")
    app.setStyle("Fusion")
    _apply_theme()
    if hints := app.styleHints():
        # Queued, since Qt takes the desktop's new palette only after this signal.
        hints.colorSchemeChanged.connect(lambda: QTimer.singleShot(0, _apply_theme))
