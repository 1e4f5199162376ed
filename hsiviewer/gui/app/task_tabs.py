"""The tasks' tabs. The open one decides the detail tabs, the tools, and what Undo works on."""

import importlib
from importlib.util import find_spec
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Tool
from hsiviewer.gui.canvas.pixel_tools import Inspect
from hsiviewer.gui.tasks.panel import ResultPage
from hsiviewer.gui.tasks.workspace import Services, Workspace
from hsiviewer.project.history import History
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.regions import Regions
from hsiviewer.tasks import PACKAGES

_RENAMED = {"Enhance": "Infer bands"}
"""The titles that older projects know the tabs by."""


def build_parts(declared_as: str, services: Services) -> dict[str, Any]:
    """Build the `WORKSPACE` or the `EXTENSION` of each task that has one, by the names of their packages."""
    found = {}
    for package in PACKAGES.values():
        name = f"hsiviewer.gui.tasks.{package}.workspace"
        if not find_spec(name):
            continue
        kind = getattr(importlib.import_module(name), declared_as, None)
        if kind:
            found[package] = kind(services)
    return found


class TaskTabs(QObject):
    changed = pyqtSignal(arguments=[])
    wanted = pyqtSignal(arguments=[])
    """A task was called for. It may be the current one, behind another panel."""

    def __init__(self, services: Services) -> None:
        super().__init__()
        self._services = services
        self._details = services.details
        self.by_name: dict[str, Workspace] = build_parts("WORKSPACE", services)
        self.all = list(self.by_name.values())
        self.current = self.all[0]
        self._filled: ResultPage | None = None
        self.widget = widgets.tabs("Task", ((task.title, task.panel) for task in self.all))
        for index, task in enumerate(self.all):
            self.widget.setTabToolTip(index, task.about)
            for title, page in task.details.items():
                self._details.addTab(page, title)
        self.widget.currentChanged.connect(lambda index: self.show(self.all[index]))
        self._details.currentChanged.connect(self._details_changed)
        services.canvas.tool_changed.connect(self._tool_changed)
        services.session.project.layers_changed.connect(self._follow_result)

    def show(self, task: Workspace) -> None:
        """Make a task the current one, with its detail tabs."""
        self.wanted.emit()
        if task.shown:
            return
        before = self.current
        self.current = task
        task.shown = True
        self.widget.setCurrentIndex(self.all.index(task))
        self._show_details()
        if before is not task:
            if self._services.canvas.tool in before.tools:
                self._services.use_tool("Inspect")
            before.set_shown(False)
        task.set_shown(True)
        self.changed.emit()

    def edited(self, cube: CubeLayer) -> History[Any] | Regions:
        """Return what Undo works on: whatever the tool edits, or the tab's input if the tool only looks."""
        tool = self._services.canvas.tool
        task = self.current
        if type(tool) in (Tool, Inspect):
            history = task.tools[0].history if task.tools else task.history
            return history or cube.regions
        return tool.history or cube.regions

    def state(self) -> dict[str, Any]:
        """Return what a project keeps of the tabs: the methods' settings, and which tab is open."""
        methods = {picker.task: picker.state() for task in self.all for picker in task.pickers}
        return {"methods": methods, "task": self.current.title}

    def restore(self, state: dict[str, Any]) -> None:
        title = _RENAMED.get(state.get("task", ""), state.get("task"))
        self.show(next((task for task in self.all if task.title == title), self.current))
        for picker in (picker for task in self.all for picker in task.pickers):
            if picker.task in state.get("methods", {}):
                picker.restore(state["methods"][picker.task])

    def _show_details(self) -> None:
        """Show the current task's detail tabs, and hide those of the others."""
        if self._details.tabText(self._details.currentIndex()) != "Jobs":
            self._details.setCurrentWidget(self._services.spectra)
        for task in self.all:
            for page in task.details.values():
                self._details.setTabVisible(self._details.indexOf(page), task is self.current)
        self._filled = None
        self._follow_result()

    def _follow_result(self) -> None:
        """The task's own tab replaces the spectra when it first has something to show, and not before."""
        cube = self._services.session.project.active
        spectra = self._services.spectra
        before = self._filled
        pages = [page for page in self.current.details.values() if isinstance(page, ResultPage)]
        self._filled = next((page for page in pages if cube and page.has_result(cube)), None)
        if self._filled is not before and self._details.currentWidget() is (before or spectra):
            self._details.setCurrentWidget(self._filled or spectra)

    def _details_changed(self) -> None:
        if self._details.currentWidget() in self.current.inspectors:
            self._services.use_tool("Inspect")

    def _tool_changed(self) -> None:
        for task in self.all:
            if self._services.canvas.tool in task.tools:
                self.show(task)
