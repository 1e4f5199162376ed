"""Starts classification jobs for the window: on Run, and after each stroke while Live update is on."""

from dataclasses import replace

from PyQt6.QtCore import QObject, pyqtSignal

from hsiviewer.data.window import Window
from hsiviewer.errors import DataError, HsiError
from hsiviewer.evaluate.classification import Classification, run_classification
from hsiviewer.evaluate.held_out import Estimate, estimate_accuracy
from hsiviewer.evaluate.matching import align_reference
from hsiviewer.gui.image.canvas import Canvas
from hsiviewer.gui.live import Live
from hsiviewer.gui.method_picker import MethodPicker
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import Request, Ticket
from hsiviewer.methods.classify.model import MapTile, cluster_classes
from hsiviewer.methods.classify.suggesting import suggest_places
from hsiviewer.methods.classify.training import LossCurve
from hsiviewer.methods.warming import warm_up
from hsiviewer.project.layers import CubeLayer, MapLayer, Mark
from hsiviewer.render.colours import colour_table

_SUGGESTIONS = 5


class Classifying(QObject):
    trained = pyqtSignal(object, arguments=["losses"])

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__()
        self._session, self._project, self._canvas = session, session.project, canvas
        self.picker = MethodPicker("classify")
        self.live = Live(
            lambda: self._start(live=True), lambda: not canvas.drawing and not self.what_is_missing()
        )
        self._live_ticket: Ticket | None = None
        self._warm: set[str] = set()
        self.picker.method_changed.connect(self._warm_up)
        self.picker.changed.connect(self.live.outdate_soon)
        canvas.released.connect(self.live.poke)
        self._project.active_changed.connect(self._cube_changed)
        self._project.reference_changed.connect(self.live.outdate)
        self._project.regions_changed.connect(self._regions_changed)

    def what_is_missing(self) -> str:
        cube = self._project.active
        if cube is None:
            return "Open a cube first."
        if not cube.regions.counts and self.picker.method.needs_labels:
            return "Paint at least two classes: take the brush (B), paint one material, then Add the next."
        if len(cube.regions.counts) == 1:
            return "Only one class has pixels, and at least two are needed. Add a class and paint it."
        return ""

    def run(self) -> None:
        if missing := self.what_is_missing():
            self._session.told.emit(missing, True)
        else:
            self._session.told.emit("", False)
            self._start(live=False)

    def suggest(self) -> None:
        cube = self._project.active
        if cube is None or (layer := cube.current_result) is None or (result := layer.result) is None:
            return
        drawn = cube.regions.snapshot().array

        def show(places: list[tuple[int, int]]) -> None:
            marks = tuple(
                Mark(*place, (255, 255, 255), 30, str(rank)) for rank, place in enumerate(places, 1)
            )
            self._project.set_marks(cube, "suggestions", marks)
            if not marks:
                self._session.tell("No place outside the drawn regions is in doubt.")

        self._session.runner.submit(
            Request(
                lambda job: suggest_places(result.labels, result.confidence, drawn, _SUGGESTIONS),
                show,
                key="suggest",
                owners=(cube,),
            )
        )

    def _regions_changed(self, window: Window) -> None:
        if window.area:
            self.live.outdate()

    def _cube_changed(self) -> None:
        self.live.stale = False
        self._warm_up()

    def _start(self, live: bool) -> None:
        cube, runner = self._project.active, self._session.runner
        assert cube
        try:
            method, settings = self.picker.method, self.picker.settings()
        except HsiError as error:
            self._session.fail(error)
            return
        self.live.stale = False
        train = cube.regions.snapshot() if cube.regions.counts else None
        first, reference = self._canvas.visible_window, cube.reference and cube.reference.labels

        def work(job: Job) -> Classification:
            test, notes = align_reference(train, reference) if train and reference else (None, [])
            result = run_classification(cube.cube, train, test, method, settings, 0, job, first)
            # Counted here, so that the Accuracy tab need not.
            _ = result.map.counts
            return replace(result, notes=(*notes, *result.notes))

        def show(partial: MapTile | LossCurve) -> None:
            if isinstance(partial, MapTile):
                self._project.add_tile(layer, partial)
            else:
                self.trained.emit(partial.losses)

        def finish(result: Classification) -> None:
            self._project.finish_map(cube, layer, result)
            self._estimate(cube, layer, result)

        # First, since a job that stops takes its draft off the layer.
        key = "classify", cube.id, method.name
        runner.cancel_key(key)
        if self._live_ticket:
            runner.cancel(self._live_ticket)
        layer = self._project.begin_map(
            cube, method.name, train.classes if train else cluster_classes(settings.clusters), live
        )
        ticket = runner.submit(
            Request(
                work,
                finish,
                f"Classify {cube.name} by {method.name}",
                key,
                (cube, layer),
                on_partial=show,
                on_stopped=lambda error: self._project.finish_map(cube, layer, None),
            )
        )
        self._live_ticket = ticket if live else None

    def _estimate(self, cube: CubeLayer, layer: MapLayer, result: Classification) -> None:
        train = result.train
        if train is None or result.accuracy:
            return

        def work(job: Job) -> Estimate | str:
            try:
                return estimate_accuracy(result.model, result.cube, train, job)
            except DataError as error:
                return str(error)

        # Under the run's own key, so that the next stroke cancels it.
        key = "classify", cube.id, result.origin.method
        self._session.runner.submit(
            Request(
                work,
                lambda found: self._project.set_estimate(layer, found),
                "Estimate the accuracy",
                key,
                (cube, layer),
            )
        )

    def _warm_up(self) -> None:
        method = self.picker.method

        def work(job: Job) -> None:
            # The first colour map imports matplotlib, which would stall the window's thread.
            colour_table("magma")
            warm_up(method, job)

        if self._project.active and method.name not in self._warm:
            self._session.runner.submit(
                Request(
                    work,
                    lambda _: self._warm.add(method.name),
                    f"Prepare {method.name}",
                    key="warm up",
                )
            )
