"""Starts unmixing and recovery jobs for the window, and keeps the layer's view up to date."""

import contextlib
from typing import Any

import numpy as np
from PyQt6.QtCore import pyqtSignal

from hsiviewer.core import LabelClass, LabelMap, Method, Scene
from hsiviewer.errors import DataError, HsiError
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.controller import Controller
from hsiviewer.gui.tasks.unmixing.summary import summarise_recovery
from hsiviewer.gui.widgets.method_picker import MethodPicker
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import State, Ticket
from hsiviewer.preprocessing.mixing_matrix import placed_endmembers
from hsiviewer.preprocessing.picked_spectra import classes_of, spectra_on
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.layers import Look, PictureLayer
from hsiviewer.render.picture import render_picture
from hsiviewer.tasks.convergence import SolverPreview
from hsiviewer.tasks.recovery import Recovery, run_recovery
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS, fcls, mesma
from hsiviewer.tasks.unmixing.pictures import AbundanceView, look_of, thumbnails
from hsiviewer.tasks.unmixing.result import AbundanceLayer, Unmixing, residual_layer
from hsiviewer.tasks.unmixing.run import run_unmixing, unmixing_method
from hsiviewer.tasks.unmixing.task import ENDMEMBERS

_Pictures = tuple[Look, dict[int, np.ndarray]]
"""What the layer shows of some abundances, and the gallery's thumbnails by their endmembers' positions."""


class UnmixingController(Controller):
    """Runs unmixing and recovery, and draws the abundances in the chosen view."""

    recovered = pyqtSignal(object, arguments=["residuals"])
    thumbnails_changed = pyqtSignal(object, object, arguments=["thumbnails", "classes"])
    """Emitted with the thumbnails of the active cube's abundances, finished or not."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "unmix")
        self.recovery = MethodPicker("recover")
        self.view: AbundanceView = "blend"
        self.chosen: list[int] = []
        """The endmembers for the composite."""
        self.foreground = "all"
        self.recovery_summaries: dict[int, Summary] = {}
        """The summaries of the recovered cubes, by their ids."""
        self._tickets: dict[int, Ticket] = {}
        """Each cube's latest unmixing or recovery, by the cube's id."""
        self._suggested = self.picker.method.name
        self._project.input(ENDMEMBERS).changed.connect(self.live.outdate)
        self._project.active_changed.connect(self._cube_changed)

    @property
    def solving(self) -> bool:
        """Whether a solver is running on the measurements that are shown, so that Stop can end it."""
        cube = self._project.active
        ticket = self._tickets.get(cube.id) if cube and cube.measurements else None
        return ticket is not None and ticket.state is State.RUNNING

    def _missing_on(self, cube: CubeLayer) -> str:
        if len(self._project.input(ENDMEMBERS).draft) < 2:
            other_way = "or take a library." if cube.measurements else "or click pure pixels."
            return f"At least two endmembers are needed: press Find, {other_way}"
        try:
            unmixing_method(self.picker.method.name, cube.data)
        except HsiError as error:
            return str(error)
        return ""

    def suggest(self, name: str) -> None:
        """Choose the method that suits new endmembers, unless the user has chosen another.

        A change to or from MESMA is always made, since only MESMA takes the spectra by class. A method for
        measurements always stays.
        """
        current = self.picker.method
        is_default = current.name in (self._suggested, fcls.METHOD.name)
        involves_mesma = mesma.METHOD.name in (name, current.name)
        if current.group != FOR_MEASUREMENTS and (is_default or involves_mesma):
            self.picker.choose(name)
        self._suggested = name

    def stop(self) -> None:
        """Let the active cube's solver end early, and keep its present estimate."""
        cube = self._project.active
        if cube and cube.id in self._tickets:
            self._session.runner.wrap_up(self._tickets[cube.id])

    def set_foreground(self, foreground: str) -> None:
        self.foreground = foreground
        self.live.outdate()

    def show_view(self, view: AbundanceView) -> None:
        self.view = view
        if cube := self._project.active:
            self._redraw(cube, reveal=True)

    def toggle_residual(self) -> None:
        cube = self._project.active
        layer = abundance_layer(cube)
        if cube and layer and layer.result:
            shown = "residual" in cube.aids and cube.aids["residual"].visible
            self._project.set_aid(cube, "residual", None if shown else residual_layer(layer.result))

    def recover(self) -> None:
        """Recover the active cube from its measurements without endmembers, and open it."""
        cube = self._project.active
        measured = cube.measurements if cube else None
        if cube is None or measured is None:
            return
        method = self.recovery.method
        settings = self.recovery.settings()
        display = cube.display
        original = self._project.original_of(cube)
        layer = PictureLayer(name=f"Recovering: {method.name}", look=_blank(cube))

        def work(job: Job) -> tuple[Recovery, Scene]:
            job.preview = lambda estimate: Look(render_picture(estimate, display, 1).rgba)
            result = run_recovery(measured, method, settings, job)
            evaluated = result.evaluate(original.cube, job) if original else result
            return evaluated, Scene.of(result.cube)

        def show(partial: SolverPreview) -> None:
            layer.look = partial.shown
            self._project.bring_forward(cube, layer)
            self.converged.emit(partial.residuals)

        def finish(found: tuple[Recovery, Scene]) -> None:
            result, scene = found
            self._project.remove_overlay(cube, layer)
            added = self._project.add_cube(scene, None, result.origin, original)
            self.recovery_summaries[added.id] = summarise_recovery(result)
            self.recovered.emit(result.residuals)
            sentences = ["The recovered cube is open, and File > Export writes it."]
            if result.snr_db is not None:
                sentences.append(f"Its signal-to-noise ratio is {result.snr_db:.1f} dB.")
            self._session.tell(*sentences, *result.notes)

        title = f"Recover {cube.name} by {method.name}"
        key = ("unmix", cube.id)
        self._tickets[cube.id] = self._session.runner.submit(
            work, finish, title, key, (cube,), show, lambda error: self._project.remove_overlay(cube, layer)
        )

    def _may_run_live(self) -> bool:
        cube = self._project.active
        return bool(cube and not cube.measurements)

    def _cube_changed(self) -> None:
        cube = self._project.active
        if cube and (self.picker.method.group == FOR_MEASUREMENTS) != bool(cube.measurements):
            name = None if cube.measurements else self._suggested
            self.picker.choose(unmixing_method(name, cube.data).name)
        self.live.stale = False
        self.thumbnails_changed.emit({}, ())
        if cube:
            self._redraw(cube, reveal=False)

    def _view_for(self, count: int) -> AbundanceView:
        """Return the chosen view, or the blend if it names an endmember beyond the `count` that there are."""
        return "blend" if isinstance(self.view, int) and self.view >= count else self.view

    def _foreground_of(self, cube: CubeLayer) -> LabelMap | None:
        """Return the labels that mark the pixels to unmix, or None for the whole image."""
        if self.foreground == "all":
            return None
        reference = cube.reference.labels if cube.reference else None
        labels = cube.regions.snapshot() if self.foreground == "regions" else reference
        if labels is None or not labels.array.any():
            raise DataError(
                "The foreground has no pixel. Draw regions, open reference labels, or take the whole image."
            )
        return labels

    def _start(self, cube: CubeLayer, method: Method, settings: Any, live: bool) -> None:
        members = self._project.input(ENDMEMBERS).draft
        inside = self._foreground_of(cube)
        classes = classes_of(members)
        original = self._project.original_of(cube) if cube.measurements else None
        truth = cube.reference.labels if cube.reference else None

        def pictures(abundances: np.ndarray, classes: tuple[LabelClass, ...] = classes) -> _Pictures:
            return _draw_abundances(abundances, classes, self._view_for(len(classes)), self.chosen)

        def work(job: Job) -> tuple[Unmixing, _Pictures]:
            job.preview = pictures
            spectra = placed_endmembers(spectra_on(members, cube.scene), cube.data, job)
            result = run_unmixing(cube.data, spectra, method, settings, job, inside, classes)
            with contextlib.suppress(DataError):
                result = result.evaluate(original.cube if original else None, None, job)
                result = result.evaluate(None, truth, job)
            result.prepare_figures()
            return result, pictures(result.abundances, result.classes)

        def put(look: Look, small: dict[int, np.ndarray], layer: AbundanceLayer | None = None) -> None:
            finished = layer.result if layer else None
            layer = layer or abundance_layer(cube) or AbundanceLayer(name="", look=look)
            layer.name = f"Abundances: {method.name}"
            _give_look(cube, layer, look)
            self._project.bring_forward(cube, layer)
            if cube is self._project.active:
                self.thumbnails_changed.emit(small, finished.classes if finished else classes)

        def show(partial: SolverPreview) -> None:
            put(*partial.shown)
            self.converged.emit(partial.residuals)

        def finish(found: tuple[Unmixing, _Pictures]) -> None:
            result, (look, small) = found
            self._session.runner.cancel_key(("view", cube.id))
            layer = abundance_layer(cube) or AbundanceLayer(name="", look=look)
            layer.result = result
            shows_residual = "residual" in cube.aids and cube.aids["residual"].visible
            put(look, small, layer)
            self._project.set_aid(cube, "residual", residual_layer(result) if shows_residual else None)

        def stop(error: Exception | None) -> None:
            layer = abundance_layer(cube)
            if layer and layer.result is None:
                self._project.remove_overlay(cube, layer)
            elif cube.measurements:
                self._redraw(cube, reveal=False)

        title = f"Unmix {cube.name} by {method.name}"
        key = ("unmix", cube.id)
        self._tickets[cube.id] = self._session.runner.submit(work, finish, title, key, (cube,), show, stop)

    def _redraw(self, cube: CubeLayer, reveal: bool) -> None:
        """Draw the cube's finished abundances again in the chosen view, in the background."""
        layer = abundance_layer(cube)
        if layer is None or layer.result is None:
            return
        result = layer.result
        view = self._view_for(len(result.classes))
        chosen = self.chosen

        def work(job: Job) -> _Pictures:
            return _draw_abundances(result.abundances, result.classes, view, chosen)

        def show(pictures: _Pictures) -> None:
            look, small = pictures
            layer.name = f"Abundances: {result.origin.method}"
            _give_look(cube, layer, look)
            self._project.bring_forward(cube, layer, reveal)
            if cube is self._project.active:
                self.thumbnails_changed.emit(small, result.classes)

        self._session.runner.submit(work, show, key=("view", cube.id), owners=(cube, layer))


def _draw_abundances(
    abundances: np.ndarray, classes: tuple[LabelClass, ...], view: AbundanceView, chosen: list[int]
) -> _Pictures:
    return look_of(abundances, classes, view, chosen), thumbnails(abundances, classes)


def _usual_opacity(cube: CubeLayer, look: Look) -> float:
    """Return the opacity that abundances get until the user changes it.

    They are translucent, since the next endmember is picked on the image beneath. But a colour bar is true
    only of an opaque map.
    """
    return 1.0 if cube.measurements or look.colour_map else 0.75


def _give_look(cube: CubeLayer, layer: AbundanceLayer, look: Look) -> None:
    """Give the layer a look and its usual opacity. An opacity that the user chose stays."""
    if layer not in cube.maps or layer.opacity == _usual_opacity(cube, layer.look):
        layer.opacity = _usual_opacity(cube, look)
    layer.look = look


def _blank(cube: CubeLayer) -> Look:
    return Look(np.zeros((*cube.cube.size, 4), np.uint8))


def abundance_layer(cube: CubeLayer | None) -> AbundanceLayer | None:
    return cube.layer_of(AbundanceLayer) if cube else None


def unmixing_of(cube: CubeLayer | None) -> Unmixing | None:
    layer = abundance_layer(cube)
    return layer.result if layer else None
