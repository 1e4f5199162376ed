"""A task's part of the window. Its package's `workspace.py` has a subclass, under the name `WORKSPACE`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PyQt6.QtWidgets import QTabWidget, QWidget

from hsiviewer.core import Provenance
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.dialogs.side_by_side import SideBySide
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.files.library_picker import LibraryPicker
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.panels.spectra import SpectraPanel
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.controller import Controller
from hsiviewer.gui.tasks.panel import TaskPanel
from hsiviewer.gui.widgets.method_picker import MethodPicker
from hsiviewer.project.history import History
from hsiviewer.project.layers import CubeLayer

Condition = Callable[[CubeLayer], object]


@dataclass(frozen=True)
class Command:
    """An entry of a menu, which is enabled `when` that is true of the active cube."""

    text: str
    run: Callable[[], object]
    when: Condition = lambda cube: True
    keys: str = ""
    about: str = ""
    """A line for the Export dialog and the search for commands."""


def export_command(
    what: str, about: str, run: Callable[[], object], when: Condition = lambda cube: True
) -> Command:
    return Command(f"Export {what}…", run, when, about=about)


@dataclass(frozen=True)
class LibraryUse:
    """What a task does with a spectral library that the user opens."""

    title: str
    about: str
    take: Callable[[str], None]
    usual: bool = True
    """Whether a library that is dropped on the window goes to it, while the task's tab is open."""
    takes_patterns: bool = False
    """Whether it also takes a pattern's file."""


@dataclass(frozen=True)
class TourStep:
    """One step of the guided tour of the sample scene."""

    text: str
    prepare: Callable[[], object]
    """Sets the window up for what the text asks of the user."""


@dataclass(frozen=True, eq=False)
class Services:
    """What the window offers a workspace, which hands on to each of its widgets what that one uses."""

    session: Session
    canvas: Canvas
    opener: Opener
    exporter: Exporter
    library_picker: LibraryPicker
    details: QTabWidget
    spectra: SpectraPanel
    dialog_parent: QWidget
    use_tool: Callable[[str], None]
    show_dock: Callable[[str], None]
    show_task: Callable[["Workspace"], None]
    side_by_side: Callable[[], SideBySide]


class Workspace:
    """A task's tab, and what the task adds to the window's menus, tools and tabs under the image."""

    title: str
    about = ""
    """What the task does, in a line."""
    product = "map", "The task's result"
    """What `export` writes: its name, and a line about it."""
    controller: Controller
    panel: TaskPanel

    def __init__(self, services: Services) -> None:
        self._services = services
        self._project = services.session.project
        self._exporter = services.exporter
        self.shown = False
        self.details: dict[str, QWidget] = {}
        """Its tabs under the image."""
        self.exports: list[Command] = []
        """Its entries in the Export dialog, after its main product."""
        self.commands: list[Command] = []
        """Its entries in the Analysis menu, while its tab is open."""
        self.edits: list[Command] = []
        """Its entries in the Edit menu, which are there at all times."""
        self.shortcuts: list[Command] = []
        """Its commands that have keys, but no entry in a menu."""
        self.tools: list[Tool] = []
        """Its tools on the canvas. Taking one up opens the tab, and leaving the tab puts it down."""
        self.inspectors: dict[QWidget, Callable[[tuple[int, int]], None]] = {}
        """The detail tabs that a click with the Inspect tool goes to, while they are open."""
        self.library_use: LibraryUse | None = None
        self.tour_steps: list[TourStep] = []
        self.history: History[Any] | None = None
        """What Undo works on, if the task has no tool."""

    @property
    def pickers(self) -> list[MethodPicker]:
        return [self.controller.picker]

    def result(self, cube: CubeLayer) -> Any:
        """Return the task's `Result` on that cube, or None."""
        raise NotImplementedError

    def origin(self, cube: CubeLayer) -> Provenance | None:
        """Return the provenance of what `export` writes. Its command is the one that is copied."""
        result = self.result(cube)
        return result.origin if result else None

    @property
    def main_export(self) -> Command:
        def run() -> None:
            if self._project.active:
                self.export(self._project.active)

        return export_command(*self.product, run, self.origin)

    def export(self, cube: CubeLayer) -> None:
        """Ask for a file, and write the task's main product to it."""
        result = self.result(cube)
        self._exporter.export_map(
            self.product[0], result.origin.method, lambda path, keep, job: result.save(path, job, keep)
        )

    def set_shown(self, shown: bool) -> None:
        self.shown = shown
        self.controller.live.set_shown(shown)

    def on_result(
        self, text: str, act: Callable[[Any], object], when: Callable[[Any], object] = bool, about: str = ""
    ) -> Command:
        """Make a command that acts on the active cube's result, and is enabled `when` that is true of it."""

        def run() -> None:
            cube = self._project.active
            result = self.result(cube) if cube else None
            if result:
                act(result)

        def is_enabled(cube: CubeLayer) -> bool:
            result = self.result(cube)
            return bool(result and when(result))

        return Command(text, run, is_enabled, about=about)

    def export_of_result(
        self, what: str, about: str, act: Callable[[Any], object], when: Callable[[Any], object] = bool
    ) -> Command:
        return self.on_result(f"Export {what}…", act, when, about)
