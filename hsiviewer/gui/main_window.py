"""Puts the panels around the image."""

from collections.abc import Callable, Iterable
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PyQt6.QtWidgets import (
    QDockWidget,
    QFrame,
    QMainWindow,
    QMessageBox,
    QScrollArea,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from hsiviewer.evaluate.classification import Classification
from hsiviewer.gui import widgets
from hsiviewer.gui.banner import Banner
from hsiviewer.gui.classifying import Classifying
from hsiviewer.gui.compare_dialog import CompareDialog
from hsiviewer.gui.cube.editing import CubeEditor
from hsiviewer.gui.cube.metadata import MetadataPanel
from hsiviewer.gui.detect.workspace import DetectWorkspace
from hsiviewer.gui.enhance.workspace import EnhanceWorkspace
from hsiviewer.gui.exporting import Exporter
from hsiviewer.gui.image.canvas import Canvas, Tool
from hsiviewer.gui.image.legend import Legend
from hsiviewer.gui.image.pixel_tools import Inspect
from hsiviewer.gui.image.stack import LayerStack
from hsiviewer.gui.library import Librarian
from hsiviewer.gui.menus import Menus
from hsiviewer.gui.opening import Opener
from hsiviewer.gui.panels.accuracy import AccuracyPanel
from hsiviewer.gui.panels.classes import ClassesPanel
from hsiviewer.gui.panels.classify import ClassifyPanel
from hsiviewer.gui.panels.display import DisplayPanel
from hsiviewer.gui.panels.explain import ExplainPanel
from hsiviewer.gui.panels.jobs import JobsPanel
from hsiviewer.gui.panels.layers import LayersPanel
from hsiviewer.gui.panels.spectra import SpectraPanel
from hsiviewer.gui.panels.training import TrainingPanel
from hsiviewer.gui.sensing import Sensing
from hsiviewer.gui.session import Session
from hsiviewer.gui.side_by_side import SideBySide
from hsiviewer.gui.status import StatusBar
from hsiviewer.gui.task import Command, Task
from hsiviewer.gui.toolbar import ToolBar
from hsiviewer.gui.unmix.workspace import UnmixWorkspace
from hsiviewer.gui.welcome import Welcome
from hsiviewer.project.history import History
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.regions import LOCATION, Regions

Area = Qt.DockWidgetArea


class _Centre(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.banner = Banner(self)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.banner.place()


def _scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setMinimumWidth(content.minimumSizeHint().width() + 16)
    return area


def _tabs(pages: Iterable[tuple[str, QWidget]]) -> QTabWidget:
    tabs = QTabWidget()
    tabs.setDocumentMode(True)
    for title, page in pages:
        tabs.addTab(page, title)
    return tabs


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(widgets.icon("cube-outline"))
        self.setAcceptDrops(True)
        self.session = session = Session()
        self.opener = Opener(session, self)
        self.exporter = Exporter(session, self)
        self.canvas = Canvas(session)
        self.stack = LayerStack(session, self.canvas)
        self.librarian = Librarian(session, self.opener, self)
        self.sensing = Sensing(session, self.opener, self.exporter, self)
        self.editor = CubeEditor(self)
        self.legend = Legend(session)
        self.welcome = Welcome(self.opener)
        self._centre = _Centre()
        self._centre.addWidget(self.welcome)
        self._centre.addWidget(widgets.row(self.canvas, self.legend))
        self.banner = self._centre.banner
        self.setCentralWidget(self._centre)
        self.layers = LayersPanel(session, self.close_cube)
        self.display = DisplayPanel(session)
        self.classes = ClassesPanel(session, lambda: self.opener.choose_labels(True))
        self.classifying = Classifying(session, self.canvas)
        self.classify = ClassifyPanel(session, self.classes, self.classifying)
        self.spectra = SpectraPanel(
            session, self.exporter.spectra, lambda: self.on_cube(self.editor.bad_bands)
        )
        self.metadata = MetadataPanel(session)
        self.jobs = JobsPanel(session)
        self.accuracy = AccuracyPanel(session, self.exporter.table, self.show_comparison)
        self.explain = ExplainPanel(session)
        self.training = TrainingPanel()
        self.comparison: CompareDialog | None = None
        self.detect = DetectWorkspace(self)
        self.unmix = UnmixWorkspace(self)
        self.enhance = EnhanceWorkspace(self)
        self.tasks = [self._classify_task(), self.detect.task, self.unmix.task, self.enhance.task]
        self._side_by_side: SideBySide | None = None
        self.task = self.tasks[0]
        self.analysis = _tabs((task.title, _scrolling(task.panel)) for task in self.tasks)
        pages = [page for task in self.tasks for page in task.details.items()]
        self.details = _tabs(
            [("Spectra", self.spectra), *pages, ("Metadata", self.metadata), ("Jobs", self.jobs)]
        )
        self.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        self.docks = [
            self._dock("Layers", self.layers, Area.LeftDockWidgetArea),
            self._dock("Display", _scrolling(self.display), Area.LeftDockWidgetArea),
            self._dock("Analysis", self.analysis, Area.RightDockWidgetArea),
            self._dock("Details", self.details, Area.BottomDockWidgetArea),
        ]
        self.toolbar = ToolBar(session, self.canvas, [tool for task in self.tasks for tool in task.tools])
        self.addToolBar(self.toolbar)
        self.status = StatusBar(session)
        self.setStatusBar(self.status)
        self.menus = Menus(self)
        session.told.connect(self.banner.tell)
        session.inspected.connect(self._inspected)
        session.project.active_changed.connect(self._cube_changed)
        session.project.result_changed.connect(self._show_training)
        self.classifying.trained.connect(self._show_training)
        self.details.currentChanged.connect(self._details_changed)
        self.analysis.currentChanged.connect(lambda index: self.show_task(self.tasks[index]))
        self.opener.spectra_given.connect(self._take_spectra)
        self.canvas.tool_changed.connect(self._tool_changed)
        self.classifying.live.set_shown(True)
        self._show_details()
        self.resize(1366, 740)
        self._cube_changed()

    def show_task(self, task: Task) -> None:
        if task is not self.task:
            before, self.task = self.task, task
            self.analysis.setCurrentIndex(self.tasks.index(task))
            self._show_details()
            if self.canvas.tool in before.tools:
                self.toolbar.tool_actions["Inspect"].trigger()
            before.set_shown(False)
            task.set_shown(True)
            self.menus.refresh()

    def side_by_side(self) -> SideBySide:
        self._side_by_side = self._side_by_side or SideBySide(self)
        return self._side_by_side

    def edited(self, cube: CubeLayer) -> History[Any] | Regions:
        """What Undo works on: whatever the tool edits, and with a tool that only looks, the tab's input."""
        tool = self.canvas.tool
        if type(tool) in (Tool, Inspect):
            return (self.task.tools[0].history if self.task.tools else self.task.history) or cube.regions
        return tool.history or cube.regions

    def on_cube(self, act: Callable[[CubeLayer], object]) -> None:
        if cube := self.session.project.active:
            act(cube)

    def close_cube(self, cube: CubeLayer) -> None:
        if self._may_discard([cube]):
            self.session.project.close_cube(cube)

    def show_comparison(self) -> None:
        if self.comparison is None:
            self.comparison = CompareDialog(self.session, self.classifying.picker, self.exporter.table, self)
        self.comparison.show()
        self.comparison.raise_()

    def escape(self) -> None:
        """Give up a half-drawn shape; failing that, the newest job; failing that, the message."""
        if self.canvas.tool.cancel():
            return
        if self.session.runner.visible:
            self.session.cancel_newest()
        else:
            self.banner.hide()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._may_discard(self.session.project.cubes):
            self.hide()
            self.session.close()
        elif event:
            event.ignore()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event:
            event.acceptProposedAction()
            self.opener.open(_dropped_files(event))

    def _dock(self, title: str, content: QWidget, area: Area) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(content)
        if isinstance(content, QTabWidget):
            # The tabs are its title.
            dock.setTitleBarWidget(QWidget())
        self.addDockWidget(area, dock)
        return dock

    def _classify_task(self) -> Task:
        export, classifying = self.exporter, self.classifying

        def result(cube: CubeLayer) -> Classification | None:
            return cube.current_result.result if cube.current_result else None

        return Task(
            "Classify",
            self.classify,
            {"Accuracy": self.accuracy, "Explain": self.explain, "Training": self.training},
            classifying.run,
            lambda cube: found.origin if (found := result(cube)) else None,
            export.map,
            [
                Command("Export confidence…", export.confidence, result),
                Command(
                    "Export error map…",
                    export.errors,
                    lambda cube: cube.current_result and cube.current_result.scored,
                ),
                Command("Export model…", export.model, result),
            ],
            [
                Command("Suggest where to draw", classifying.suggest, result),
                Command("Compare methods…", self.show_comparison, lambda cube: True),
            ],
            f"It reads {LOCATION}, which File > Export regions writes.",
            classifying.live.set_shown,
            inspectors={self.explain: self.explain.explain},
        )

    def _show_details(self) -> None:
        """Only the current task's tabs. Its first one takes over, unless the task is the usual one."""
        if self.details.currentWidget() is not self.jobs:
            self.details.setCurrentWidget(self.spectra)
        for task in self.tasks:
            for page in task.details.values():
                self.details.setTabVisible(self.details.indexOf(page), task is self.task)
        if self.task is not self.tasks[0]:
            self.details.setCurrentWidget(next(iter(self.task.details.values())))
        self._show_training()

    def _inspected(self, row: int, column: int) -> None:
        page = self.details.currentWidget()
        if page and page.isVisible() and page in self.task.inspectors:
            self.task.inspectors[page]((row, column))
        else:
            self.spectra.toggle_pin(row, column)

    def _details_changed(self) -> None:
        if self.details.currentWidget() in self.task.inspectors:
            self.toolbar.tool_actions["Inspect"].trigger()

    def _tool_changed(self) -> None:
        for task in self.tasks:
            if self.canvas.tool in task.tools:
                self.show_task(task)

    def _take_spectra(self, location: str) -> None:
        if self.task.take_library is None or location.lower().endswith(".json"):
            self.show_task(self.detect.task)
        if self.task.take_library:
            self.task.take_library(location)

    def _show_training(self, losses: list[float] | None = None) -> None:
        """The tab is there while a method trains, and while its result is the current one."""
        cube = self.session.project.active
        layer = cube.current_result if cube else None
        learned = {"loss": losses} if losses else layer.result.learned if layer and layer.result else {}
        learned = learned if self.task is self.tasks[0] else {}
        if learned:
            self.training.show_learned(learned)
        elif self.details.currentWidget() is self.training:
            self.details.setCurrentWidget(self.spectra)
        self.details.setTabVisible(self.details.indexOf(self.training), bool(learned))
        if learned and losses and len(losses) == 1:
            self.details.setCurrentWidget(self.training)

    def _cube_changed(self) -> None:
        cube = self.session.project.active
        self.setWindowTitle(f"{cube.name} - hsiviewer" if cube else "hsiviewer")
        if cube and self._centre.currentWidget() is not self.welcome:
            return
        self._centre.setCurrentIndex(int(cube is not None))
        self.banner.right_margin = self.legend.width() if cube else 0
        self.banner.place()
        self.banner.raise_()
        for dock in self.docks:
            dock.setVisible(cube is not None)
        layers, display, analysis, details = self.docks
        letter = self.fontMetrics().averageCharWidth()
        self.resizeDocks([layers, analysis], [38 * letter, 48 * letter], Qt.Orientation.Horizontal)
        self.resizeDocks([layers, display], [2, 3], Qt.Orientation.Vertical)
        self.resizeDocks([details], [max(self.height() * 28 // 100, 200)], Qt.Orientation.Vertical)

    def _may_discard(self, cubes: list[CubeLayer]) -> bool:
        if not any(cube.regions.unsaved for cube in cubes):
            return True
        buttons = QMessageBox.StandardButton
        question = (
            "The drawn regions have not been exported, and would be lost.\nFile > Export regions keeps them."
        )
        answer = QMessageBox.warning(
            self, "Discard the regions?", question, buttons.Discard | buttons.Cancel, buttons.Cancel
        )
        return answer == buttons.Discard


def _dropped_files(event: QDropEvent) -> list[str]:
    data = event.mimeData()
    return [url.toLocalFile() for url in data.urls() if url.isLocalFile()] if data else []
