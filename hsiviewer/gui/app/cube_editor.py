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
    def __init__(self, session: Session, canvas: Canvas, ask: Ask, dialog_parent: QWidget) -> None:
        self._session, self._project, self._canvas = session, session.project, canvas
        self._ask, self._parent = ask, dialog_parent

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
        before = cube.cube

        def edit(job: Job) -> tuple[Scene, list[Note]]:
            scene = Scene.of(follow(before, steps))
            said = before.notes + bad_pixel_notes(before)
            return scene, [
                note for note in scene.cube.notes + bad_pixel_notes(scene.cube) if note not in said
            ]

        def show(edited: tuple[Scene, list[str]]) -> None:
            use(edited[0])
            self._session.tell(*edited[1])

        self._session.runner.submit(edit, show, f"Edit {cube.name}", owners=(cube,))
