"""Puts the parts of super-resolution together."""

import math

import numpy as np

from hsiviewer.core import Cube, Provenance, ScoreMap, Window
from hsiviewer.gui.dialogs.side_by_side import Pair, cube_pair
from hsiviewer.gui.tasks.superresolution.atoms import AtomsPanel
from hsiviewer.gui.tasks.superresolution.controller import SuperresolutionController, enhancement_of
from hsiviewer.gui.tasks.superresolution.errors import ErrorsPanel
from hsiviewer.gui.tasks.superresolution.panel import SuperresolutionPanel
from hsiviewer.gui.tasks.superresolution.responses import ResponsesPanel
from hsiviewer.gui.tasks.workspace import LibraryUse, Services, Workspace, export_command
from hsiviewer.io.raster.map_writer import write_map
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.picture import Display
from hsiviewer.tasks.superresolution.result import Enhancement
from hsiviewer.tasks.superresolution.task import SETUP

_COMPARED_SIDE = 1024


def _component_images(cube: Cube, components: np.ndarray, job: Job) -> Cube:
    """Project a cube onto the components, with a band for each, thinned to a size that fits the screen."""
    step = math.ceil(max(cube.size) / _COMPARED_SIDE)
    bands = np.flatnonzero(~np.isnan(components[0]))

    def row_of(row: int) -> np.ndarray:
        return cube.read(Window(row, 0, row + 1, cube.size[1]), bands, step) @ components[:, bands].T

    return Cube.from_array(
        np.vstack(job.map(row_of, range(0, cube.size[0], step), "Projecting")), cube.location
    )


class SuperresolutionWorkspace(Workspace):
    title = "Infer bands"
    about = "Spectral super-resolution: infer hyperspectral bands from a multispectral image"
    product = "inferred cube", "The inferred bands, or the simulated multispectral image"

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        session = services.session
        self._last_followed: tuple[object, object] = (None, None)
        controller = SuperresolutionController(session, services.opener, services.dialog_parent)
        self.controller = controller
        panel = SuperresolutionPanel(session, services.opener, controller)
        self.panel = panel
        self.responses = ResponsesPanel(session)
        self.atoms = AtomsPanel(session)
        self.errors = ErrorsPanel(session, controller, self._side_by_side)

        self.details = {"Sensor": self.responses, "Dictionary": self.atoms, "Errors": self.errors}
        self._setup = self._project.input(SETUP)
        self.history = self._setup
        self.exports = [
            self.export_of_result(
                "unlikeness", "How far each pixel is from the training data", self._export_novelty
            ),
            self.export_of_result(
                "spectral angles",
                "Each inferred spectrum's error, in degrees",
                self._export_angles,
                lambda result: result.errors,
            ),
            export_command(
                "atoms",
                "The dictionary's spectra, as a library",
                self._export_atoms,
                lambda cube: self._setup.draft.model,
            ),
            export_command(
                "spectral model",
                "What was learned, for other images",
                self._export_model,
                lambda cube: self.result(cube) or self._setup.draft.model,
            ),
        ]
        self.library_use = LibraryUse(
            "Spectra to infer from",
            "Learn from them how to infer a multispectral image's missing bands",
            lambda location: controller.learn_from_file(panel.atoms.value(), location),
        )
        self._setup.changed.connect(self._follow)
        self._project.layers_changed.connect(self._follow)

    def result(self, cube: CubeLayer | None) -> Enhancement | None:
        return enhancement_of(cube)

    def origin(self, cube: CubeLayer) -> Provenance | None:
        return cube.origin if cube.origin and cube.origin.task in ("superres", "resample") else None

    def export(self, cube: CubeLayer) -> None:
        self._exporter.cube()

    def _follow(self) -> None:
        """Open the tab that shows what has just changed."""
        setup = self._setup.draft
        result = self.result(self._project.active)
        details = self._services.details
        old_setup, old_result = self._last_followed
        self._last_followed = (setup, result)
        if self.shown and result and result is not old_result:
            details.setCurrentWidget(self.errors if result.errors else self._services.spectra)
        elif self.shown and setup is not old_setup:
            same_model = setup.model is getattr(old_setup, "model", None)
            details.setCurrentWidget(self.responses if same_model else self.atoms)

    def _export_novelty(self, result: Enhancement) -> None:
        self._exporter.export_map(
            "unlikeness",
            "unlikeness",
            lambda path, keep, job: write_map(
                path, ScoreMap(result.novelty(job), result.cube.georeference), result.origin, keep
            ),
        )

    def _export_angles(self, result: Enhancement) -> None:
        if result.errors:
            self._exporter.write_map(
                "spectral angles",
                "angles",
                ScoreMap(result.errors.angles, result.cube.georeference),
                result.origin,
            )

    def _export_atoms(self) -> None:
        if model := self._project.input(SETUP).draft.model:
            self._exporter.library("atoms", "atoms.csv", lambda: model.atoms)

    def _export_model(self) -> None:
        result = self.result(self._project.active)
        model = result.model if result else self._setup.draft.model
        if model:
            self._exporter.write_model(model)

    def _side_by_side(self) -> None:
        cube = self._project.active
        result = self.result(self._project.active)
        if not (cube and cube.original and result and result.errors):
            return
        original = cube.original
        errors = result.errors

        def work(job: Job) -> dict[str, Pair]:
            pairs = {"The cube": cube_pair(original.cube, cube.cube, original.display, "Inferred")}
            # Both are projected onto the true components, so that any difference comes from the inference.
            components = errors.components.values[::2]
            true = _component_images(original.cube, components, job)
            inferred = _component_images(cube.cube, components, job)
            return pairs | {
                f"Principal component {band + 1}": cube_pair(
                    true, inferred, Display("single", (band,)), "Inferred"
                )
                for band in range(true.shape[2])
            }

        self._services.session.runner.submit(
            work,
            lambda pairs: self._services.side_by_side().show_pairs(pairs, errors.summary()),
            "Compare",
            "side by side",
            (cube, original),
        )


WORKSPACE = SuperresolutionWorkspace
