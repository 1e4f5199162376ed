"""Where the panels sit, and how that is remembered."""

import math

from PyQt6.QtCore import QByteArray, QEvent, QSettings, Qt
from PyQt6.QtWidgets import QAbstractButton, QDockWidget, QMainWindow, QStyle, QTabWidget, QToolBar, QWidget

from hsiviewer.gui import widgets

Area = Qt.DockWidgetArea
_LAYOUT_VERSION = 2
_IMAGE_SHARE = 0.505
"""The share of the window's area that the default layout leaves to the image."""


class _Dock(QDockWidget):
    """A dock with our icons on its buttons, since the style's are black and lost in the dark theme."""

    def event(self, event: QEvent | None) -> bool:
        handled = super().event(event)
        if event and event.type() in (QEvent.Type.Show, QEvent.Type.StyleChange):
            for role, icon in (("float", "dock-window"), ("close", "close")):
                if button := self.findChild(QAbstractButton, f"qt_dockwidget_{role}button"):
                    button.setIcon(widgets.icon(icon))
        return handled


class Docks(dict[str, QDockWidget]):
    """Holds the docks by their titles.

    At first there is one column beside the image, and one strip under it.
    """

    def __init__(
        self,
        window: QMainWindow,
        layers: QWidget,
        display: QWidget,
        of_tasks: dict[str, QWidget],
        analysis: QWidget,
        details: QTabWidget,
    ) -> None:
        super().__init__()
        self._window = window
        self._shown = False
        self._first_layout = QByteArray()
        self._before_hiding: QByteArray | None = None
        self._of_tasks = of_tasks
        window.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        self._add("Layers", layers, Area.BottomDockWidgetArea)
        self._add("Analysis", analysis, Area.RightDockWidgetArea, titled=False)
        self._add("Display", display, Area.RightDockWidgetArea, titled=False)
        for title, panel in of_tasks.items():
            self._add(title, panel, Area.RightDockWidgetArea)
        self._add("Details", details, Area.BottomDockWidgetArea, titled=False)
        for title in of_tasks:
            window.tabifyDockWidget(self["Analysis"], self[title])
        self.enlarge = widgets.icon_button(
            "arrow-expand-vertical", "Enlarge or shrink this panel", self._enlarge
        )
        details.setCornerWidget(self.enlarge)

    def _add(self, title: str, content: QWidget, area: Area, titled: bool = True) -> None:
        """Add a dock. One whose content has tabs or a heading of its own need not be `titled`."""
        dock = _Dock(title, self._window)
        self[title] = dock
        dock.setObjectName(title)
        dock.setWidget(content)
        if not titled:
            dock.setTitleBarWidget(QWidget())
        self._window.addDockWidget(area, dock)
        if action := dock.toggleViewAction():
            action.triggered.connect(lambda shown: self.bring_up(title) if shown else None)

    @property
    def all_hidden(self) -> bool:
        """Whether `toggle_all` has hidden the panels."""
        return self._before_hiding is not None

    def toggle_all(self) -> None:
        """Hide every panel, or bring back those that were shown, each in its place."""
        if self._before_hiding is not None:
            self._window.restoreState(self._before_hiding, _LAYOUT_VERSION)
            self._before_hiding = None
        elif self._shown:
            self._before_hiding = self._window.saveState(_LAYOUT_VERSION)
            for dock in self.values():
                dock.hide()

    def bring_up(self, title: str) -> None:
        """Show a dock in front. If all are hidden, the others come back with it."""
        if self.all_hidden:
            self.toggle_all()
        self[title].show()
        self[title].raise_()

    def note_first_layout(self) -> None:
        """Keep the present layout for `reset`. Call this once the toolbar is in place too."""
        self._first_layout = self._window.saveState(_LAYOUT_VERSION)

    def set_shown(self, shown: bool) -> None:
        """Show or hide all docks. They come back as they were left."""
        self.remember()
        self._shown = shown
        self._before_hiding = None
        for dock in self.values():
            dock.setVisible(shown)
        if shown:
            layout = QSettings().value("layout", QByteArray(), QByteArray)
            if not self._window.restoreState(layout, _LAYOUT_VERSION):
                self._arrange()

    def remember(self) -> None:
        if self._shown:
            QSettings().setValue("layout", self._before_hiding or self._window.saveState(_LAYOUT_VERSION))

    def reset(self) -> None:
        self._before_hiding = None
        self._window.restoreState(self._first_layout, _LAYOUT_VERSION)
        self._arrange()

    def _arrange(self) -> None:
        """Give the docks their default visibility and sizes."""
        window = self._window
        analysis = self["Analysis"]
        strip = [self["Layers"], self["Details"]]
        for title, dock in self.items():
            dock.setVisible(title not in self._of_tasks)
        letter = window.fontMetrics().averageCharWidth()
        column = max(52 * letter, analysis.minimumSizeHint().width())
        width = window.width() - column - self._gap
        window.resizeDocks([analysis], [column], Qt.Orientation.Horizontal)
        window.resizeDocks(strip, [46 * letter, width - 46 * letter - self._gap], Qt.Orientation.Horizontal)
        window.resizeDocks([self["Details"]], [self._strip_height(width)], Qt.Orientation.Vertical)

    @property
    def _gap(self) -> int:
        style = self._window.style()
        return style.pixelMetric(QStyle.PixelMetric.PM_DockWidgetSeparatorExtent) if style else 0

    def _strip_height(self, image_width: int) -> int:
        """Return the height that is left under an image that has its share, up to 28% of the window's."""
        window = self._window
        bars = window.menuWidget(), window.findChild(QToolBar), window.statusBar()
        room = window.height() - sum(bar.sizeHint().height() for bar in bars if bar) - self._gap
        image = math.ceil(_IMAGE_SHARE * window.width() * window.height() / max(image_width, 1))
        return max(min(room - image, window.height() * 28 // 100), 1)

    def _enlarge(self) -> None:
        """Enlarge the details to half the window for a large table or a plot, or shrink them back."""
        details = self["Details"]
        half = self._window.height() // 2
        image = self._window.centralWidget()
        is_large = details.height() > 0.8 * half
        height = self._strip_height(image.width()) if is_large and image else half
        self._window.resizeDocks([details], [height], Qt.Orientation.Vertical)
