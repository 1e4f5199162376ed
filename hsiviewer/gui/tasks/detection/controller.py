"""Starts detection jobs for the window, and keeps the threshold and the accuracy in step with them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from PyQt6.QtCore import pyqtSignal

from hsiviewer.core import Cube, Method
from hsiviewer.core.large_arrays import map_array
from hsiviewer.errors import DataError
from hsiviewer.gui.session import Notice, Session
from hsiviewer.gui.tasks.controller import Controller
from hsiviewer.gui.tasks.other_cubes import OtherCubes, teachers
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.screen_first import MapTile
from hsiviewer.learning.mosaic import compatible_cubes
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.convergence import SolverPreview
from hsiviewer.tasks.detection.across_cubes import detect_across
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.result import Detection, DetectionLayer, DetectionView, score_limits
from hsiviewer.tasks.detection.run import LEARNER, prepare_detection, run_detection
from hsiviewer.tasks.detection.targets import ONLY_COUNTER_EXAMPLES, Target, placed_at_own_scale
from hsiviewer.tasks.detection.task import SKETCH

# The choices of truth that name no class. Any other choice is a class's number.
UNDER_TEMPLATE = -1
ANY_CLASS = 0
_DEFAULT_FOR_MEASUREMENTS = "mf-tv"


def _default_method(has_measurements: bool) -> str:
    return _DEFAULT_FOR_MEASUREMENTS if has_measurements else LEARNER


def truth_mask(labels: np.ndarray, choice: int, target: Target | None) -> np.ndarray | None:
    """Return the mask of the class that is the target, or None if that class cannot be told.

    With `UNDER_TEMPLATE`, it is the commonest class under the target's pixels. If none of those is labelled,
    it is the map's only class.
    """
    if choice == UNDER_TEMPLATE:
        under = labels[target.taken] if target and target.taken else labels[:0]
        numbers, counts = np.unique(under[under > 0], return_counts=True)
        if len(numbers):
            return labels == numbers[counts.argmax()]
        return labels > 0 if len(np.unique(labels[labels > 0])) == 1 else None
    return labels > 0 if choice == ANY_CLASS else labels == choice


class DetectionController(Controller):
    """Runs the searches, and cuts and scores the result again when the threshold or the truth changes."""

    rule_changed = pyqtSignal(arguments=[])

    def __init__(self, session: Session) -> None:
        super().__init__(session, "detect")
        self.rule: dict[str, Any] = {"threshold": "auto"}
        self.truth_choice = UNDER_TEMPLATE
        self.is_held: Callable[[], bool] = lambda: False
        """Whether a cell is being dragged."""
        self.picker.method_changed.connect(self._forget_level)

        self._was_ready = False
        self._others = OtherCubes(session, view_of)
        self._project.input(SKETCH).changed.connect(self._sketch_changed)
        session.adaptation_changed.connect(self._sketch_changed)
        self._project.active_changed.connect(self._cube_changed)
        self._project.reference_changed.connect(self._revise)

    def learns(self) -> bool:
        """Return whether the chosen method uses each example and counter-example."""
        cube = self._project.active
        return self.picker.method.name == LEARNER and not (cube and cube.measurements)

    def _sketch_changed(self) -> None:
        cube = self._project.active
        draft = self._project.input(SKETCH).draft
        cleared = self._was_ready and draft.template is None and not draft.is_pattern
        self._was_ready = draft.template is not None
        self._others.note_edit()
        if cube and cleared and self.picker.method.needs_labels:
            self._session.runner.cancel_key(("detect", cube.id))
            if layer := detection_layer(cube):
                self._project.remove_overlay(cube, layer)
        self.live.outdate()

    def set_rule(self, **rule: Any) -> None:
        """Set how the threshold is chosen, with the arguments of `Detection.cut`."""
        self.rule = rule
        self.rule_changed.emit()
        self._revise()

    def set_truth(self, choice: int) -> None:
        self.truth_choice = choice
        self._revise()

    def _missing_on(self, cube: CubeLayer) -> str:
        draft = self._project.input(SKETCH).draft
        if draft.ready or not self.picker.method.needs_labels:
            return ""
        if draft.is_pattern:
            return "Reading the cells." if draft.cells else "Lay out a pattern: click its cells on the image."
        if draft.examples.not_at:
            return ONLY_COUNTER_EXAMPLES
        if cube.measurements:
            return "Take a template from a library, or click one in an open cube and come back."
        return "Click a material (T), drag a box around an object (O), or take a class or a library spectrum."

    def _forget_level(self) -> None:
        """Go back to the automatic threshold, since a level means nothing in another method's scores."""
        if self.rule["threshold"] == "level":
            self.rule = {"threshold": "auto"}
            self.rule_changed.emit()

    def _cube_changed(self) -> None:
        cube = self._project.active
        if cube and self.picker.method.name == _default_method(not cube.measurements):
            self.picker.choose(_default_method(bool(cube.measurements)))
        self.live.stale = bool(cube and cube.measurements and not view_of(cube))
        if cube and self._marked_elsewhere(cube):
            self.live.stale = self._others.is_behind(cube)
        self.prepare()
        self.live.poke()

    def _marked_elsewhere(self, cube: CubeLayer) -> dict[Cube, Examples]:
        """Return the examples of the other cubes that can teach a search in this one."""
        draft = self._project.input(SKETCH).draft
        marks = {} if draft.is_pattern or not self.picker.method.needs_labels else draft.marks
        marked = (each for each in self._project.cubes if each.id in marks)
        return {each.cube: marks[each.id] for each in teachers(cube, marked)}

    def prepare(self) -> None:
        """Compute the active cube's features in the background, so that the first click need not wait."""
        cube = self._project.active
        if self.live.shown and cube and not view_of(cube):
            self._session.runner.submit(
                lambda job: prepare_detection(cube.data, job.within("Features")),
                lambda _: None,
                "Prepare detection",
                "prepare",
                (cube,),
            )

    def _may_run_live(self) -> bool:
        draft = self._project.input(SKETCH).draft
        begun = not draft.is_pattern or len(draft.cells) > 1 or not self.picker.method.needs_labels
        return begun and not self.is_held()

    def _start(self, cube: CubeLayer, method: Method, settings: Any, live: bool) -> None:
        draft = self._project.input(SKETCH).draft
        runner = self._session.runner
        rule = self.rule
        settings = replace(settings, **rule)

        elsewhere = self._marked_elsewhere(cube)
        mosaics = self._others.mosaics
        self._others.note_run(cube)
        adapts = self._session.adapts

        def work(job: Job) -> DetectionView:
            matched, notes = compatible_cubes([cube.cube, *elsewhere])
            others = matched[1:]
            own = {cube.cube: draft.marks[cube.id]} if cube.id in draft.marks else {}
            marked = own | {each: elsewhere[each] for each in others}
            start = draft.spectrum_start
            if others and (start or any(each.at or each.boxes for each in marked.values())):
                if start:
                    start = placed_at_own_scale(start, cube.data, job)
                result = detect_across(cube.cube, marked, start, method, settings, job, 0, adapts, mosaics)
            else:
                try:
                    target = draft.target(cube.scene, cube.id, job) if method.needs_labels else None
                    if target and (target.taken is None or draft.spectrum_start):
                        target = placed_at_own_scale(target, cube.data, job)
                    result = run_detection(cube.data, target, method, settings, job)
                except DataError as error:
                    if live and notes and not own:
                        raise Notice(f"{error} Click on {cube.name} itself.") from error
                    raise
            if notes:
                result = replace(result, notes=(*notes, *result.notes))
            return DetectionView.of(result)

        draft_layer: DetectionLayer | None = None

        def show(partial: SolverPreview | MapTile) -> None:
            nonlocal draft_layer
            if isinstance(partial, MapTile):
                if draft_layer is None:
                    draft_layer = self._begin_draft(cube, method, partial)
                partial.paint(draft_layer.values)
                self._project.pixels_changed.emit(draft_layer, partial.window)
                return
            layer = detection_layer(cube) or DetectionLayer(name="", values=partial.shown)
            layer.name = f"Scores: {method.name}"
            layer.edges = None
            layer.values = partial.shown
            layer.limits = score_limits(partial.shown)
            self._project.bring_forward(cube, layer)
            if cube is self._project.active:
                self.converged.emit(partial.residuals)

        def finish(view: DetectionView) -> None:
            self._present(cube, view)
            self._others.show_unlike(cube, view.result)
            if cube.reference or rule is not self.rule:
                self._revise(cube)

        def stop(error: Exception | None) -> None:
            layer = detection_layer(cube)
            # A layer without edges shows partial scores, which must not outlast their run.
            if layer and layer.edges is None:
                if layer.view:
                    self._present(cube, layer.view)
                else:
                    self._project.remove_overlay(cube, layer)

        runner.cancel_key(("revise", cube.id))
        runner.cancel_key("prepare")
        title = f"Detect in {cube.name} by {method.name}"
        key = ("detect", cube.id)
        runner.submit(work, finish, title, key, (cube,), on_partial=show, on_stopped=stop)

    def _begin_draft(self, cube: CubeLayer, method: Method, first: MapTile) -> DetectionLayer:
        """Return the layer into which a run's tiles are painted as they arrive.

        The last scores stay until a tile covers them, if the same method made them.
        """
        values = map_array(cube.cube.size, np.float32)
        name = f"Scores: {method.name}"
        layer = detection_layer(cube) or DetectionLayer(name="", values=values)
        if layer.name == name:
            values[:] = layer.values
        else:
            values[:] = np.nan
            layer.limits = (0.3, 1.0) if self.learns() else score_limits(first.values)
        layer.name = name
        layer.values = values
        layer.edges = None
        self._project.bring_forward(cube, layer)
        return layer

    def _present(self, cube: CubeLayer, view: DetectionView) -> None:
        layer = detection_layer(cube) or DetectionLayer(name="", values=view.result.scores)
        fresh = layer.view is None or layer.view.result.found is not view.result.found
        layer.present(view)
        self._project.bring_forward(cube, layer, reveal=fresh)

    def _revise(self, cube: CubeLayer | None = None) -> None:
        """Apply the threshold to the present result again, and score it against the truth."""
        cube = cube or self._project.active
        if cube is None:
            return
        view = view_of(cube)
        if view is None:
            return
        rule = self.rule
        choice = self.truth_choice
        reference = cube.reference.labels.array if cube.reference else None

        def work(job: Job) -> DetectionView:
            result: Detection = view.result.cut(**rule)
            truth = None if reference is None else truth_mask(reference, choice, result.target)
            try:
                return DetectionView.of(result.evaluate(truth))
            except DataError:
                return DetectionView.of(result.evaluate(None))

        def show(revised: DetectionView) -> None:
            current = view_of(cube)
            if current and current.result.found is revised.result.found:
                self._present(cube, revised)

        self._session.runner.submit(work, show, key=("revise", cube.id), owners=(cube,))


def detection_layer(cube: CubeLayer | None) -> DetectionLayer | None:
    return cube.layer_of(DetectionLayer) if cube else None


def view_of(cube: CubeLayer | None) -> DetectionView | None:
    """Return the cube's finished search as it is displayed, or None if it has none."""
    layer = detection_layer(cube)
    return layer.view if layer else None
