"""Runs a model of any task on another cube, and says if the model is lost there."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from hsiviewer.core import Cube, Recorder
from hsiviewer.core.notes import Note, has_code, warning
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import Adaptation, adapt
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.preprocessing.cube_or_measurements import scene_mean
from hsiviewer.preprocessing.libraries import mismatch_text, scale_mismatch
from hsiviewer.render.layers import LabelLayer, novelty_layer
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.registry import find_task
from hsiviewer.tasks.result import Result

R = TypeVar("R", bound=Result)
LOST = 0.5
"""A result is flagged if more than this share of its pixels are unlike the training data."""
# Above this share the result only gets a warning. Both limits were chosen by hand.
_WORTH_A_NOTE = 0.1


def _plain_stack_notes(model: Model, cube: Cube) -> tuple[Note, ...]:
    """Warn if the model may be from a release that stacked a product's bands without scaling them."""
    if (
        model.wavelengths_nm is not None
        or cube.gains is None
        or not has_code(cube.notes, "sensor-from-names")
    ):
        return ()
    finding = (
        f"{cube.name} was scaled by its metadata. The model has no wavelengths, so it may have learned "
        "from the stored numbers."
    )
    return (warning("model-of-plain-bands", finding, "If so, add ::product=none to the cube's name."),)


def adapt_to(model: Model, cube: Cube, adapts: bool, job: Job) -> Adaptation:
    """Bring a cube onto the model's bands and, if `adapts` is set, into its light.

    The notes warn if the cube's scale still differs from the model's.
    """
    found = adapt(cube, model.wanted_bands, model.training_scene if adapts else None, "The model", job)
    notes = found.notes if found.cube is cube else (*bad_pixel_notes(cube), *found.notes)
    known = model.typical_spectra
    # The cube may have usable bands that the model does not read, so only its overall level is compared.
    mean = np.abs(scene_mean(found.cube, job)).mean(keepdims=True)
    if scale_mismatch(known, mean):
        notes += (
            warning(
                "scale-mismatch", f"{mismatch_text('the model', known, mean)} The result may mean nothing."
            ),
        )
    return replace(found, notes=notes + _plain_stack_notes(model, cube))


def unlike_share(model: Model, cube: Cube, job: Job) -> float | None:
    """Return the share of an adapted cube's pixels that are unlike the training data, from a sample.

    Return None if the model knows nothing of its training scene.
    """
    if model.training_scene is None:
        return None
    sample = scene_sample(model.scene_of(cube), job)
    return float((model.training_scene.novelty(sample) > 1).mean()) if len(sample) else 0.0


def with_novelty_flag(result: R, unlike: float | None) -> R:
    """Record the share of the pixels that are `unlike` the training data, and flag a useless result."""
    flag: Note | None = None
    notes = result.notes
    if result.is_empty:
        flag = warning("map-empty", "The map is empty: no pixel has a result.")
    elif unlike is None:
        notes += (
            warning(
                "not-compared",
                "The model holds nothing of its training scene, so the cube was not compared with that.",
            ),
        )
    elif unlike > LOST:
        flag = warning(
            "unlike-training",
            f"{unlike:.0%} of the pixels are unlike the training data, so the result cannot be trusted.",
        )
    elif unlike > _WORTH_A_NOTE and not result.makes_cube:
        notes += (
            warning("partly-unlike-training", f"{unlike:.0%} of the pixels are unlike the training data."),
        )
    if flag:
        notes = (flag, *notes)
    return replace(result, unlike=unlike, flag=flag or "", notes=notes)


def apply_model(model: Model, cube: Cube, job: Job, adapts: bool = True) -> Result:
    """Run a model on a cube, and return a result of the model's own task."""
    inputs = {"model": model, "cube": cube, "no-adapt": None if adapts else True}
    recorder = Recorder(model.task, inputs, model.method.name, model.settings, model.recorded_seed)
    run = find_task(model.task).apply
    assert run
    if not model.resamples_cubes:
        # Such a model finds the light by its sample itself.
        result = run(model if adapts else replace(model, scene_sample=None), cube, recorder, job)
        return with_novelty_flag(result, result.unlike)
    adapted = adapt_to(model, cube, adapts, job)
    result = run(model, adapted.cube, recorder, job)
    result = replace(result, notes=adapted.notes + result.notes)
    return with_novelty_flag(result, unlike_share(model, adapted.cube, job))


def unlike_layer(result: Result, job: Job) -> LabelLayer:
    """Return the layer of pixels that are unlike the training data, hidden unless the result is flagged."""
    layer = novelty_layer(result.novelty(job))
    layer.visible = bool(result.flag)
    return layer
