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
from hsiviewer.learning.mosaic import matching
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.convergence import SolverPreview
from hsiviewer.tasks.detection.across_cubes import detect_across
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.result import Detection, DetectionLayer, DetectionView, score_limits
from hsiviewer.tasks.detection.run import LEARNER, prepare_detection, run_detection
from hsiviewer.tasks.detection.targets import ONLY_COUNTER_EXAMPLES, Target, placed_at_own_scale
from hsiviewer.tasks.detection.task import SKETCH

UNDER_TEMPLATE, ANY_CLASS = -1, 0
_USUAL = {False: LEARNER, True: "mf-tv"}
"""By whether the data are measurements."""


def truth_mask(labels: np.ndarray, choice: int, target: Target | None) -> np.ndarray | None:
    """None if it cannot be told which class is the target."""
    if choice == UNDER_TEMPLATE:
        under = labels[target.taken] if target and target.taken else labels[:0]
        numbers, counts = np.unique(under[under > 0], return_counts=True)
        if len(numbers):
            return labels == numbers[counts.argmax()]
        return labels > 0 if len(np.unique(labels[labels > 0])) == 1 else None
    return labels > 0 if choice == ANY_CLASS else labels == choice


class DetectionController(Controller):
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
        """Whether the chosen method uses each example and counter-example."""
        cube = self._project.active
        return self.picker.method.name == LEARNER and not (cube and cube.measurements)

    def _sketch_changed(self) -> None:
        cube, draft = self._project.active, self._project.input(SKETCH).draft
        cleared = self._was_ready and draft.template is None and not draft.is_pattern
        self._was_ready = draft.template is not None
        self._others.note_edit()
        if cube and cleared and self.picker.method.needs_labels:
            self._session.runner.cancel_key(("detect", cube.id))
            if layer := detection_layer(cube):
                self._project.remove_overlay(cube, layer)
        self.live.outdate()

    def set_rule(self, **rule: Any) -> None:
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
        if self.rule["threshold"] == "level":
            self.rule = {"threshold": "auto"}
            self.rule_changed.emit()

    def _cube_changed(self) -> None:
        cube = self._project.active
        if cube and self.picker.method.name == _USUAL[not cube.measurements]:
            self.picker.choose(_USUAL[bool(cube.measurements)])
        self.live.stale = bool(cube and cube.measurements and not view_of(cube))
        if cube and self._marked_elsewhere(cube):
            self.live.stale = self._others.is_behind(cube)
        self.prepare()
        self.live.poke()

    def _marked_elsewhere(self, cube: CubeLayer) -> dict[Cube, Examples]:
        draft = self._project.input(SKETCH).draft
        marks = {} if draft.is_pattern or not self.picker.method.needs_labels else draft.marks
        marked = (each for each in self._project.cubes if each.id in marks)
        return {each.cube: marks[each.id] for each in teachers(cube, marked)}

    def prepare(self) -> None:
        if self.live.shown and (cube := self._project.active) and not view_of(cube):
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
        draft, runner, rule = self._project.input(SKETCH).draft, self._session.runner, self.rule
        settings = replace(settings, **rule)

        elsewhere, mosaics = self._marked_elsewhere(cube), self._others.mosaics
        self._others.note_run(cube)
        adapts = self._session.adapts

        def work(job: Job) -> DetectionView:
            (_, *others), notes = matching([cube.cube, *elsewhere])
            own = {cube.cube: draft.marks[cube.id]} if cube.id in draft.marks else {}
            marked, start = own | {each: elsewhere[each] for each in others}, draft.spectrum_start
            if others and (start or any(each.at or each.boxes for each in marked.values())):
                start = start and placed_at_own_scale(start, cube.data, job)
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
            return DetectionView.of(replace(result, notes=(*notes, *result.notes)) if notes else result)

        drafts: list[DetectionLayer] = []

        def show(partial: SolverPreview | MapTile) -> None:
            if isinstance(partial, MapTile):
                if not drafts:
                    drafts.append(self._begin_draft(cube, method, partial))
                partial.paint(drafts[0].values)
                self._project.pixels_changed.emit(drafts[0], partial.window)
                return
            layer = detection_layer(cube) or DetectionLayer(name="", values=partial.shown)
            layer.name, layer.edges = f"Scores: {method.name}", None
            layer.values, layer.limits = partial.shown, score_limits(partial.shown)
            self._project.bring_forward(cube, layer)
            if cube is self._project.active:
                self.converged.emit(partial.residuals)

        def finish(view: DetectionView) -> None:
            self._present(cube, view)
            self._others.show_unlike(cube, view.result)
            if cube.reference or rule is not self.rule:
                self._revise(cube)

        def stop(error: Exception | None) -> None:
            if (layer := detection_layer(cube)) and layer.edges is None:
                if layer.view:
                    self._present(cube, layer.view)
                else:
                    self._project.remove_overlay(cube, layer)

        runner.cancel_key(("revise", cube.id))
        runner.cancel_key("prepare")
        title, key = f"Detect in {cube.name} by {method.name}", ("detect", cube.id)
        runner.submit(work, finish, title, key, (cube,), on_partial=show, on_stopped=stop)

    def _begin_draft(self, cube: CubeLayer, method: Method, first: MapTile) -> DetectionLayer:
        """The last scores stay until a tile covers them, if they are on the same scale."""
        values, name = map_array(cube.cube.size, np.float32), f"Scores: {method.name}"
        layer = detection_layer(cube) or DetectionLayer(name="", values=values)
        if layer.name == name:
            values[:] = layer.values
        else:
            values[:] = np.nan
            layer.limits = (0.3, 1.0) if self.learns() else score_limits(first.values)
        layer.name, layer.values, layer.edges = name, values, None
        self._project.bring_forward(cube, layer)
        return layer

    def _present(self, cube: CubeLayer, view: DetectionView) -> None:
        layer = detection_layer(cube) or DetectionLayer(name="", values=view.result.scores)
        fresh = layer.view is None or layer.view.result.found is not view.result.found
        layer.present(view)
        self._project.bring_forward(cube, layer, reveal=fresh)

    def _revise(self, cube: CubeLayer | None = None) -> None:
        """Cut and score the present result anew."""
        cube = cube or self._project.active
        if cube is None or (view := view_of(cube)) is None:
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
            if (now := view_of(cube)) and now.result.found is revised.result.found:
                self._present(cube, revised)

        self._session.runner.submit(work, show, key=("revise", cube.id), owners=(cube,))


def detection_layer(cube: CubeLayer | None) -> DetectionLayer | None:
    return cube.layer_of(DetectionLayer) if cube else None


def view_of(cube: CubeLayer | None) -> DetectionView | None:
    layer = detection_layer(cube)
    return layer.view if layer else None
