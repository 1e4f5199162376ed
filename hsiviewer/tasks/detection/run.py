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
    """Return the named method, or else the default for the data and the target.

    A target is `taught` if only the method `examples` can use all of it. Clicks that come with parameters go
    to `ace-sam`, because scripts that name no method give thresholds on its scale.
    """
    if name:
        return find_method("detect", name)
    if data.is_compressed:
        return find_method("detect", "mf-tv")
    if taught or (clicked and not parameters):
        return find_method("detect", LEARNER)
    return find_method("detect", "ace-sam")


def unused_marks(target: Target, method: Method, data: Data) -> tuple[Note, ...]:
    """Return a warning if the method will ignore some of the user's clicks or boxes."""
    examples = target.examples
    if examples is None or (method.name == LEARNER and not data.is_compressed):
        return ()
    has_unused_clicks = examples.at and (examples.boxes or examples.refine_template)
    has_further = len(examples.boxes) > 1 or has_unused_clicks
    if not has_further and not examples.not_at:
        return ()
    unused = "the further examples and counter-examples" if has_further else "the counter-examples"
    return (
        warning(
            "marks-unused",
            f"This search leaves out {unused}. Only the method {LEARNER} learns from them, in a cube.",
        ),
    )


def run_detection(
    data: Data, target: Target | None, method: Method, settings: Any, job: Job, seed: int = 0
) -> Detection:
    """Search the data for the target, and record the command that repeats the search."""
    if not method.needs_labels:
        target = None
    elif target is None:
        raise UsageError(
            f"{method.name} needs a template: a pixel, a box, a region, a spectrum or a pattern. "
            "rx needs none."
        )
    target_options = target.options(method.name == LEARNER) if target else {}
    recorder = Recorder("detect", {"cube": data, **target_options}, method.name, settings, seed)
    return search_for(data, target, method, settings, recorder, job)


def _preview(search: Search, method: Method, settings: Any, job: Job) -> None:
    """Publish rough scores of a thinned image, to be shown until the search has finished.

    Only a detector that looks at each pixel alone can be run on a thinned image. Unless a model gives the
    background, it is taken from the survey blocks, so that the whole cube need not be read first.
    """
    learns = method.name == LEARNER and (search.examples or search.learned)
    if learns or len(search.pattern) > 1 or method.spatial or hasattr(settings, "iterations"):
        return
    scene = search.scene
    background = search.used_background or survey_background(scene, job)
    cube = scene.cube
    rough_model = DetectionModel(
        method, settings, cube.shape[2], scene.bands, cube.wavelengths_nm, search.pattern, background
    )

    def score(window: Window, step: int) -> np.ndarray:
        thinned = thinned_cube(scene, window, step)
        with foreground(1) as own_job:
            rough_search = Search(thinned, search.pattern, settings, own_job, rough_model)
            return method.run(rough_search, settings, own_job).values

    # A fault is reported by the search itself.
    with contextlib.suppress(DataError):
        publish_previews(scene.size, score, job)


def _fill_untested(found: Scores, search: Search) -> np.ndarray:
    """Return the scores, with the lowest one at pixels that have data but could not be tested."""
    data = search.data
    untested = np.isnan(found.values)
    if untested.all():
        raise DataError(f"There is no place in {data.name} where every cell of the pattern has data.")
    # A template can be tried on every pixel that has data. A pattern or an object cannot.
    if untested.any() and (len(search.pattern) > 1 or found.objects or not isinstance(data, Cube)):
        return np.where(untested & search.valid, np.nanmin(found.values), found.values)
    return found.values


def _model_of(
    search: Search, method: Method, settings: Any, pattern: Pattern | None, sample: np.ndarray | None
) -> DetectionModel:
    """Return the model that repeats a finished search on other cubes."""
    data = search.data
    model = DetectionModel(
        method,
        settings,
        len(data.bands),
        search.bands,
        data.wavelengths_nm,
        pattern,
        search.used_background,
        search.learned,
        scene_sample=sample,
    )
    return model.with_details_of(data.bands)


def search_for(
    data: Data,
    target: Target | None,
    method: Method,
    settings: Any,
    recorder: Recorder,
    job: Job,
    fitted: DetectionModel | None = None,
) -> Detection:
    """Run the detector, choose its threshold, and gather the result with its model and notes.

    A `fitted` model supplies the background and what was learned, in place of those of this scene.
    """
    pattern = target.pattern if target else None
    examples = target.examples if target else None
    search = Search(data, pattern, settings, job, fitted, examples)
    if isinstance(data, Cube) and has_previews(data.size, job):
        _preview(search, method, settings, job)
    found: Scores = method.run(search, settings, job)
    scores = _fill_untested(found, search)
    sample = None
    if fitted:
        sample = fitted.scene_sample
    elif isinstance(data, Cube):
        sample = scene_sample(search.scene, job)
    model = _model_of(search, method, settings, search.pattern if target else None, sample)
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
    """Return one pixel with data as a tuple of one, or an empty tuple if the survey blocks have none."""
    scene = Scene.of(cube)
    for window in survey_windows(cube):
        places = np.argwhere(scene.read(window).valid)
        if len(places):
            row, column = places[0].tolist()
            return ((window.top + row, window.left + column),)
    return ()


def apply_model(model: DetectionModel, cube: Cube, recorder: Recorder, job: Job) -> Detection:
    """Repeat a stored search on another cube."""
    target = Target(model.pattern) if model.pattern else None
    return search_for(cube, target, model.method, model.settings, recorder, job, model)
