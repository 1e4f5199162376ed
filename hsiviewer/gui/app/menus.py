"""Makes the menus' actions, and keeps them enabled only while they can act."""

from collections.abc import Callable, Iterator
from functools import partial

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMenu, QMenuBar

from hsiviewer.gui import widgets
from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.dialogs.command_search import Entry
from hsiviewer.gui.tasks.workspace import Command, Condition, Workspace
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project import INPUTS, Project


def any_cube(cube: CubeLayer) -> bool:
    return True


def _actions_in(holder: QMenu | QMenuBar, place: str) -> Iterator[tuple[QAction, str]]:
    """Yield each action in a menu and its submenus, with its place, such as "View > Theme" for a theme."""
    for action in holder.actions():
        if (menu := action.menu()) is not None:
            title = action.text().replace("&", "")
            yield from _actions_in(menu, f"{place} > {title}" if place else title)
        elif not action.isSeparator():
            yield action, place


class Menus:
    """Holds every action, with the condition on the active cube under which it is enabled."""

    def __init__(self, bar: QMenuBar, project: Project, tabs: TaskTabs, canvas: Canvas) -> None:
        self._bar = bar
        self._project = project
        self._tabs = tabs
        self._canvas = canvas
        self.conditions: dict[QAction, Condition] = {}
        self._ticks: dict[QAction, Condition] = {}
        self._owners: dict[QAction, Workspace] = {}
        self._outside: dict[QAction, str] = {}
        self.undo = self.add(
            None, "Undo", lambda: self._travel(back=True), "Ctrl+Z", "undo", self._undo_title
        )
        self.redo = self.add(
            None, "Redo", lambda: self._travel(back=False), "Ctrl+Shift+Z Ctrl+Y", "redo", self._redo_title
        )
        inputs = (project.input(each).changed for each in INPUTS)
        for event in (project.layers_changed, project.pins_changed, *inputs):
            event.connect(self.refresh)
        project.regions_changed.connect(lambda changed: self.refresh())
        canvas.tool_changed.connect(self.refresh)
        tabs.changed.connect(self.refresh)

    def menu(self, title: str) -> QMenu:
        menu = QMenu(title, self._bar)
        self._bar.addMenu(menu)
        return menu

    def add(
        self,
        menu: QMenu | None,
        text: str,
        run: Callable[[], object],
        keys: str = "",
        icon: str = "",
        when: Condition | None = None,
        about: str = "",
    ) -> QAction:
        """Make an action, and add it to `menu` if one is given.

        `keys` holds shortcuts with spaces between them. With `when`, the action is enabled only while there
        is an active cube for which that holds.
        """
        action = QAction(text, self._bar)
        action.setWhatsThis(about)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        if icon:
            action.setIcon(widgets.icon(icon))
            action.setToolTip(widgets.with_native_keys(f"{text.rstrip('…')} ({keys.split()[0]})"))
        action.triggered.connect(lambda: run())
        if menu is not None:
            menu.addAction(action)
        if when:
            self.conditions[action] = when
        return action

    def add_for(self, task: Workspace, menu: QMenu, commands: list[Command]) -> None:
        """Add commands that are visible only while the task's tab is the current one."""
        for command in commands:
            self._owners[self.add_command(menu, command)] = task

    def add_command(self, menu: QMenu | None, command: Command) -> QAction:
        return self.add(menu, command.text, command.run, command.keys, "", command.when, command.about)

    def keep_outside(self, action: QAction, place: str) -> QAction:
        """Keep an action that is in no menu, so that its keys work and the search finds it.

        `place` says where else the user finds it.
        """
        self._outside[action] = place
        if window := self._bar.window():
            window.addAction(action)
        return action

    def entries(self) -> list[Entry]:
        """List every command for the search. Running one of another task opens that task's tab."""
        self.refresh()
        cube = self._project.active
        found = []
        places = dict(_actions_in(self._bar, "")) | self._outside
        for action, place in places.items():
            enabled = action.isEnabled()
            if task := self._owners.get(action):
                enabled = bool(cube and self.conditions[action](cube))
                place = f"{place}, in {task.title}"
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            title = action.text().replace("&&", "&")
            found.append(Entry(title, place, keys, action.whatsThis(), enabled, partial(self._run, action)))
        return found

    def _run(self, action: QAction) -> None:
        if task := self._owners.get(action):
            self._tabs.show(task)
        action.trigger()

    def add_on_cube(
        self,
        menu: QMenu | None,
        text: str,
        act: Callable[[CubeLayer], object],
        keys: str = "",
        icon: str = "",
        when: Condition = any_cube,
        about: str = "",
    ) -> QAction:
        """Make an action that calls `act` with the active cube."""

        def run() -> None:
            if cube := self._project.active:
                act(cube)

        return self.add(menu, text, run, keys, icon, when, about)

    def tick(self, action: QAction, when: Condition) -> None:
        """Keep the action ticked while `when` holds for the active cube."""
        action.setCheckable(True)
        self._ticks[action] = when

    def _undo_title(self, cube: CubeLayer) -> str:
        return self._tabs.edited(cube).undo_title or ""

    def _redo_title(self, cube: CubeLayer) -> str:
        return self._tabs.edited(cube).redo_title or ""

    def _travel(self, back: bool) -> None:
        """Give up any half-drawn shape, and then undo or redo one step."""
        self._canvas.tool.cancel()
        if cube := self._project.active:
            edited = self._tabs.edited(cube)
            if back:
                edited.undo()
            else:
                edited.redo()

    def refresh(self) -> None:
        cube = self._project.active
        for action, task in self._owners.items():
            action.setVisible(task is self._tabs.current)
        for action, condition in self.conditions.items():
            action.setEnabled(bool(cube and condition(cube)))
        for action, condition in self._ticks.items():
            action.setChecked(bool(cube and condition(cube)))
        self.undo.setText(f"Undo {self._undo_title(cube) if cube else ''}".strip())
        self.redo.setText(f"Redo {self._redo_title(cube) if cube else ''}".strip())
