"""Puts the parts of unmixing together."""

from hsiviewer.core import Scene, ScoreMap
from hsiviewer.gui.dialogs.side_by_side import Pair, cube_pair
from hsiviewer.gui.panels.convergence import ConvergencePanel
from hsiviewer.gui.tasks.unmixing.controller import UnmixingController, unmixing_of
from hsiviewer.gui.tasks.unmixing.endmember_picker import EndmemberPicker, EndmemberTool
from hsiviewer.gui.tasks.unmixing.fit import FitPanel
from hsiviewer.gui.tasks.unmixing.gallery import GalleryPanel
from hsiviewer.gui.tasks.unmixing.panel import UnmixPanel
from hsiviewer.gui.tasks.workspace import Command, LibraryUse, Services, TourStep, Workspace, export_command
from hsiviewer.gui.widgets.method_picker import MethodPicker
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.snr import snr_db
from hsiviewer.preprocessing.picked_spectra import LOCATION, spectra_on
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.render.colours import paint_labels
from hsiviewer.tasks.unmixing.result import Unmixing


class UnmixWorkspace(Workspace):
    title = "Unmix"
    about = "Find how much of each material is in every pixel"
    product = "abundances", "Each material's share of every pixel, a band for each"
    controller: UnmixingController

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        session = services.session
        exporter = services.exporter
        self._result: Unmixing | None = None
        self.controller = UnmixingController(session)
        self.endmember_picker = EndmemberPicker(session, services.library_picker, self.controller.suggest)
        self.tool = EndmemberTool(session, services.canvas, self.endmember_picker)
        self.panel = UnmixPanel(session, self.endmember_picker, self.controller)
        self.gallery = GalleryPanel(session, self.controller, self._compare)
        self.fit = FitPanel(session)
        self.convergence = ConvergencePanel()
        self.details = {"Abundances": self.gallery, "Fit": self.fit, "Convergence": self.convergence}
        self.exports = [
            self.export_of_result(
                "dominant materials",
                "The main material of every pixel, as a class map",
                lambda result: exporter.write_map(
                    "dominant materials", "materials", result.class_map, result.origin
                ),
            ),
            self.export_of_result(
                "residual",
                "How badly the mixture fits each pixel",
                self._export_residual,
                lambda result: result.residual is not None,
            ),
            self.export_of_result(
                "shade",
                "How much darker each pixel is than its mixture",
                self._export_shade,
                lambda result: result.brightness is not None,
            ),
            self.export_of_result(
                "chosen spectra",
                "Which spectrum of each class MESMA took for a pixel",
                self._export_chosen,
                lambda result: result.chosen is not None,
            ),
            export_command(
                "endmembers",
                "The materials' spectra, as a library",
                self._export_endmembers,
                lambda cube: self.endmember_picker.members,
            ),
            self.export_of_result(
                "unmixing model",
                "The endmembers and the settings, for other cubes",
                lambda result: exporter.write_model(result.model),
            ),
        ]
        self.commands = [
            self.on_result("Open the rebuilt cube", self._open_rebuilt),
            Command(
                "Side by side with the original…",
                self._compare,
                lambda cube: self.gallery.compare.isEnabled(),
            ),
        ]
        self.tools = [self.tool]
        self.inspectors = {self.fit: self.fit.inspect}
        self.tour_steps = [
            TourStep(
                "Unmixing finds each pixel's fractions of a few materials. Press Find.",
                lambda: services.show_task(self),
            )
        ]
        self.library_use = LibraryUse(
            "Endmembers", "Unmix the cube into them", self.endmember_picker.from_library
        )
        self.controller.converged.connect(
            lambda residuals: self.convergence.follow(residuals, services.details)
        )
        self.controller.recovered.connect(
            lambda residuals: self.convergence.finish(residuals, services.details)
        )
        self.endmember_picker.history.changed.connect(self._mark)
        self._project.layers_changed.connect(self._layers_changed)

    @property
    def pickers(self) -> list[MethodPicker]:
        return [self.controller.picker, self.controller.recovery]

    def result(self, cube: CubeLayer) -> Unmixing | None:
        return unmixing_of(cube)

    def export(self, cube: CubeLayer) -> None:
        if result := self.result(cube):
            self._exporter.write_cube("abundances", result.layers, result.origin, result.endmembers.names)

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        if shown and not self.endmember_picker.members:
            self._services.use_tool(self.tool.title)
        self._mark()

    def _layers_changed(self) -> None:
        result = unmixing_of(self._project.active)
        if result is not self._result:
            self._result = result
            self.convergence.finish(result.residuals if result else (), self._services.details)
        self._mark()

    def _mark(self) -> None:
        """Mark the pixels that the endmembers came from, while the tab is shown."""
        if cube := self._project.active:
            members = self.endmember_picker.members if self.shown else ()
            marks = []
            for member in members:
                if member.place and member.place[0] == cube.id:
                    _, row, column = member.place
                    marks.append(Mark(row, column, member.colour, 13))
            self._project.set_marks(cube, "endmembers", tuple(marks))

    def _export_residual(self, result: Unmixing) -> None:
        if result.residual is not None:
            self._exporter.write_map(
                "residual", "residual", ScoreMap(result.residual, result.data.georeference), result.origin
            )

    def _export_shade(self, result: Unmixing) -> None:
        if (shade := result.shade) is not None:
            self._exporter.write_map(
                "shade", "shade", ScoreMap(shade, result.data.georeference), result.origin
            )

    def _export_chosen(self, result: Unmixing) -> None:
        if layers := result.chosen_layers:
            self._exporter.write_cube("chosen", layers, result.origin, result.endmembers.names)

    def _export_endmembers(self) -> None:
        if cube := self._project.active:
            members = self.endmember_picker.members
            self._exporter.library("endmembers", LOCATION, lambda: spectra_on(members, cube.scene))

    def _open_rebuilt(self, result: Unmixing) -> None:
        if cube := self._project.active:
            original = self._project.original_of(cube) if cube.measurements else cube
            self._services.session.runner.submit(
                lambda job: Scene.of(result.cube),
                lambda scene: self._project.add_cube(scene, None, result.origin, original),
                "Rebuild the cube",
                owners=(cube,),
            )

    def _compare(self) -> None:
        """Show the rebuilt or recovered cube beside its original."""
        cube = self._project.active
        if cube is None:
            return
        result = None if cube.origin else unmixing_of(cube)
        original = self._project.original_of(cube) if cube.measurements or cube.origin else cube
        if original is None:
            return
        other = result.cube if result else cube.cube
        display = original.display
        truth = cube.reference.labels if cube.reference else None

        def work(job: Job) -> tuple[dict[str, Pair], str]:
            pairs = {"The cube": cube_pair(original.cube, other, display, other.name)}
            caption = f"The signal-to-noise ratio is {snr_db(original.cube, other, job):.1f} dB."
            if result and truth:
                pictures = (
                    paint_labels(truth.array, truth.classes),
                    paint_labels(result.class_map.array, result.class_map.classes),
                )
                pairs["The classes"] = Pair((truth.name, "Dominant materials"), pictures)
            if result and result.accuracy is not None:
                caption += f" The dominant material is right at {result.accuracy:.2%} of the labelled pixels."
            return pairs, caption

        self._services.session.runner.submit(
            work,
            lambda found: self._services.side_by_side().show_pairs(*found),
            "Compare",
            "side by side",
            (cube, original),
        )


WORKSPACE = UnmixWorkspace
