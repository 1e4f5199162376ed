"""How the inferred spectra differ from the true ones."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMenu

from hsiviewer.core import Spectra
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.panel import ResultPage
from hsiviewer.gui.tasks.superresolution.controller import SuperresolutionController, enhancement_of
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import (
    add_spectrum,
    label_axis,
    shade_unmeasured,
    spectrum_curve,
)
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.render.colours import line_colour
from hsiviewer.tasks.superresolution.spectral_errors import SpectralErrors

VIEWS = {
    "cumulative": "Cumulative error",
    "bands": "Error by wavelength",
    "best": "Best pixel",
    "worst": "Worst pixel",
    "components": "Principal components",
}


class ErrorsPanel(ResultPage):
    def __init__(
        self, session: Session, controller: SuperresolutionController, side_by_side: Callable[[], None]
    ) -> None:
        super().__init__()
        self._project = session.project
        self._controller = controller
        self._errors: SpectralErrors | None = None
        self.plot = plots.plot("Errors")
        self._legend = plots.add_legend(self.plot)
        self.hint = widgets.label(
            "To judge an inferred cube, open the true one and choose it under Compare with.", wrap=True
        )
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.view = widgets.combo("What the plot shows", VIEWS)
        self.angles = widgets.button(
            "Error map", "Show each pixel's spectral angle", controller.toggle_angles
        )
        self.angles.setCheckable(True)
        self.beside = widgets.button(
            "Side by side…", "Compare the pictures and principal components", side_by_side
        )
        self.truth = widgets.menu_button(
            "Compare with", "Choose the open cube that is the truth", self._offer_truth
        )
        side = widgets.column(self.view, self.angles, self.beside, self.truth, None)
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 28)
        widgets.fill(self, widgets.row(self.plot, self.hint, side, margin=4))
        self.view.currentIndexChanged.connect(self._draw)
        self._project.layers_changed.connect(self._refresh)
        self._refresh()

    def has_result(self, cube: CubeLayer) -> bool:
        result = enhancement_of(cube)
        return result is not None and result.errors is not None

    def _offer_truth(self, menu: QMenu) -> None:
        cube = self._project.active
        for other in self._project.cubes:
            if (
                cube
                and other.cube.shape == cube.cube.shape
                and not (enhancement_of(other) or other.measurements)
            ):
                menu.addAction(
                    other.name.replace("&", "&&"), lambda other=other: self._controller.evaluate(cube, other)
                )
        if menu.isEmpty():
            action = menu.addAction("No open cube has this size and these bands")
            if action:
                action.setEnabled(False)

    def _refresh(self) -> None:
        cube = self._project.active
        result = enhancement_of(cube)
        errors = result.errors if result else None
        for part in (self.view, self.angles):
            part.setEnabled(errors is not None)
        self.beside.setEnabled(bool(errors and cube and cube.original))
        self.truth.setEnabled(bool(cube and enhancement_of(cube)))
        self.angles.setChecked(bool(cube and "angles" in cube.aids and cube.aids["angles"].visible))
        self.plot.setVisible(errors is not None)
        self.hint.setVisible(errors is None)
        if errors is not self._errors:
            self._errors = errors
            self._draw()

    def _draw(self) -> None:
        self.plot.clear()
        self._legend.clear()
        cube = self._project.active
        errors = self._errors
        view = self.view.currentData()
        if cube is None or errors is None:
            return
        place = {"best": errors.best, "worst": errors.worst}.get(view)
        self._project.set_marks(
            cube, "judged", (Mark(*place, widgets.ACCENT, 15, VIEWS[view]),) if place else ()
        )
        self.plot.setLabel(
            "left", {"cumulative": "Pixels within it (%)", "bands": "Relative error (%)"}.get(view, "")
        )
        self.plot.enableAutoRange()
        if view == "cumulative":
            angles, percent = errors.cumulative()
            self.plot.plot(angles, percent, pen=spectrum_curve(widgets.ACCENT, 2).opts["pen"], antialias=True)
            self.plot.setLabel("bottom", "Spectral angle (°)")
            self.plot.setXRange(0, angles[-2] or 1)
            return
        label_axis(self.plot, errors.bands)
        shade_unmeasured(self.plot, errors.bands)
        if view == "bands":
            add_spectrum(self.plot, errors.bands, 100 * errors.by_band, widgets.ACCENT)
        elif view == "components":
            self._draw_pairs(errors.components)
        else:
            self._draw_pairs(errors.examples.pick([0, 1] if view == "best" else [2, 3]))

    def _draw_pairs(self, spectra: Spectra) -> None:
        """Draw spectra that come in pairs: the true one solid, and then the inferred one dashed."""
        for index, values in enumerate(spectra.values):
            style = Qt.PenStyle.DashLine if index % 2 else Qt.PenStyle.SolidLine
            curve = add_spectrum(self.plot, spectra.bands, values, line_colour(index // 2), style=style)
            if index < 2:
                self._legend.addItem(curve, "inferred" if index else "true")
