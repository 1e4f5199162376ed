"""Puts the parts of classification together."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from hsiviewer.core import ScoreMap
from hsiviewer.core.notes import Note
from hsiviewer.gui.tasks.classification.accuracy import AccuracyPanel
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.classification.classes import DIGITS, ClassesPanel
from hsiviewer.gui.tasks.classification.compare_dialog import CompareDialog
from hsiviewer.gui.tasks.classification.controller import ClassificationController
from hsiviewer.gui.tasks.classification.explain import ExplainPanel
from hsiviewer.gui.tasks.classification.loss_curve import TrainingPanel
from hsiviewer.gui.tasks.classification.object_export import export_objects
from hsiviewer.gui.tasks.classification.panel import ClassifyPanel
from hsiviewer.gui.tasks.classification.sample_check.checks import check_of
from hsiviewer.gui.tasks.classification.sample_check.dialog import CheckDialog
from hsiviewer.gui.tasks.classification.tour import tour_steps
from hsiviewer.gui.tasks.classification.training_library import TrainingLibrary
from hsiviewer.gui.tasks.workspace import Command, LibraryUse, Services, Workspace, export_command
from hsiviewer.io.raster.map_writer import write_map
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.class_tables import error_map
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.classification.calibration import UNCALIBRATED
from hsiviewer.tasks.classification.result import Classification


def _has_class_at(position: int, cube: CubeLayer) -> bool:
    return position < len(cube.regions.classes)


def _is_scored(cube: CubeLayer) -> bool:
    layer = current_map(cube)
    return layer is not None and layer.scored is not None


class ClassifyWorkspace(Workspace):
    title = "Classify"
    about = "Paint a few regions, and get a class for every pixel"
    product = "map", "The class of every pixel, as a raster or as polygons"
    controller: ClassificationController

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        session = services.session
        self.library = TrainingLibrary(session, services.library_picker)
        self.classes = ClassesPanel(session, lambda: services.opener.choose_labels(True), self.library)
        self.controller = ClassificationController(session, services.canvas)
        self.panel = ClassifyPanel(session, self.classes, self.controller)
        self.accuracy = AccuracyPanel(session, self._exporter.table, self.show_comparison)
        self.explain = ExplainPanel(session)
        self.training = TrainingPanel()
        self.comparison: CompareDialog | None = None
        self.check: CheckDialog | None = None
        self.details = {"Accuracy": self.accuracy, "Explain": self.explain, "Training": self.training}
        self.exports = [
            self.export_of_result(
                "probability", "The chance that each pixel's class is right", self._export_probability
            ),
            self.export_of_result(
                "confidence", "How far each pixel's class leads the next best", self._export_confidence
            ),
            export_command(
                "error map",
                "Where the map differs from the labels that it was scored on",
                self._export_errors,
                _is_scored,
            ),
            export_command(
                "objects",
                "A table of the connected objects, with size, place and spectrum",
                lambda: export_objects(services),
                self.result,
            ),
            self.export_of_result("model", "The trained classifier, for other cubes", self._export_model),
        ]
        self.tour_steps = tour_steps(self, services)
        self.library_use = LibraryUse(
            "Training spectra", "Classify with them, as classes", self.library.choose, usual=False
        )
        self.commands = [
            Command("Suggest where to draw", self.controller.suggest, self.result),
            Command("Compare methods…", self.show_comparison),
            Command(
                "Check by random sample…",
                self.show_check,
                lambda cube: self.result(cube) or check_of(session.project, cube),
            ),
        ]
        self.edits = [
            Command("Add class", self.classes.add_class, keys="N"),
            Command(
                "Rename class",
                partial(self._in_the_list, self.classes.rename_class),
                lambda cube: cube.regions.classes,
                "F2",
            ),
            Command(
                "Merge class into another",
                partial(self._in_the_list, self.classes.offer_merge),
                lambda cube: len(cube.regions.classes) > 1,
            ),
        ]
        self.shortcuts = [
            Command(
                f"Choose class {position + 1}",
                partial(self.classes.choose_at, position),
                partial(_has_class_at, position),
                digit,
            )
            for position, digit in enumerate(DIGITS)
        ]
        self.inspectors = {self.explain: self.explain.explain}
        session.project.result_changed.connect(self.show_training)
        self.controller.trained.connect(self.show_training)
        self.library.added.connect(self.controller.suit_the_library)

    def _in_the_list(self, act: Callable[[], None]) -> None:
        """Bring the list of classes into sight, and then run a command that goes on in it."""
        self._services.show_dock("Analysis")
        self._services.show_task(self)
        act()

    def result(self, cube: CubeLayer) -> Classification | None:
        layer = current_map(cube)
        return layer.result if layer else None

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        self.show_training()

    def export(self, cube: CubeLayer) -> None:
        """Write the layer's labels, which have the classes' present names and colours."""
        layer = current_map(cube)
        if layer and layer.result:
            self._exporter.write_map("map", layer.method, layer.labels, layer.result.origin)

    def _export_confidence(self, result: Classification) -> None:
        scores = ScoreMap(result.confidence, result.map.georeference)
        self._exporter.write_map("confidence", "confidence", scores, result.origin)

    def _export_probability(self, result: Classification) -> None:
        layer = current_map(self._project.active)
        known = layer.calibration if layer else None

        def write(path: Path, keep: tuple[Path, ...], job: Job) -> list[Note]:
            calibration = known or result.calibrate(job)
            chances = ScoreMap(result.chances(calibration), result.map.georeference)
            write_map(path, chances, result.origin, keep + result.inputs)
            return [] if calibration.regions else [UNCALIBRATED]

        self._exporter.export_map("probability", "probability", write)

    def _export_errors(self) -> None:
        layer = current_map(self._project.active)
        if layer and layer.result and layer.scored:
            errors = error_map(layer.scored.truth, replace(layer.labels, array=layer.scored.mapped))
            self._exporter.write_map("error map", "errors", errors, layer.result.origin)

    def _export_model(self, result: Classification) -> None:
        if layer := current_map(self._project.active):
            self._exporter.write_model(replace(result.model, classes=layer.labels.classes))

    def show_comparison(self) -> None:
        services = self._services
        if self.comparison is None:
            self.comparison = CompareDialog(
                services.session, self.controller.picker, services.exporter.table, services.dialog_parent
            )
        self.comparison.show()
        self.comparison.raise_()

    def show_check(self) -> None:
        services = self._services
        if self.check is None:
            self.check = CheckDialog(services.session, services.exporter.table, services.dialog_parent)
        self.check.show()
        self.check.raise_()
        self.check.activateWindow()

    def show_training(self, losses: list[float] | None = None) -> None:
        """Show the Training tab while a method trains or its result is the current one, and else hide it."""
        details = self._services.details
        cube = self._project.active
        result = self.result(cube) if cube else None
        learned: dict[str, list[float]] = {}
        if self.shown and losses:
            learned = {"loss": losses}
        elif self.shown and result:
            learned = result.learned
        if learned:
            self.training.show_learned(learned)
        elif details.currentWidget() is self.training:
            details.setCurrentWidget(self._services.spectra)
        details.setTabVisible(details.indexOf(self.training), bool(learned))
        if learned and losses and len(losses) == 1:
            details.setCurrentWidget(self.training)


WORKSPACE = ClassifyWorkspace
