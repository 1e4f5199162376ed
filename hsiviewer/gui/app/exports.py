"""File > Export: all that can be written, of which a dialog offers what there is."""

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QWidget

from hsiviewer.gui.app.menus import Menus
from hsiviewer.gui.app.project_files import ProjectFiles
from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.dialogs.choice import Choice, choose_and_run
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.files.figures import Figures
from hsiviewer.gui.panels.layers import LayersPanel
from hsiviewer.gui.tasks.workspace import Command, export_command
from hsiviewer.render.layers import LabelLayer, ScoreLayer

_PLACE = "File > Export"


def _choice(action: QAction) -> Choice:
    title = action.text().removeprefix("Export ").rstrip("…")
    return Choice(title[0].upper() + title[1:], action.whatsThis(), action.trigger)


class Exports:
    """Makes an action for everything that can be exported, and offers the enabled ones in a dialog."""

    def __init__(
        self,
        menus: Menus,
        exporter: Exporter,
        figures: Figures,
        projects: ProjectFiles,
        tabs: TaskTabs,
        layers: LayersPanel,
        dialog_parent: QWidget,
    ) -> None:
        self._menus = menus
        self._tabs = tabs
        self._figures = figures
        self._parent = dialog_parent
        self._of_task = {task: self._add(task.main_export, *task.exports) for task in tabs.all}
        about = "The image and its layers with a legend, as PDF, SVG or PNG"
        figure = menus.add_on_cube(None, "Export figure…", figures.export_map, "Ctrl+P", about=about)
        self._plot, report = self._add(
            Command(
                "Export plot as a figure…",
                lambda: figures.export_plot(figures.shown_plot),
                keys="Ctrl+Shift+P",
                about="The plot that is on view",
            ),
            export_command("report", "All results and their settings, as one HTML page", projects.report),
        )
        self._pictures = [menus.keep_outside(figure, _PLACE), self._plot, report]
        self._data = self._add(
            export_command(
                "selected layer",
                "The layer that is selected in the list of layers",
                lambda: exporter.layer(layers.selected),
                lambda cube: isinstance(layers.selected, LabelLayer | ScoreLayer),
            ),
            export_command(
                "regions",
                "What you drew, as a label raster or as polygons",
                exporter.regions,
                lambda cube: cube.regions.counts,
            ),
            export_command(
                "spectra",
                "The pinned spectra and the classes' means, as a library",
                exporter.spectra,
                lambda cube: cube.pins or cube.regions.counts,
            ),
            export_command(
                "cube",
                "The cube, with its crop and corrections",
                exporter.cube,
                lambda cube: cube.measurements is None,
            ),
        )
        layers.list.currentRowChanged.connect(menus.refresh)
        layers.export_wanted.connect(exporter.layer)

    def _add(self, *commands: Command) -> list[QAction]:
        return [self._menus.keep_outside(self._menus.add_command(None, each), _PLACE) for each in commands]

    def offer(self) -> None:
        """Ask what to export, with the open tab's results listed first, and export it."""
        self._menus.refresh()
        current = self._tabs.current
        pictures = [each for each in self._pictures if each is not self._plot or self._figures.shown_plot]
        groups = {current.title: self._of_task[current], "Figures": pictures, "Data": self._data}
        groups |= {task.title: actions for task, actions in self._of_task.items()}
        offered = {
            heading: [_choice(action) for action in actions if action.isEnabled()]
            for heading, actions in groups.items()
        }
        choose_and_run(self._parent, "Export", offered, "Export…")
