"""Runs a saved model on the cube that is shown."""

from hsiviewer.core import Scene, user_path
from hsiviewer.gui.dialogs.cube_steps import Ask
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import scene_of
from hsiviewer.render.layers import Overlay
from hsiviewer.tasks.apply import apply_model, unlike_layer
from hsiviewer.tasks.model_file import read_model
from hsiviewer.tasks.result import Result

_Applied = tuple[Result, Overlay | None, Overlay | None, Scene | None]
"""With its layer, that of its unlike pixels, and the cube that it made."""


def choose_model(session: Session, ask: Ask) -> None:
    if chosen := ask("Apply a model", "Models (*.npz);;All files (*)"):
        apply_saved_model(session, chosen)


def apply_saved_model(session: Session, chosen: str) -> None:
    if (cube := session.project.active) is None:
        return
    path, image, project = user_path(chosen), cube.cube, session.project

    def work(job: Job) -> _Applied:
        result = apply_model(read_model(path), image, job)
        if result.makes_cube:
            return result, result.layer(job), None, scene_of(result.shown_on, job)
        return result, result.layer(job), None if result.unlike is None else unlike_layer(result, job), None

    def done(applied: _Applied) -> None:
        result, layer, unlike, made = applied
        if made:
            added = project.add_cube(made, None, result.origin)
            added.result = result
            if layer:
                project.add_overlay(added, layer)
        else:
            if layer:
                project.bring_forward(cube, layer)
            project.set_aid(cube, "unlike", unlike)
        opening = (
            f"{path.name} is flagged on {cube.name}."
            if result.flag
            else f"Applied {path.name} to {cube.name}."
        )
        session.told.emit(" ".join((opening, *result.notes)), bool(result.flag))

    session.runner.submit(work, done, f"Apply {path.name}", owners=(cube,))
