"""What each menu holds."""

from collections.abc import Callable
from functools import cache, partial

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QMenu, QMessageBox, QWidget

from hsiviewer.core import Provenance
from hsiviewer.core.recipe import short_name
from hsiviewer.gui import widgets
from hsiviewer.gui.app import appearance
from hsiviewer.gui.app.cube_editor import CubeEditor
from hsiviewer.gui.app.docks import Docks
from hsiviewer.gui.app.menus import Menus, any_cube
from hsiviewer.gui.app.project_files import ProjectFiles
from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.canvas.canvas import PEEK_KEY, Canvas
from hsiviewer.gui.canvas.inset import Inset
from hsiviewer.gui.canvas.second_view import SecondView
from hsiviewer.gui.dialogs.command_search import search_and_run
from hsiviewer.gui.dialogs.manual.pages import TUTORIAL
from hsiviewer.gui.dialogs.manual.window import ManualWindow
from hsiviewer.gui.dialogs.shortcuts import shortcut_dialog
from hsiviewer.gui.files.copy_command import copy_command
from hsiviewer.gui.files.figures import Figures
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.extension import Extension
from hsiviewer.io.raster import sample
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project import Project
from hsiviewer.version import VERSION

Action = Callable[[], object]


def _is_image(cube: CubeLayer) -> bool:
    return cube.measurements is None


def _offer_recent(menu: QMenu, opener: Opener, open_sample: QAction) -> None:
    menu.clear()
    for location in opener.recent:
        menu.addAction(widgets.menu_text(short_name(location)), partial(opener.open, [location]))
    menu.addSeparator()
    menu.addAction(open_sample)


def add_opening(menus: Menus, menu: QMenu, opener: Opener, extensions: list[Extension]) -> QAction:
    """Add the commands that open files, and return Open for the toolbar."""
    about = "A cube, a product, a project, labels, a library or a saved model"
    main = menus.add(menu, "Open…", opener.choose_files, "Ctrl+O", "folder-open-outline", about=about)
    open_sample = menus.add(None, "Open the sample scene", lambda: opener.open([sample.CUBE]))
    menus.keep_outside(open_sample, "File > Open recent")
    recent = QMenu("Open recent", menu)
    recent.aboutToShow.connect(lambda: _offer_recent(recent, opener, open_sample))
    menu.addMenu(recent)
    menu.addSeparator()
    # Open offers each of these too. They are for the search.
    for text, run, when in (
        ("Open folder…", opener.choose_folder, None),
        ("Import a raw file or an array…", opener.choose_import, None),
        ("Open reference labels…", partial(opener.choose_labels, False), any_cube),
        ("Import training labels…", partial(opener.choose_labels, True), any_cube),
    ):
        menus.keep_outside(menus.add(None, text, run, when=when), "File > Open")
    for extension in extensions:
        for title, start in extension.imports.items():
            menus.keep_outside(menus.add(None, title, start), "File > Open")
    return main


def add_saving(menus: Menus, menu: QMenu, projects: ProjectFiles, export: Action) -> list[QAction]:
    """Add the commands that save and export, and return Save and Export for the toolbar."""
    save = menus.add(menu, "Save project", projects.save, "Ctrl+S", "content-save-outline", any_cube)
    menus.add(menu, "Save project as…", lambda: projects.save(ask=True), "Ctrl+Shift+S", when=any_cube)
    about = "A map, a figure, a report, a model, regions, spectra or the cube"
    exporting = menus.add(menu, "Export…", export, "Ctrl+E", "export-variant", any_cube, about)
    menu.addSeparator()
    return [save, exporting]


def add_closing(menus: Menus, menu: QMenu, projects: ProjectFiles, leave: Action) -> None:
    menus.add_on_cube(menu, "Close cube", projects.close_cube, "Ctrl+W")
    menus.add(menu, "Close project", projects.close, when=any_cube)
    menus.add(menu, "Quit", leave, "Ctrl+Q")


def add_edit_menu(menus: Menus, figures: Figures, tabs: TaskTabs, tools: QActionGroup) -> None:
    menu = menus.menu("&Edit")
    menu.addActions([menus.undo, menus.redo])
    menus.add_on_cube(menu, "Copy the view as a figure", figures.copy_map, "Ctrl+Shift+C")
    menu.addSeparator()
    for task in tabs.all:
        for command in task.edits:
            menus.add_command(menu, command)
        for command in task.shortcuts:
            menus.keep_outside(menus.add_command(None, command), task.title)
    menu.addSeparator()
    menu.addActions(tools.actions())


def add_zooming(menus: Menus, menu: QMenu, canvas: Canvas, go_to: Callable[[CubeLayer], None]) -> QAction:
    """Add the commands that move the view, and return Fit for the toolbar."""
    main = menus.add(menu, "Fit the image", canvas.fit, "Ctrl+0", "fit-to-screen-outline", any_cube)
    menus.add(menu, "Zoom in", lambda: canvas.zoom(1.5), "Ctrl++ Ctrl+=", when=any_cube)
    menus.add(menu, "Zoom out", lambda: canvas.zoom(1 / 1.5), "Ctrl+-", when=any_cube)
    menus.add_on_cube(menu, "Go to…", go_to, "Ctrl+G")
    keys = QKeySequence(PEEK_KEY).toString()
    about = "Hides the maps and regions for as long as the key is held"
    peek = menus.add(
        menu, "Peek under the maps", lambda: canvas.peek(not canvas.peeking), keys, when=any_cube, about=about
    )
    peek.setAutoRepeat(False)
    menus.tick(peek, lambda cube: canvas.peeking)
    canvas.peek_changed.connect(menus.refresh)
    menu.addSeparator()
    return main


def add_stepping(menus: Menus, menu: QMenu, project: Project) -> None:
    # Enabled at the ends too, or the key would page through whatever has the focus.
    for text, by, key in (("Next cube", 1, "PgDown"), ("Previous cube", -1, "PgUp")):
        menus.add(menu, text, partial(project.step, by), key, when=lambda cube: len(project.cubes) > 1)
    menu.addSeparator()


def add_layout(menus: Menus, menu: QMenu, second: SecondView, inset: Inset, docks: Docks) -> None:
    for text, mode, keys in (("Linked side by side", "beside", "Ctrl+2"), ("Swipe", "swipe", "Ctrl+3")):
        menus.add(menu, text, partial(second.toggle, mode), keys, when=any_cube)
    overview = menus.add(menu, "Overview inset", lambda: inset.set_wanted(overview.isChecked()))
    overview.setCheckable(True)
    overview.setChecked(True)
    menu.addSeparator()
    themes = QMenu("Theme", menu)
    group = QActionGroup(menu)
    for theme, title in appearance.THEMES.items():
        action = menus.add(themes, title, partial(appearance.choose_theme, theme))
        group.addAction(action)
        action.setCheckable(True)
        action.setChecked(theme == appearance.chosen_theme())
    menu.addMenu(themes)
    about = "Gives the image the whole window, or brings the panels back"
    menus.add(menu, "Hide or show all panels", docks.toggle_all, "F", when=any_cube, about=about)
    menus.add(menu, "Reset the layout", docks.reset, when=any_cube)
    for dock in docks.values():
        if toggle := dock.toggleViewAction():
            menu.addAction(toggle)
            menus.conditions[toggle] = any_cube


def add_cube_menu(menus: Menus, editor: CubeEditor, extensions: list[Extension]) -> None:
    menu = menus.menu("&Cube")
    menus.add_on_cube(menu, "Wavelengths…", editor.wavelengths, when=_is_image)
    menus.add_on_cube(menu, "Bad bands…", editor.bad_bands, when=_is_image)
    screen = menus.add_on_cube(menu, "Leave out bad pixels", editor.toggle_bad_pixels, when=_is_image)
    menus.tick(screen, lambda cube: cube.cube.screened)
    menus.add_on_cube(menu, "Crop…", editor.crop, when=_is_image)
    menus.add_on_cube(menu, "White and dark references…", editor.correct, when=_is_image)
    menu.addSeparator()
    for extension in extensions:
        for command in extension.cube_commands:
            menus.add_command(menu, command)


def add_analysis_menu(
    menus: Menus,
    session: Session,
    tabs: TaskTabs,
    cancel: Action,
    extensions: list[Extension],
    apply: Action,
    batch: Action,
) -> None:
    def origin_on_view(cube: CubeLayer) -> Provenance | None:
        """Return the provenance of the band math on top, or else of the tab's result or of the cube."""
        on_top = next((layer.result for layer in reversed(cube.maps) if layer.visible), None)
        if on_top and not on_top.has_tab:
            return on_top.origin
        return tabs.current.origin(cube) or cube.origin

    def copy(cube: CubeLayer) -> None:
        if origin := origin_on_view(cube):
            copy_command(session, origin)

    menu = menus.menu("&Analysis")
    menus.add(menu, "Run", lambda: tabs.current.controller.run(), "Ctrl+R", when=any_cube)
    menus.add(menu, "Cancel", cancel, "Esc")
    menu.addSeparator()
    for task in tabs.all:
        menus.add_for(task, menu, task.commands)
        opening = menus.add(None, task.title, partial(tabs.show, task), when=any_cube, about=task.about)
        menus.keep_outside(opening, "The tasks' tabs")
    adapting = menus.add(
        menu, "Adapt to each cube's light", lambda: session.set_adaptation(not session.adapts), when=any_cube
    )
    menus.tick(adapting, lambda cube: session.adapts)
    for extension in extensions:
        for command in extension.analysis_commands:
            menus.add_command(menu, command)
    menus.add(menu, "Apply a model…", apply, when=_is_image)
    menus.add(menu, "Apply a model to many cubes…", batch)
    menus.add_on_cube(menu, "Copy the result's command", copy, when=origin_on_view)


def add_help_menu(menus: Menus, tour: Action, dialog_parent: QWidget) -> QAction:
    """Add the Help menu, and return the search for a command for the toolbar."""
    about = f"hsiviewer {VERSION}\n\nFree software under the GNU GPL, version 3 or later.\n\n"
    about += f"Sample: {sample.CREDIT}."
    menu = menus.menu("&Help")
    manual = cache(lambda: ManualWindow(dialog_parent))
    menus.add(menu, "Manual", lambda: manual().bring_up(), "F1", about="Help on every task and file format")
    menus.add(menu, "Tutorial", lambda: manual().bring_up(TUTORIAL), about="A first map, target and figure")
    menus.add(menu, "Tour of the sample scene", tour)
    menu.addSeparator()
    search = menus.add(
        menu, "Find a command…", lambda: search_and_run(dialog_parent, menus.entries()), "Ctrl+K", "magnify"
    )
    menus.add(menu, "Shortcuts", lambda: shortcut_dialog(dialog_parent).show(), "Shift+F1")
    menu.addSeparator()
    menus.add(menu, "About hsiviewer", lambda: QMessageBox.about(dialog_parent, "About hsiviewer", about))
    return search
