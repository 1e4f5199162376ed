"""The commands that make a figure of the image or of a plot."""

from functools import cache
from pathlib import Path

from PyQt6.QtWidgets import QTabWidget, QWidget

from hsiviewer.core import Window
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.legend import Legend
from hsiviewer.gui.dialogs.figure import FigureDialog, Source, copy_figure
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.plot_drawing import plot_drawing
from hsiviewer.io.files.output import write_bytes
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.figure import FIGURE_TITLES, Drawing, Page, render_figure


class Figures:
    def __init__(
        self,
        session: Session,
        canvas: Canvas,
        legend: Legend,
        details: QTabWidget,
        exporter: Exporter,
        dialog_parent: QWidget,
    ) -> None:
        self._session = session
        self._canvas = canvas
        self._legend = legend
        self._details = details
        self._exporter = exporter
        self._parent = dialog_parent

    def _map_source(self, cube: CubeLayer) -> Source:
        """Return a source of the map as it is now. It draws the whole and the view at most once each."""
        view = cube.composite()
        visible = self._canvas.visible_window.overlap(Window.whole(cube.cube.size))
        drawn = cache(
            lambda in_view: view.drawing(visible if in_view and visible.area else None, lambda: None)
        )
        return lambda in_view, job: drawn(in_view)

    def export_map(self, cube: CubeLayer) -> None:
        self._export(self._map_source(cube), self._legend.title.text(), cube.cube.georeference is not None)

    def copy_map(self, cube: CubeLayer) -> None:
        copy_figure(self._session, self._map_source(cube), Page(dpi=200), in_view=True)

    @property
    def shown_plot(self) -> plots.Plot | None:
        """The first plot that is visible in the open detail tab, if there is one."""
        page = self._details.currentWidget()
        if not page:
            return None
        return next((plot for plot in page.findChildren(plots.Plot) if plot.isVisible()), None)

    def export_plot(self, plot: plots.Plot | None, copy: bool = False) -> None:
        if plot is None:
            self._session.tell("Open a tab with a plot first. A right click on any plot also exports it.")
            return
        drawing: Drawing = plot_drawing(plot)
        if copy:
            copy_figure(self._session, lambda in_view, job: drawing, Page(dpi=200), in_view=True)
        else:
            self._export(lambda in_view, job: drawing, "", None)

    def _export(self, source: Source, title: str, georeferenced: bool | None) -> None:
        dialog = FigureDialog(self._session, self._parent, source, title, georeferenced)
        accepted = dialog.exec()
        dialog.deleteLater()
        if not accepted:
            return
        page = dialog.page()
        in_view = dialog.in_view

        def write(path: Path, keep: tuple[Path, ...], job: Job) -> None:
            content, _ = render_figure(source(in_view, job), page, path.suffix.lower())
            write_bytes(path, content, keep)

        self._exporter.export("figure", f"{self._exporter.stem()}-figure.pdf", FIGURE_TITLES, write)
