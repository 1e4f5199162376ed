"""Puts the parts of detection together, and draws its marks on the image."""

from hsiviewer.gui.canvas.canvas import Tool
from hsiviewer.gui.panels.convergence import ConvergencePanel
from hsiviewer.gui.tasks.detection.controller import DetectionController, view_of
from hsiviewer.gui.tasks.detection.curves import CurvesPanel
from hsiviewer.gui.tasks.detection.marks import ObjectOutline, marks_on
from hsiviewer.gui.tasks.detection.panel import DetectPanel
from hsiviewer.gui.tasks.detection.rate_dialog import RateDialog
from hsiviewer.gui.tasks.detection.results import DetectionsPanel
from hsiviewer.gui.tasks.detection.sketch_editor import SketchEditor
from hsiviewer.gui.tasks.detection.tools import ObjectTool, PatternTool, TemplateTool
from hsiviewer.gui.tasks.workspace import Command, LibraryUse, Services, TourStep, Workspace
from hsiviewer.io.stored.pattern_file import write_pattern
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.detection.hits_file import HIT_FORMATS, write_hits
from hsiviewer.tasks.detection.result import Detection, DetectionView
from hsiviewer.tasks.detection.sketch import LOCATION
from hsiviewer.tasks.detection.task import SKETCH


class DetectWorkspace(Workspace):
    title = "Detect"
    about = "Click a material, or box an object, and find its like"
    product = "scores", "How much each pixel is like the target"
    controller: DetectionController
    panel: DetectPanel

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        session = services.session
        canvas = services.canvas
        exporter = services.exporter
        self._view: DetectionView | None = None
        self.sketch_editor = SketchEditor(session, canvas, services.opener, services.library_picker)
        self.controller = DetectionController(session)
        self.tools = [
            TemplateTool(session, canvas, self.sketch_editor, self.controller.learns),
            ObjectTool(session, canvas, self.sketch_editor),
            PatternTool(session, canvas, self.sketch_editor),
        ]
        self.outline = ObjectOutline(canvas)
        self.panel = DetectPanel(
            session, self.sketch_editor, self.controller, self.tools, services.use_tool, self._save
        )
        export_hits = self.export_of_result(
            "detections", "The list of places found, as a table or as points", self._export_hits
        )
        self.results = DetectionsPanel(
            session, canvas, self.controller, self.sketch_editor.mark, export_hits.run
        )
        self.curves = CurvesPanel(session, self.controller, exporter.table)
        self.convergence = ConvergencePanel()
        self.rates: RateDialog | None = None
        self.details = {"Detections": self.results, "ROC": self.curves, "Convergence": self.convergence}
        self.exports = [
            self.export_of_result(
                "mask",
                "The pixels above the threshold, as a raster or as polygons",
                lambda result: exporter.write_map("mask", "mask", result.mask_map, result.origin),
            ),
            export_hits,
            self.export_of_result(
                "detector",
                "The target and the settings, for other cubes",
                lambda result: exporter.write_model(result.model),
            ),
        ]
        self.commands = [
            Command("Plot error against rate…", self._show_rates, lambda cube: not cube.measurements)
        ]
        self.tour_steps = [
            TourStep(
                "Detection needs no classes. Hold V to peek under the map, and find the white patch near "
                "the top. Click it, and its matches light up.",
                lambda: services.show_task(self),
            )
        ]
        self.library_use = LibraryUse(
            "Target", "Detect one of the spectra", self._take_file, takes_patterns=True
        )
        editor = self.panel.pattern.editor
        self.controller.is_held = lambda: canvas.drawing or editor.held is not None
        canvas.released.connect(self.controller.live.poke)
        editor.released.connect(self.controller.live.poke)
        canvas.tool_changed.connect(self._tool_changed)
        self.controller.converged.connect(
            lambda residuals: self.convergence.follow(residuals, services.details)
        )
        self._project.input(SKETCH).changed.connect(self._sketch_changed)
        self._project.layers_changed.connect(self._layers_changed)

    def _take_file(self, location: str) -> None:
        if location.lower().endswith(".json"):
            self.sketch_editor.load(location)
        else:
            self.sketch_editor.template_from_library(location)

    def result(self, cube: CubeLayer) -> Detection | None:
        view = view_of(cube)
        return view.result if view else None

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        if shown and self._services.canvas.tool not in self.tools:
            self._services.use_tool(self._tool_for_sketch().title)
        self.controller.prepare()
        self._mark()

    def _tool_for_sketch(self) -> Tool:
        template, box, pattern = self.tools
        if self._project.input(SKETCH).draft.is_pattern:
            return pattern
        return box if self.sketch_editor.has_boxes else template

    def _tool_changed(self) -> None:
        tool = self._services.canvas.tool
        if tool in self.tools:
            self.panel.modes[self.tools.index(tool)].setChecked(True)
            self.sketch_editor.show_pattern(isinstance(tool, PatternTool))

    def _sketch_changed(self) -> None:
        tool = self._services.canvas.tool
        is_pattern = self._project.input(SKETCH).draft.is_pattern
        if tool not in self.tools:
            self.panel.modes[self.tools.index(self._tool_for_sketch())].setChecked(True)
        elif isinstance(tool, PatternTool) != is_pattern:
            self._services.use_tool(self._tool_for_sketch().title)
        self._mark()

    def _layers_changed(self) -> None:
        cube = self._project.active
        view = view_of(cube)
        if view is not self._view:
            self._view = view
            self.convergence.finish(view.result.residuals if view else (), self._services.details)
            if cube and self.results.table.currentItem() is None:
                self._project.set_marks(cube, "hit", ())
        self._mark()

    def _mark(self) -> None:
        """Draw the sketch's markers and outlines while the tab is shown, and remove them otherwise."""
        cube = self._project.active
        sketch = self._project.input(SKETCH).draft
        self.outline.show(cube if self.shown else None, sketch)
        if cube:
            self._project.set_marks(cube, "detect", marks_on(cube, sketch) if self.shown else ())
            if not self.shown:
                self._project.set_marks(cube, "hit", ())

    def _show_rates(self) -> None:
        self.rates = self.rates or RateDialog(
            self._services.session, self.controller, self._exporter.table, self._services.dialog_parent
        )
        self.rates.show()
        self.rates.raise_()

    def _export_hits(self, result: Detection) -> None:
        self._exporter.export(
            "detections",
            f"{self._exporter.stem()}-detections.csv",
            {ending: title for ending, title in HIT_FORMATS.items() if ending != ".json"},
            lambda path, keep, job: write_hits(path, result, keep),
        )

    def _save(self) -> None:
        cube = self._project.active
        draft = self._project.input(SKETCH).draft
        if cube and draft.ready:
            self._exporter.export(
                "pattern" if draft.is_pattern else "template",
                LOCATION,
                {".json": "Pattern"},
                lambda path, keep, job: write_pattern(path, draft.pattern(cube.scene), keep),
            )


WORKSPACE = DetectWorkspace
