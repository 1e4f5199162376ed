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
"""The result, its layer, the layer of its unlike pixels, and the cube that it made."""


def choose_model(session: Session, ask: Ask) -> None:
    if chosen := ask("Apply a model", "Models (*.npz);;All files (*)"):
        apply_saved_model(session, chosen)


def apply_saved_model(session: Session, chosen: str) -> None:
    """Apply the model in a file to the active cube in the background, and show what it makes."""
    if (cube := session.project.active) is None:
        return
    path = user_path(chosen)
    image = cube.cube
    project = session.project

    def work(job: Job) -> _Applied:
        result = apply_model(read_model(path), image, job)
        layer = result.layer(job)
        if result.makes_cube:
            return result, layer, None, scene_of(result.shown_on, job)
        unlike = None if result.unlike is None else unlike_layer(result, job)
        return result, layer, unlike, None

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
        if result.flag:
            opening = f"{path.name} is flagged on {cube.name}."
        else:
            opening = f"Applied {path.name} to {cube.name}."
        session.told.emit(" ".join((opening, *result.notes)), bool(result.flag))

    session.runner.submit(work, done, f"Apply {path.name}", owners=(cube,))
