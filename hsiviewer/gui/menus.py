"""The window's commands: their menus, shortcuts and when they are available."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QApplication, QMenu, QMessageBox

from hsiviewer.gui import widgets
from hsiviewer.gui.task import Command, Condition, Task
from hsiviewer.io import sample
from hsiviewer.project.layers import CubeLayer
from hsiviewer.version import VERSION

if TYPE_CHECKING:
    from hsiviewer.gui.main_window import MainWindow


def _any_cube(cube: CubeLayer) -> bool:
    return True


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._project = window.session.project
        self._conditions: dict[QAction, Condition] = {}
        self._owners: dict[QAction, Task] = {}
        self._file_menu()
        self._edit_menu()
        self._view_menu()
        self._cube_menu()
        self._analysis_menu()
        self._add(self._menu("&Help"), "About hsiviewer", self._about)
        window.toolbar.arrange([self.open, self.export_map], [self.undo, self.redo, self.fit])
        for event in (
            self._project.layers_changed,
            self._project.pins_changed,
            self._project.sketch.changed,
            self._project.endmembers.changed,
            self._project.spectral.changed,
        ):
            event.connect(self.refresh)
        self._project.regions_changed.connect(lambda changed: self.refresh())
        window.canvas.tool_changed.connect(self.refresh)
        self.refresh()

    def _menu(self, title: str) -> QMenu:
        menu = QMenu(title, self._window)
        if bar := self._window.menuBar():
            bar.addMenu(menu)
        return menu

    def _add(
        self,
        menu: QMenu,
        text: str,
        run: Callable[[], object],
        keys: str = "",
        icon: str = "",
        when: Condition | None = None,
    ) -> QAction:
        action = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        if icon:
            action.setIcon(widgets.icon(icon))
            action.setToolTip(f"{text.rstrip('…')} ({keys.split()[0]})")
        action.triggered.connect(lambda: run())
        menu.addAction(action)
        if when:
            self._conditions[action] = when
        return action

    def _add_for(self, task: Task, menu: QMenu, commands: list[Command]) -> None:
        """They are there while the task's tab is the current one."""
        for command in commands:
            self._owners[self._add(menu, command.text, command.run, when=command.when)] = task

    def _has_result(self, cube: CubeLayer) -> object:
        return self._window.task.origin(cube)

    def _file_menu(self) -> None:
        menu, opener, export = self._menu("&File"), self._window.opener, self._window.exporter
        self.open = self._add(menu, "Open…", opener.choose_files, "Ctrl+O", "folder-open-outline")
        self._add(menu, "Import a raw file or an array…", opener.choose_import)
        self._add(menu, "Open the sample scene", lambda: opener.open([sample.CUBE]))
        self._add(menu, "Open reference labels…", lambda: opener.choose_labels(False), when=_any_cube)
        self._add(menu, "Import training labels…", lambda: opener.choose_labels(True), when=_any_cube)
        self._add(menu, "Import measurements…", self._window.sensing.take_in)
        menu.addSeparator()
        self.export_map = self._add(
            menu,
            "Export map…",
            lambda: self._window.task.export(),
            "Ctrl+E",
            "export-variant",
            self._has_result,
        )
        for task in self._window.tasks:
            self._add_for(task, menu, task.exports)
        self._add(menu, "Export cube…", export.cube, when=lambda cube: not cube.measurements)
        self._add(menu, "Export regions…", export.regions, when=lambda cube: cube.regions.counts)
        self._add(menu, "Export spectra…", export.spectra, when=lambda cube: cube.pins or cube.regions.counts)
        menu.addSeparator()
        self._add(
            menu,
            "Close cube",
            lambda: self._window.on_cube(self._window.close_cube),
            "Ctrl+W",
            when=_any_cube,
        )
        self._add(menu, "Quit", self._window.close, "Ctrl+Q")

    def _edit_menu(self) -> None:
        menu, classes = self._menu("&Edit"), self._window.classes
        self.undo = self._add(
            menu,
            "Undo",
            lambda: self._travel(back=True),
            "Ctrl+Z",
            "undo",
            lambda cube: self._step(cube, back=True),
        )
        self.redo = self._add(
            menu,
            "Redo",
            lambda: self._travel(back=False),
            "Ctrl+Shift+Z Ctrl+Y",
            "redo",
            lambda cube: self._step(cube, back=False),
        )
        menu.addSeparator()
        self._add(menu, "Add class", classes.add_class, "N", when=_any_cube)
        self._add(menu, "Rename class", classes.rename_class, "F2", when=lambda cube: cube.regions.classes)
        menu.addSeparator()
        menu.addActions(self._window.toolbar.group.actions())

    def _view_menu(self) -> None:
        menu, canvas = self._menu("&View"), self._window.canvas
        self.fit = self._add(menu, "Fit the image", canvas.fit, "Ctrl+0", "fit-to-screen-outline", _any_cube)
        self._add(menu, "Zoom in", lambda: canvas.zoom(1.5), "Ctrl++ Ctrl+=", when=_any_cube)
        self._add(menu, "Zoom out", lambda: canvas.zoom(1 / 1.5), "Ctrl+-", when=_any_cube)
        menu.addSeparator()
        for dock in self._window.docks:
            if toggle := dock.toggleViewAction():
                menu.addAction(toggle)
                self._conditions[toggle] = _any_cube

    def _cube_menu(self) -> None:
        menu, editor = self._menu("&Cube"), self._window.editor
        for text, edit in (
            ("Wavelengths…", editor.wavelengths),
            ("Bad bands…", editor.bad_bands),
            ("Crop…", editor.crop),
            ("White and dark references…", editor.correct),
        ):
            self._add(
                menu, text, partial(self._window.on_cube, edit), when=lambda cube: not cube.measurements
            )

    def _analysis_menu(self) -> None:
        menu, window = self._menu("&Analysis"), self._window
        self._add(menu, "Run", lambda: window.task.run(), "Ctrl+R", when=_any_cube)
        self._add(menu, "Cancel", self._window.escape, "Esc")
        menu.addSeparator()
        for task in window.tasks:
            self._add_for(task, menu, task.commands)
        self._add(
            menu, "Simulate measurements…", window.sensing.simulate, when=lambda cube: not cube.measurements
        )
        self._add(
            menu,
            "Copy the result's command",
            lambda: self._window.on_cube(self._copy_command),
            when=self._has_result,
        )

    def _copy_command(self, cube: CubeLayer) -> None:
        task, clipboard = self._window.task, QApplication.clipboard()
        if clipboard and (origin := task.origin(cube)):
            clipboard.setText(origin.command())
            self._window.session.tell("Copied the command.", task.unsaved_input)

    def _step(self, cube: CubeLayer | None, back: bool) -> str:
        """The name of what Undo or Redo would change, if anything."""
        edited = self._window.edited(cube) if cube else None
        return (edited.undo_title if back else edited.redo_title) or "" if edited else ""

    def _travel(self, back: bool) -> None:
        self._window.canvas.tool.cancel()
        if cube := self._project.active:
            edited = self._window.edited(cube)
            (edited.undo if back else edited.redo)()

    def refresh(self) -> None:
        cube = self._project.active
        for action, task in self._owners.items():
            action.setVisible(task is self._window.task)
        for action, condition in self._conditions.items():
            action.setEnabled(bool(cube and condition(cube)))
        self._window.toolbar.group.setEnabled(cube is not None)
        self.undo.setText(f"Undo {self._step(cube, back=True)}".strip())
        self.redo.setText(f"Redo {self._step(cube, back=False)}".strip())

    def _about(self) -> None:
        QMessageBox.about(
            self._window,
            "About hsiviewer",
            f"hsiviewer {VERSION}\n\nFree software under the GNU GPL, version 3 or later.\n\n"
            f"Sample: {sample.CREDIT}.",
        )
