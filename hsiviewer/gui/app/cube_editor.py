"""Runs the dialogs that edit a cube, and puts what they make into the project."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Scene, Window
from hsiviewer.core.notes import Note
from hsiviewer.core.recipe import Step, runs_text
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.dialogs.bad_bands import BadBandsDialog
from hsiviewer.gui.dialogs.cube_steps import Ask, CorrectDialog, CropDialog, WavelengthDialog
from hsiviewer.gui.session import Session
from hsiviewer.io.readers.cubes import follow
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer


class CubeEditor:
    """Carries out the Cube menu's edits. A crop or a correction adds a cube, and the others change it."""

    def __init__(self, session: Session, canvas: Canvas, ask: Ask, dialog_parent: QWidget) -> None:
        self._session = session
        self._project = session.project
        self._canvas = canvas
        self._ask = ask
        self._parent = dialog_parent

    def wavelengths(self, cube: CubeLayer) -> None:
        dialog = WavelengthDialog(self._session, self._parent, cube, self._ask)
        if dialog.exec():
            self._apply(cube, dialog.steps(), lambda scene: self._project.replace_scene(cube, scene))
        dialog.deleteLater()

    def bad_bands(self, cube: CubeLayer) -> None:
        dialog = BadBandsDialog(self._session, self._parent, cube)
        if dialog.exec():
            steps = [("bad", runs_text(np.flatnonzero(dialog.bad).tolist()))]
            self._apply(cube, steps, lambda scene: self._project.replace_scene(cube, scene))
        dialog.deleteLater()

    def toggle_bad_pixels(self, cube: CubeLayer) -> None:
        steps = [("bad-pixels", "none" if cube.cube.screened else "auto")]
        self._apply(cube, steps, lambda scene: self._project.replace_scene(cube, scene))

    def crop(self, cube: CubeLayer) -> None:
        dialog = CropDialog(self._session, self._parent, cube, self._canvas.visible_window)
        if dialog.exec():
            area = dialog.area
            self._apply(cube, dialog.steps(), lambda scene: self._project.add_part(scene, cube, area))
        dialog.deleteLater()

    def correct(self, cube: CubeLayer) -> None:
        dialog = CorrectDialog(self._session, self._parent, cube, self._ask)
        if dialog.exec() and dialog.steps():
            self._apply(
                cube,
                dialog.steps(),
                lambda scene: self._project.add_part(scene, cube, Window.whole(scene.size)),
            )
        dialog.deleteLater()

    def _apply(self, cube: CubeLayer, steps: list[Step], use: Callable[[Scene], object]) -> None:
        """Apply recipe steps in the background, hand the scene to `use`, and show the notes that are new."""
        before = cube.cube

        def edit(job: Job) -> tuple[Scene, list[Note]]:
            scene = Scene.of(follow(before, steps))
            old_notes = before.notes + bad_pixel_notes(before)
            notes = scene.cube.notes + bad_pixel_notes(scene.cube)
            return scene, [note for note in notes if note not in old_notes]

        def show(edited: tuple[Scene, list[str]]) -> None:
            scene, new_notes = edited
            use(scene)
            self._session.tell(*new_notes)

        self._session.runner.submit(edit, show, f"Edit {cube.name}", owners=(cube,))
