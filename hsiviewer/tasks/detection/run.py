"""One whole detection: search and threshold."""

import contextlib
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Method, Pattern, Recorder, Scene, Window
from hsiviewer.core.notes import Note, has_code, warning, without_codes
from hsiviewer.core.scene import survey_windows, thinned_cube
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.jobs.screen_first import has_previews, publish_previews
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.statistics.background import survey_background
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.model import DetectionModel
from hsiviewer.tasks.detection.result import Detection
from hsiviewer.tasks.detection.search import Scores, Search
from hsiviewer.tasks.detection.targets import Target
from hsiviewer.tasks.detection.thresholds import choose_threshold
from hsiviewer.tasks.registry import find_method

LEARNER = "examples"


def detection_method(
    name: str | None,
    data: Data,
    parameters: Collection[str] = (),
    clicked: bool = False,
    taught: bool = False,
) -> Method:
    """The named method, or the default. A target is `taught` if only `examples` can use all of it.

    Clicks with parameters go to `ace-sam`: scripts that name no method give thresholds on its scale.
    """
    if name:
        return find_method("detect", name)
    if data.is_compressed:
        return find_method("detect", "mf-tv")
    return find_method("detect", LEARNER if taught or (clicked and not parameters) else "ace-sam")


def unused_marks(target: Target, method: Method, data: Data) -> tuple[Note, ...]:
    examples = target.examples
    if examples is None or (method.name == LEARNER and not data.is_compressed):
        return ()
    further = len(examples.boxes) > 1 or (examples.at and (examples.boxes or examples.refine_template))
    if not further and not examples.not_at:
        return ()
    unused = "the further examples and counter-examples" if further else "the counter-examples"
    return (
        warning(
            "marks-unused",
            f"This search leaves out {unused}. Only the method {LEARNER} learns from them, in a cube.",
        ),
    )


def run_detection(
    data: Data, target: Target | None, method: Method, settings: Any, job: Job, seed: int = 0
) -> Detection:
    if not method.needs_labels:
        target = None
    elif target is None:
        raise UsageError(
            f"{method.name} needs a template: a pixel, a box, a region, a spectrum or a pattern. "
            "rx needs none."
        )
    inputs = {"cube": data, **(target.options(method.name == LEARNER) if target else {})}
    return search_for(
        data, target, method, settings, Recorder("detect", inputs, method.name, settings, seed), job
    )


def _preview(search: Search, method: Method, settings: Any, job: Job) -> None:
    """Of a detector that looks at each pixel alone, against the background of the survey blocks."""
    learns = method.name == LEARNER and (search.examples or search.learned)
    if learns or len(search.pattern) > 1 or method.spatial or hasattr(settings, "iterations"):
        return
    scene = search.scene
    background = search.used_background or survey_background(scene, job)
    bands = scene.cube.shape[2], scene.bands, scene.cube.wavelengths_nm
    rough = DetectionModel(method, settings, *bands, search.pattern, background)

    def score(window: Window, step: int) -> np.ndarray:
        thinned = thinned_cube(scene, window, step)
        with foreground(1) as own:
            return method.run(Search(thinned, search.pattern, settings, own, rough), settings, own).values

    # A fault is reported by the search itself.
    with contextlib.suppress(DataError):
        publish_previews(scene.size, score, job)


def search_for(
    data: Data,
    target: Target | None,
    method: Method,
    settings: Any,
    recorder: Recorder,
    job: Job,
    fitted: DetectionModel | None = None,
) -> Detection:
    pattern, examples = (target.pattern, target.examples) if target else (None, None)
    search = Search(data, pattern, settings, job, fitted, examples)
    if isinstance(data, Cube) and has_previews(data.size, job):
        _preview(search, method, settings, job)
    found: Scores = method.run(search, settings, job)
    untested = np.isnan(found.values)
    if untested.all():
        raise DataError(f"There is no place in {data.name} where every cell of the pattern has data.")
    scores = found.values
    # A template can be tried on every pixel that has data. A pattern or an object cannot.
    if untested.any() and (len(search.pattern) > 1 or found.objects or not isinstance(data, Cube)):
        scores = np.where(untested & search.valid, np.nanmin(found.values), found.values)
    bands = len(data.bands), search.bands, data.wavelengths_nm
    pattern = search.pattern if target else None
    sample = fitted.scene_sample if fitted else None
    if not fitted and isinstance(data, Cube):
        sample = scene_sample(search.scene, job)
    model = DetectionModel(
        method, settings, *bands, pattern, search.used_background, search.learned, scene_sample=sample
    ).with_details_of(data.bands)
    threshold = choose_threshold(found, settings, len(search.pattern))
    notes = target.notes + unused_marks(target, method, data) if target else ()
    # Putting a library's spectrum on the cube has reported the bands that it lacks.
    is_reported = has_code(notes, "bands-left-out") or has_code(notes, "water-vapour")
    notes += without_codes(search.notes, "bands-left-out") if is_reported else tuple(search.notes)
    files = recorder.files + (target.files if target else ())
    return Detection(
        scores, threshold, found, model, data, target, origin=recorder.finish(), notes=notes, inputs=files
    )


def prepare_detection(data: Data, job: Job) -> None:
    """Fill the caches and compile the kernels, so that the first click is as quick as the next."""
    method = detection_method(None, data, clicked=True)
    target = Target(Pattern.of([(0, 0)], [np.arange(len(data.bands)) + 1], pixels=[1]))
    # A fault in the data is reported when the user searches them.
    with contextlib.suppress(DataError):
        if isinstance(data, Cube):
            target = replace(target, examples=Examples(_some_pixel(data)))
        run_detection(data, target, method, method.configure({}), job).summary()


def _some_pixel(cube: Cube) -> tuple[tuple[int, int], ...]:
    scene = Scene.of(cube)
    for window in survey_windows(cube):
        for row, column in np.argwhere(scene.read(window).valid)[:1].tolist():
            return ((window.top + row, window.left + column),)
    return ()


def apply_model(model: DetectionModel, cube: Cube, recorder: Recorder, job: Job) -> Detection:
    target = Target(model.pattern) if model.pattern else None
    return search_for(cube, target, model.method, model.settings, recorder, job, model)
