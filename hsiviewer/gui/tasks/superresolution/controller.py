"""Starts the jobs of super-resolution: learn, simulate, infer and evaluate."""

from dataclasses import replace
from typing import Any

import numpy as np
from PyQt6.QtWidgets import QMessageBox, QWidget

from hsiviewer.core import Method, Provenance, Scene, Sensor
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.controller import Controller
from hsiviewer.io.spectra.sensors import read_sensor
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.layers import ScoreLayer, novelty_layer
from hsiviewer.tasks.registry import find_method
from hsiviewer.tasks.superresolution.api import open_training
from hsiviewer.tasks.superresolution.model import SuperresolutionModel, learn_model, model_of
from hsiviewer.tasks.superresolution.result import Enhancement
from hsiviewer.tasks.superresolution.run import run_simulation, run_superresolution
from hsiviewer.tasks.superresolution.sensor_checks import ScaleError, own_sensor
from hsiviewer.tasks.superresolution.task import OWN_BANDS, SETUP
from hsiviewer.tasks.superresolution.training_patches import (
    TrainingPatches,
    patches_from_cube,
    require_wavelengths,
)


def is_even_bins(choice: str) -> bool:
    """Return whether the chosen sensor is `even-N`, and not a preset or a file."""
    return choice.startswith("even-") and choice.removeprefix("even-").isdecimal()


def sensor_in_use(choice: str, cube: CubeLayer | None) -> str:
    """Return the chosen sensor's name. A product's own sensor takes the place of any that is built in."""
    return cube.cube.sensor if cube and cube.cube.sensor and choice in PRESETS else choice


def sensor_for(choice: str, cube: CubeLayer, model: SuperresolutionModel | None) -> Sensor:
    """Read the sensor that is in use for a cube.

    Even bins are laid over the model's bands, so that simulating and inferring agree on them.
    """
    choice = sensor_in_use(choice, cube)
    if choice == OWN_BANDS:
        return own_sensor(cube.cube)
    if model:
        return read_sensor(choice, model.examples.wavelengths_nm)
    if is_even_bins(choice):
        return read_sensor(choice, require_wavelengths(cube.cube)[cube.scene.bands])
    return read_sensor(choice, np.empty(0))


def enhancement_of(cube: CubeLayer | None) -> Enhancement | None:
    return cube.result if cube and isinstance(cube.result, Enhancement) else None


class SuperresolutionController(Controller):
    def __init__(self, session: Session, opener: Opener, dialog_parent: QWidget) -> None:
        super().__init__(session, "superres")
        self._opener = opener
        self._dialog_parent = dialog_parent

    def _multispectral(self, cube: CubeLayer) -> CubeLayer:
        """Return the open cube that this one was inferred from, or else this one.

        That lets another method be tried while a result is shown.
        """
        result = enhancement_of(cube)
        for other in self._project.cubes:
            if result and other.cube is result.scene.cube:
                return other
        return cube

    def _missing_on(self, cube: CubeLayer) -> str:
        cube = self._multispectral(cube)
        model = self._project.input(SETUP).draft.model
        if model is None:
            return "First learn from a hyperspectral cube or a library, or open a model."
        if cube.measurements or enhancement_of(cube) or cube.cube.shape[2] >= model.band_count:
            return "Open or select a multispectral image, or simulate one."
        return ""

    def learn_from_cube(self, atoms: int, regions: bool) -> None:
        if cube := self._project.active:
            region = cube.regions.labels > 0 if regions else None
            self._session.runner.submit(
                lambda job: _learn(patches_from_cube(cube.cube, region, 0, job), atoms, job),
                self._use,
                f"Learn from {cube.name}",
                "learn",
            )

    def learn_from_file(self, atoms: int, location: str = "") -> None:
        """Learn from a cube or a library, or take the dictionary of a saved model as it is."""

        def read(chosen: str, job: Job) -> SuperresolutionModel:
            examples, dictionary, _ = open_training(chosen, None, 0, job)
            method = find_method("superres", None)
            if len(dictionary):
                return model_of(examples, method, method.configure({}), dictionary)
            return _learn(examples, atoms, job)

        location = location or self._opener.ask("Open a cube, a library or a model", "All files (*)")
        if location:
            self._opener.load(location, read, self._use)

    def choose_sensor(self, sensor: str) -> None:
        setup = self._project.input(SETUP).draft
        if sensor != setup.sensor:
            self._project.input(SETUP).edit(replace(setup, sensor=sensor))

    def simulate(self, snr_db: float | None) -> None:
        cube = self._project.active
        setup = self._project.input(SETUP).draft
        if cube is None:
            return

        def work(job: Job) -> tuple[Scene, Provenance]:
            sensor = sensor_for(setup.sensor, cube, setup.model)
            simulated, origin = run_simulation(cube.cube, sensor, snr_db, job)
            return Scene.of(simulated), origin

        def show(found: tuple[Scene, Provenance]) -> None:
            scene, origin = found
            self._project.add_cube(scene, None, origin, cube)
            self._session.tell(*scene.cube.notes)

        self._session.runner.submit(work, show, f"Simulate a sensor on {cube.name}", "simulate", (cube,))

    def _start(
        self, cube: CubeLayer, method: Method, settings: Any, live: bool, scale: float | None = None
    ) -> None:
        cube = self._multispectral(cube)
        setup = self._project.input(SETUP).draft
        model = setup.model
        assert model
        # The cube that the image was made from can serve as the truth if it has the result's shape.
        original = cube.original
        if original and original.cube.shape != (*cube.cube.size, model.band_count):
            original = None

        def work(job: Job) -> tuple[Enhancement, Scene, np.ndarray] | ScaleError:
            sensor = sensor_for(setup.sensor, cube, model)
            try:
                result = run_superresolution(
                    cube.cube,
                    model.examples,
                    model.dictionary,
                    sensor,
                    method,
                    settings,
                    scale,
                    0,
                    {"train": model},
                    job,
                    keep=True,
                )
            except ScaleError as error:
                return error
            evaluated = result.evaluate(original.cube, job) if original else result
            return evaluated, Scene.of(result.cube), result.novelty(job)

        def show(found: tuple[Enhancement, Scene, np.ndarray] | ScaleError) -> None:
            if isinstance(found, ScaleError):
                if factor := self._ask_scale(found):
                    self._start(cube, method, settings, live, factor)
                return
            result, scene, novelty = found
            layer = self._project.add_cube(scene, None, result.origin, original)
            layer.name = f"Inferred by {method.name}: {cube.name}"
            layer.result = result
            self._project.add_overlay(layer, novelty_layer(novelty))
            self._session.tell("These spectra are inferred, not measured.", *result.notes)

        self._session.runner.submit(
            work, show, f"Infer spectra by {method.name}", ("infer", cube.id), (cube,)
        )

    def evaluate(self, cube: CubeLayer, original: CubeLayer) -> None:
        """Score an inferred cube against the true one, which becomes its original."""
        result = enhancement_of(cube)
        if result is None:
            return

        def show(evaluated: Enhancement) -> None:
            cube.result = evaluated
            cube.original = original
            self._project.set_aid(cube, "angles", None)
            self._project.layers_changed.emit()

        self._session.runner.submit(
            lambda job: result.evaluate(original.cube, job), show, "Compare", "judge", (cube, original)
        )

    def toggle_angles(self) -> None:
        cube = self._project.active
        result = enhancement_of(self._project.active)
        if cube and result and result.errors:
            shown = "angles" in cube.aids and cube.aids["angles"].visible
            layer = None if shown else ScoreLayer.from_zero("Spectral angle (°)", result.errors.angles)
            self._project.set_aid(cube, "angles", layer)

    def _use(self, model: SuperresolutionModel) -> None:
        self._project.input(SETUP).edit(replace(self._project.input(SETUP).draft, model=model))

    def _ask_scale(self, error: ScaleError) -> float | None:
        """Ask whether to scale the image. Return the factor, 1 for No, or None for Cancel."""
        buttons = QMessageBox.StandardButton
        question = f"{error.sentence}\n\nMultiply the image by {error.factor:g}?"
        answer = QMessageBox.question(
            self._dialog_parent, "Other units?", question, buttons.Yes | buttons.No | buttons.Cancel
        )
        return {buttons.Yes: error.factor, buttons.No: 1.0}.get(answer)


def _learn(examples: TrainingPatches, atoms: int, job: Job) -> SuperresolutionModel:
    return learn_model(examples, find_method("superres", "bpdn").configure({"atoms": atoms}), 0, job)
