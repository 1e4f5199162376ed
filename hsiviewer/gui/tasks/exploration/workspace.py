"""Puts the means of exploring a cube together. Their tabs appear when they are first called for."""

from collections.abc import Callable

from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QMenu, QWidget

from hsiviewer.core import Scene, Window
from hsiviewer.gui import widgets
from hsiviewer.gui.tasks.exploration.library import LibraryPanel
from hsiviewer.gui.tasks.exploration.profile import ProfilePanel, ProfileTool
from hsiviewer.gui.tasks.exploration.scatter import ScatterPanel
from hsiviewer.gui.tasks.exploration.threshold import ThresholdPanel
from hsiviewer.gui.tasks.exploration.transforms import BandMathDialog, TransformDialog
from hsiviewer.gui.tasks.extension import Extension
from hsiviewer.gui.tasks.workspace import Command, LibraryUse, Services
from hsiviewer.gui.widgets import plots
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.plot_figure import variance_drawing
from hsiviewer.tasks.exploration.result import Transform, run_band_math, run_transform


class ExploreWorkspace(Extension):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._expression = ""
        self.library = LibraryPanel(services.session, services.opener, services.exporter, services.spectra)
        self.scatter = ScatterPanel(services.session)
        self.threshold = ThresholdPanel(services.session)
        self.profile = ProfilePanel(services.session, services.canvas, services.exporter)
        self.tool = ProfileTool(services.session, services.canvas, self.profile)
        self.variances = plots.plot("Variance by component")
        self._variance_page = widgets.row(self.variances, margin=4)
        self.pages = {
            "Scatter": self.scatter,
            "Threshold": self.threshold,
            "Profile": self.profile,
            "Variance": self._variance_page,
        }
        self.docks = {"Library": self.library}
        self.tools = [self.tool]
        self.cube_commands = [
            Command("PCA, MNF and denoising…", lambda: self._on_cube(self.transform)),
            Command("Band math…", lambda: self._on_cube(self.band_math), keys="Ctrl+M"),
            Command("Threshold a layer", self.show_threshold, keys="Ctrl+T"),
            Command("Scatter plot", lambda: self.show(self.scatter)),
            Command("Spectral library", self.show_library, keys="Ctrl+L"),
        ]
        self.library_use = LibraryUse("Library", "Browse it, and identify pixels with it", self.library.open)
        self.profile.drawn.connect(lambda: self.show(self.profile))
        self.library.used.connect(self.show_library)
        self._session.menu_wanted.connect(self._pixel_menu)
        self._project.active_changed.connect(self._show_variances)

    def inspect(self, pixel: tuple[int, int]) -> bool:
        identifying = self.library.identifying.isChecked() and self.library.isVisible()
        if identifying:
            self.library.identify(pixel)
        return identifying

    def _on_cube(self, act: Callable[[CubeLayer], object]) -> None:
        if cube := self._project.active:
            act(cube)

    def show(self, page: QWidget) -> None:
        """Show a page in place of the last of these tabs, so that the row of tabs stays short."""
        details = self._services.details
        details.setTabVisible(details.indexOf(page), True)
        details.setCurrentWidget(page)
        self._services.show_dock("Details")
        for other in (self.scatter, self.threshold, self.profile):
            details.setTabVisible(details.indexOf(other), other is page)

    def show_threshold(self) -> None:
        self.show(self.threshold)
        self.threshold.refresh()

    def show_library(self) -> None:
        self._services.show_dock("Library")
        self._services.details.setCurrentWidget(self._services.spectra)
        if self.library.identifying.isChecked():
            self._services.use_tool("Inspect")

    def transform(self, cube: CubeLayer) -> None:
        dialog = TransformDialog(self._session, self._services.dialog_parent, cube)
        accepted = dialog.exec()
        choice = dialog.choice
        source = cube.cube
        dialog.deleteLater()

        def work(job: Job) -> tuple[Transform, Scene]:
            result = run_transform(source, *choice, job)
            return result, Scene.of(result.cube)

        def show(found: tuple[Transform, Scene]) -> None:
            result, scene = found
            layer = self._project.add_part(scene, cube, Window.whole(source.size))
            layer.origin = result.origin
            layer.original = cube
            layer.result = result
            self._project.layers_changed.emit()
            self._show_variances()
            self.show(self._variance_page)
            self._session.tell(result.summary())

        if accepted:
            self._session.runner.submit(work, show, f"Transform {cube.name}", owners=(cube,))

    def band_math(self, cube: CubeLayer) -> None:
        dialog = BandMathDialog(self._session, self._services.dialog_parent, cube, self._expression)
        if dialog.exec():
            self._expression = dialog.expression.text()
            text = dialog.text
            source = cube.cube
            self._session.runner.submit(
                lambda job: run_band_math(source, text, job).layer(job),
                lambda layer: self._project.bring_forward(cube, layer),
                "Band math",
                owners=(cube,),
            )
        dialog.deleteLater()

    def _show_variances(self) -> None:
        """Plot the components' variances if the active cube is a transform's, and hide their tab if not."""
        cube = self._project.active
        details = self._services.details
        made = cube.result if cube and isinstance(cube.result, Transform) else None
        if made is None and details.currentWidget() is self._variance_page:
            details.setCurrentWidget(self._services.spectra)
        details.setTabVisible(details.indexOf(self._variance_page), made is not None)
        self.variances.clear()
        if made and made.variances is not None:
            drawing = variance_drawing(made.variances, made.kept, made.origin.task != "pca")
            self.variances.plot(
                drawing.traces[0].x,
                drawing.traces[0].y,
                pen=widgets.ACCENT,
                symbol="o",
                symbolSize=5,
                symbolPen=None,
                symbolBrush=widgets.ACCENT,
            )
            for trace in drawing.traces[2:]:
                self.variances.addLine(x=trace.x[0], pen=trace.colour)
            self.variances.setLabels(bottom=drawing.x_title, left=drawing.y_title)
            plots.set_ticks(self.variances, "left", drawing.ticks["y"])

    def _pixel_menu(self, row: int, column: int) -> None:
        if cube := self._project.active:
            menu = QMenu(self._services.dialog_parent)
            menu.addAction("Identify this pixel", lambda: self.library.identify((row, column)))
            menu.addAction("Collect its spectrum", lambda: self.library.collect_pixel(cube, (row, column)))
            menu.addAction(
                "Pin or unpin its spectrum", lambda: self._services.spectra.toggle_pin(row, column)
            )
            widgets.pop_up(menu, QCursor.pos())


EXTENSION = ExploreWorkspace
