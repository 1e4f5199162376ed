"""Puts the panels around the image."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QByteArray, QChildEvent, QSettings, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QResizeEvent
from PyQt6.QtWidgets import (
    QMainWindow,
    QMenuBar,
    QStackedWidget,
    QTabBar,
)

from hsiviewer.core import Window, entry_points, user_path
from hsiviewer.gui import widgets
from hsiviewer.gui.app import menu_entries
from hsiviewer.gui.app.apply_model import apply_saved_model, choose_model
from hsiviewer.gui.app.autosave import Autosave
from hsiviewer.gui.app.cube_editor import CubeEditor
from hsiviewer.gui.app.docks import Docks
from hsiviewer.gui.app.exports import Exports
from hsiviewer.gui.app.menus import Menus
from hsiviewer.gui.app.project_files import ProjectFiles
from hsiviewer.gui.app.spectra_uses import spectra_uses
from hsiviewer.gui.app.status import StatusBar
from hsiviewer.gui.app.task_tabs import TaskTabs, build_parts
from hsiviewer.gui.app.toolbar import ToolBar
from hsiviewer.gui.app.tour import Tour
from hsiviewer.gui.app.welcome import Welcome
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.inset import Inset
from hsiviewer.gui.canvas.legend import Legend
from hsiviewer.gui.canvas.second_view import SecondView
from hsiviewer.gui.canvas.stack import LayerStack
from hsiviewer.gui.dialogs.batch import BatchDialog
from hsiviewer.gui.dialogs.go_to import GoToDialog
from hsiviewer.gui.dialogs.side_by_side import SideBySide
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.files.figures import Figures
from hsiviewer.gui.files.library_picker import LibraryPicker
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.panels.display import DisplayPanel
from hsiviewer.gui.panels.jobs import JobsPanel
from hsiviewer.gui.panels.layers import LayersPanel
from hsiviewer.gui.panels.metadata import MetadataPanel
from hsiviewer.gui.panels.spectra import SpectraPanel
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.extension import Extension
from hsiviewer.gui.tasks.workspace import Services
from hsiviewer.gui.widgets.banner import Banner
from hsiviewer.gui.widgets.fitting import wrap_left_title
from hsiviewer.gui.widgets.plots import Plot
from hsiviewer.io.registry import plugin_readers
from hsiviewer.project.layers import CubeLayer, Mark


class _Centre(QStackedWidget):
    """Holds the welcome page and the image, with the banner floating over whichever is shown."""

    def __init__(self) -> None:
        super().__init__()
        self.banner = Banner(self)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.banner.place()


class MainWindow(QMainWindow):
    """Builds the window's parts, and connects them to each other."""

    ended = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(Path(__file__).parents[1] / "icon.svg")))
        self.setAcceptDrops(True)
        self.hands_work_back = False
        """Whether a script gets the project when the window closes, so that nothing is lost."""
        session = Session()
        self.session = session
        self.opener = Opener(session, self)
        self.exporter = Exporter(session, self)
        self.canvas = Canvas(session)
        self.stack = LayerStack(session, self.canvas)
        self.library_picker = LibraryPicker(session, self.opener, self)
        self.editor = CubeEditor(session, self.canvas, self.opener.ask, self)
        self.legend = Legend(session, self.canvas)
        self.second = SecondView(session, self.canvas)
        self.inset = Inset(session, self.canvas)
        self.batch: BatchDialog | None = None
        self._add_tasks()
        self.figures = Figures(session, self.canvas, self.legend, self.details, self.exporter, self)
        self.projects = ProjectFiles(session, self.opener, self.exporter, self.tabs, self.canvas, self)
        self.autosave = Autosave(session, self.projects, self)
        self._add_centre()
        self.layers = LayersPanel(session, self.projects.close_cube)
        self.display = DisplayPanel(session)
        panels = {title: panel for each in self.extensions for title, panel in each.docks.items()}
        self.docks = Docks(self, self.layers, self.display, panels, self.tabs.widget, self.details)
        tools = [tool for task in self.tabs.all for tool in task.tools]
        tools += [tool for extension in self.extensions for tool in extension.tools]
        self.toolbar = ToolBar(session, self.canvas, tools)
        self.addToolBar(self.toolbar)
        self.status = StatusBar(session)
        self.setStatusBar(self.status)
        self._add_menus()

        session.told.connect(self.banner.tell)
        session.run_asked.connect(self.banner.hide)
        session.run_asked.connect(self.docks["Analysis"].raise_)
        session.inspected.connect(self._inspected)
        session.project.active_changed.connect(self._cube_changed)
        self.opener.spectra_uses = partial(spectra_uses, self.tabs, self.extensions)
        self.opener.model_given.connect(partial(apply_saved_model, session))
        self.opener.project_given.connect(
            lambda location, then: self.projects.open(user_path(location), then)
        )
        self.tabs.wanted.connect(self.docks["Analysis"].raise_)
        self.projects.changed.connect(self.show_state)
        session.project.layers_changed.connect(
            lambda: self.status.show_position(self.projects.remaining.pending)
        )
        self.autosave.timeout.connect(self.show_state)
        self.tabs.show(self.tabs.current)
        self.docks.note_first_layout()
        self.resize(1366, 740)
        self._cube_changed()
        plugin_readers()
        session.tell(*entry_points.problems)

    def _add_tasks(self) -> None:
        session = self.session
        self.spectra = SpectraPanel(
            session, self.exporter.spectra, lambda: self.on_cube(self.editor.bad_bands)
        )
        self.details = widgets.tabs("Details", [("Spectra", self.spectra)])
        self.side_by_side = cache(lambda: SideBySide(self))
        services = Services(
            session,
            self.canvas,
            self.opener,
            self.exporter,
            self.library_picker,
            self.details,
            self.spectra,
            self,
            lambda title: self.toolbar.use(title),
            lambda title: self.docks.bring_up(title),
            lambda task: self.tabs.show(task),
            self.side_by_side,
        )
        self.tabs = TaskTabs(services)
        self._extensions_by_name = build_parts("EXTENSION", services)
        self.extensions: list[Extension] = list(self._extensions_by_name.values())
        for extension in self.extensions:
            for title, page in extension.pages.items():
                self.details.setTabVisible(self.details.addTab(page, title), False)
        self.metadata = MetadataPanel(session)
        self.jobs = JobsPanel(session)
        self.details.addTab(self.metadata, "Metadata")
        self.details.addTab(self.jobs, "Jobs")
        for plot in self.details.findChildren(Plot):
            wrap_left_title(plot)

    def _add_centre(self) -> None:
        self.tour = Tour(self.opener, self.tabs)
        self.welcome = Welcome(self.opener, self.tour.start)
        views = widgets.row(self.canvas, self.second.pane)
        widgets.stretch(views, self.canvas, self.second.pane)
        page = widgets.column(views, self.second.bar, self.tour)
        widgets.stretch(page, views)
        self._centre = _Centre()
        self._centre.addWidget(self.welcome)
        self._centre.addWidget(page)
        self.banner = self._centre.banner
        self.setCentralWidget(self._centre)

    def _add_menus(self) -> None:
        bar = QMenuBar(self)
        self.setMenuBar(bar)
        menus = Menus(bar, self.session.project, self.tabs, self.canvas)
        self.menus = menus
        files = menus.menu("&File")
        exports = Exports(menus, self.exporter, self.figures, self.projects, self.tabs, self.layers, self)
        on_toolbar = [
            menu_entries.add_opening(menus, files, self.opener, self.extensions),
            *menu_entries.add_saving(menus, files, self.projects, exports.offer),
        ]
        menu_entries.add_closing(menus, files, self.projects, self.close)
        menu_entries.add_edit_menu(menus, self.figures, self.tabs, self.toolbar.group)
        view = menus.menu("&View")
        fit = menu_entries.add_zooming(menus, view, self.canvas, self.go_to)
        menu_entries.add_stepping(menus, view, self.session.project)
        menu_entries.add_layout(menus, view, self.second, self.inset, self.docks)
        menu_entries.add_cube_menu(menus, self.editor, self.extensions)
        menu_entries.add_analysis_menu(
            menus,
            self.session,
            self.tabs,
            self.escape,
            self.extensions,
            partial(choose_model, self.session, self.opener.ask),
            self.show_batch,
        )
        search = menu_entries.add_help_menu(menus, self.tour.start, self)
        self.toolbar.arrange(on_toolbar, [menus.undo, menus.redo, fit, search])

    @property
    def explore(self) -> Any:
        """Exploration's extension, which only tests and scripts ask for by name."""
        return self._extensions_by_name["exploration"]

    def on_cube(self, act: Callable[[CubeLayer], object]) -> None:
        """Call `act` with the active cube, if there is one."""
        if cube := self.session.project.active:
            act(cube)

    def go_to(self, cube: CubeLayer) -> None:
        """Ask for a pixel, centre the view on it and mark it."""
        dialog = GoToDialog(cube.cube, self)
        if dialog.exec():
            if self.canvas.zoomed_window is None:
                self.canvas.show_window(Window.at(*dialog.pixel).grown(40, cube.cube.size))
            self.canvas.centre_on((dialog.pixel[0] + 0.5, dialog.pixel[1] + 0.5))
            self.session.project.set_marks(cube, "go to", (Mark(*dialog.pixel, (255, 255, 255), 22),))
            self.session.hover(dialog.pixel)
        dialog.deleteLater()

    def show_batch(self) -> None:
        self.batch = self.batch or BatchDialog(self.session, self.opener.ask, self)
        self.batch.show()
        self.batch.raise_()

    def escape(self) -> None:
        """Give up a half-drawn shape; failing that, the newest job; failing that, the message."""
        if self.canvas.tool.cancel():
            return
        if self.session.runner.visible:
            self.session.cancel_newest()
        else:
            self.banner.hide()
            self.on_cube(lambda cube: self.session.project.set_marks(cube, "go to", ()))

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """Quit once the work is safe. The event is ignored, since a save may have to be waited for."""
        if event:
            event.ignore()
        if self.hands_work_back:
            self._quit()
        else:
            self.projects.after_saving_or_discarding(self._quit)

    def show_as_last_time(self) -> None:
        if self.restoreGeometry(QSettings().value("geometry", QByteArray(), QByteArray)):
            self.show()
        else:
            self.showMaximized()

    def _quit(self) -> None:
        self.docks.remember()
        QSettings().setValue("geometry", self.saveGeometry())
        self.hide()
        if self.hands_work_back:
            self.projects.remaining.finish()
        self.autosave.stop()
        self.session.quit()
        self.autosave.discard()
        self.ended.emit()

    def childEvent(self, event: QChildEvent | None) -> None:
        # Qt makes the tabs of stacked docks itself.
        if event and event.polished():
            child = event.child()
            if isinstance(child, QTabBar):
                child.setAccessibleName("Panels")

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event:
            event.acceptProposedAction()
            self.opener.open(_dropped_files(event))

    def _inspected(self, row: int, column: int) -> None:
        """Hand a clicked pixel to an extension, or else to the open detail page, or else toggle its pin."""
        page = self.details.currentWidget()
        if any(extension.inspect((row, column)) for extension in self.extensions):
            return
        if page and page.isVisible() and page in self.tabs.current.inspectors:
            self.tabs.current.inspectors[page]((row, column))
        else:
            self.spectra.toggle_pin(row, column)

    def show_state(self) -> None:
        """Update the title, its mark for unsaved work, and the cube's position in the status bar."""
        cube = self.session.project.active
        path = self.projects.path
        names = [cube.name] if cube else []
        if path:
            names.append(path.stem)
        title = " - ".join([*names, "hsiviewer"])
        # Qt puts its mark for unsaved work wherever the title has "[*]".
        self.setWindowTitle(title.replace("[*]", "") + "[*]")
        self.setWindowModified(self.projects.unsaved)
        self.status.show_position(self.projects.remaining.pending)

    def _cube_changed(self) -> None:
        cube = self.session.project.active
        self.show_state()
        if cube and self._centre.currentWidget() is not self.welcome:
            return
        self._centre.setCurrentIndex(int(cube is not None))
        self.banner.place()
        self.banner.raise_()
        self.docks.set_shown(cube is not None)


def _dropped_files(event: QDropEvent) -> list[str]:
    data = event.mimeData()
    return [url.toLocalFile() for url in data.urls() if url.isLocalFile()] if data else []
