"""The part of the window of a task that has no tab. Its `workspace.py` names a subclass `EXTENSION`."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from hsiviewer.gui.canvas.canvas import Tool
from hsiviewer.gui.tasks.workspace import Command, LibraryUse, Services


class Extension:
    """Declares what a task adds to the window, whichever tab is open."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._session = services.session
        self._project = services.session.project
        self.pages: dict[str, QWidget] = {}
        """Its tabs under the image, by title. They are hidden until it shows them."""
        self.docks: dict[str, QWidget] = {}
        """Its panels, by title. They lie behind the tasks' tabs."""
        self.tools: list[Tool] = []
        self.imports: dict[str, Callable[[], object]] = {}
        """Its ways to import files, by title, for the search for commands. They need no open cube."""
        self.cube_commands: list[Command] = []
        """Its entries in the Cube menu."""
        self.analysis_commands: list[Command] = []
        """Its entries in the Analysis menu."""
        self.library_use: LibraryUse | None = None

    def inspect(self, pixel: tuple[int, int]) -> bool:
        """Take a click with the Inspect tool if it is waiting for one, and return whether it did."""
        return False
