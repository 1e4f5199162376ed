"""Starts classification jobs for the window: on Run, and after each stroke while Live update is on."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PyQt6.QtCore import pyqtSignal

from hsiviewer.core import LabelClass, Method, Spectra, Window
from hsiviewer.core.class_matching import match_names, namesake
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.session import Notice, Session
from hsiviewer.gui.tasks.classification.class_maps import ClassMaps, current_map
from hsiviewer.gui.tasks.classification.training_library import library_for
from hsiviewer.gui.tasks.controller import Controller
from hsiviewer.gui.tasks.other_cubes import OtherCubes, teachers
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import Ticket
from hsiviewer.jobs.screen_first import MapTile
from hsiviewer.learning.mosaic import compatible_cubes
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.tasks.classification.active_learning import suggest_places
from hsiviewer.tasks.classification.cross_validation import Estimate, cross_validate
from hsiviewer.tasks.classification.ground_truth import align_reference
from hsiviewer.tasks.classification.methods import multiscale
from hsiviewer.tasks.classification.model import cluster_classes
from hsiviewer.tasks.classification.result import Classification, ClassificationLayer
from hsiviewer.tasks.classification.run import FOR_SPECTRA, run_classification
from hsiviewer.tasks.classification.training_data import TrainingData
from hsiviewer.tasks.classification.training_set import LossCurve
from hsiviewer.tasks.classification.training_spectra import LIBRARY
from hsiviewer.tasks.classification.warm_up import warm_up
from hsiviewer.tasks.registry import find_method

_SUGGESTIONS = 5


def _teach_alike(one: Spectra | None, other: Spectra | None) -> bool:
    """Return whether two libraries have the same spectra in the same groups, whatever those are called."""
    if one is None or other is None:
        return one is other
    groups = set(zip(one.names, other.names, strict=False))
    same_groups = len(groups) == len(set(one.names)) == len(set(other.names))
    return same_groups and np.array_equal(one.values, other.values, equal_nan=True)


class ClassificationController(Controller):
    """Runs the classifier on the active cube's strokes, and then estimates the map's accuracy."""

    trained = pyqtSignal(object, arguments=["losses"])

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(session, "classify", keep_painted=True)
        self._canvas = canvas
        self._live_ticket: Ticket | None = None
        self._warm: set[str] = set()
        self._maps = ClassMaps(session.project)
        self.picker.method_changed.connect(self._warm_up)

        canvas.released.connect(self.live.poke)
        self._project.active_changed.connect(self._cube_changed)
        self._project.reference_changed.connect(self.live.outdate)
        self._project.regions_changed.connect(self._regions_changed)
        self._project.class_restyled.connect(self._class_restyled)
        self._others = OtherCubes(session, current_map)
        self._library: Spectra | None = None
        self._prepared = 0
        """The id of the last cube whose features were asked for."""
        session.adaptation_changed.connect(self._taught_anew)
        self._project.other_regions_changed.connect(lambda cube: self._taught_anew())
        self._project.input(LIBRARY).changed.connect(self._notice_the_library)
        self._project.layers_changed.connect(self._notice_the_teachers)

    def suit_the_library(self) -> None:
        """Switch from the default method to the one for spectra, which have no surroundings to learn."""
        if self.picker.method is find_method("classify", None):
            self.picker.choose(FOR_SPECTRA)

    def _teachers(self, cube: CubeLayer) -> list[CubeLayer]:
        """Return the other painted cubes that share the cube's classes, and that it can learn from."""
        return teachers(cube, (each for each in self._project.sharing(cube) if each.regions.counts))

    def _missing_on(self, cube: CubeLayer) -> str:
        library = library_for(self._project, cube)
        taught = {number for each in (cube, *self._teachers(cube)) for number in each.regions.counts}
        if library:
            taught.update(match_names(library.names, cube.regions.classes, library.name).numbers)
        if not taught and self.picker.method.needs_labels:
            return "Paint at least two classes: take the brush (B), paint one material, then Add the next."
        if len(taught) == 1:
            return "Only one class has pixels, and at least two are needed. Add a class and paint it."
        return ""

    def _may_run_live(self) -> bool:
        return not self._canvas.drawing

    def suggest(self) -> None:
        """Mark the places on the current map where a further stroke would help most."""
        cube = self._project.active
        layer = current_map(cube)
        if cube is None or layer is None or layer.result is None:
            return
        result = layer.result
        drawn = cube.regions.snapshot().array

        def show(places: list[tuple[int, int]]) -> None:
            marks = tuple(
                Mark(*place, (255, 255, 255), 30, str(rank)) for rank, place in enumerate(places, 1)
            )
            self._project.set_marks(cube, "suggestions", marks)
            if not marks:
                self._session.tell("No place outside the drawn regions is in doubt.")

        self._session.runner.submit(
            lambda job: suggest_places(result.labels, result.confidence, drawn, _SUGGESTIONS),
            show,
            key="suggest",
            owners=(cube,),
        )

    def _regions_changed(self, window: Window) -> None:
        if window.area:
            self._taught_anew()
        else:
            self._notice_the_library()

    def _taught_anew(self) -> None:
        """Mark the maps as out of date, because the training data has changed."""
        self._others.note_edit()
        self.live.outdate()
        self._prepare()

    def _prepare(self) -> None:
        """Compute the features that the map will need, while the first class is still being painted."""
        cube = self._project.active
        if cube is None or cube.id == self._prepared or len(cube.regions.counts) != 1 or self._teachers(cube):
            return
        if self.picker.method is multiscale.METHOD:
            settings = self.picker.settings()
            self._prepared = cube.id
            work = partial(multiscale.prepare, cube.scene, settings)
            self._session.runner.submit(work, lambda _: None, f"Prepare {cube.name}", "features", (cube,))

    def _notice_the_library(self) -> None:
        """Outdate the maps if the training spectra have changed, as they also do with their classes."""
        library = library_for(self._project, self._project.active)
        before = self._library
        self._library = library
        if not _teach_alike(before, library):
            self._taught_anew()

    def _notice_the_teachers(self) -> None:
        """Outdate the maps if the active cube has other teachers than at its last run."""
        cube = self._project.active
        if cube and self._others.has_other_teachers(cube, self._teachers(cube)):
            self._others.note_run(cube, self._teachers(cube))
            self._taught_anew()

    def _cube_changed(self) -> None:
        cube = self._project.active
        self._session.runner.cancel_key("features")
        self._library = library_for(self._project, cube)
        self._prepared = 0
        self.live.stale = bool(
            cube and (self._teachers(cube) or self._library) and self._others.is_behind(cube)
        )
        self.live.poke()
        self._warm_up()

    def _start(self, cube: CubeLayer, method: Method, settings: Any, live: bool) -> None:
        """Submit a classification of a snapshot of the strokes, whose tiles fill the method's layer."""
        runner = self._session.runner
        others = self._teachers(cube)
        mosaics = self._others.mosaics
        library = library_for(self._project, cube)
        painted = {each.cube: each.regions.snapshot() for each in others}
        train = cube.regions.snapshot() if cube.regions.counts or others or library else None
        reference = cube.reference.labels if cube.reference else None
        self._others.note_run(cube, others)
        adapts = self._session.adapts or not others

        def work(job: Job) -> Classification:
            (_, *usable), notes = compatible_cubes([cube.cube, *painted])
            if train and not (usable or library or train.counts):
                error = Notice if live else DataError
                raise error(" ".join([*notes, f"Paint on {cube.name} itself."]))
            data = TrainingData.of(
                cube.cube, train, [(each, painted[each]) for each in usable], library, adapts
            )
            test = None
            reference_notes: list[Note] = []
            if train and reference:
                test, reference_notes = align_reference(train, reference, data.taught)
            result = run_classification(data, test, method, settings, 0, job, mosaics)
            # Counted here, so that the Accuracy tab need not.
            _ = result.map.counts
            return replace(result, notes=(*notes, *reference_notes, *result.notes))

        def show(part: MapTile | LossCurve) -> None:
            if isinstance(part, MapTile):
                self._maps.add_tile(layer, part)
            else:
                self.trained.emit(part.losses)

        def finish(result: Classification) -> None:
            self._maps.finish(cube, layer, result)
            self._estimate(cube, layer, result)
            self._others.show_unlike(cube, result)

        # Older runs are cancelled first, since a job that stops takes its draft off the layer.
        key = "classify", cube.id, method.name
        runner.cancel_key(key)
        runner.cancel_key("features")
        if self._live_ticket:
            runner.cancel(self._live_ticket)
        classes = train.classes if train else cluster_classes(settings.clusters)
        layer = self._maps.begin(cube, method.name, classes, keep=live)
        ticket = runner.submit(
            work,
            finish,
            f"Classify {cube.name} by {method.name}",
            key,
            (cube, layer),
            on_partial=show,
            on_stopped=lambda error: self._maps.finish(cube, layer, None),
        )
        self._live_ticket = ticket if live else None

    def _class_restyled(self, old: LabelClass, new: LabelClass) -> None:
        """Score the map again after a class was renamed, since the estimate's notes name classes."""
        cube = self._project.active
        layer = current_map(self._project.active)
        if not (cube and layer and layer.result) or layer.draft is not None or old.name == new.name:
            return
        if cube.reference:
            # Names decide which reference class it is scored against.
            reference_classes = cube.reference.labels.classes
            if namesake(new, reference_classes) != namesake(old, reference_classes):
                self.live.outdate()
        if layer.estimate is None or layer.estimate.notes:
            self._estimate(cube, layer, layer.result)

    def _estimate(self, cube: CubeLayer, layer: ClassificationLayer, result: Classification) -> None:
        """Cross-validate the result in the background, and give the estimate to its layer."""
        data = result.training_data
        mosaics = self._others.mosaics
        # With reference labels it is needed only to calibrate a method that does not do so itself.
        if data is None or (result.accuracy and result.model.calibration):
            return

        model = replace(result.model, classes=layer.labels.classes)

        def work(job: Job) -> Estimate | str:
            try:
                return cross_validate(model, data, job, result.map, mosaics)
            except DataError as error:
                return str(error)

        # Under the run's own key, so that the next stroke cancels it.
        key = "classify", cube.id, result.origin.method
        self._session.runner.submit(
            work,
            lambda found: self._maps.set_estimate(layer, found),
            "Estimate the accuracy",
            key,
            (cube, layer),
        )

    def _warm_up(self) -> None:
        """Compile the chosen method's kernels in the background, once for each method."""
        method = self.picker.method
        if self._project.active and method.name not in self._warm:
            self._session.runner.submit(
                lambda job: warm_up(method, job),
                lambda _: self._warm.add(method.name),
                f"Prepare {method.name}",
                key="warm up",
            )
